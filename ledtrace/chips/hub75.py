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
        Pin("r1", Role.DATA, "R1"),
        Pin("oe", Role.BLANK, _names.BLANK),
        *(Pin(line, Role.DATA, line.upper()) for line in ("g1", "b1", "r2", "g2", "b2")),
        *(Pin(line, Role.ROW, line.upper()) for line in "abcde"),
    ),
    chain=Chain("width", 1),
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
