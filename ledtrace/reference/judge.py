"""Verdicts on intervals of whole samples, as docs/spec/timing.md defines them."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import count
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from ledtrace.reference.blocks import blocks, blockwise
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict, Worst
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Pins, Spans

Grades = NDArray[np.int8]
Excuse = Callable[[Spans], Flags]
"""Which of some violations the capture cannot blame on the firmware. Those are marginal instead."""

CRYSTAL_ERROR = Fraction(200, 10**6)
"""How far an analyzer's clock may be off. Limits on a frequency allow for it."""


class Window:
    """A limit on a time or a frequency, as the shortest and longest legal interval in samples."""

    def __init__(self, limit: Limit, samplerate: int) -> None:
        self.limit = limit
        self.samplerate = samplerate
        low, high = limit.minimum, limit.maximum
        self.error = Fraction(0)
        if limit.unit == "Hz":
            self.error = CRYSTAL_ERROR
            low, high = high and 1 / high, low and 1 / low
        self.shortest = low and low * samplerate
        self.longest = high and high * samplerate
        more, less = 1 + self.error, 1 - self.error
        # The lengths beyond which an interval is met, marginal and violated
        self._below = [ceil(n * more) + 1, ceil(n), floor(n * less)] if (n := self.shortest) else []
        self._above = [floor(n * less) - 1, floor(n), ceil(n * more)] if (n := self.longest) else []

    def grades(self, lengths: Ints) -> Grades:
        """Each interval's `Verdict`: the number of thresholds that it has crossed."""
        short = np.zeros(len(lengths), np.int8)
        long = np.zeros(len(lengths), np.int8)
        for threshold in self._below:
            short += lengths < threshold
        for threshold in self._above:
            long += lengths > threshold
        return np.maximum(short, long)

    def telling(self, lengths: Ints) -> Ints:
        """The indices that decide a verdict: the faulty intervals, or else the shortest and the longest."""
        faulty = lengths < self._below[1] if self._below else np.zeros(len(lengths), np.bool_)
        if self._above:
            faulty |= lengths > self._above[1]
        if faulty.any():
            return np.flatnonzero(faulty)
        return np.array([lengths.argmin(), lengths.argmax()] if self._above else [lengths.argmin()])

    def graded(self, spans: Spans) -> Grades:
        return blockwise(lambda starts, ends: self.grades(ends - starts), *spans)

    def value(self, samples: int | Fraction) -> Fraction:
        seconds = Fraction(samples, self.samplerate)
        return 1 / seconds if self.limit.unit == "Hz" else seconds

    def slack(self, samples: int | Fraction) -> tuple[Fraction, Fraction]:
        """How many samples an interval is inside its nearer bound, and that bound in samples."""
        sides = ((self.shortest, 1), (self.longest, -1))
        return min((sign * (samples - bound), bound) for bound, sign in sides if bound)

    def breach(self, samples: int | Fraction) -> str:
        return self.limit.breach(self.value(samples), self.value(self.slack(samples)[1]))

    def worst(self, start: int, end: int, periods: int = 1, cut: bool = False) -> Worst:
        samples = Fraction(end - start, periods)
        slack, bound = self.slack(samples)
        distance = abs(self.value(samples) - self.value(bound))
        margin = distance if slack > 0 else -distance
        return Worst(start, end, self.value(samples), self.value(bound), margin, periods, cut)

    def settling_rate(self, verdict: Verdict, samples: int | Fraction) -> int | None:
        """None if no rate would do, since the crystal leaves more doubt than the sampling does."""
        slack, bound = self.slack(samples)
        allowance = bound * self.error
        if allowance >= 1 and allowance >= abs(slack):
            return None
        return settling_rate(verdict, max(abs(slack) - allowance, Fraction(0)), self.samplerate)

    def faults(self, spans: Spans, grades: Grades) -> list[Series]:
        """An annotation for each faulty interval."""
        chosen = {cls: spans.pick(grades == grade) for grade, cls in FAULT_CLASSES.items()}
        return [Series(cls, *found, self.breach, found.lengths) for cls, found in chosen.items()]


