"""Plain signs of a clocked bus: a clock, the latch that cuts it into transfers, and what they add up to."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.chips import Chain
from ledtrace.detect.lines import Flags, Line, alike, count, middle, prefer, share, without

MOST = 0.75
"""The share of the events that a habit of the firmware shows in, with room for a fault and a cut."""
HABIT = 3
"""Transfers that show a habit, and not chance."""
LEAST_CLOCKS = 8
_PULSE_SPREAD = 0.5
"""How much a clock's pulses may differ: code takes longer for a 1 than for a 0."""
_REACH = 24, 96
"""Its code moves a pin within half a transfer of it, but within no fewer and no more periods than these."""
_PAUSE = 1.5
"""Clock periods that part two bursts."""
_STRAY_CLOCKS = 2
"""What a glitch adds to a transfer, or sends to the wrong bank."""
_RUNNER_UP = 0.6
"""A rival with this share of the winner's votes is listed too."""
_MOST_RIVALS = 32


def ticks(line: Line) -> bool:
    """Whether it has a clock's many pulses of one width."""
    head = line.head()
    evenness = max(share(alike(head.widths(level), _PULSE_SPREAD)) for level in (0, 1))
    return len(head.edges) >= 2 * LEAST_CLOCKS and evenness > 0.6


class Clock:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.rises = np.ascontiguousarray(line.edges_to(1))
        self.period = max(middle(np.diff(line.head().edges_to(1))), 1)

    def count(self, samples: Samples) -> Samples:
        """The clocks up to and in each sample."""
        return np.searchsorted(self.rises, samples, "right")

    def bursts(self, periods: float) -> "Bus":
        """With a transfer for each run of clocks, where runs are over `periods` apart."""
        return Bus(self, self.rises[np.diff(self.rises, append=np.inf) > periods * self.period])

    @cached_property
    def _bursts(self) -> "Bus":
        return self.bursts(_PAUSE)

    def rests_for(self, line: Line) -> bool:
        """Whether the line moves between bursts alone, as a chip select does."""
        return (
            0 < len(line.edges) <= 2 * len(self._bursts.counts)
            and not self._bursts.shifting(line.edges).any()
        )

    def only(self, kept: Flags) -> "Clock":
        """With some of its pulses."""
        first = self.line.initial
        drop = first + 2 * np.flatnonzero(~kept)
        edges = np.delete(self.line.edges, np.append(drop, drop[drop + 1 < len(self.line.edges)] + 1))
        return Clock(replace(self.line, edges=edges))


class Bus:
    """A clock's transfers, each closed at one of `closes`."""

    latch: Line | None = None
    is_pulsed = False

    def __init__(self, clock: Clock, closes: Samples) -> None:
        self.clock = clock
        bounds = np.concatenate(([0], clock.count(closes)))
        self.filled: Flags = np.diff(bounds) > 0
        self.starts, self.stops = bounds[:-1][self.filled], bounds[1:][self.filled]
        """Each transfer as a slice of the clock's rises."""
        self.counts = self.stops - self.starts
        self.firsts, self.lasts = clock.rises[self.starts], clock.rises[self.stops - 1]
        self.latches = self.lasts
        self.reach = clock.period * min(max(middle(self.counts) / 2, _REACH[0]), _REACH[1])

    def shifting(self, samples: Samples) -> Flags:
        """Which samples are between a transfer's first clock and its last."""
        return np.searchsorted(self.firsts, samples) > np.searchsorted(self.lasts, samples)

    def outpaces(self, line: Line) -> bool:
        """Whether the line has two pulses a transfer at most."""
        return len(line.edges) <= 4 * (len(self.counts) + 1)

    def clocks_while_low(self, line: Line) -> Samples:
        total = np.concatenate(([0], np.cumsum(~line.at(self.clock.rises))))
        return total[self.stops] - total[self.starts]


