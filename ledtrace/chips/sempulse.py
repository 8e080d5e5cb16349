"""The SemPulse interface: docs/chips/sempulse.md."""

from typing import TYPE_CHECKING

from ledtrace.chips import _findings
from ledtrace.chips._display import Ending, Table, marked
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, Value, verdicts

if TYPE_CHECKING:
    from ledtrace.reference.sempulse import SemPulse


def _final_state(model: "SemPulse", ending: Ending) -> list[Table]:
    reset = int(model.resets.ends.max(initial=0))
    latest = {write.address: write for write in model.writes if write.start >= reset}
    rows = [
        (f"0x{address:02X}", marked(f"0x{write.data:02X}", write.sure), ending.moment(write.end))
        for address, write in sorted(latest.items())
    ]
    since = f" since the chip was off at {ending.moment(reset)}" if reset else ""
    if not rows:
        return [Table(f"No write{since}.", (), ())] if reset else []
    return [Table(f"The last write to each address{since}:", ("Address", "Data", "At"), rows)]


PROFILE = Profile(
    "sempulse",
    pins=(Pin("spif", Role.PULSES, "SPIF SEMPULSE SC644 SC654"),),
    findings=_findings.SINGLE_WIRE,
    values={
        **verdicts(),
        **dict.fromkeys(["pulse", "enable", "standby", "off"], NO_VALUE),
        "shutdown": Value(among="write", state=True),
        "warning": Value(noise=r"^The capture starts out of step.*| \(or this was data\)$"),
    },
    final_state=_final_state,
)
