"""A HUB75 panel: docs/chips/hub75.md."""

from ledtrace.chips import _findings, _names
from ledtrace.chips._profile import Chain, Pin, Profile, Role
from ledtrace.chips._registers import lamps
from ledtrace.chips._values import Value, verdicts

PROFILE = Profile(
    "hub75",
    pins=(
        Pin("clk", Role.CLOCK, _names.CLOCK),
        Pin("lat", Role.LATCH, _names.LATCH),
        Pin("r1", Role.DATA, "R1", "R0"),
        Pin("oe", Role.BLANK, _names.BLANK),
        Pin("g1", Role.DATA, "G1", "G0"),
        Pin("b1", Role.DATA, "B1", "B0"),
        *(Pin(f"{colour.lower()}2", Role.DATA, f"{colour}2", f"{colour}1") for colour in "RGB"),
        *(Pin(line.lower(), Role.ROW, f"{line} ADDR{line} ADDR{bit}") for bit, line in enumerate("ABCDE")),
    ),
    chain=Chain("width", 1, longest=4096),
    drives_panel=True,
    is_connector=True,
    findings=_findings.TRANSPARENT_LATCH,
    values={
        **verdicts("fCLK"),
        "lit": Value(noise=r" for .*"),
        "warning": Value(noise=r"^[0-9]+ clocks? (?=with LAT high)"),
    },
    final_state=lambda model, ending: lamps(model, ending, "Group", "Group 0 holds the last 16 columns"),
)
