"""Tells the data line from the others, and from the far end of the chain, which repeats it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.bus import Bus, Clock
from ledtrace.detect.lines import Flags, Line, middle, share

_ENOUGH = 4096
"""Edges of a line that are compared with the clock."""
_MOST_BITS = 1 << 18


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
    stray = np.count_nonzero(before[2:] == before[:-2]) / max(len(edges), 1)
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
    return max(share(usual[0] | usual[1]), share(~high & close), share(high & close))


def carries_data(clock: Clock, line: Line) -> bool:
    """Whether the two are a serial bus of any kind."""
    found = timing(Bus(clock, clock.pauses(8)), line.until(clock.line.end))
    return found.proven and found.inner >= 8


def data_lines(bus: Bus, lines: Sequence[Line]) -> list[Timing]:
    """The active lines that may be the data, which is all of them if none changes inside a transfer."""
    timings = [timing(bus, line) for line in lines if not line.idle]
    following = [found for found in timings if found.follows]
    most = max((found.inner for found in following), default=0)
    if most >= 4:
        return [found for found in following if found.inner >= min(most / 20, 16)]
    return [found for found in timings if found.follows or _between_transfers(bus, found)]


def _between_transfers(bus: Bus, found: Timing) -> bool:
    """As with words of all ones and all zeros."""
    taken = found.line.at(bus.firsts)
    return found.stray <= 0.25 and not found.inner and bool(taken.any()) and not taken.all()


def repeats(clock: Clock, data: Line, line: Line, banks: Sequence[tuple[Flags | slice, int]]) -> bool:
    """Whether `line` gives out the data again. Each bank is some of the clocks, and its length in bits."""
    rises = clock.rises[:_MOST_BITS]
    known = rises < min(data.end, line.end)
    agree, sent = [], []
    for chosen, length in banks:
        own = rises[chosen[:_MOST_BITS] & known] if isinstance(chosen, np.ndarray) else rises[known]
        sent.append(data.at(own[:-length]))
        agree.append(sent[-1] == line.at(own[length:] - 1))
    bits, right = np.concatenate(sent), np.concatenate(agree)
    return min(share(right[bits]), share(right[~bits])) >= 0.85
