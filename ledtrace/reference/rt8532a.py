"""The RT8532A, after Richtek's DS8532A-00 and docs/chips/rt8532a.md. The soft start is left out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from ledtrace.reference import least_duty
from ledtrace.reference.jitter import settled
from ledtrace.reference.judge import Grades, Window, judge
from ledtrace.reference.model import PinModel
from ledtrace.reference.pieces import differs, doubling_pieces, level_pieces
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Spans, spread, stays
from ledtrace.reference.words import KHZ, MS, NS, milliamps, nearest, percent, quantity

FREQUENCY = Limit("fPWM", ("pwm",), KHZ / 10, 20 * KHZ, "Hz")
ON_TIME = Limit("tON", ("pwm",), 500 * NS)
ISET_GAIN = 240
LEAST_MA, MOST_MA = 5, 50
DAC_STEPS = 512
LAG = 2


class RT8532A(PinModel):
    """Values: `periods` with their `highs` in samples, `steady` levels with `steady_high`, `shutdowns`,
    and `full_current` in mA."""

    id = "rt8532a"
    required = ("pwm",)
    defaults: ClassVar[Mapping[str, Any]] = {"mode": "pwm", "riset": 12.0}
    lowest_rate = 200

    def _read(self) -> None:
        self._mode = self._choice("mode", "pwm", "mixed", "dc")
        self.full_current = ISET_GAIN / self._amount("riset")
        self._steady_after = self._reach(20 * MS) + 1
        self._longest_piece = self._reach(100 * MS)
        pwm, en = self.pins.wire("pwm"), self.pins.wire("en", tied=1)
        self.shutdowns = stays(en, 0, self.pins.length)

        # One table of PWM's levels. Each stretch of EN high begins and ends with a cut one, maybe empty.
        enabled = stays(en, 1, self.pins.length)
        before = np.searchsorted(pwm.edges, enabled.starts)
        inside = np.searchsorted(pwm.edges, enabled.ends, "right") - before
        self._stretch, place = spread(inside + 1)
        passed = before[self._stretch] + place
        bounds = np.concatenate(([0], pwm.edges, [self.pins.length]))
        self._levels = Spans(
            np.maximum(bounds[passed], enabled.starts[self._stretch]),
            np.minimum(bounds[passed + 1], enabled.ends[self._stretch]),
        )
        self._high = (passed + pwm.initial) % 2 == 1
        self._steady = self._levels.lengths >= self._steady_after
        ordinary = (place > 0) & (place < inside[self._stretch]) & ~self._steady

        self._pulse_at = np.flatnonzero(ordinary & self._high)
        self._period_at = self._pulse_at[ordinary[self._pulse_at + 1]]
        self.periods = Spans(self._levels.starts[self._period_at], self._levels.ends[self._period_at + 1])
        self.highs = self._levels.lengths[self._period_at]
        self._after_break = np.diff(self._period_at, prepend=-3) != 2
        self.steady = self._levels.pick(self._steady)
        self.steady_high = self._high[self._steady]

    def decoded(self) -> dict[str, int]:
        return {"period": len(self.highs), "steady": len(self.steady_high) if self.pins.last_edge else 0}

    def _warnings(self) -> Iterator[Series]:
        if not 100 * LEAST_MA <= nearest(self.full_current, 2) <= 100 * MOST_MA:
            yield self._note(
                f"Full current {milliamps(self.full_current)} is outside {LEAST_MA}-{MOST_MA} mA"
            )

        steady, stretch = self._steady, self._stretch
        at = 1 + np.flatnonzero(steady[:-2] & ~steady[1:-1] & steady[2:] & (stretch[:-2] == stretch[2:]))
        lone = self._levels.pick(at)
        yield Series("warning", *lone, self._lone_level, self._high[at], lone.lengths)

    def _lone_level(self, high: bool, samples: int) -> str:
        level = f"{'high' if high else 'low'} of {self._time(samples)}"
        return f"A {level} between steady levels: is the PWM under 100 Hz?"

    def _rules(self) -> Iterator[Rule]:
        lengths = self.periods.lengths
        grades = Window(FREQUENCY, self.samplerate).grades(lengths)
        legal = grades != Verdict.VIOLATED
        # Where pulses are one sample wide, a long period may be two with a missed pulse between them.
        slow = lengths > self._reach(10 * MS)
        grades[slow & ((self.highs == 1) | (lengths - self.highs == 1))] = Verdict.MARGINAL
        rule = judge(FREQUENCY, self.pins, self.periods, grades)
        yield replace(rule, faults=lambda: self._frequency_faults(grades, slow))
        absent = f"not in {self._mode} mode"
        if self._mode == "pwm":
            yield replace(
                judge(ON_TIME, self.pins, self._levels.pick(self._pulse_at)), faults=self._on_time_faults
            )
        else:
            yield Rule(ON_TIME, unjudged=absent)
        if self._mode == "dc":
            yield Rule(least_duty.limit_of(least_duty.LEAST["pwm"][0]), unjudged=absent)
        else:
            duties = least_duty.LeastDuty(
                self._mode, self.samplerate, self.periods.pick(legal), self.highs[legal]
            )
            yield replace(duties.rule(), faults=lambda: self._duty_faults(duties))

    def _frequency_faults(self, grades: Grades, slow: Flags) -> list[Series]:
        window, lengths = Window(FREQUENCY, self.samplerate), self.periods.lengths
        begins = self._after_break | differs(slow.astype(np.int64))
        badness = np.where(slow, lengths, -lengths)
        return self._faults(self.periods, grades, begins, badness, window.breach, lengths)

    def _on_time_faults(self) -> list[Series]:
        window, at = Window(ON_TIME, self.samplerate), self._pulse_at
        spans = self._levels.pick(at)
        begins = (np.diff(at, prepend=-3) != 2) | self._steady[at - 1]
        return self._faults(
            spans, window.grades(spans.lengths), begins, -spans.lengths, window.breach, spans.lengths
        )

    def _duty_faults(self, duties: least_duty.LeastDuty) -> list[Series]:
        spans, highs = duties.periods, duties.highs
        limits = duties.limits(spans.lengths)
        begins = (spans.starts != np.roll(spans.ends, 1)) | differs(limits)
        columns = highs, spans.lengths, limits
        return self._faults(
            spans, duties.grades(), begins, -highs / spans.lengths, least_duty.breach, *columns
        )

    def _faults(
        self,
        spans: Spans,
        grades: Grades,
        begins: Flags,
        badness: Any,
        breach: Callable[..., str],
        *columns: Ints,
    ) -> list[Series]:
        """The pieces of a rule's runs, each worded by `breach` of `columns` at its greatest `badness`."""

        def word(count: int, *worst: int) -> str:
            return breach(*worst) + (f", worst of {count}" if count > 1 else "")

        begins = begins | differs(grades.astype(np.int64))
        found = []
        for grade, cls in FAULT_CLASSES.items():
            at = np.flatnonzero(grades == grade)
            shown, first, last = self._pieces(spans.pick(at), begins[at])
            worst = at[np.lexsort((-badness[at], spread(last - first + 1)[0]))[first]]
            found.append(Series(cls, *shown, word, last - first + 1, *(column[worst] for column in columns)))
        return found

    def _pieces(self, spans: Spans, begins: Flags) -> tuple[Spans, Ints, Ints]:
        first, last = doubling_pieces(spans, begins, self._longest_piece)
        return Spans(spans.starts[first], spans.ends[last]), first, last

    def _content(self) -> Iterator[Series]:
        lengths = self.periods.lengths
        duties, which = self._distinct_duties()
        hundredths = np.array([nearest(duty, 4) for duty in duties], np.int64)[which]
        before = np.roll(lengths, 1)
        unlike = differs(hundredths) | (np.abs(lengths - before) > np.maximum(before // 1000, 1))
        shown, first, last = self._pieces(self.periods, self._after_break | unlike)
        counts = last - first + 1
        yield Series(
            "period", *shown, self._period, shown.lengths, np.add.reduceat(self.highs, first), counts
        )
        yield Series("duty", *shown, self._duty, hundredths[first], shown.lengths, counts)
        yield self._period_currents(duties, which)
        yield from self._steady_series()

        length = self.pins.length
        yield Series("shutdown", *self._level_pieces(self.shutdowns)[0], "Shutdown")
        unshown = self.shutdowns.pick(
            (self.shutdowns.ends == length) & (self.shutdowns.lengths < self._steady_after)
        )
        yield Series("shutdown", unshown.starts, [self.pins.last_edge] * len(unshown.starts), "Shutdown")

    def _distinct_duties(self) -> tuple[list[Fraction], Ints]:
        """The duties that are shown, and which of them each period has."""
        pairs = np.stack(settled(self.highs, self.periods.lengths, self._after_break))
        distinct, which = np.unique(pairs, axis=1, return_inverse=True)
        return [Fraction(*pair) for pair in distinct.T.tolist()], which.ravel()

    def _level_pieces(self, levels: Spans) -> tuple[Spans, Ints, Ints]:
        return level_pieces(levels, self._steady_after, self._longest_piece, self.pins.length)

    def _period(self, samples: int, high: int, count: int) -> str:
        return f"Period {self._time(Fraction(samples, count))}, high {self._time(Fraction(high, count))}"

    def _duty(self, hundredths: int, samples: int, count: int) -> str:
        frequency = quantity(Fraction(count * self.samplerate, samples), "Hz")
        return f"Duty {percent(Fraction(hundredths, 10_000))} at {frequency}" + f" ({count} periods)" * (
            count > 1
        )

    def _current(self, duty: Fraction) -> str:
        full = self.full_current
        if self._mode == "pwm":
            return f"{milliamps(full * duty)} average: {milliamps(full)} for {percent(duty)}"
        if self._mode == "mixed" and 4 * duty < 1:
            return f"{milliamps(full * duty)} average: {milliamps(full / 4)} for {percent(4 * duty)}"
        step = nearest(duty * DAC_STEPS)
        return f"{milliamps(full * step / DAC_STEPS)} DC (step {step} of {DAC_STEPS})"

    def _steady_current(self, high: int) -> str:
        return f"{milliamps(self.full_current * high)} DC"

    def _period_currents(self, duties: list[Fraction], which: Ints) -> Series:
        """Runs are told apart by their text, so each distinct duty is worded and the texts are numbered."""
        worded = [self._steady_current(0), self._steady_current(1), *map(self._current, duties)]
        texts, numbers = np.unique(worded, return_inverse=True)
        text = numbers[2:][which]
        known = np.ones(len(text), np.bool_)
        if self._mode != "pwm":
            index, at = np.arange(len(text)), self._period_at
            early = index - np.maximum.accumulate(index * self._after_break) < LAG
            steady = np.maximum.accumulate(np.where(self._steady, np.arange(len(self._steady)), -1))[at]
            known = ~early | ((steady >= 0) & (self._stretch[steady] == self._stretch[at]))
            text = np.where(early, numbers[self._high[steady].astype(np.int64)], np.roll(text, LAG))
        begins = self._after_break | differs(np.where(known, text, -1))
        shown, first, _ = self._pieces(self.periods.pick(known), begins[known])
        return Series("current", *shown, texts.tolist().__getitem__, text[known][first])

    def _steady_series(self) -> Iterator[Series]:
        shown, level, place = self._level_pieces(self.steady)
        high = self.steady_high[level]
        yield Series(
            "duty", *shown, ("Duty 0.00% (steady low)", "Duty 100.00% (steady high)").__getitem__, high
        )
        starts = shown.starts + (place == 0) * self._steady_lags()[level]
        left = starts < shown.ends
        yield Series("current", starts[left], shown.ends[left], self._steady_current, high[left])

    def _steady_lags(self) -> Ints:
        """For each steady level, the samples by which the current follows it late."""
        at = np.flatnonzero(self._steady)
        if self._mode == "pwm":
            return np.zeros_like(at)
        ended = np.zeros(len(self._steady), np.int64)
        ended[self._period_at + 2] = self.periods.lengths
        # A steady low comes a high after the period's end.
        last_high = np.where(self.steady_high, at, at - 1)
        follows = self.steady_high | (
            ~self._steady[last_high] & (self._stretch[last_high] == self._stretch[at])
        )
        return np.where(follows & (last_high >= 0), LAG * ended[last_high], 0)
