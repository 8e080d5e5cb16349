"""Plain signs of a clocked bus: a clock, the latch that cuts it into transfers, and what they add up to."""

from collections.abc import Sequence
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.chips import Chain
from ledtrace.detect.lines import HABIT, MOST, Line, alike, count, middle, prefer, share
from ledtrace.reference.wires import Flags, edges_to, pulses, stays

LEAST_CLOCKS = 8
"""A byte. Nothing shorter is a transfer."""
_REACH = 24, 96
"""Its code moves a pin within half a transfer of it, but within no fewer and no more periods than these."""
_PAUSE = 1.4
"""Clock periods that part two bursts."""
_STRAY_CLOCKS = 2
"""What a glitch adds to a transfer, or sends to the wrong bank."""
_RUNNER_UP = 0.6
"""A rival with this share of the winner's votes is listed too."""


def ticks(line: Line) -> bool:
    """Whether it has a clock's many pulses of one width."""
    evenness = max(share(alike(pulses(line.head, level).lengths)) for level in (0, 1))
    return len(line.edges) >= 2 * LEAST_CLOCKS and evenness > _RUNNER_UP


class Bus:
    """A clock's transfers. Clocks come at one level of the latch; each stay at its other `level` is a pulse.

    Without a latch, each pause of over `pause` periods ends a transfer.
    """

    def __init__(self, clock: Line, latch: Line | None = None, pause: float = _PAUSE) -> None:
        self.clock, self.latch, self.level = clock, latch, 1
        self.rises = rises = clock.rises
        self.period = max(middle(np.diff(edges_to(clock.head, 1))), 1)
        if latch:
            starts, ends = stays(latch, 1, latch.end)
            self.level = int(2 * (self._count(ends - 1) - self._count(starts - 1)).sum() <= len(rises))
            starts, ends = stays(latch, self.level, latch.end)
        else:
            starts = ends = rises[np.diff(rises, append=np.inf) > pause * self.period]
        bounds = np.append(0, self._count(np.maximum(starts, ends - 1)))
        filled = np.diff(bounds) > 0
        self._starts, self._stops = bounds[:-1][filled], bounds[1:][filled]
        self.counts = self._stops - self._starts
        self.firsts, self.lasts = rises[self._starts], rises[self._stops - 1]
        self.latches, self._ends = starts[filled], ends[filled]
        self.reach = self.period * min(max(middle(self.counts) / 2, _REACH[0]), _REACH[1])
        self.held = np.maximum(self._count(ends - 1) - self._count(starts), 0)
        """The clocks inside each pulse."""
        waits = np.append(rises, clock.end)[self._stops] - self._ends
        leads = len(self.counts) >= HABIT and middle(waits) <= self.reach
        self.is_prompt = leads or middle(self.latches - self.lasts) <= self.reach
        """The pulse follows its transfer, or the next one follows it, as in a matrix that shifts ahead."""
        is_short = self._ends - self.latches <= HABIT * np.maximum(waits, self.period)
        self.is_brief = share(is_short & (self._ends < clock.end)) >= 0.5
        """It is a pulse of its own, and not the pause between two transfers that a chip select shows."""
        self.is_plausible = (
            count(self.held > 1) <= min(max(_STRAY_CLOCKS, len(starts) / 10), len(starts) / 2)
            and len(starts) <= HABIT * (len(self.counts) + 1)
            and middle(self.counts) >= LEAST_CLOCKS / 2
        )
        """Most pulses close a transfer of several clocks, and hold one at most, as a DMA stream's do."""

    def _count(self, samples: Samples) -> Samples:
        return np.searchsorted(self.rises, samples, "right")

    def shifting(self, samples: Samples) -> Flags:
        """Which samples are between a transfer's first clock and its last."""
        return np.searchsorted(self.firsts, samples) > np.searchsorted(self.lasts, samples)

    def outpaces(self, line: Line) -> bool:
        """Whether the line has two pulses a transfer at most."""
        return len(line.edges) <= 4 * (len(self.counts) + 1)

    def clocks_under(self, selects: Sequence[Line]) -> Samples:
        """For each transfer, the clocks at which any of these lines is low."""
        total = np.append(0, np.cumsum(~np.all([line.at(self.rises) for line in selects], axis=0)))
        return total[self._stops] - total[self._starts]

    def is_inside(self, other: "Bus") -> bool:
        """As a latch pulse is inside the blanking around it."""
        at = np.maximum(np.searchsorted(other.latches, self.latches, "right") - 1, 0)
        before, after = self.latches - other.latches[at], other._ends[at] - self._ends
        return (
            self.is_brief
            and other.is_brief
            and share((before >= 0) & (after >= 0) & (before + after > 0)) >= MOST
        )


class Vote(NamedTuple):
    lengths: list[int]
    """Of the chain: the winner, and any that come close."""
    share: float
    """Of the transfers, those that the winner explains."""
    whole: float
    """The transfers that fit some chain, less half of the others."""


