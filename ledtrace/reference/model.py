"""What every chip's model offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import floor, isfinite
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple

from ledtrace.capture.model import Signal
from ledtrace.errors import UsageError
from ledtrace.reference.rules import Rule
from ledtrace.reference.series import Annotation, Series
from ledtrace.reference.wires import NO_SAMPLES, Ints, Pins
from ledtrace.reference.words import quantity

Cause = Literal["sample-rate", "spike", "other-chip"]
NO_ROWS: tuple[int | None, ...] = (None,) * 8


@dataclass(frozen=True, eq=False)
class Doubt:
    """A reason why the reading cannot be relied on, with each transfer, train or period that it spoilt."""

    cause: Cause
    """`sample-rate`: edges were lost. `spike`: noise. `other-chip`: the traffic is another kind of chip's."""
    starts: Ints
    ends: Ints
    channels: tuple[str, ...]
    """The ids of the channels that show it."""
    needed_rate: int | None = None
    """For lost edges, a sample rate worth trying."""


class Outputs(NamedTuple):
    """A `led` packet of docs/stacking.md: the state of the outputs from `sample` on."""

    sample: int
    values: tuple[Any, ...]
    drive: tuple[float | None, ...]
    enabled: bool
    rows: tuple[int | None, ...] = NO_ROWS
    sure: bool = True
    more: Mapping[str, Any] = MappingProxyType({})
    """The keys that this chip adds to the packet."""


class Model(ABC):
    """One decoder's reading of one capture. Each chip adds its values as attributes."""

    id: ClassVar[str]
    """The id of the decoder that it checks."""
    stacks_on: ClassVar[str | None] = None
    """The id of the model that it is built from, which is its one argument. None if it reads pins."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Every timing rule of the chip, in the order of its page."""
        return ()

    @property
    def full_ma(self) -> float | None:
        """One output's current at a drive of 1, if the options give it."""
        return None

    def outputs(self) -> Iterator[Outputs] | None:
        """The `led` packets in order of time, or None for a decoder that sends none."""
        return None

    def doubts(self) -> list[Doubt]:
        """Why the reading cannot be relied on: one for each cause that occurs."""
        return []

    def unsure(self) -> int:
        """How many of the values that `decoded` counts carry a mark."""
        return 0

    @abstractmethod
    def decoded(self) -> dict[str, int]:
        """How many results that rest on an edge there are, by kind. All 0: nothing decoded."""

    @abstractmethod
    def warnings(self) -> list[Series]:
        """The `warning` annotations, a series for each kind."""

    @abstractmethod
    def _content(self) -> Iterator[Series]:
        """The annotations other than warnings and timing faults."""

    def series(self) -> Iterator[Series]:
        """Every annotation, not yet worded. A class may come in several series."""
        yield from self._content()
        yield from self.warnings()
        for rule in self.rules:
            yield from rule.faults()

    def annotations(self, *classes: str) -> Iterator[Annotation]:
        """The annotations of these classes, or of all, a series after another."""
        for series in self.series():
            if not classes or series.cls in classes:
                for start, end, text in series:
                    yield Annotation(self.id, series.cls, start, end, text)


class PinModel(Model):
    """A model that reads pins."""

    required: ClassVar[tuple[str, ...]]
    defaults: ClassVar[Mapping[str, Any]] = {}
    lowest_rate: ClassVar[int] = 0
    """Under this sample rate nothing can be decoded; 0 for a clocked chip, which needs no rate."""

    def __init__(self, pins: Pins, options: Mapping[str, Any]) -> None:
        for channel in self.required:
            if channel not in pins.signals:
                raise UsageError(f"{self.id} needs the channel '{channel}'")
        for name in options.keys() - self.defaults.keys():
            raise UsageError(f"{self.id} has no option '{name}'")
        self.options = {**self.defaults, **options}
        self._first_edge = pins.first_edge
        self.refusal = self._refusal(pins.samplerate)
        """Why nothing can be decoded at this sample rate, if so. The model then reads an empty capture."""
        if self.refusal:
            pins = Pins(dict.fromkeys(pins.signals, Signal(1, NO_SAMPLES)), 0, self.lowest_rate)
        self.pins = pins
        self.samplerate = pins.samplerate or 0
        self._read()

    @abstractmethod
    def _read(self) -> None:
        """Take the options and find the frames."""

    @abstractmethod
    def _rules(self) -> Iterator[Rule]: ...

    @abstractmethod
    def _warnings(self) -> Iterator[Series]: ...

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        if self.refusal:
            why = "sample rate too low" if self.refusal.startswith("Sample") else "no sample rate"
            return tuple(Rule(rule.limit, unjudged=why) for rule in self._rules())
        doubts = self.doubts()
        if not doubts:
            return tuple(self._rules())
        # What a capture in doubt does not show may have broken any rule.
        rate = max(doubt.needed_rate or 0 for doubt in doubts) or None
        return tuple(rule.at_best_met(rate) for rule in self._rules())

    def warnings(self) -> list[Series]:
        if self.refusal:
            return [self._note(self.refusal)]
        notes = [] if self.samplerate else [self._note("No sample rate: timing is not judged")]
        return notes + [series for series in self._warnings() if len(series)]

    def _refusal(self, samplerate: int | None) -> str | None:
        if (samplerate or 0) >= self.lowest_rate:
            return None
        if not samplerate:
            return "No sample rate: nothing can be decoded"
        rate, needed = (quantity(Fraction(hertz), "Hz") for hertz in (samplerate, self.lowest_rate))
        return f"Sample rate too low: {rate}, and decoding needs {needed}"

    def _note(self, text: str) -> Series:
        """A warning about the whole capture."""
        return Series("warning", [0], [self._first_edge], text)

    def _reach(self, seconds: Fraction) -> int:
        """The samples after which a level has reached this time."""
        return floor(seconds * self.samplerate)

    def _time(self, samples: int | Fraction) -> str:
        return quantity(Fraction(samples, self.samplerate), "s")

    def _choice(self, name: str, *choices: str) -> str:
        value = str(self.options[name])
        if value not in choices:
            raise UsageError(f"{self.id}: option {name} must be one of {', '.join(choices)}, not {value}")
        return value

    def _integer(self, name: str, least: int, most: int | None = None) -> int:
        value = int(self.options[name])
        if value < least or (most is not None and value > most):
            legal = f"{least} or more" if most is None else f"from {least} to {most}"
            raise UsageError(f"Option {name} must be {legal}, not {value}")
        return value

    def _amount(self, name: str, *, zero: bool = False) -> Fraction:
        value = float(self.options[name])
        if not isfinite(value) or value < 0 or (value == 0 and not zero):
            raise UsageError(
                f"{self.id}: option {name} must be {'0 or more' if zero else 'over 0'}, not {value}"
            )
        return Fraction(value)
