"""What every chip's model offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from math import floor, isfinite
from typing import Any, ClassVar

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.errors import UsageError
from ledtrace.reference.rules import Rule
from ledtrace.reference.series import Annotation, Series
from ledtrace.reference.wires import NO_SAMPLES, Pins
from ledtrace.reference.words import quantity


class Model(ABC):
    """One decoder's reading of one capture. Each chip adds its values as attributes."""

    id: ClassVar[str]
    """The id of the decoder that it checks."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Every timing rule of the chip, in the order of its page."""
        return ()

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
        return tuple(self._rules())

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

    def _one_sample_pulse(self, signal: Signal, shortest_legal: Fraction) -> Series:
        """The warning that legal pulses may have fallen between samples."""
        coarse = shortest_legal * self.samplerate < 1
        at = signal.edges[np.flatnonzero(np.diff(signal.edges) == 1)[:1]] if coarse else NO_SAMPLES
        return Series("warning", at, at + 1, "A pulse of one sample: shorter ones may have been missed")

    def _trusted_until(self, signal: Signal, shortest: Fraction) -> int:
        """The first sample by which a pulse of the `shortest` length may have been missed."""
        return int(min(self._one_sample_pulse(signal, shortest).ends, default=self.pins.length + 1))

    def _choice(self, name: str, *choices: str) -> str:
        value = str(self.options[name])
        if value not in choices:
            raise UsageError(f"{self.id}: option {name} must be one of {', '.join(choices)}, not {value}")
        return value

    def _amount(self, name: str, *, zero: bool = False) -> Fraction:
        value = float(self.options[name])
        if not isfinite(value) or value < 0 or (value == 0 and not zero):
            raise UsageError(
                f"{self.id}: option {name} must be {'0 or more' if zero else 'over 0'}, not {value}"
            )
        return Fraction(value)
