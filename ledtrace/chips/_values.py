"""How a profile tells `regress --values` what the texts in stored expectations mean."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Duty(NamedTuple):
    share: float | None
    """Of the time that the LEDs are on. None for a shutdown."""
    periods: int
    """0 for a steady level or a shutdown."""


@dataclass(frozen=True)
class Value:
    """What counts of one annotation class. Each class is a sequence of its own, since they may interleave."""

    compare: Literal["texts", "duties", "rules", "nothing"] = "texts"
    noise: str = ""
    """A pattern for what is no part of the value. An annotation that is all noise is left out."""
    among: str = ""
    """The class whose sequence this one joins, as their order matters."""
    state: bool = False
    """One that is under way when the capture starts shows only when the analyzer was started."""
    pulses: bool = False
    """It shows an enable pin. If that is pulsed, the number and the phase of its pulses are no value."""
    duty: Callable[[str], Duty | None] = lambda text: None
    """For "duties": reads a text, or gives None if it is not of this class."""
    in_runs: tuple[str, ...] = ()
    """For "rules": those of which one annotation covers a run of intervals, however that was cut."""


NO_VALUE = Value("nothing")

QUESTION_MARK = r"(?<=[0-9A-Za-z])\?"
"""After a value it is a mark of doubt. Alone, it stands for an unknown value."""


def verdicts(*in_runs: str) -> dict[str, Value]:
    return dict.fromkeys(["violation", "marginal"], Value("rules", among="violation", in_runs=in_runs))


def _oe_duty(text: str) -> Duty | None:
    match = re.fullmatch(r"OE duty ([0-9]{1,3}\.[0-9]+)%( at .*)?", text)
    return Duty(float(match[1]) / 100, 1) if match else None


OE_DUTY = Value("duties", pulses=True, duty=_oe_duty)