def vote(bus: Bus, chain: Chain, selects: Sequence[Line] = ()) -> Vote:
    """Each transfer votes for the length that it fills. One that is a clock or so out has half a vote.

    The clocks under `selects` go to the chain's low bank, or to another device if it has none.
    """
    low = bus.clocks_under(selects) if selects else 0 * bus.counts
    banks = [(bus.counts - low, chain.bits), (low, chain.low_bank_bits)][: 1 + bool(chain.low_bank_bits)]
    counts, units = (
        np.concatenate([each for each, _ in banks]),
        np.repeat([bits for _, bits in banks], len(low)),
    )
    lengths = np.clip((counts + units // 2) // units, 1, chain.longest)
    missed = np.abs(counts - lengths * units)
    voters = counts > _STRAY_CLOCKS
    if len(low) > 1 and bus.firsts[0] <= _PAUSE * bus.period:  # the capture may start inside the first
        voters[:: len(low)] &= ((missed == 0) & (lengths >= middle(lengths[voters][1:])))[:: len(low)]
    weights = np.select(
        [missed == 0, missed <= np.where(units > 4 * LEAST_CLOCKS, _STRAY_CLOCKS, 1)], [1, 0.5]
    )
    votes = np.bincount(lengths, weights * voters, minlength=2)
    # Where many levels are one sample long, clocks were lost, so the longer transfers are the nearer.
    has_lost_edges = share(np.diff(bus.clock.head.edges) == 1) >= 1 - MOST
    if not votes.any():
        usual = np.clip(middle((counts / units)[voters]), 1, chain.longest)
        return Vote(sorted({ceil(usual), ceil(usual) if has_lost_edges else floor(usual)}), 0, 0)
    close = sorted(np.flatnonzero(votes > _RUNNER_UP * votes.max()).tolist(), key=lambda n: -votes[n])
    over = (counts / units)[voters & (missed > 0) & (counts > close[0] * units)]
    if bus.latch and middle(pulses(bus.latch, bus.level).lengths) == 1:  # lost pulses join transfers
        close = [int(np.gcd.reduce([close[0], *lengths[voters & (missed == 0)]]))]
    elif has_lost_edges and len(over) > 1:
        close = [min(ceil(middle(over)), chain.longest)]
    fits = (weights > 0 if chain.bits > 1 else lengths == votes.argmax())[voters]
    return Vote(close[:4], float(votes.max() / count(voters)), max(count(fits) - count(~fits) // 2, 0))


def latches(clock: Line, lines: Sequence[Line], chain: Chain, is_transparent: bool) -> list[Bus]:
    """The likeliest. Blanking, reset and row lines also move once a transfer, or once in several."""
    slow = [Bus(clock, line) for line in lines if 0 < len(line.edges) <= len(clock.rises) // 2 + 4]
    whole = {bus: vote(bus, chain).whole for bus in slow if bus.is_plausible}
    left = prefer(list(whole), lambda bus: bus.is_prompt and whole[bus] >= max(whole.values()) / 2)
    most = max((whole[bus] for bus in left), default=0)
    # A chip select may frame each word of a chain that a high pulse then latches.
    frames = not any(bus.is_brief for bus in left if whole[bus] == most)
    high = [bus for bus in left if bus.level and bus.is_brief]
    left = prefer(
        left, lambda bus: whole[bus] and (whole[bus] >= _RUNNER_UP * most - 1 or (frames and bus in high))
    )
    # A low pulse is more often a reset, and latches nothing where the latch is open while high.
    beaten = np.inf if is_transparent else max((whole[bus] for bus in high), default=-1)
    left = prefer(left, lambda bus: bus.level or whole[bus] > beaten)
    return prefer(left, lambda bus: not any(other.is_inside(bus) for other in left))


def other_selects(bus: Bus, lines: Sequence[Line], chain: Chain) -> list[Line]:
    """Another device's select is high at each latch, moves between bursts, and leaves transfers that fit."""
    bursts, found = Bus(bus.clock), list[Line]()
    for line in lines:
        if line.at(bus.latches).all() and not line.idle and not bursts.shifting(line.edges).any():
            before, after = vote(bus, chain, found), vote(bus, chain, [*found, line])
            is_as_good = after.share >= max(before.share, MOST) and after.whole >= max(before.whole - 1, 2)
            found += [line] * bool(is_as_good and bus.clocks_under([line]).max() >= LEAST_CLOCKS)
    return found


def bank_selects(bus: Bus, lines: Sequence[Line], chain: Chain) -> list[Line]:
    """The lines that are low for just the clocks of the low bank, and so explain the transfers best."""
    least, shares = max(vote(bus, chain).share, 0.5), {}
    for line in filter(bus.outpaces, lines):
        low, votes = bus.clocks_under([line]), vote(bus, chain, [line])
        miss = low[low > _STRAY_CLOCKS] - votes.lengths[0] * chain.low_bank_bits
        is_cut = len(miss) == 1 and miss[0] < 0 < low[0]
        if (is_cut or (np.abs(miss) <= _STRAY_CLOCKS).any()) and votes.share >= least:
            shares[line] = votes.share
    best = [line for line in shares if shares[line] == max(shares.values())]
    return [line for line in best if not line.idle] or best[:1]
