"""A highest clock frequency, judged over runs of periods that share one sample of doubt."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ledtrace.reference.judge import Window, judge, settling_rate
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Pins, Spans, between, run_bounds


class _Runs(NamedTuple):
    """The runs that hold a marginal period."""

    shown: Spans
    stretch: Spans
    periods: Ints
    shortfall: Ints
    """Of the worst stretch, in units of 1 / the denominator of the shortest legal period."""


def judge_clock(limit: Limit, pins: Pins, clocks: Ints, splits: Ints) -> Rule:
    """Judge the periods between `clocks`. Each index in `splits` is a clock whose period begins a new run."""
    periods = between(clocks)
    rule = judge(limit, pins, periods)
    if not rule.marginals or not pins.samplerate:
        return rule
    window = Window(limit, pins.samplerate)
    shortest = window.shortest
    lengths = periods.lengths
    if not shortest or shortest.denominator == 1 or not (in_runs := lengths == floor(shortest)).any():
        return rule

    runs = _runs(clocks, lengths, shortest, splits)
    certain = runs.shortfall >= shortest.denominator

    def faults() -> list[Series]:
        def word(samples: int, count: int) -> str:
            return window.breach(Fraction(samples, count)) + (f", over {count} periods" if count > 1 else "")

        alone = periods.pick(~in_runs)
        found = window.faults(alone, window.grades(alone.lengths))
        for grade, which in ((Verdict.VIOLATED, certain), (Verdict.MARGINAL, ~certain)):
            columns = runs.stretch.lengths[which], runs.periods[which]
            found.append(Series(FAULT_CLASSES[grade], *runs.shown.pick(which), word, *columns))
        return found

    judged = replace(
        rule,
        violations=rule.violations + int(certain.sum()),
        marginals=rule.marginals - int(in_runs.sum()) + int((~certain).sum()),
        faults=faults,
    )
    if rule.violations:
        return judged
    at = runs.shortfall.argmax()
    start, end, count = int(runs.stretch.starts[at]), int(runs.stretch.ends[at]), int(runs.periods[at])
    verdict = Verdict.VIOLATED if certain[at] else Verdict.MARGINAL
    rate = settling_rate(verdict, Fraction(end - start, count) - shortest, pins.samplerate)
    return replace(judged, verdict=verdict, worst=window.worst(start, end, count), settling_rate=rate)


def _runs(clocks: Ints, lengths: Ints, shortest: Fraction, splits: Ints) -> _Runs:
    members = np.flatnonzero((lengths == floor(shortest)) | (lengths == ceil(shortest)))
    split = np.zeros(len(clocks) + 1, np.bool_)
    split[splits] = True
    begins = (np.diff(members, prepend=-2) > 1) | split[members + 1]
    run = np.cumsum(begins) - 1
    gains = shortest.numerator - lengths[members] * shortest.denominator
    best, origin = _best_stretches(gains, begins)

    marginal = np.flatnonzero(gains > 0)
    first, last = run_bounds(run[marginal])
    # A worst stretch ends in a marginal period: take the first that reaches its run's peak.
    peaks = np.maximum.reduceat(best[marginal], first)
    reaching = marginal[best[marginal] == np.repeat(peaks, last - first + 1)]
    ends = reaching[run_bounds(run[reaching])[0]]
    return _Runs(
        Spans(clocks[members[marginal[first]]], clocks[members[marginal[last]] + 1]),
        Spans(clocks[members[origin[ends]]], clocks[members[ends] + 1]),
        ends - origin[ends] + 1,
        peaks,
    )


def _best_stretches(gains: Ints, begins: Flags) -> tuple[Ints, Ints]:
    """For each item, the greatest sum of a stretch of its run that ends with it, and its latest start."""
    # Before each run the running sum drops below all that came earlier, so no stretch reaches back past it.
    starts = np.flatnonzero(begins)
    drops = np.zeros_like(gains)
    drops[starts[1:]] = np.add.reduceat(np.abs(gains), starts)[:-1]
    after = np.cumsum(gains - drops)
    before = after - gains
    lowest = np.minimum.accumulate(before)
    origin = np.maximum.accumulate(np.where(before == lowest, np.arange(len(gains)), 0))
    return after - lowest, origin
