"""Tells the data line from the others, and from the far end of the chain, which repeats it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.bus import Bus
from ledtrace.detect.lines import MOST, Line, count, middle, share
from ledtrace.reference.wires import pulses

_IN_STEP = 0.8
"""The share of a data line's edges that come at one point of the clock's period."""
_PHASE_SLACK = 1 / 8
"""Of a period: how far apart edges at one point may be."""
_PROOF = 4
"""Edges in step with the clock that are too many for chance."""
_ECHO_MATCH = 0.85
"""The share of the bits that a busy line repeats, with room for the fault that it is probed to show."""
_ECHO_BITS = 2048


class Timing(NamedTuple):
    """How a line's edges lie among the clocks."""

    is_proven: bool
    """It follows, with enough edges, and is no oscillator."""
    follows: bool
    """It is clocked, and a fair part of its edges are inside transfers and in step with the clock."""
    is_clocked: bool
    """It seldom has more than a pulse between two clocks."""
    inner: int
    """Its edges inside a transfer."""


def timing(bus: Bus, line: Line) -> Timing:
    edges = line.head.edges
    before = np.searchsorted(bus.rises, edges)
    is_clocked = share(before[2:] == before[:-2]) <= 1 - MOST
    inner = edges[bus.shifting(edges)]
    follows = is_clocked and len(inner) >= max(len(edges) * (1 - MOST), 1) and _is_in_step(bus, inner)
    return Timing(follows and len(inner) >= _PROOF and not line.runs_freely, follows, is_clocked, len(inner))


def _is_in_step(bus: Bus, edges: Samples) -> bool:
    """Data changes a fixed time before or after a clock, or at least always at one level of it."""
    following = np.searchsorted(bus.rises, edges)
    lead, lag = bus.rises[following] - edges, edges - bus.rises[following - 1]
    slack, nearest = max(bus.period * _PHASE_SLACK, 1), np.minimum(lead, lag)
    is_usual = (np.abs(lead - middle(lead)) <= slack) | (np.abs(lag - middle(lag)) <= slack)
    # A pause, or a level that fills most of the period, would gather the edges of any line.
    is_high, is_near = bus.clock.at(edges) & bus.clock.at(edges - 1), nearest <= 2 * bus.period
    for level in (0, 1):
        elsewhere = 1 - middle(pulses(bus.clock.head, level).lengths) / bus.period
        if elsewhere >= _PHASE_SLACK and 1 - share(is_near & (is_high == level)) < min(
            1 - _IN_STEP, elsewhere / 3
        ):
            return True
    return max(share(is_usual), share(nearest <= slack)) >= _IN_STEP


def data_lines(bus: Bus, lines: Sequence[Line]) -> dict[Line, Timing]:
    """The lines that may be the data."""
    timings = {line: timing(bus, line) for line in lines if not line.idle}
    most = max((found.inner for found in timings.values() if found.is_proven), default=0)

    def may_be(line: Line, found: Timing) -> bool:
        if most:  # beside busy data, a timer or a line with a few edges is in step by chance
            is_timer = line.runs_freely and not bus.outpaces(line)
            return found.follows and found.inner >= min(most / 20, 4 * _PROOF) and not is_timer
        # Words of all ones and all zeros change only between transfers.
        return found.follows or (found.is_clocked and not found.inner and 0 < share(line.at(bus.firsts)) < 1)

    return {line: found for line, found in timings.items() if may_be(line, found)}


def echoes(data: Line, lines: Sequence[Line], registers: Sequence[tuple[Samples, int]]) -> list[Line]:
    """Those that give out the data again, a chain later. Each register is its clocks and its bits."""
    known = [(clocks[: bits + _ECHO_BITS], bits) for clocks, bits in registers]
    ones = np.concatenate([data.at(clocks[:-bits]) for clocks, bits in known])
    later = np.concatenate([clocks[bits:] - 1 for clocks, bits in known])
    changes = count(ones[1:] != ones[:-1])
    needed = _ECHO_MATCH if changes >= 2 * _PROOF else 1  # a slow line matches a few bits by chance
    seen = {line: line.at(later) for line in lines if changes > 1 and not line.idle}
    return [line for line, highs in seen.items() if min(share(highs[ones]), share(~highs[~ones])) >= needed]
