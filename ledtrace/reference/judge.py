"""Verdicts on intervals of whole samples, as docs/timing.md defines them."""

from fractions import Fraction
from itertools import count
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict, Worst
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Ints, Pins, Spans

Grades = NDArray[np.int8]


class Window:
    """A limit on a time or a frequency, as the shortest and longest legal interval in samples."""

    def __init__(self, limit: Limit, samplerate: int) -> None:
        self.limit = limit
        self.samplerate = samplerate
        low, high = limit.minimum, limit.maximum
        if limit.unit == "Hz":
            low, high = high and 1 / high, low and 1 / low
        self.shortest = low and low * samplerate
        self.longest = high and high * samplerate

    def grades(self, lengths: Ints) -> Grades:
        """Each interval's `Verdict`: the number of thresholds, a sample apart, that it has crossed."""
        short = np.zeros(len(lengths), np.int8)
        long = np.zeros(len(lengths), np.int8)
        if self.shortest:
            for threshold in (ceil(self.shortest) + 1, ceil(self.shortest), floor(self.shortest)):
                short += lengths < threshold
        if self.longest:
            for threshold in (floor(self.longest) - 1, floor(self.longest), ceil(self.longest)):
                long += lengths > threshold
        return np.maximum(short, long)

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


def judge(limit: Limit, pins: Pins, spans: Spans, grades: Grades | None = None) -> Rule:
    """Hold each interval against a limit on its length or its frequency, unless `grades` are given."""
    missing = [channel for channel in limit.channels if channel not in pins.signals]
    if missing:
        return Rule(limit, unjudged=f"no {missing[0]} channel")
    if not pins.samplerate:
        return Rule(limit, unjudged="no sample rate")
    if not len(spans.starts):
        return Rule(limit)
    window = Window(limit, pins.samplerate)
    lengths = spans.lengths
    if grades is None:
        grades, extremes = window.grades(lengths), (lengths.argmin(), lengths.argmax())
    else:
        gravest = np.flatnonzero(grades == grades.max())
        extremes = gravest[lengths[gravest].argmin()], gravest[lengths[gravest].argmax()]
    slack, at = min((window.slack(int(lengths[i]))[0], i) for i in extremes)
    start, end, verdict = int(spans.starts[at]), int(spans.ends[at]), Verdict(int(grades[at]))
    rate = float(pins.samplerate)
    return Rule(
        limit,
        verdict,
        starts=spans.starts,
        ends=spans.ends,
        values=lambda: rate / spans.lengths if limit.unit == "Hz" else spans.lengths / rate,
        worst=window.worst(start, end, cut=start == 0 or end == pins.length),
        violations=tally(grades, Verdict.VIOLATED),
        marginals=tally(grades, Verdict.MARGINAL),
        settling_rate=settling_rate(verdict, slack, pins.samplerate),
        faults=lambda: window.faults(spans, grades),
    )


def tally(grades: Grades, verdict: Verdict) -> int:
    return int(np.count_nonzero(grades == int(verdict)))


def judge_with_cut(limit: Limit, pins: Pins, spans: Spans) -> Rule:
    """Judge a minimum time. An interval cut by the capture counts only if the part seen is long enough."""
    enough = ceil((limit.minimum or 0) * (pins.samplerate or 0))
    whole = (spans.starts > 0) & (spans.ends < pins.length)
    return judge(limit, pins, spans.pick(whole | (spans.lengths >= enough)))
