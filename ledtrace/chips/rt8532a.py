"""The RT8532A: docs/chips/rt8532a.md."""

import re

from ledtrace.chips import _findings
from ledtrace.chips._display import Quantity, last_annotations
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, Duty, Value, verdicts

_DUTY = re.compile(
    r"Duty ([0-9]{1,3}\.[0-9]+)% (?:(\(steady (?:high|low)\))|at \S+ \S+(?: \(([1-9][0-9]{0,17}) periods\))?)"
)


def _duty(text: str) -> Duty | None:
    match = _DUTY.fullmatch(text)
    return Duty(float(match[1]) / 100, 0 if match[2] else int(match[3] or 1)) if match else None


def _shutdown(text: str) -> Duty | None:
    return Duty(None, 0) if text == "Shutdown" else None


PROFILE = Profile(
    "rt8532a",
    pins=(
        Pin("pwm", Role.PWM, "PWM PWMI PWMIN DIM DIMMING"),
        Pin("en", Role.ENABLE, "EN ENA ENABLE SHDN"),
    ),
    findings=_findings.PWM,
    nouns={"steady": "steady level"},
    values={
        **verdicts("fPWM", "Dmin", "tON"),
        **dict.fromkeys(["period", "current"], NO_VALUE),
        "duty": Value("duties", duty=_duty),
        "shutdown": Value("duties", among="duty", duty=_shutdown),
        "warning": Value(noise=r" of \S+ \S+(?= between steady levels)"),
    },
    quantities=lambda count, full_ma: [Quantity("Each string", "mA", full_ma or 0)],
    final_state=last_annotations("duty", "current", "shutdown"),
)
