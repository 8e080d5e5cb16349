"""Clocks, and the latch lines that cut them into transfers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.lines import Flags, Line, alike, count, middle, share

_GLANCE = 512
"""Edges that are enough to rule a line out."""


def ticks(line: Line) -> bool:
    """Whether it has a clock's many pulses of one width."""
    head = line.head(_GLANCE)
    return len(head.edges) >= 16 and any(share(alike(head.widths(level), 0.5)) >= 0.6 for level in (0, 1))


class Clock:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.rises = np.ascontiguousarray(line.edges_to(1))
        self.period = max(middle(np.diff(self.rises[: 8 * _GLANCE])), 1)

    def count(self, samples: Samples) -> Samples:
        """The clocks up to and in each sample."""
        return np.searchsorted(self.rises, samples, "right")

    def pauses(self, periods: int) -> Samples:
        """The last clock of each burst, where bursts are over `periods` apart."""
        return self.rises[np.diff(self.rises, append=np.inf) > periods * self.period]


class Bus:
    """A clock's transfers, each closed at one of `closes`."""

    def __init__(self, clock: Clock, closes: Samples) -> None:
        self.clock = clock
        bounds = np.concatenate(([0], clock.count(closes)))
        self.filled: Flags = np.diff(bounds) > 0
        self.closes = closes[self.filled]
        self.starts, self.stops = bounds[:-1][self.filled], bounds[1:][self.filled]
        """Each transfer as a slice of the clock's rises."""
        self.counts = self.stops - self.starts
        self.firsts, self.lasts = clock.rises[self.starts], clock.rises[self.stops - 1]
        self.reach = clock.period * max(24, min(middle(self.counts), 192) / 2)
        """How far from a transfer the code that makes it may still move a pin."""

    def shifting(self, samples: Samples) -> Flags:
        """Which samples are between a transfer's first clock and its last."""
        inside: Flags = np.searchsorted(self.firsts, samples) > np.searchsorted(self.lasts, samples)
        return inside

    @property
    def starts_cut(self) -> bool:
        """The capture may have started inside the first transfer."""
        return bool(len(self.firsts)) and self.firsts[0] <= 1.25 * self.clock.period


class Latch:
    """A line seen as a latch. Clocks come at one of its levels, and it *rests* at the other."""

    def __init__(self, clock: Clock, line: Line) -> None:
        self.line = line
        self._clock = clock
        starts, ends = line.stays(1)
        self.rest = int(2 * (clock.count(ends - 1) - clock.count(starts - 1)).sum() <= len(clock.rises))
        self.starts, self.ends = line.stays(self.rest)
        held = np.maximum(clock.count(self.ends - 1) - clock.count(self.starts), 0)
        overlapping = held[held > 1].sum() / max(len(clock.rises), 1)
        self.clean = overlapping <= 0.1 and share((held == 0) | ((held == 1) & self._ends_a_burst())) >= 0.6
        self.tidy = share(held <= 1) >= 0.5 and count(held > 1) <= max(2, len(held) / 10)
        """It may overlap a clock each time, as a latch from an FPGA does, and a transfer now and then."""

    def _ends_a_burst(self) -> Flags:
        """Which rests are short, with a pause of the clock after them."""
        period, rises = self._clock.period, self._clock.rises
        wait = np.append(rises, np.inf)[self._clock.count(self.ends - 1)] - self.ends
        short: Flags = (self.ends - self.starts < period) & (wait > 2 * period)
        return short

    @cached_property
    def bus(self) -> Bus:
        # A clock at the end of a rest is the next transfer's, and one at its start is this one's.
        return Bus(self._clock, np.maximum(self.starts, self.ends - 1))

    @cached_property
    def pulses(self) -> tuple[Samples, Samples]:
        """The start and end of the rest that closes each transfer."""
        return self.starts[self.bus.filled], self.ends[self.bus.filled]

    @cached_property
    def _until_next_clock(self) -> Samples:
        waits: Samples = np.append(self._clock.rises, self.line.end)[self.bus.stops] - self.pulses[1]
        return waits

    @cached_property
    def prompt(self) -> bool:
        """It follows its transfer, or the next one follows it, as in a matrix that shifts ahead."""
        if middle(self.pulses[0] - self.bus.lasts) <= self.bus.reach:
            return True
        return len(self.bus.counts) >= 3 and middle(self._until_next_clock) <= self.bus.reach

    @cached_property
    def brief(self) -> bool:
        """A pulse of its own, and not the pause between two transfers that a chip select shows."""
        starts, ends = self.pulses
        longest = 3 * np.maximum(self._until_next_clock, self._clock.period)
        return share((ends - starts <= longest) & (ends < self.line.end)) >= 0.5

    @cached_property
    def whole(self) -> int:
        """Transfers of whole 16-bit words, give or take a clock, less half the others. Banks are that too."""
        counts = self.bus.counts
        whole = count((counts > 1) & ((counts + 1) % 16 <= 2))
        return max(whole - (len(counts) - whole) // 2, 0)

    @property
    def plausible(self) -> bool:
        if not self.tidy:
            return False
        counts = self.bus.counts
        return len(counts) > 0 and bool(np.median(counts) >= 4) and len(self.starts) <= 3 * len(counts) + 3

    def holds(self, samples: Samples) -> bool:
        """Whether it rests in most of the samples."""
        return share(self.line.at(samples) == self.rest) >= 0.75

    def within(self, other: "Latch") -> bool:
        """Whether its pulses are inside the other's, as a latch is inside the blanking around it."""
        starts, ends = self.pulses
        around = np.maximum(np.searchsorted(other.starts, starts, "right") - 1, 0)
        inside = (other.starts[around] <= starts) & (ends <= other.ends[around])
        return share(inside & (other.ends[around] - other.starts[around] > ends - starts)) >= 0.75


def latches(clock: Clock, lines: Sequence[Line]) -> list[Latch]:
    """The lines that may latch what this clock shifts."""
    few = (line for line in lines if 0 < len(line.edges) <= len(clock.rises) // 2 + 4)
    return [latch for latch in (Latch(clock, line) for line in few) if latch.plausible]


def best(rivals: Sequence[Latch], chip: str) -> list[Latch]:
    """Blanking, reset and row lines also move once a transfer, or once in several."""
    rivals = sorted(rivals, key=lambda latch: -latch.whole)[:32]
    unbeaten = [one for one in rivals if not any(_beats(other, one, chip) for other in rivals)]
    return unbeaten or list(rivals)


def _beats(one: Latch, other: Latch, chip: str) -> bool:
    if one.clean != other.clean:
        return one.clean and (one.whole >= 3 or 2 * one.whole >= other.whole)
    if one.prompt != other.prompt:
        return one.prompt and 2 * one.whole >= other.whole
    strobes, other_strobes = one.rest == 1 and one.brief, other.rest == 1 and other.brief
    fewer, more = sorted((one.whole, other.whole))
    if more > 1.5 * fewer + bool(fewer):
        # A chip select may frame each word of a chain that a strobe then latches.
        return one.whole > other.whole and (one.brief or not other_strobes or not fewer)
    if one.whole < other.whole and other.brief:
        return False
    if chip == "a6282" and one.rest != other.rest:
        return one.rest == 1
    if one.within(other) or other.within(one):
        return one.brief and one.within(other)
    return strobes and not other_strobes and not (other.rest and one.holds(other.pulses[0]))
