"""A HUB75 panel of plain shift registers, after docs/spec/hub75.md. Its limits are the user's."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference import grey_scale
from ledtrace.reference.clocked import Row, Shown, panel
from ledtrace.reference.evidence import BRIEF, NEVER
from ledtrace.reference.latch import USER_OPTIONS, LatchModel, byte_unit
from ledtrace.reference.model import Doubt, Outputs
from ledtrace.reference.series import Series
from ledtrace.reference.shift import hex_digits
from ledtrace.reference.wires import NO_SAMPLES, Pins, Steps, between, high_at, merged, number_on, stays
from ledtrace.reference.words import counted

HALVES = (("r1", "g1", "b1"), ("r2", "g2", "b2"))
ADDRESS_PINS = ("a", "b", "c", "d", "e")
LEAST_COLUMNS, MOST_COLUMNS = 8, 4096
CHIP_COLUMNS = 16
"""A panel's drivers have this many outputs each."""
# The survey ends with so many transfers of one length, or so many of any.
ENOUGH_ALIKE, ENOUGH = 3, 16
OTHER_CHIP = (
    "These look like grey-scale drivers, which are not decoded: LAT's length is a command, and OE is a clock"
)


class Latch(NamedTuple):
    start: int
    end: int
    lines: dict[str, tuple[int | None, ...]]
    """The bits of each connected colour line, column 0 first. None for one from before the capture."""


class _Survey(NamedTuple):
    usual: int
    """The clocks of most transfers."""
    repeated: bool
    """More than one transfer has that many."""
    end: int
    holds_clocks: bool
    """Most have a clock under LAT."""