def settling_rate(verdict: Verdict, slack: Fraction, samplerate: int) -> int | None:
    """A rate, in steps of 1, 2 and 5, at which `slack` of today's samples is two samples or more.

    One covers the new reading's error, and one is the distance that a certain verdict needs. What sits on a
    limit has no such rate, so ten times the rate is named: it settles all but a fifth of the doubt.
    """
    if verdict not in (Verdict.MET, Verdict.MARGINAL):
        return None
    needed = 2 * samplerate / abs(slack) if 0 < abs(slack) < 1 else 10 * samplerate
    rates = (step * 10**power for power in count() for step in (1, 2, 5))
    return int(next(rate for rate in rates if rate >= needed))


def judge(
    limit: Limit,
    pins: Pins,
    spans: Spans,
    grades: Grades | None = None,
    *,
    among: Flags | None = None,
    excuse: Excuse | None = None,
) -> Rule:
    """Hold each interval against a limit on its length or its frequency, unless `grades` are given.

    With `among`, only the flagged ones count. That spares a copy of them.
    """
    missing = [channel for channel in limit.channels if channel not in pins.signals]
    if missing:
        return Rule(limit, unjudged=f"no {missing[0]} channel")
    if not pins.samplerate:
        return Rule(limit, unjudged="no sample rate")
    measured = len(spans.starts) if among is None else int(np.count_nonzero(among))
    unjudged = None if limit.minimum or limit.maximum else "no limit"
    if not measured:
        return Rule(limit, unjudged=unjudged)
    window = Window(limit, pins.samplerate)
    violations = marginals = 0
    extremes: dict[tuple[int, int], int] = {}
    for part in blocks(len(spans.starts)):
        lengths = spans.ends[part] - spans.starts[part]
        if among is None:
            at = window.telling(lengths) if grades is None else np.arange(len(lengths))
        elif len(at := np.flatnonzero(among[part])) and grades is None:
            at = at[window.telling(lengths[at])]
        if not len(at):
            continue
        lengths, at = lengths[at], at + part.start
        found = window.grades(lengths) if grades is None else grades[at]
        if excuse and found.max() == Verdict.VIOLATED:
            found = excused(found, spans.pick(at), excuse)
        violations += tally(found, Verdict.VIOLATED)
        marginals += tally(found, Verdict.MARGINAL)
        gravest = np.flatnonzero(found == found.max())
        for i in gravest[[lengths[gravest].argmin(), lengths[gravest].argmax()]]:
            extremes.setdefault((int(found[i]), int(lengths[i])), int(at[i]))
    rate = float(pins.samplerate)

    def chosen() -> Spans:
        return spans if among is None else spans.pick(among)

    def values() -> NDArray[np.float64]:
        return rate / chosen().lengths if limit.unit == "Hz" else chosen().lengths / rate

    def faults() -> list[Series]:
        if not violations + marginals:
            return []
        found = excused(window.graded(spans), spans, excuse) if grades is None else grades
        return window.faults(spans, found if among is None else found * among)

    rule = Rule(limit, unjudged=unjudged, measured=measured, spans=chosen, values=values, faults=faults)
    if unjudged:
        start, end = (int(column[extremes[min(extremes)]]) for column in spans)
        return replace(rule, worst=Worst(start, end, window.value(end - start), None, None))
    grade, _, worst = min((-grade, window.slack(length)[0], i) for (grade, length), i in extremes.items())
    start, end, verdict = int(spans.starts[worst]), int(spans.ends[worst]), Verdict(-grade)
    return replace(
        rule,
        verdict=verdict,
        worst=window.worst(start, end, cut=start == 0 or end == pins.length),
        violations=violations,
        marginals=marginals,
        settling_rate=window.settling_rate(verdict, end - start),
    )


def excused(grades: Grades, spans: Spans, excuse: Excuse | None) -> Grades:
    if excuse:
        at = np.flatnonzero(grades == Verdict.VIOLATED)
        grades[at[excuse(spans.pick(at))]] = Verdict.MARGINAL
    return grades


def tally(grades: Grades, verdict: Verdict) -> int:
    return int(np.count_nonzero(grades == int(verdict)))
