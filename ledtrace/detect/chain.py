"""The length of a chain, by a vote of its transfers, and the line that selects a DM163's bank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import Samples
from ledtrace.detect.bus import Bus
from ledtrace.detect.lines import Line, middle

WORD, BANK_0, BANK_1 = 16, 144, 192
_MOST_CHIPS = 1024
_GLITCH = 2
"""Clocks that a glitch on SELBK sends to the wrong bank."""


class Chain(NamedTuple):
    lengths: list[int]
    """In chips: the winner of the vote, and any that come close."""
    fit: float
    """The share of the transfers that the winner explains."""


def chain(bus: Bus, bits: int, select: Line | None = None) -> Chain:
    counts = bus.counts
    sizes: NDArray[np.int64] = np.full(len(counts), bits)
    first: NDArray[np.bool_] = np.arange(len(counts)) == 0
    if select:
        low = low_clocks(bus, select)
        counts, sizes = np.append(low, counts - low), np.repeat([BANK_0, BANK_1], len(low))
        kept = counts > _GLITCH
        counts, sizes, first = counts[kept], sizes[kept], np.tile(first, 2)[kept]
    chips = np.maximum((counts + sizes // 2) // sizes, 1)
    missed = np.abs(counts - chips * sizes)
    # A glitch or a bit too few still tells the length.
    weights = np.select([chips > _MOST_CHIPS, missed == 0, missed <= 1 + sizes // 48], [0, 1, 0.5], 0)
    voters = np.ones(len(counts))
    if bus.starts_cut and len(bus.counts) > 1:
        voters[first & ((chips < middle(chips[~first])) | (missed > 0))] = 0
    votes = np.bincount(np.minimum(chips, _MOST_CHIPS), weights * voters, minlength=2)
    if not votes.any():
        usual = middle(counts / sizes)
        return Chain(sorted({int(np.clip(near(usual), 1, _MOST_CHIPS)) for near in (np.floor, np.ceil)}), 0)
    close = np.flatnonzero(votes > 0.6 * votes.max())
    lengths = sorted(close.tolist(), key=lambda n: -votes[n])[:4]
    # Even a cut transfer shows how long the chain is at least.
    least = int(np.ceil((counts - _GLITCH) / sizes)[voters == 0].max(initial=0))
    if max(lengths) < least <= _MOST_CHIPS and votes.max() < 2:
        lengths.append(least)
    return Chain(lengths, float(votes.max() / voters.sum()))


def low_clocks(bus: Bus, line: Line) -> Samples:
    """For each transfer, the clocks with the line low."""
    total = np.concatenate(([0], np.cumsum(~line.at(bus.clock.rises))))
    low: Samples = total[bus.stops] - total[bus.starts]
    return low


def bank_selects(bus: Bus, lines: Sequence[Line]) -> tuple[list[Line | None], bool]:
    """The lines that may be SELBK, None among them if it may be unconnected, and whether that is proven."""
    plain = chain(bus, BANK_1).fit
    slow = [line for line in lines if not line.idle and _moves_between_banks(bus, line)]
    fits = {line: chain(bus, BANK_1, line).fit for line in slow if low_clocks(bus, line).any()}
    top = max(fits.values(), default=0)
    found = [line for line, fit in fits.items() if fit == top and _loads_bank_0(bus, line)]
    is_exact = any(
        (low_clocks(bus, line) == BANK_0 * chain(bus, BANK_1, line).lengths[0]).any() for line in found
    )
    if found and top >= 0.5 and (top > plain or (top == plain and is_exact)):
        # Nine A6282 take as many clocks as bank 0, so only both banks prove a DM163.
        return list(found), any((low_clocks(bus, line) < bus.counts).any() for line in found)
    tied_low = [line for line in lines if line.idle and not line.initial][:1]
    if tied_low and chain(bus, BANK_1, tied_low[0]).fit > plain:
        return list(tied_low), False
    return [None, *(found if top >= plain else [])], False


def _moves_between_banks(bus: Bus, line: Line) -> bool:
    return len(line.edges) <= 4 * len(bus.counts) + 4


def _loads_bank_0(bus: Bus, line: Line) -> bool:
    """Whether the clocks with the line low are nearer to bank 0's count than to bank 1's."""
    low = low_clocks(bus, line)
    chips = chain(bus, BANK_1, line).lengths[0]
    if low[0] < chips * BANK_0 and low[1:].max(initial=0) <= _GLITCH < low[0]:
        return True  # the capture starts inside it
    return abs(middle(low[low > _GLITCH]) / chips - BANK_0) < (BANK_1 - BANK_0) / 2
