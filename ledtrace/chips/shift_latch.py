"""Any shift register with a latch: docs/chips/shift_latch.md."""

from ledtrace.chips import _findings, _names
from ledtrace.chips._profile import Chain, Pin, Profile, Role
from ledtrace.chips._registers import lamps
from ledtrace.chips._values import NO_VALUE, OE_DUTY, Value, verdicts

PROFILE = Profile(
    "shift_latch",
    pins=(
        Pin("clk", Role.CLOCK, _names.CLOCK),
        Pin("sdi", Role.DATA, _names.DATA),
        Pin("le", Role.LATCH, _names.LATCH),
        Pin("oe", Role.BLANK, _names.BLANK),
        Pin("sdo", Role.ECHO, _names.ECHO),
        *_names.ROWS,
        Pin("row_clk", Role.ROW_CLOCK, "ROWCLK ROWCLOCK"),
        Pin("row_data", Role.ROW_DATA, "ROWDATA RDATA"),
    ),
    chain=Chain("length", 1),
    drives_panel=True,
    findings=_findings.TRANSPARENT_LATCH,
    values={
        **verdicts("fCLK"),
        "bit": NO_VALUE,
        "oe-duty": OE_DUTY,
        "warning": Value(noise=r"^[0-9]+ clocks? (?=with LE high)"),
    },
    final_state=lambda model, ending: lamps(model, ending, "Group", "The highest output is on the left"),
)
