"""Tells the data line from the others, and from the far end of the chain, which repeats it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.chips import Chain
from ledtrace.detect.bus import MOST, Bus, Clock
from ledtrace.detect.lines import Line, alike, count, middle, share, without

_IN_STEP = 0.8
"""The share of a data line's edges that come at one point of the clock's period."""
_PHASE_SLACK = 1 / 8
"""Of a period."""
_PROOF = 4
"""Edges in step with the clock that are too many for chance."""
_CRYSTAL_JITTER = 0.03
_ECHO_MATCH = 0.85
"""The share of the bits that a busy line repeats, with room for the fault that it is probed to show."""


_ECHO_BITS, _MOST_SOURCES = 2048, 12
"""That are compared."""
_Bank = tuple[Samples, int]
"""A shift register's clocks, and its bits."""


class Timing(NamedTuple):
    """How a line's edges lie among the clocks."""

    inner: int
    """Those inside a transfer."""
    is_clocked: bool
    """It seldom has more than a pulse between two clocks."""
    follows: bool
    """That, and a fair part of its edges are inside transfers and in step with the clock."""

    @property
    def is_proven(self) -> bool:
        return self.follows and self.inner >= _PROOF


def timing(bus: Bus, line: Line) -> Timing:
    edges = line.head().edges
    before = np.searchsorted(bus.clock.rises, edges)
    is_clocked = share(before[2:] == before[:-2]) <= 1 - MOST
    inner = edges[bus.shifting(edges)]
    is_inside = len(inner) >= max(len(edges) * (1 - MOST), 1)
    return Timing(len(inner), is_clocked, is_clocked and is_inside and _is_in_step(bus.clock, inner))


def _is_in_step(clock: Clock, edges: Samples) -> bool:
    """Data changes a fixed time before or after a clock, or at least always at one level of it."""
    following = np.searchsorted(clock.rises, edges)
    lead, lag = clock.rises[following] - edges, edges - clock.rises[following - 1]
    slack = max(clock.period * _PHASE_SLACK, 1)
    is_usual = (np.abs(lead - middle(lead)) <= slack) | (np.abs(lag - middle(lag)) <= slack)
    if max(share(is_usual), share(np.minimum(lead, lag) <= slack)) >= _IN_STEP:
        return True
    # A pause, or a level that fills most of the period, would gather the edges of any line.
    is_near, is_high = (
        np.minimum(lead, lag) <= 2 * clock.period,
        clock.line.at(edges) & clock.line.at(edges - 1),
    )
    widths = [middle(clock.line.head().widths(level)) for level in (0, 1)]
    return any(
        1 - share(is_near & (is_high == level)) < min(1 - _IN_STEP, widths[1 - level] / sum(widths) / 3)
        for level in (0, 1)
        if widths[1 - level] > clock.period * _PHASE_SLACK / 2
    )


def runs_freely(line: Line) -> bool:
    """An oscillator or a timer's output, which no pause between transfers disturbs."""
    periods = np.diff(line.head().edges_to(1))
    return len(periods) >= 3 and bool(alike(periods, _CRYSTAL_JITTER).all())


def data_lines(bus: Bus, lines: Sequence[Line]) -> dict[Line, Timing]:
    """The active lines that may be the data."""
    timings = {line: timing(bus, line) for line in lines if not line.idle}
    proven = [line for line in timings if timings[line].is_proven and not runs_freely(line)]
    if not proven:  # words of all ones and all zeros change only between transfers
        return {
            line: found
            for line, found in timings.items()
            if found.follows or (found.is_clocked and not found.inner and 0 < share(line.at(bus.firsts)) < 1)
        }
    # Beside busy data, a line with a few edges is in step by chance.
    least = min(max(timings[line].inner for line in proven) / 20, 4 * _PROOF)
    following = [line for line, found in timings.items() if found.follows and found.inner >= least]
    return {line: timings[line] for line in following if bus.outpaces(line) or not runs_freely(line)}


def banks(bus: Bus, chain: Chain, length: int, select: Line | None) -> list[_Bank]:
    rises = bus.clock.rises
    high = select.at(rises) if select else np.ones(len(rises), bool)
    return [(rises[high], length * chain.bits), (rises[~high], length * chain.low_bank_bits)][
        : 1 + bool(select)
    ]


def sources(
    fixed: list[Line], found: list[Line], lines: list[Line], banks: list[_Bank]
) -> dict[Line, list[Line]]:
    """The lines that may be the data, of those `fixed` or else `found`, each with those that repeat it."""
    # Words of nothing but zeros leave no trace of which line carried them.
    found = (fixed or found or [line for line in lines if line.idle])[:_MOST_SOURCES]
    moving = sorted((line for line in lines if not line.idle), key=lambda line: line not in found)[
        : 2 * _MOST_SOURCES
    ]
    echoes = {data: _echoes(data, without(moving, data), banks) for data in found}
    # With one word sent over and over, each of the two repeats the other.
    copies = [copy for data in found for copy in echoes[data] if data not in echoes.get(copy, [])]
    return {data: echoes[data] for data in without(found, *copies)}


def _echoes(data: Line, lines: list[Line], banks: list[_Bank]) -> list[Line]:
    """Those that give out the data again, a chain later."""
    known = [(clocks[clocks < data.end][: bits + _ECHO_BITS], bits) for clocks, bits in banks]
    ones = np.concatenate([data.at(clocks[:-bits]) for clocks, bits in known])
    later = np.concatenate([clocks[bits:] - 1 for clocks, bits in known])
    changes = count(ones[1:] != ones[:-1])
    needed = _ECHO_MATCH if changes >= 2 * _PROOF else 1  # a slow line matches a few bits by chance
    seen = {line: line.at(later) for line in lines if changes > 1}
    return [line for line, highs in seen.items() if min(share(highs[ones]), share(~highs[~ones])) >= needed]
