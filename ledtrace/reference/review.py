"""Which transfers of a clocked bus are spoilt, by the reviews and the table of docs/spec/clocked.md."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ledtrace.reference.evidence import BRIEF, NEVER, Evidence
from ledtrace.reference.shift import MOST_CHIPS
from ledtrace.reference.wires import Flags, Ints

REST_PERIODS = 8
"""A clock that stays away for this many periods has stopped."""
MOST_HELD = 1 << 18
"""Clocks. A decoder holds back no words for longer."""
BYTE = 8
RARE = 4
"""What one transfer in this many shows, or one clock, is noise and no habit."""
ALIAS_SHARE = 3
"""A clock near the sample rate shows one pulse in this many, or fewer."""

# A transfer's clocks against those expected. Of several registers, the highest counts.
EMPTY, RIGHT, WHOLE, OVER, FITTING, SHORT = range(6)

Fault = Literal["lost", "latch", "spike", "order"]
LOST = ("lost", "latch")


def sparse(clocks: Ints, expected: int) -> Flags:
    """Whether a transfer has so few clocks that they may be an alias."""
    return (clocks > 0) & (ALIAS_SHARE * clocks <= expected)


class Transfers(NamedTuple):
    """What the number of clocks tells each review."""

    counts: Ints
    multiple: Flags
    """It is two or more times the expected clocks, exactly."""
    sparse: Flags

    @classmethod
    def of(cls, clocks: Ints, expected: int, unit: int) -> "Transfers":
        """A chain is a multiple of `unit` clocks long."""
        fits, more = (clocks % unit == 0) & (clocks <= unit * MOST_CHIPS), clocks > expected
        cases = {EMPTY: clocks == 0, RIGHT: clocks == expected, WHOLE: more & fits, OVER: more, FITTING: fits}
        counts = np.select(list(cases.values()), list(cases), SHORT)
        return cls(counts, more & (clocks % expected == 0), sparse(clocks, expected))


class Schedule(NamedTuple):
    """The reviews that are due, in order. The last is the end's."""

    places: Ints
    sees: Ints
    clocks: Ints
    """How many the capture has had by each place."""
    closes: Ints
    """For an open review, the next latching edge or `NEVER`. For any other, 0."""
    latching: Flags
    """It is a latch's."""
    transfers: Transfers
    overlong: bool
    """The transfer at the end has more than the expected clocks."""
    first_latch: int
    """The place of the first latch's review, or `NEVER`."""


class Review(NamedTuple):
    """One that found something."""

    at: int
    """Its index in the schedule."""
    sees: int
    used: int
    """The narrow levels after this sample are the next review's."""
    fault: Fault | None
    inherited: bool
    cut: bool
    excuses: bool
    """Its narrow levels may be the probe's."""
    shaky_from: int
    brief_from: int
    """The first brief level, while the clock is not confirmed."""


