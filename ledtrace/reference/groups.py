"""Lost pulses and spikes on a wire whose pulses are counted, as docs/spec/wire.md defines them."""

from collections.abc import Iterator
from math import floor

import numpy as np

from ledtrace.reference.blocks import BLOCK, blockwise
from ledtrace.reference.rules import Limit
from ledtrace.reference.wires import Flags, Ints, Spans, spread

SOUND, SPIKE, LOST = range(3)
MOST_LOWS = 128
"""In a group, so that an endless train is still shown."""
RECOVERY_RATE = 1_000_000
"""From this rate on, a group of long levels shows that the losses before it have ended."""


class Groups:
    """The groups of a wire's `levels`, of which the even ones are high.

    `members` flags the levels that are neither cut nor a rest, `run_together` those with a violation
    that is not firm, and `hasty` those that violate the wait after enabling.
    """

    def __init__(
        self, levels: Spans, members: Flags, run_together: Flags, hasty: Flags, pulse: Limit, rate: int
    ) -> None:
        self._levels = levels
        self._rate = rate
        self._shortest, self._longest = (pulse.minimum or 0) * rate, floor((pulse.maximum or 0) * rate)
        self.opens = _opens(members)
        """For each level, whether it is the first of a group."""
        self.closes = members & np.append(self.opens[1:] | ~members[1:], True)
        self.singles = members & blockwise(lambda starts, ends: ends - starts == 1, *levels)
        """The levels of one sample."""
        self.damage = np.zeros(len(members), np.int8)
        """For each level, what its group is: `SOUND`, `SPIKE` or `LOST`."""
        self._after_loss = self._after_wide = False
        if self.singles.any():
            for at, starts in self.batches():
                damage = self._assess(at, starts, run_together[at], hasty[at])
                self.damage[at] = np.repeat(damage, np.diff(starts, append=len(at)))

    def batches(self) -> Iterator[tuple[Ints, Ints]]:
        """Whole groups, some at a time: their levels, and where among these each group starts."""
        for start in range(0, len(self.opens), BLOCK):
            firsts = start + np.flatnonzero(self.opens[start : start + BLOCK])
            if len(firsts):
                closing = self.closes[firsts[0] : firsts[-1] + 2 * MOST_LOWS]
                counts = firsts[0] + np.flatnonzero(closing)[: len(firsts)] + 1 - firsts
                group, place = spread(counts)
                yield firsts[group] + place, np.flatnonzero(place == 0)

    def spans(self, which: Flags) -> Spans:
        """The groups whose levels are flagged."""
        return Spans(self._levels.starts[self.opens & which], self._levels.ends[self.closes & which])

    def first_singles(self, damage: int) -> Ints:
        """The sample of the first level of one sample, in each group of this kind that has one."""
        at = np.flatnonzero((self.opens | self.singles) & (self.damage == damage))
        leads = self.opens[at] | ~np.roll(self.singles[at], 1)
        return self._levels.starts[at[self.singles[at] & leads]]

    def _assess(self, at: Ints, starts: Ints, run_together: Flags, hasty: Flags) -> Ints:
        """Of the next batch. `_after_loss` and `_after_wide` carry over from the one before."""

        def count(flags: Flags) -> Ints:
            return np.add.reduceat(flags, starts, dtype=np.int64)

        lengths, high, single = self._levels.pick(at).lengths, at % 2 == 0, self.singles[at]
        several = count(~high) >= 2
        wide = several & (count(lengths < 3) == 0)
        seen_wide = _latest(wide, several, self._after_wide)
        least_short = 1 + (np.append(self._after_wide, seen_wide[:-1]) | (self._shortest >= 2))
        narrow, mostly_single, uneven = [], [], []
        for side in (high, ~high):
            size, singles, short = count(side), count(side & single), count(side & (lengths <= 2))
            narrow.append((singles > 0) & (2 * short > size) & (short >= least_short))
            mostly_single.append(2 * singles > size)
            legal = side & (lengths <= self._longest)
            most = np.maximum.reduceat(np.where(legal, lengths, 0), starts)
            least = np.minimum.reduceat(np.where(legal, lengths, self._longest), starts)
            uneven.append((most >= least + 2) & (2 * most >= 3 * least))
        in_a_row = single & np.roll(single, 1) & ~self.opens[at] & (2 * self._shortest >= 3)
        signs = count(run_together | in_a_row) > 0
        signs |= (mostly_single[0] & uneven[1]) | (mostly_single[1] & uneven[0])
        own = np.select(
            [
                count(single) == 0,
                (count(single) == 1) & (count(single & hasty) == 1),
                np.full(len(starts), self._shortest <= 1),
                ~(narrow[0] | narrow[1]),
                signs,
            ],
            [SOUND, SPIKE, LOST, SPIKE, LOST],
            SOUND,
        )
        recovers = wide & (self._rate >= RECOVERY_RATE)
        lost = _latest(own == LOST, recovers | (own == LOST), self._after_loss)
        self._after_loss, self._after_wide = bool(lost[-1]), bool(seen_wide[-1])
        return np.where(lost, LOST, own)


def _latest(flags: Flags, among: Flags, before: bool) -> Flags:
    """For each group, the flag of the latest one `among` those up to it, or `before` if there is none."""
    latest = np.maximum.accumulate(np.where(among, np.arange(len(among)), -1))
    return np.where(latest < 0, before, flags[latest])


def _opens(members: Flags) -> Flags:
    opens = members & ~np.roll(members, 1)
    firsts = np.flatnonzero(opens)
    stops = np.flatnonzero(~members & np.roll(members, 1))
    size = 2 * MOST_LOWS
    long = stops - firsts >= size
    for first, stop in zip(firsts[long], stops[long], strict=True):
        opens[first - first % 2 + size : stop : size] = True
    return opens