class HUB75(LatchModel):
    """Values: `latches()`, and the `width` in columns."""

    id = "hub75"
    required = ("clk", "lat", "r1")
    latch_pin, row_pins = "lat", ADDRESS_PINS
    defaults: ClassVar[Mapping[str, Any]] = {"width": 0, **USER_OPTIONS}
    _lit_text = "LAT high and OE on"

    def _read(self) -> None:
        pins = self.pins
        self._given = self._integer("width", 0, MOST_COLUMNS)
        self._take_user_options()
        self._lines = [pin for half in HALVES for pin in half if pin in pins.signals]
        highest = max((n + 1 for n, pin in enumerate(ADDRESS_PINS) if pin in pins.signals), default=0)
        self._panel = panel(colours=3, halves=2, addresses=1 << highest)

        usual, repeated, surveyed, holds_clocks = self._survey()
        self._updates_on_opening = not holds_clocks
        self._other_chip = grey_scale.recognised(pins, self.clocks)
        if self._other_chip:
            end = self._other_chip[1]
            if surveyed < end:
                signals = {pin: Signal(s.initial, s.edges[s.edges <= end]) for pin, s in pins.signals.items()}
            else:
                signals, usual = dict.fromkeys(pins.signals, Signal(0, NO_SAMPLES)), 1
            self.pins = Pins(signals, end + 1, pins.samplerate)
            del self.clocks
        self.width = self._given or usual
        expected = max(self.width, usual) if repeated else self.width
        if not self._given and self._lost_clocks(usual, surveyed):
            expected *= 2
        self._find_latches({pin: pin for pin in self._lines}, self.width, expected, byte_unit(expected))

    def _survey(self) -> _Survey:
        rises, falls = stays(self.pins.wire("lat"), 1, NEVER)
        falls = falls[falls < NEVER]
        counts = np.searchsorted(self.clocks, falls)
        transfers = np.diff(counts, prepend=0, append=len(self.clocks))
        plausible = np.flatnonzero((transfers[:-1] >= LEAST_COLUMNS) & (transfers[:-1] <= MOST_COLUMNS))
        usual, end = int(np.clip(transfers.max(), 1, MOST_COLUMNS)), NEVER
        tally, holding = Counter[int](), 0
        for at in plausible[:ENOUGH]:
            clocks = int(transfers[at])
            tally[clocks] += 1
            holding += int(self.clocks[counts[at] - 1] > rises[at])
            usual = clocks if tally[clocks] >= tally[usual] else usual
            if tally[clocks] == ENOUGH_ALIKE or tally.total() == ENOUGH:
                end = int(falls[at])
                break
        return _Survey(usual, tally[usual] > 1, end, 2 * holding > tally.total())

    def _lost_clocks(self, usual: int, until: int) -> bool:
        """Whether the survey has more narrow levels than a spike makes, so that `usual` may lack clocks."""

        def noisy(*pins: str) -> bool:
            edges = (self.pins.wire(pin).edges for pin in pins)
            levels = (between(each[: np.searchsorted(each, until, "right")]) for each in edges)
            return len(merged(*(each.ends[each.lengths == 1] for each in levels))) > BRIEF

        clock, data = noisy("clk"), noisy(*self._lines)
        return (clock and data) or ((clock or data) and usual % CHIP_COLUMNS != 0)

    def latches(self) -> Iterator[Latch]:
        columns = (*self.latch_spans, self._latches.counts)
        for start, end, count in zip(*(column.tolist() for column in columns), strict=True):
            yield Latch(start, end, {line.name: line.levels(count)[::-1] for line in self.registers})

    def doubts(self) -> list[Doubt]:
        if not self._other_chip:
            return super().doubts()
        start, end = self._other_chip
        return [*super().doubts(), Doubt("other-chip", np.array([start]), np.array([end]), ("lat",))]

    def _spike_pins(self) -> Sequence[str]:
        return ("clk", "lat", *self._lines)

    @cached_property
    def _address(self) -> Steps:
        return number_on([self.pins.wire(pin) for pin in ADDRESS_PINS])

    @property
    def rows(self) -> Steps | None:
        return self._address if self.pins.signals.keys() & ADDRESS_PINS else None

    def _row_steps(self) -> list[Steps]:
        return [self._address]

    def _row(self, *numbers: int) -> Row:
        [address] = numbers
        levels = [
            address >> n & 1 if pin in self.pins.signals else None for n, pin in enumerate(ADDRESS_PINS)
        ]
        return Row((*levels, None, None, None), address, more={"other_chip": False})

    @cached_property
    def _pixels(self) -> list[bytes]:
        """For each half, the red, green and blue bit of each clock."""
        dark = np.zeros(len(self.clocks), np.bool_)
        halves = ([self.data[pin].bits if pin in self.data else dark for pin in half] for half in HALVES)
        return [np.stack(lines, axis=1).tobytes() for lines in halves]

    def _shown(self, *counts: int) -> Shown:
        upper, lower = self._pixels
        stop = 3 * counts[0]
        start = stop - 3 * self.width
        if start >= 0:
            return (values := tuple(upper[start:stop] + lower[start:stop])), values
        unknown = (None,) * -start
        return (partly := (*unknown, *upper[:stop], *unknown, *lower[:stop])), partly

    def outputs(self) -> Iterator[Outputs]:
        if not self._other_chip:
            yield from super().outputs()
            return
        end, unknown = self.pins.last_edge, (None,) * (6 * self.width)
        yield from takewhile(lambda outputs: outputs.sample < end, super().outputs())
        yield Outputs(
            end, unknown, unknown, False, more={"panel": self._panel, "address": None, "other_chip": True}
        )

    def _warnings(self) -> Iterator[Series]:
        if self._other_chip:
            yield Series.of_rows("warning", OTHER_CHIP, [self._other_chip])
        clocks = self.registers[0].transfers
        later = np.arange(len(clocks)) > 0
        few = later & (clocks > 0) & (clocks < self.width)
        spare = later & (clocks > self.width) & (clocks != self._expected) & (not self._given)
        for wrong in few, spare:
            yield Series("warning", *self.latch_spans.pick(wrong), self._miscount, clocks[wrong])
        yield from self._garbage()
        if not self._given:
            yield self.registers[0].never_latched(self.pins.last_edge, expected=self._expected)
        yield from self._marks.warnings()

    def _miscount(self, clocks: int) -> str:
        advice = "; set width if the driver sends spare clocks" * (clocks > self.width)
        return f"{counted(clocks, 'clock')}, expected {self.width}{advice}"

    def _content(self) -> Iterator[Series]:
        latches = Series("latch", *self.latch_spans, self._latch_text, self._latches.counts)
        yield latches.marked(self.unsure_latches[0])
        steady = between(merged(self._address.samples, self.enabled.edges))
        lit = steady.pick(high_at(self.enabled, steady.starts))
        yield Series("lit", *lit, self._lit, self._address.at(lit.starts), lit.lengths * (lit.starts > 0))

    def _latch_text(self, count: int) -> str:
        lines = (
            f"{line.name.upper()} {hex_digits(line.known(count), self.width)}" for line in self.registers
        )
        return "Latch " + " ".join(lines)

    def _lit(self, address: int, samples: int) -> str:
        """`samples` is 0 for a time that the capture cuts."""
        if not samples:
            return f"Address {address} lit"
        time = self._time(samples) if self.samplerate else counted(samples, "sample")
        return f"Address {address} lit for {time}"