class Reviewer:
    """Walks a schedule. It jumps over reviews without evidence, so a clean capture costs next to nothing."""

    def __init__(self, schedule: Schedule, evidence: Evidence, clocks: Ints) -> None:
        self._schedule, self._evidence = schedule, evidence
        self._places, self._sees, self._totals, self._closes = map(_fast, schedule[:4])
        self._counts = _fast(schedule.transfers.counts)
        self._clocks, self._ties, self._races = _fast(clocks), _fast(evidence.ties), _fast(evidence.races)
        self._narrow = _fast(evidence.of_any)
        self._by_pin = _fast(evidence.of_clock), _fast(evidence.of_data), _fast(evidence.of_latch)
        self._data_edges = [_fast(edges) for edges in evidence.data_edges]
        self._place = self._seen = self._used = -1
        self._total = 0
        self._before: Review | None = None
        """Only if it is spoilt."""
        self._confirmed = self._narrow_latch_before = False
        self._narrow_clocks_before = self._new_before = 0
        self._right = self._narrow_latches = 0
        self.dropped: list[int] = []
        """The open reviews that gave way to their latch's."""

    def walk(self) -> Iterator[Review]:
        counts = self._schedule.transfers.counts * (np.diff(self._schedule.clocks, prepend=0) > 0)
        right, whole = (_fast(np.append(0, np.cumsum(counts == count))) for count in (RIGHT, WHOLE))
        at, end = 0, len(counts) - 1
        while at <= end:
            narrow, tie = _next(self._narrow, self._used), _next(self._ties, self._place)
            brief = NEVER if self._confirmed else self._evidence.next_brief(self._seen)
            race = NEVER if self._confirmed else _next(self._races, self._total - 1)
            level, racing = min(narrow, brief), race < self._totals[at]
            due = min(tie, self._may_vanish_from(at))
            if self._before or at == end or racing or level <= self._sees[at] or due <= self._places[at]:
                brief = min(brief, self._clocks[race]) if racing else brief
                if review := self._review(at, narrow, tie, brief):
                    yield review
                at += 1
                continue
            stop = bisect_left(self._places, due, at, bisect_left(self._sees, level, at, end))
            stop = bisect_right(self._totals, race, at, stop)
            if self._totals[stop - 1] > self._total:
                self._narrow_latch_before, self._narrow_clocks_before = False, 0
            self._right += right[stop] - right[at]
            self._confirmed = self._confirmed or right[stop] + whole[stop] > right[at] + whole[at]
            self._pass(stop - 1, self._sees[stop - 1], self._sees[stop - 1])
            at = stop

    def _may_vanish_from(self, at: int) -> int:
        """The first place at which the narrow clocks of *before* can spoil a review, this one or a later."""
        if not self._narrow_clocks_before:
            return NEVER
        if self._totals[at] > self._total:
            return self._place if self._counts[at] == SHORT else NEVER
        if self._narrow_clocks_before > self._new_before:
            return self._place
        # A jump must stop at the next review with new clocks, since that one may be short
        clocked = bisect_right(self._totals, self._total, at, len(self._totals) - 1)
        return min(self._places[clocked], self._next_data_edge())

    def _next_data_edge(self) -> int:
        return min(_next(edges, self._place) for edges in self._data_edges)

    def _pass(self, at: int, seen: int, used: int) -> None:
        self._place, self._total, self._seen, self._used = self._places[at], self._totals[at], seen, used

    def _review(self, at: int, narrow: int, tie: int, brief: int) -> Review | None:
        """The arguments after the index are the first evidence of each kind, which it may not get to see."""
        before, place, total = self._before, self._places[at], self._totals[at]
        new, until, count = total - self._total, self._sees[at], self._counts[at]
        next_clock = self._clocks[total] if total < len(self._clocks) else NEVER
        shaky_from = self._seen if before else min(narrow, tie)
        if self._closes[at] and shaky_from <= until:
            until = min(place + self._rest(new), next_clock)
            count = OVER if until == next_clock else count
            if self._closes[at] <= until:
                self.dropped.append(at)
                return None

        clock = data = latch = ties = 0
        if narrow <= until:
            clock, data, latch = [bisect_right(e, until) - bisect_right(e, self._used) for e in self._by_pin]
        if tie <= place:
            ties = bisect_right(self._ties, place) - bisect_left(self._ties, tie)
        lone = narrow <= until < _next(self._narrow, narrow + BRIEF - 1)
        last, short, over = at == len(self._places) - 1, count >= FITTING, count == OVER
        first = not self._total and place <= self._schedule.first_latch
        cut = (
            new > 0
            and short
            and (last or (first and (new % BYTE == 0 or self._clocks[0] <= self._rest(new))))
        )
        usual = RARE * self._narrow_latches > self._right
        stray_latch = latch > 0 and not usual and (count != FITTING or clock > 0 or self._confirmed)
        disorder = before is not None and before.fault == "order"
        order = ties > 1 or (ties == 1 and (count != RIGHT or disorder))
        transfers, overlong = self._schedule.transfers, last and self._schedule.overlong
        alias = brief <= until and transfers.sparse[at]
        may_vanish = not before and self._narrow_clocks_before > 0

        fault: Fault | None = None
        inherited = False
        if not new and count == EMPTY:
            fault = "lost" if not last and ((data and not lone) or self._fell_between_samples(at)) else None
        elif not new:
            fault = "order" if ties and count != RIGHT else None
        elif lone and (stray_latch if clock else not short and self._taken_for_a_bit(until, total)):
            fault = "spike"
        elif count == RIGHT:
            fault = "order" if order else None
        elif (latch and transfers.multiple[at]) or (overlong and (usual or self._narrow_latch_before)):
            fault = "latch"
        elif lone and (stray_latch or (clock and (over or cut or new == 1))):
            fault = "spike"
        elif (short and clock + data) or (count == SHORT and not cut and (may_vanish or alias)):
            fault = "lost"
        elif over and 0 < RARE * clock < new:
            fault = "spike"
        elif (over and clock) or (not short and data > BRIEF):
            fault = "lost"
        elif stray_latch:
            fault = "spike"
        elif order:
            fault = "order"
        elif before and (over or count == SHORT or (clock and before.fault in LOST and not before.cut)):
            fault, inherited, cut = before.fault, True, False

        plausible = new > 0 and count <= WHOLE
        firmwares = plausible and (usual or not (clock or self._confirmed) if latch else clock > 0)
        excuses = lone and (disorder or not before) and not firmwares
        used = until - (until == next_clock and not fault and (new > 0 or not before))
        self._pass(at, until, used)
        review = Review(at, until, used, fault, inherited, cut, excuses, shaky_from, brief)
        if new or fault:
            self._before = review if fault else None
            self._narrow_latch_before = latch > 0
            self._narrow_clocks_before, self._new_before = clock, new
            self._confirmed = self._confirmed or (plausible and not fault)
        if new and count == RIGHT and not fault:
            self._right += 1
            self._narrow_latches += latch > 0
        return review if fault or excuses or not used == until == self._sees[at] or new > MOST_HELD else None

    def _fell_between_samples(self, at: int) -> bool:
        """Whether pulses as short as those of *before* may have made a transfer that shows no clock."""
        if self._narrow_clocks_before > self._new_before and self._schedule.latching[at]:
            return True
        return self._narrow_clocks_before > 0 and self._next_data_edge() <= self._places[at]

    def _rest(self, new: int) -> int:
        span = self._clocks[self._total + new - 1] - self._clocks[self._total]
        return REST_PERIODS * max(span, 2) // max(new - 1, 1)

    def _taken_for_a_bit(self, until: int, total: int) -> bool:
        """Whether a narrow level of the data starts in the sample of a new clock."""
        data, clocks = self._by_pin[1], self._clocks[self._total : total]
        ends = data[bisect_right(data, self._used) : bisect_right(data, until)]
        return any(_next(clocks, end - 2) == end - 1 for end in ends)


def _fast(items: Ints) -> Sequence[int]:
    """A view that gives Python's integers, many times faster than the array gives its own."""
    return np.ascontiguousarray(items).data


def _next(items: Sequence[int], after: int) -> int:
    at = bisect_right(items, after)
    return items[at] if at < len(items) else NEVER
