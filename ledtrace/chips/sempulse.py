"""The SemPulse interface: docs/chips/sempulse.md."""

from ledtrace.chips import _findings
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, Value, verdicts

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
)
