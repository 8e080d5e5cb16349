"""The RT8532A's timing rules, and their faults as pieces of runs: docs/spec/rt8532a.md."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np

from ledtrace.reference import least_duty
from ledtrace.reference.blocks import blockwise
from ledtrace.reference.judge import CRYSTAL_ERROR, Grades, Window, judge, settling_rate
from ledtrace.reference.pieces import differs, doubling_pieces
from ledtrace.reference.pwm import HIGHS, LOWS, Pwm, after, before, touching, with_neighbours
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Pins, Spans, spread
from ledtrace.reference.words import KHZ, MS, NS

FREQUENCY = Limit("fPWM", ("pwm",), KHZ / 10, 20 * KHZ, "Hz", "How often PWM rises: the dimming frequency.")
ON_TIME = Limit("tON", ("pwm",), 500 * NS, meaning="How long PWM is high in each pulse.")
LONGEST_PERIOD = 10 * MS
BLINK = 100 * MS
"""A longer cycle may be meant to be seen."""
LONGEST_PIECE = 100 * MS


class PwmRules:
    def __init__(self, pwm: Pwm, pins: Pins, mode: str) -> None:
        self._pwm, self._pins, self._mode = pwm, pins, mode
        self._rate = pins.samplerate or 0
        self._window = Window(FREQUENCY, self._rate)
        self._longest_period = floor(LONGEST_PERIOD * self._rate)
        self._two_shortest = floor(2 * (self._window.shortest or 0) * (1 - CRYSTAL_ERROR))
        self._blink = ceil(BLINK * (1 + CRYSTAL_ERROR) * self._rate) + 1

    def __iter__(self) -> Iterator[Rule]:
        by_length = self._window.graded(self._pwm.cycles)
        yield self._frequency(by_length)
        absent = f"not in {self._mode} mode"
        yield self._on_time() if self._mode == "pwm" else Rule(ON_TIME, unjudged=absent)
        if self._mode == "dc":
            yield Rule(least_duty.limit_of(least_duty.LEAST["pwm"][0]), unjudged=absent)
        else:
            yield self._least_duty(self._pwm.is_period & (by_length != Verdict.VIOLATED))

    def _in_a_proof(self, lengths: Ints, whole: Flags) -> Flags:
        """For the cycle that starts with each level."""

        def beyond(samples: Ints) -> Flags:
            return self._window.grades(samples) == Verdict.VIOLATED

        def fast(samples: Ints) -> Flags:
            return beyond(samples) & (samples <= self._longest_period)

        middle = lengths + after(lengths)
        first, last = before(middle), after(middle)
        too_fast = fast(middle) & (middle + np.maximum(first, last) <= self._two_shortest - 2)
        too_fast &= fast(first) | fast(last) | (first + last < self._two_shortest)
        shortest, longest = (pick.reduce([first, middle, last]) for pick in (np.minimum, np.maximum))
        too_slow = beyond(shortest) & (shortest > self._longest_period) & (longest < self._blink)
        too_slow &= 5 * shortest >= 4 * longest
        proofs = (too_fast | too_slow) & before(whole) & whole & after(whole) & after(whole, 2)
        return before(proofs) | proofs | after(proofs)

    def _frequency(self, by_length: Grades) -> Rule:
        pwm, grades = self._pwm, by_length.copy()
        long = blockwise(lambda starts, ends: ends - starts > self._longest_period, *pwm.cycles)
        judged = blockwise(lambda starts, ends: ends - starts < self._blink, *pwm.cycles)
        judged &= pwm.whole[HIGHS] & pwm.whole[LOWS]
        grades[long & pwm.unsure] = Verdict.MARGINAL
        beyond = judged & (grades == Verdict.VIOLATED)
        if beyond.any():
            judged &= ~beyond | with_neighbours(self._in_a_proof, pwm.levels, pwm.whole)[HIGHS]
            grades[beyond & touching(pwm.spikes)] = Verdict.MARGINAL
        rule = judge(FREQUENCY, self._pins, pwm.cycles, grades, among=judged)
        if rule.verdict == Verdict.PROVEN and beyond.any():
            rule = replace(rule, verdict=Verdict.MET)
        if rule.verdict == Verdict.PROVEN and (judged & pwm.unsure).any():
            rate = settling_rate(Verdict.MET, Fraction(), self._rate)
            rule = replace(rule, verdict=Verdict.MET, settling_rate=rate)

        def measure(at: Ints) -> tuple[Any, ...]:
            lengths = pwm.cycles.pick(at).lengths
            return np.where(long[at], lengths, -lengths), lengths

        grades *= judged
        breach = self._window.breach
        return replace(rule, faults=lambda: self._faults(pwm.cycles, grades, differs(long), measure, breach))

    def _on_time(self) -> Rule:
        pwm, window = self._pwm, Window(ON_TIME, self._rate)
        highs = Spans(pwm.cycles.starts, pwm.falls)
        grades = window.graded(highs) * pwm.is_pulse
        spiked = pwm.spikes[:-2:2] | pwm.spikes[HIGHS] | pwm.spikes[LOWS]
        grades[spiked & (grades == Verdict.VIOLATED)] = Verdict.MARGINAL

        def measure(at: Ints) -> tuple[Any, ...]:
            lengths = highs.pick(at).lengths
            return -lengths, lengths

        rule = judge(ON_TIME, self._pins, highs, grades, among=pwm.is_pulse)
        after_steady = pwm.steady[:-2:2]
        return replace(rule, faults=lambda: self._faults(highs, grades, after_steady, measure, window.breach))

    def _least_duty(self, eligible: Flags) -> Rule:
        pwm = self._pwm
        duties = least_duty.LeastDuty(self._mode, self._rate, pwm, eligible)

        def measure(at: Ints) -> tuple[Any, ...]:
            highs, lengths = pwm.measures(at)
            return -highs / lengths, highs, lengths, duties.limits(lengths)

        def faults() -> list[Series]:
            unlike = with_neighbours(lambda lengths: differs(duties.limits(lengths)), pwm.cycles)
            return self._faults(pwm.cycles, duties.grades, unlike, measure, least_duty.breach)

        return replace(duties.rule(), faults=faults)

    def _faults(
        self,
        spans: Spans,
        grades: Grades,
        unlike: Flags,
        measure: Callable[[Ints], tuple[Any, ...]],
        breach: Callable[..., str],
    ) -> list[Series]:
        """The pieces of a rule's runs. `measure` gives cycles' badness, and the arguments of `breach`."""

        def word(count: int, *worst: int) -> str:
            return breach(*worst) + (f", worst of {count}" if count > 1 else "")

        found, longest = [], floor(LONGEST_PIECE * self._rate)
        for grade, cls in FAULT_CLASSES.items():
            batches = []
            for first, last in doubling_pieces(spans, grades == grade, unlike, longest):
                counts = last - first + 1
                piece, place = spread(counts)
                badness, *columns = measure(first[piece] + place)
                worst = np.lexsort((-badness, piece))[place == 0]
                batches.append((spans.starts[first], spans.ends[last], counts, *(c[worst] for c in columns)))
            if batches:
                starts, ends, *columns = map(np.concatenate, zip(*batches, strict=True))
                found.append(Series(cls, starts, ends, word, *columns))
        return found
