"""What the models of chips that count pulses on one wire share: levels, their verdicts, and doubt."""

from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ledtrace.reference.blocks import blocks, blockwise
from ledtrace.reference.groups import LOST, SOUND, SPIKE, Groups
from ledtrace.reference.judge import Grades, Window, judge
from ledtrace.reference.losses import LOST_TEXT, SPIKE_TEXT, doubts_about
from ledtrace.reference.model import Doubt, PinModel
from ledtrace.reference.rules import Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Spans, between, final_level

HIGHS_BEFORE, LOWS, HIGHS_AFTER = slice(0, -1, 2), slice(1, None, 2), slice(2, None, 2)
"""Of the levels: each low, and the high on either side of it."""
HIGHS = slice(0, None, 2)


class Trains(NamedTuple):
    """Every train, from its first falling edge to its last rising edge."""

    starts: Ints
    ends: Ints
    edges: Ints
    is_address: Flags
    timed_out: Flags


def at_least(spans: Spans, samples: int) -> Flags:
    return blockwise(lambda starts, ends: ends - starts >= samples, *spans)


class SingleWire(PinModel):
    """Values: `pulses` with their `pulse_trains`, `trains`, `spoilt` and `verdicts(rule)`."""

    limits: ClassVar[tuple[Limit, ...]]
    low_windows: ClassVar[tuple[Limit, ...]]
    """What a firmware can aim a low at. The first is a pulse, and the last a shutdown."""
    high_windows: ClassVar[tuple[Limit, ...]]
    """Likewise. The first is the high between two pulses, and the second the one that ends a train."""
    start_up: ClassVar[Limit | None] = None
    """The wait after enabling, if it has only a minimum: lost edges cannot seem to break that."""

    def _find_levels(self) -> None:
        """The levels start and end with a high, which is empty if the wire is low there."""
        self._wire, length = self.pins.wire(self.required[0]), self.pins.length
        before, after = [0] * (2 - self._wire.initial), [length] * (2 - final_level(self._wire))
        self._levels = between(np.concatenate((before, self._wire.edges, after)))
        self._highs_before, self._lows, self._highs_after = map(self._side, (HIGHS_BEFORE, LOWS, HIGHS_AFTER))
        self._whole = (self._levels.starts > 0) & (self._levels.ends < length)
        self._limit_at = np.full(len(self._whole), -1, np.int8)
        self._grades = np.zeros(len(self._whole), np.int8)

    def _side(self, side: slice) -> Spans:
        return Spans(self._levels.starts[side], self._levels.ends[side])

    def _least(self, limit: Limit) -> int:
        return self._reach(limit.minimum or Fraction())

    def _grade(self, limit: Limit, side: slice, which: Flags) -> None:
        """Have these levels judged by a limit."""
        window, index = Window(limit, self.samplerate), self.limits.index(limit)
        starts, ends = self._side(side)
        for part in blocks(len(which)):
            at = part.start + np.flatnonzero(which[part])
            self._grades[side][at] = window.grades(ends[at] - starts[at])
            self._limit_at[side][at] = index

    def _judged_by(self, *limits: Limit) -> Flags:
        return np.logical_or.reduce([self._limit_at == self.limits.index(limit) for limit in limits])

    def _too_short(self) -> Flags:
        """The levels that violate the minimum of a pulse rule."""
        short = ~at_least(self._levels, self._least(self.low_windows[0]))
        return self._violated & short & self._judged_by(self.low_windows[0], self.high_windows[0])

    def _assess(self) -> None:
        """Find the groups, and lower the verdicts that they cannot prove. `_violated` stays as sampled."""
        self._violated = self._grades == Verdict.VIOLATED
        hasty = self._violated & (self._judged_by(self.start_up) if self.start_up else False)
        loose = self._violated & ~self._too_short() & ~hasty
        rests = at_least(self._levels, self._least(self.high_windows[1]))
        rests[LOWS] = at_least(self._lows, self._least(self.low_windows[-1]))
        self._members = self._whole & ~rests
        self._groups = Groups(self._levels, self._members, loose, hasty, self.low_windows[0], self.samplerate)
        damage = self._groups.damage
        # A rest is judged with the pulse after it.
        owner = np.where(rests, np.roll(damage, -1), damage)
        self._grades[(self._violated & (owner == SPIKE)) | (loose & (owner == LOST))] = Verdict.MARGINAL

    @property
    def _spoilt_ends(self) -> Flags:
        return self._groups.closes & (self._groups.damage != SOUND)

    @property
    def pulses(self) -> Spans:
        """Each low that is neither cut nor a shutdown."""
        return self._lows.pick(self._members[LOWS])

    @property
    @abstractmethod
    def pulse_trains(self) -> Ints:
        """For each of `pulses`, the number of its train or burst."""

    @property
    def trains(self) -> Trains | None:
        """None unless trains alternate between address and data."""
        return None

    @property
    def spoilt(self) -> Spans:
        """Each group with lost edges or a spike."""
        return self._groups.spans(self._groups.damage != SOUND)

    def verdicts(self, rule: str) -> Grades:
        """The `Verdict` on each of a rule's intervals."""
        return self._grades[self._judged_by(*(limit for limit in self.limits if limit.name == rule))]

    def _judge(self, limit: Limit) -> Rule:
        side = LOWS if limit in self.low_windows else HIGHS
        among = self._limit_at[side] == self.limits.index(limit)
        return judge(limit, self.pins, self._side(side), self._grades[side], among=among)

    @cached_property
    def _doubts(self) -> list[Doubt]:
        lost, spikes = (self._groups.spans(self._groups.damage == kind) for kind in (LOST, SPIKE))
        return doubts_about(self.required[0], self.samplerate, lost, spikes)

    def doubts(self) -> list[Doubt]:
        return list(self._doubts)

    def _group_warnings(self) -> Iterator[Series]:
        for doubt in self._doubts:
            if doubt.cause == "spike":
                at = self._groups.first_singles(SPIKE)
                yield Series("warning", at, at + 1, SPIKE_TEXT)
                continue
            coarse = (self.low_windows[0].minimum or 0) * self.samplerate < 1
            if coarse:
                at = self._levels.starts[[self._groups.singles.argmax()]]
                yield Series(
                    "warning", at, at + 1, "A pulse of one sample: shorter ones may have been missed"
                )
            yield Series("warning", doubt.starts[coarse:], doubt.ends[coarse:], LOST_TEXT)