class LatchedBus(Bus):
    """A line seen as the latch. Clocks come at one of its levels; each stay at the other is a *pulse*."""

    def __init__(self, clock: Clock, line: Line) -> None:
        self.line = self.latch = line
        starts, ends = line.stays(1)
        self.level = int(2 * (clock.count(ends - 1) - clock.count(starts - 1)).sum() <= len(clock.rises))
        starts, ends = line.stays(self.level)
        super().__init__(clock, np.maximum(starts, ends - 1))
        self.latches, self.ends = starts[self.filled], ends[self.filled]
        self._held = np.maximum(clock.count(ends - 1) - clock.count(starts), 0)
        self.holds_clocks = bool(self._held.any())
        self._waits = np.append(clock.rises, line.end)[self.stops] - self.ends
        self.is_pulsed = self.is_plausible and self.is_brief and (self.is_prompt or len(self.counts) >= HABIT)

    @property
    def is_plausible(self) -> bool:
        """Most pulses close a transfer of several clocks, and hold one at most, as a DMA stream's do."""
        is_tidy = share(self._held <= 1) >= 0.5 and count(self._held > 1) <= max(2, len(self._held) / 10)
        is_busy = len(self._held) > 3 * len(self.counts) + 3
        return is_tidy and not is_busy and self.counts.sum() >= LEAST_CLOCKS / 2 * max(len(self.counts), 1)

    @property
    def is_clear(self) -> bool:
        """Its pulses keep clear of the clocks."""
        return share(self._held == 0) > 0.5 and 10 * self._held.sum() <= len(self.clock.rises)

    @cached_property
    def is_prompt(self) -> bool:
        """It follows its transfer, or the next one follows it, as in a matrix that shifts ahead."""
        leads = len(self.counts) >= HABIT and middle(self._waits) <= self.reach
        return leads or middle(self.latches - self.lasts) <= self.reach

    @cached_property
    def is_brief(self) -> bool:
        """A pulse of its own, and not the pause between two transfers that a chip select shows."""
        longest = 3 * np.maximum(self._waits, self.clock.period)
        return share((self.ends - self.latches <= longest) & (self.ends < self.line.end)) >= 0.5

    def is_inside(self, other: "LatchedBus") -> bool:
        """As a latch pulse is inside the blanking around it."""
        at = np.maximum(np.searchsorted(other.latches, self.latches, "right") - 1, 0)
        starts, ends = other.latches[at], other.ends[at]
        is_shorter = self.ends - self.latches < ends - starts
        return (
            self.is_brief
            and other.is_brief
            and share((starts <= self.latches) & (self.ends <= ends) & is_shorter) >= MOST
        )


class Vote(NamedTuple):
    lengths: list[int]
    """Of the chain: the winner, and any that come close."""
    share: float
    """Of the transfers, those that the winner explains."""
    whole: float
    """The transfers that fit some chain, less half of the others."""

    @property
    def fills(self) -> bool:
        return self.share >= 0.5


