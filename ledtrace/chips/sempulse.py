"""The SemPulse interface: docs/chips/sempulse.md."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ledtrace.chips import _findings, sc644
from ledtrace.chips._display import Ending, Table, marked
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, Value, verdicts

if TYPE_CHECKING:
    from ledtrace.reference.sempulse import SemPulse


def _final_state(model: "SemPulse", ending: Ending) -> list[Table]:
    reset = int(model.resets.ends.max(initial=0))
    latest = {write.address: write for write in model.each_write() if write.start >= reset}
    rows = [
        (f"0x{address:02X}", marked(f"0x{write.data:02X}", write.sure), ending.moment(write.end))
        for address, write in sorted(latest.items())
    ]
    since = f" since the chip was off at {ending.moment(reset)}" if reset else ""
    if not rows:
        return [Table(f"No write{since}.", (), ())] if reset else []
    return [Table(f"The last write to each address{since}:", ("Address", "Data", "At"), rows)]


def _odds(model: "SemPulse", trains: Sequence[int]) -> int:
    """Even where every hold is wrong, the trains pair up as writes to a chip's registers."""
    values = [pulses - 1 for pulses in trains]
    addresses, data = values[::2], values[1::2]
    if len(addresses) == len(data) > 1 and all(map(sc644.takes, addresses, data)):
        return 3 if len(set(addresses)) >= 4 else 0
    return 0 if sc644.PROFILE.suits(model) else -1 if model.writes else -2


PROFILE = Profile(
    "sempulse",
    pins=(Pin("spif", Role.PULSES, "SPIF SEMPULSE SC644 SC654"),),
    odds=_odds,
    findings=_findings.SINGLE_WIRE,
    values={
        **verdicts(),
        **dict.fromkeys(["pulse", "enable", "standby", "off"], NO_VALUE),
        "shutdown": Value(among="write", state=True),
        "warning": Value(noise=r"^The capture starts out of step.*"),
    },
    marks=r" \(or this was data\)",
    final_state=_final_state,
)
