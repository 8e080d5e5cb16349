"""What every finder is given, and what it gives back."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ledtrace import chips
from ledtrace.capture.model import MOST_AT_ONCE, Signal
from ledtrace.capture.units import flag_time, time_decimals
from ledtrace.chips import Profile, Role
from ledtrace.diagnose.arrays import joined
from ledtrace.diagnose.noise import Noise
from ledtrace.diagnose.scan import Scan
from ledtrace.diagnose.transfers import Transfers
from ledtrace.errors import CaptureError
from ledtrace.job import Job
from ledtrace.reference import Doubt, Model
from ledtrace.reference.clocked import ClockedModel
from ledtrace.reference.wires import Flags, Pins, Spans
from ledtrace.reference.words import quantity, trimmed


class Evidence(NamedTuple):
    """A `Finding` but for its id."""

    occurrences: int
    start: int
    end: int
    text: str
    fix: str
    channels: tuple[str, ...]


def spans_of(doubts: list[Doubt]) -> Spans:
    return joined(*(Spans(doubt.starts, doubt.ends) for doubt in doubts))


@dataclass(frozen=True)
class Case:
    """One capture with the reference's reading of it."""

    job: Job
    pins: Pins
    models: Sequence[Model]

    @cached_property
    def profile(self) -> Profile:
        return chips.profile(self.models[0].id)

    def connected(self, *roles: Role) -> dict[str, Signal]:
        """The connected pins that have one of these roles, by channel id."""
        signals = self.pins.signals
        return {pin: signals[pin] for role in roles for pin in self.profile.pins_of(role) if pin in signals}

    @cached_property
    def other_lines(self) -> dict[str, Signal]:
        """The capture's channels that have edges and are not connected, by name. It reads the file again."""
        capture, connected = self.job.capture, self.job.stack.channels.values()
        others = [index for index in range(len(capture.channels)) if index not in connected][:MOST_AT_ONCE]
        signals: Sequence[Signal] = ()
        notes = list(capture.notes)
        with suppress(CaptureError):
            signals = capture.edges(others).signals if others else ()
        capture.notes[:] = notes
        return {
            capture.channels[i]: line for i, line in zip(others, signals, strict=False) if len(line.edges)
        }

    @cached_property
    def noise(self) -> Noise:
        roles = {pin.id: pin.role for pin in self.profile.pins}
        return Noise(self.pins, roles, spans_of(self._all_doubts("sample-rate")))

    def quiet(self, spans: Spans) -> Flags:
        """For each span, whether it is clear of the analyzer's noise, and so shows what the firmware did."""
        return self.noise.clear_of(spans)

    def doubts(self, cause: str) -> list[Doubt]:
        """The reference's doubts, without those that the noise explains."""
        left = []
        for doubt in self._all_doubts(cause):
            quiet = self.quiet(Spans(doubt.starts, doubt.ends))
            if quiet.any():
                left.append(replace(doubt, starts=doubt.starts[quiet], ends=doubt.ends[quiet]))
        return left

    def _all_doubts(self, cause: str) -> list[Doubt]:
        return [doubt for model in self.models for doubt in model.doubts() if doubt.cause == cause]

    @property
    def clocked(self) -> ClockedModel:
        """The model, for the findings that apply only to chips with a clock."""
        assert isinstance(self.models[0], ClockedModel)
        return self.models[0]

    @cached_property
    def banks(self) -> list[Transfers]:
        """The transfers into each register that has clocks of its own, that of the picture last."""
        model = self.clocked
        settings = [register for register in model.registers if register not in model.picture]
        units = model.picture[0].size // self.profile.chain.bits if self.profile.chain else 1
        return [Transfers(model, register, units, self.noise) for register in (*settings, model.picture[0])]

    @property
    def is_panel_bus(self) -> bool:
        """Whether the rows are known to be addressed, which no firmware does without driving OE."""
        return self.profile.is_connector or bool(self.connected(Role.ROW_CLOCK, Role.ROW_DATA))

    @cached_property
    def scan(self) -> Scan | None:
        """None unless rows are connected, and change."""
        model = self.models[0]
        if not isinstance(model, ClockedModel) or not model.rows or len(model.rows.samples) < 2:
            return None
        return Scan(model, model.rows, self.noise, self.is_panel_bus)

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

    def or_drop(self, samples: int) -> str:
        """The advice to filter out pulses of this length, unless that would take the firmware's too."""
        if not self.pins.samplerate or samples >= self.noise.shortest_sound:
            return ""
        return f", or drop such pulses with --glitch {flag_time(samples, samples + 1, self.pins.samplerate)}"
