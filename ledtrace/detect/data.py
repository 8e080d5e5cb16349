"""Tells the data line from the others, and from the far end of the chain, which repeats it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.bus import Bus, Clock
from ledtrace.detect.lines import Line, alike, count, middle, share

_ENOUGH = 4096
"""Edges of a line that are compared with the clock."""


class Bank(NamedTuple):
    clocks: Samples
    bits: int


class Timing(NamedTuple):
    """How a line's edges lie among the clocks."""

    line: Line
    edges: int
    inner: int
    """Those inside a transfer."""
    stray: float
    """The share that no clock could have taken."""
    in_phase: float
    """Of the inner ones, the share at the same point of the clock's period."""

    @property
    def follows(self) -> bool:
        return self.stray <= 0.25 and self.in_phase >= 0.8 and self.inner >= max(self.edges / 4, 1)

    @property
    def proven(self) -> bool:
        return self.follows and self.inner >= 4


def timing(bus: Bus, line: Line) -> Timing:
    clock = bus.clock
    edges = line.edges[:_ENOUGH]
    before = np.searchsorted(clock.rises, edges)
    stray = (count(before[2:] == before[:-2])) / max(len(edges), 1)
    inner = edges[bus.shifting(edges)]
    return Timing(line, len(edges), len(inner), stray, _in_phase(clock, inner))


def _in_phase(clock: Clock, edges: Samples) -> float:
    """Data changes a fixed time before or after a clock, or at least always at one level of it."""
    following = np.searchsorted(clock.rises, edges)
    lead, lag = clock.rises[following] - edges, edges - clock.rises[following - 1]
    slack = max(clock.period / 8, 1)
    usual = [np.abs(times - middle(times)) <= slack for times in (lead, lag)]
    high = clock.line.at(edges) & clock.line.at(edges - 1)
    # A pause inside a transfer would gather the edges of any line.
    close = np.minimum(lead, lag) <= 2 * clock.period
    lows, highs = (middle(clock.line.head(_ENOUGH).widths(level)) for level in (0, 1))
    duty = highs / max(lows + highs, 1)
    # So would a level that fills most of the period: it must hold well over its share.
    at_levels = [
        hits
        for hits, chance in ((share(~high & close), 1 - duty), (share(high & close), duty))
        if chance <= 0.92 and 1 - hits <= 0.4 * (1 - chance)
    ]
    return max([share(usual[0] | usual[1]), *at_levels])


def carries_data(clock: Clock, line: Line) -> bool:
    """Whether the two are a serial bus of any kind."""
    if runs_freely(line):
        return False
    found = timing(Bus(clock, clock.pauses(8)), line.until(clock.line.end))
    return found.stray <= 0.25 and found.in_phase >= 0.8 and found.inner >= max(8, found.edges / 2)


def runs_freely(line: Line) -> bool:
    """An oscillator or a timer's output, which no pause between transfers disturbs."""
    periods = np.diff(line.head(_ENOUGH).edges_to(1))
    return len(periods) >= 3 and bool(alike(periods, 0.03).all())


def data_lines(bus: Bus, lines: Sequence[Line]) -> list[Timing]:
    """The active lines that may be the data."""
    timings = [timing(bus, line) for line in lines if not line.idle]
    following = [found for found in timings if found.follows]
    proven = [found for found in following if found.proven and not runs_freely(found.line)]
    if not proven:
        return [found for found in timings if found.follows or _between_transfers(bus, found)]
    most = max(found.inner for found in proven)
    truest = max((found.in_phase for found in proven if found.inner >= 50), default=0)
    return [
        found
        for found in following
        if found.inner >= min(most / 20, 16)
        and (found.in_phase >= truest - 0.1 or found.inner < 50)
        and not (runs_freely(found.line) and len(found.line.edges) > 4 * len(bus.counts) + 4)
    ]


def _between_transfers(bus: Bus, found: Timing) -> bool:
    """As with words of all ones and all zeros."""
    taken = found.line.at(bus.firsts)
    return found.stray <= 0.25 and not found.inner and bool(taken.any()) and not taken.all()


def repeats(data: Line, line: Line, banks: Sequence[Bank]) -> bool:
    """Whether `line` gives out the data again, a chain's length later."""
    sent, seen = [], []
    for clocks, bits in banks:
        known = clocks[: min(int(np.searchsorted(clocks, min(data.end, line.end))), bits + _ENOUGH)]
        sent.append(data.at(known[:-bits]))
        seen.append(line.at(known[bits:] - 1))
    ones, highs = np.concatenate(sent), np.concatenate(seen)
    changes = count(ones[1:] != ones[:-1])
    # A slow line matches a few bits by chance, so only a busy one may have faults.
    return changes > 1 and min(share(highs[ones]), share(~highs[~ones])) >= (0.85 if changes >= 8 else 1)
