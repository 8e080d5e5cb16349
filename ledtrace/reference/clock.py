"""A highest clock frequency, judged over runs of periods that share one sample of doubt."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ledtrace.reference.blocks import blockwise
from ledtrace.reference.judge import CRYSTAL_ERROR, Excuse, Window, excused, judge, tally
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Pins, Spans, between, count_between, run_bounds

LEAST_PERIODS = 3
"""Fewer in a row are no clock, so the crystal does not excuse them."""


class _Runs(NamedTuple):
    """The runs that hold a marginal period."""

    shown: Spans
    stretch: Spans
    periods: Ints
    shortfall: Ints
    """Of the worst stretch, in units of 1 / the denominator of the shortest legal period."""


def judge_clock(limit: Limit, pins: Pins, clocks: Ints, splits: Ints, excuse: Excuse | None = None) -> Rule:
    """Judge the periods between `clocks`. Each index in `splits` is a clock whose period begins a new run."""
    periods = between(clocks)
    rule = judge(limit, pins, periods)
    if rule.verdict < Verdict.MARGINAL:
        return rule
    window = Window(limit, pins.samplerate or 0)
    shortest = window.shortest or Fraction(0)
    # From here on only the periods that are faulty, or may be in a run, are looked at.
    longest = floor(window.longest or pins.length)
    at = np.flatnonzero(blockwise(lambda a, b: ((n := b - a) <= ceil(shortest)) | (n > longest), *periods))
    near = periods.pick(at)
    lengths = near.lengths
    begins = (np.diff(at, prepend=-2) > 1) | (count_between(splits, at, at + 1) > 0)
    grades = window.grades(lengths)
    grades[_too_short(near, begins, shortest)] = Verdict.VIOLATED
    judged = judge(limit, pins, near, excused(grades, near, excuse))
    rule = replace(judged, measured=rule.measured, spans=rule.spans, values=rule.values)
    if shortest.denominator == 1 or not (in_runs := lengths == floor(shortest)).any():
        return rule

    runs = _runs(near, begins, shortest)
    certain = _certainly_fast(runs.periods, runs.stretch.lengths, shortest)
    run_grades = excused((Verdict.MARGINAL + certain).astype(np.int8), runs.shown, excuse)

    def faults() -> list[Series]:
        def word(samples: int, count: int) -> str:
            return window.breach(Fraction(samples, count)) + (f", over {count} periods" if count > 1 else "")

        found = window.faults(near, grades * ~in_runs)
        for grade, cls in FAULT_CLASSES.items():
            which = run_grades == grade
            columns = runs.stretch.lengths[which], runs.periods[which]
            found.append(Series(cls, *runs.shown.pick(which), word, *columns))
        return found

    judged = replace(
        rule,
        violations=rule.violations + tally(run_grades, Verdict.VIOLATED),
        marginals=rule.marginals - int(in_runs.sum()) + tally(run_grades, Verdict.MARGINAL),
        faults=faults,
    )
    verdict = Verdict(int(run_grades.max()))
    if (grades * ~in_runs).max() >= verdict:
        return judged
    worst = np.where(run_grades == verdict, runs.shortfall, 0).argmax()
    start, end, count = (int(column[worst]) for column in (*runs.stretch, runs.periods))
    rate = window.settling_rate(verdict, Fraction(end - start, count))
    return replace(judged, verdict=verdict, worst=window.worst(start, end, count), settling_rate=rate)


def _certainly_fast(periods: Ints, samples: Ints, shortest: Fraction) -> Flags:
    """Whether so many periods in so many samples are too fast, whatever the sampling and the crystal did."""
    numerator, denominator = (shortest * (1 - CRYSTAL_ERROR)).as_integer_ratio()
    # Python's own integers cannot overflow.
    return periods.astype(object) * numerator >= (samples.astype(object) + 1) * denominator


def _too_short(periods: Spans, begins: Flags, shortest: Fraction) -> Ints:
    """The borderline periods that are no sign of a clock at its limit and a slow crystal."""
    lengths, least = periods.lengths, floor(shortest * (1 - CRYSTAL_ERROR))
    borderline = np.flatnonzero((lengths >= least) & (lengths < floor(shortest)))
    outside = (lengths < least) | (lengths > ceil(shortest))
    begins = begins | outside | np.roll(outside, 1)
    earlier, later = borderline[:-1], borderline[1:]
    sequence = np.searchsorted(np.flatnonzero(begins), borderline, "right")
    soon = _certainly_fast(later - earlier + 1, periods.ends[later] - periods.starts[earlier], shortest)
    repeated = later[soon & (np.diff(sequence) == 0)]
    # Each of those is now a part of its own, and so a stray one.
    begins = np.append(begins, True)
    begins[repeated] = begins[repeated + 1] = True
    bounds = np.flatnonzero(begins)
    parts = np.diff(bounds)[np.searchsorted(bounds, borderline, "right") - 1]
    return borderline[parts < LEAST_PERIODS]


def _runs(periods: Spans, begins: Flags, shortest: Fraction) -> _Runs:
    lengths = periods.lengths
    members = np.flatnonzero((lengths == floor(shortest)) | (lengths == ceil(shortest)))
    begins = (np.diff(members, prepend=-2) > 1) | begins[members]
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
        Spans(periods.starts[members[marginal[first]]], periods.ends[members[marginal[last]]]),
        Spans(periods.starts[members[origin[ends]]], periods.ends[members[ends]]),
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