def vote(bus: Bus, chain: Chain, bank: Line | None = None) -> Vote:
    """Each transfer votes for the length that it fills. One that is a clock or so out has half a vote."""
    counts, units = bus.counts, np.full(len(bus.counts), chain.bits)
    is_first = np.arange(len(counts)) == 0
    if bank:
        low = bus.clocks_while_low(bank)
        counts, units = np.append(low, counts - low), np.repeat([chain.low_bank_bits, chain.bits], len(low))
        kept = counts > _STRAY_CLOCKS
        counts, units, is_first = counts[kept], units[kept], np.tile(is_first, 2)[kept]
    lengths = np.clip((counts + units // 2) // units, 1, chain.longest)
    missed = np.abs(counts - lengths * units)
    weights = np.select([missed == 0, missed <= 1 + units // 48], [1, 0.5], 0)
    voters = np.ones(len(counts), bool)
    if len(bus.counts) > 1 and bus.firsts[0] <= 1.25 * bus.clock.period:  # the capture starts inside it
        voters[is_first & ((missed > 0) | (lengths < middle(lengths[~is_first])))] = False
    votes = np.bincount(lengths, weights * voters, minlength=2)
    if not votes.any():
        usual = np.clip(middle(counts / units), 1, chain.longest)
        # Where levels are one sample long, clocks were lost, so the longer chain is the nearer.
        has_lost_edges = 1 in np.diff(bus.clock.line.head().edges)
        return Vote(sorted({ceil(usual), ceil(usual) if has_lost_edges else floor(usual)}), 0, 0)
    close = sorted(np.flatnonzero(votes > _RUNNER_UP * votes.max()).tolist(), key=lambda n: -votes[n])
    fitting = weights > 0 if chain.bits > 1 else lengths == close[0]
    whole = count(fitting) - count(~fitting & voters) // 2
    return Vote(close[:4], float(votes.max() / count(voters)), max(whole, 0))


def latches(clock: Clock, lines: Sequence[Line], chain: Chain, is_transparent: bool) -> list[Line]:
    """The likeliest. Blanking, reset and row lines also move once a transfer, or once in several."""
    whole = {}
    for line in lines:
        if 0 < len(line.edges) <= len(clock.rises) // 2 + 4:
            bus = LatchedBus(clock, line)
            if not bus.is_plausible and clock.rests_for(line):
                bus = other_selects(bus, without(lines, line), chain)[0]
            if bus.is_plausible:
                whole[bus] = vote(bus, chain).whole
    most = max(whole.values(), default=0)
    left = prefer(list(whole), lambda bus: bus.is_prompt and whole[bus] >= most / 2)
    most = max((whole[bus] for bus in left), default=0)
    # A chip select may frame each word of a chain that a pulse then latches.
    frames = not any(bus.is_brief for bus in left if whole[bus] == most)
    left = prefer(
        left,
        lambda bus: (
            whole[bus] and (whole[bus] >= _RUNNER_UP * most - 1 or (frames and bus.level and bus.is_brief))
        ),
    )
    # A low pulse is more often a reset, and latches nothing where the latch is open while high.
    pulsed = max((whole[bus] for bus in left if bus.level and bus.is_brief), default=-1)
    left = prefer(left, lambda bus: bus.level or (whole[bus] > pulsed and not is_transparent))[:_MOST_RIVALS]
    return [bus.line for bus in prefer(left, lambda bus: not any(other.is_inside(bus) for other in left))]


def other_selects(bus: LatchedBus, lines: Sequence[Line], chain: Chain) -> tuple[LatchedBus, list[Line]]:
    """The bus without the clocks that come under another device's select, and those selects.

    A select moves only between bursts, is high at each latch, and leaves transfers that fit as well.
    """
    selects: list[Line] = []
    shared = bus.clock
    for line in lines:
        if not shared.rests_for(line):
            continue
        ours = line.at(bus.clock.rises)
        if count(~ours) < LEAST_CLOCKS or not line.at(bus.latches).all():
            continue
        rest = LatchedBus(bus.clock.only(ours), bus.line)
        is_as_long = len(rest.counts) >= max(len(bus.counts) - 1, 2)
        if is_as_long and vote(rest, chain).share >= max(vote(bus, chain).share, MOST):
            bus, selects = rest, [*selects, line]
    return bus, selects


def bank_selects(bus: Bus, lines: Sequence[Line], chain: Chain) -> list[Line]:
    """The lines that are low for just the clocks of the shorter bank, and so explain the transfers best."""
    slow = [line for line in lines if not line.idle and bus.outpaces(line)]
    tied_low = [line for line in lines if line.idle and not line.initial][:1]
    plain, shares = vote(bus, chain).share, {}
    for line in slow + tied_low:
        low, votes = bus.clocks_while_low(line), vote(bus, chain, line)
        miss = np.abs(low[low > _STRAY_CLOCKS] - votes.lengths[0] * chain.low_bank_bits)
        is_cut = len(miss) == 1 and _STRAY_CLOCKS < low[0] < votes.lengths[0] * chain.low_bank_bits
        if len(miss) and (is_cut or miss.min() <= _STRAY_CLOCKS) and votes.fills and votes.share >= plain:
            shares[line] = votes.share
    return prefer(
        [line for line in shares if shares[line] == max(shares.values())], lambda line: not line.idle
    )
