"""Sorts the violations on a single wire into delays that are wrong, and pauses that came by chance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledtrace.chips import Role
from ledtrace.diagnose.case import Case
from ledtrace.reference import Limit, Rule, Verdict
from ledtrace.reference.single_wire import SingleWire
from ledtrace.reference.wires import NO_SAMPLES, Flags, Ints, Spans

ALIKE = 0.15
"""Levels that differ by no more than this share come from one delay in the firmware."""
LEAST_AIM = 0.1
"""A lone low that has this share of a longer window's minimum was meant for it, and is no stretched pulse."""


class Delay(NamedTuple):
    """Levels that the firmware means for a window, and that miss it."""

    window: Limit
    spans: Spans
    is_high: bool


class Misses:
    """Level k ends at edge k. The first and the last are cut, and count as endless."""

    def __init__(self, case: Case) -> None:
        model = case.models[0]
        assert isinstance(model, SingleWire)
        self.case, self.model = case, model
        ((self.pin, signal),) = case.connected(Role.PULSES).items()
        self.delays: list[Delay] = []
        self.pauses = self.left_over = NO_SAMPLES
        """Levels that were stretched; and trains that timed out after a series of writes."""
        self.edges = signal.edges
        if not any(rule.violations for rule in model.rules):
            return
        self.seconds = np.concatenate(([np.inf], np.diff(self.edges) / model.samplerate, [np.inf]))
        self.is_high = np.arange(len(self.seconds)) % 2 != signal.initial
        self.fits_pulse = self.seconds <= float(model.low_windows[0].maximum or 0) + 1 / model.samplerate
        self._violations = {rule: self._violating(rule) for rule in model.rules if rule.violations}
        self._violates = np.zeros(len(self.seconds), bool)
        self._violates[np.concatenate(list(self._violations.values()))] = True
        self.delays = list(self._wrong_pulses())
        if not self.delays:  # Else the other violations are their symptoms.
            self._sort()

    def spans(self, levels: Ints) -> Spans:
        return Spans(self.edges[levels - 1], self.edges[levels])

    def _violating(self, rule: Rule) -> Ints:
        spans = Spans(rule.starts, rule.ends).pick(self.model.verdicts(rule.name) == Verdict.VIOLATED)
        return np.searchsorted(self.edges, spans.starts[self.case.quiet(spans)]) + 1

    def _wrong_pulses(self) -> Iterator[Delay]:
        """Most lows of the trains miss their window, or most highs. Some may be judged as another kind."""
        lows, highs = self.model.low_windows, self.model.high_windows
        after_shutdown = np.roll(self.seconds, 1) >= float(lows[-1].minimum or 0)
        inner_highs = self.is_high & (self.seconds < float(highs[1].minimum or 0)) & ~after_shutdown
        inner_lows = (
            ~self.is_high & (np.roll(inner_highs, 1) | np.roll(inner_highs, -1)) & (self.seconds < np.inf)
        )
        for window, inner, is_high in (lows[0], inner_lows, False), (highs[0], inner_highs, True):
            for beyond in self.seconds < float(window.minimum or 0), ~self.fits_pulse:
                missing = np.flatnonzero(inner & beyond)
                is_blamed = self._violates[missing] | self._violates[missing - 1]
                if is_blamed.sum() > 1 and 2 * len(missing) > inner.sum():
                    yield Delay(window, self.spans(missing), is_high)

    def _sort(self) -> None:
        pulse_limits = self.model.low_windows[0], self.model.high_windows[0]
        others = {rule: levels for rule, levels in self._violations.items() if rule.limit not in pulse_limits}
        stretched = self._stretched_lows(np.concatenate([NO_SAMPLES, *others.values()]))
        pauses = [stretched]
        for rule, levels in self._violations.items():
            levels = np.setdiff1d(levels, [stretched - 1, stretched])
            is_long = self.seconds[levels] > float(rule.limit.maximum or np.inf)
            if rule not in others:
                pauses.append(self._sort_long_pulses(levels[is_long]))
                continue
            short, long = levels[~is_long], self._without_left_over(levels[is_long])
            # No interrupt shortens a delay, but it can stretch one to just short of the next window.
            if rule.limit.maximum is None or self._is_habit(short, rule):
                self._add(rule.limit, short)
            if self._is_habit(long, rule):
                self._add(rule.limit, long[self._alike(long)[long]])
            else:
                pauses.append(long)
        self.pauses = np.unique(np.concatenate(pauses))

    def _stretched_lows(self, violating: Ints) -> Ints:
        """Lows inside a train that are so long that they, or the high before, are judged as another kind."""
        lows = np.minimum(violating + self.is_high[violating], len(self.edges))
        lows = np.unique(
            lows[(lows < len(self.edges)) & self.fits_pulse[lows - 1] & self.fits_pulse[lows - 2]]
        )
        # A sound long low that ends the train is a command that only came too soon.
        lows = lows[self.fits_pulse[lows + 1] | (self._violates[lows] & self._violates[lows - 1])]
        return NO_SAMPLES if self._fills_trains(lows) else lows

    def _sort_long_pulses(self, levels: Ints) -> Ints:
        """Give back those that are pauses."""
        highs, lows = levels[self.is_high[levels]], levels[~self.is_high[levels]]
        rest, longer = self.model.high_windows[1], self.model.low_windows[1]
        highs = highs[~self._violates[highs - 1]]
        if self._fills_trains(highs) and 2 * self.seconds[highs].min() >= float(rest.minimum or 0):
            self._add(rest, highs)
            highs = NO_SAMPLES
        is_lone = ~self.fits_pulse[lows - 1] & ~self.fits_pulse[lows + 1]
        aims = is_lone & (self.seconds[lows] >= LEAST_AIM * float(longer.minimum or 0))
        # One that is long enough for that window only came at the wrong time.
        self._add(longer, lows[aims & (self.seconds[lows] < float(longer.minimum or 0))])
        return np.concatenate((highs, lows[~aims]))

    def _without_left_over(self, levels: Ints) -> Ints:
        trains = self.model.trains
        if trains is not None and len(levels):
            timed_out = np.flatnonzero(trains.timed_out & np.isin(trains.ends, self.edges[levels - 1]))
            if len(left_over := timed_out[timed_out > self.series_starts(timed_out)]):
                self.left_over = left_over
                levels = levels[~np.isin(self.edges[levels - 1], trains.ends[left_over])]
        return levels[self.seconds[levels] < np.inf]

    def series_starts(self, numbers: Ints) -> Ints:
        """For each of these trains, the first since the wire was idle for long enough to reset the chip."""
        trains = self.model.trains
        assert trains is not None
        idle = float(self.model.high_windows[1].maximum or 0) * self.model.samplerate
        firsts = np.flatnonzero(np.concatenate(([True], trains.starts[1:] - trains.ends[:-1] > idle)))
        return firsts[np.searchsorted(firsts, numbers, "right") - 1]

    def _alike(self, levels: Ints) -> Flags:
        """Every level of the wire that is like the shortest of these."""
        shortest = levels[self.seconds[levels].argmin()]
        is_near = np.abs(self.seconds / self.seconds[shortest] - 1) <= ALIKE
        alike: Flags = is_near & (self.is_high == self.is_high[shortest])
        return alike

    def _is_habit(self, levels: Ints, rule: Rule) -> bool:
        return len(levels) > 0 and 2 * max(len(levels), int(self._alike(levels).sum())) >= rule.measured

    def _fills_trains(self, levels: Ints) -> bool:
        """Whether one such level comes so regularly that it is no interrupt."""
        if not len(levels):
            return False
        count, trains = int(self._alike(levels)[levels].sum()), len(np.unique(self.model.pulse_trains))
        # Where a write takes two trains, a hold is missing for sure if there is only one.
        least = 3 if self.model.trains is None else min(2, trains)
        return count >= least and 2 * count >= trains

    def _add(self, window: Limit, levels: Ints) -> None:
        if len(levels):
            self.delays.append(Delay(window, self.spans(levels), bool(self.is_high[levels[0]])))
