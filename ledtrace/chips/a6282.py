"""The A6282: docs/chips/a6282.md."""

from ledtrace.chips import _findings, _names
from ledtrace.chips._profile import Chain, Pin, Profile, Role
from ledtrace.chips._registers import lamps
from ledtrace.chips._values import NO_VALUE, OE_DUTY, Value, verdicts

PROFILE = Profile(
    "a6282",
    pins=(
        Pin("clk", Role.CLOCK, _names.CLOCK),
        Pin("sdi", Role.DATA, _names.DATA),
        Pin("le", Role.LATCH, _names.LATCH),
        Pin("oe", Role.BLANK, _names.BLANK),
        Pin("sdo", Role.ECHO, _names.ECHO),
        *_names.ROWS,
    ),
    chain=Chain("chips", 16),
    own_names="SDI LE",
    drives_panel=True,
    findings=_findings.TRANSPARENT_LATCH,
    values={
        **verdicts("fCLK"),
        "bit": NO_VALUE,
        "oe-duty": OE_DUTY,
        "warning": Value(noise=r"^[0-9]+ clocks? (?=with LE high)"),
    },
    final_state=lambda model, ending: lamps(model, ending, "Chip", "OUT15 is on the left"),
)
