"""What every finder is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ledtrace import chips
from ledtrace.capture.model import Signal
from ledtrace.capture.units import SECONDS, time_decimals
from ledtrace.chips import Profile, Role
from ledtrace.job import Job
from ledtrace.reference import Model
from ledtrace.reference.wires import Pins, Spans
from ledtrace.reference.words import quantity, trimmed


class Evidence(NamedTuple):
    """A `Finding` but for its id."""

    occurrences: int
    start: int
    end: int
    text: str
    fix: str
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Case:
    """One capture with the reference's reading of it."""

    job: Job
    pins: Pins
    models: Sequence[Model]

    @property
    def profile(self) -> Profile:
        return chips.profile(self.models[0].id)

    def connected(self, *roles: Role) -> dict[str, Signal]:
        """The connected pins that have one of these roles, by channel id."""
        signals = self.pins.signals
        return {pin: signals[pin] for role in roles for pin in self.profile.pins_of(role) if pin in signals}

    def evidence(self, spans: Spans, text: str, fix: str, *channels: str) -> Evidence:
        """For occurrences at `spans`. Pins that are not connected are left out."""
        shown = tuple(pin for pin in dict.fromkeys(channels) if pin in self.pins.signals)
        return Evidence(len(spans.starts), int(spans.starts[0]), int(spans.ends[0]), text, fix, shown)

    def at(self, sample: int) -> str:
        """`at 1.25 ms`, from the start of the file."""
        position, rate = int(sample) + self.job.capture.offset, self.pins.samplerate
        if not rate:
            return f"at sample {position:,}"
        if position >= rate:  # Milliseconds would not be enough to find it by.
            return f"at {trimmed(Fraction(position, rate), min(max(time_decimals(rate), 1), 6))} s"
        return f"at {quantity(Fraction(position, rate), 's')}"

    def first_at(self, spans: Spans) -> str:
        """`at 1.25 ms` for one occurrence, `first at 1.25 ms` for several."""
        return "first " * (len(spans.starts) > 1) + self.at(spans.starts[0])

    def duration(self, samples: float) -> str:
        """`20.5 µs`, to three digits."""
        if not self.pins.samplerate:
            return f"{round(samples):,} sample{'s' * (round(samples) != 1)}"
        return quantity(Fraction(f"{samples / self.pins.samplerate:.3g}"), "s")

    def frequency(self, period: float) -> str:
        """Of a period in samples, to three digits. It needs a sample rate."""
        return quantity(Fraction(f"{(self.pins.samplerate or 0) / period:.3g}"), "Hz")

    def flag_time(self, above: int, most: int) -> str:
        """The roundest time, as a flag takes it, that is over `above` samples and no more than `most`."""
        low, high = (Fraction(samples, self.pins.samplerate or 1) for samples in (above, most))
        step, places = Fraction(1), 0
        while high // step * step <= low:
            step, places = step / 10, places + 1
        time = high // step * step
        unit = next((unit for unit in ("s", "ms", "us", "ns") if time >= SECONDS[unit]), "ps")
        return trimmed(time / SECONDS[unit], places + 1) + unit
