"""The RT8532A, after Richtek's DS8532A-00 and docs/spec/rt8532a.md. The soft start is left out."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from heapq import merge
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from ledtrace.reference.blocks import blocks
from ledtrace.reference.jitter import Duties
from ledtrace.reference.losses import LOST_TEXT, SPIKE_TEXT, doubts_about
from ledtrace.reference.model import Doubt, Outputs, PinModel
from ledtrace.reference.pieces import differs, doubling_pieces, level_pieces
from ledtrace.reference.pwm import Pwm, before
from ledtrace.reference.rt8532a_rules import LONGEST_PERIOD, LONGEST_PIECE, PwmRules
from ledtrace.reference.rules import Rule
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Spans, stays
from ledtrace.reference.words import milliamps, nearest, percent, quantity

ISET_GAIN = 240
LEAST_MA, MOST_MA = 5, 50
DAC_STEPS = 512
LAG = 2
# A duty is a high over a length. These lengths stand for a steady level, whose high is 1 or 0, and for none.
STEADY, UNKNOWN = 0, -1


class RT8532A(PinModel):
    """Values: `periods` with their `highs` in samples, `steady` levels with `steady_high`, `shutdowns`,
    and `full_current` in mA. `pwm` has the periods without a copy."""

    id = "rt8532a"
    required = ("pwm",)
    defaults: ClassVar[Mapping[str, Any]] = {"mode": "pwm", "riset": 12.0}
    lowest_rate = 200

    def _read(self) -> None:
        self._mode = self._choice("mode", "pwm", "mixed", "dc")
        self.full_current = ISET_GAIN / self._amount("riset")
        self._steady_after = self._reach(2 * LONGEST_PERIOD) + 1
        self._longest_piece = self._reach(LONGEST_PIECE)
        en, length = self.pins.wire("en", tied=1), self.pins.length
        self.shutdowns = stays(en, 0, length)
        self.pwm = Pwm(self.pins.wire("pwm"), stays(en, 1, length), length, self._steady_after)
        self._steady_at = np.flatnonzero(self.pwm.steady)
        self.steady = self.pwm.levels.pick(self._steady_at)
        self.steady_high = self._steady_at % 2 == 1
        self._steady_unsure = self.pwm.lost[self._steady_at - 1]

    @cached_property
    def periods(self) -> Spans:
        return self.pwm.cycles.pick(self.pwm.is_period)

    @cached_property
    def highs(self) -> Ints:
        return self.pwm.falls[self.pwm.is_period] - self.periods.starts

    @property
    def full_ma(self) -> float:
        return float(self.full_current)

    def decoded(self) -> dict[str, int]:
        steady = len(self.steady_high) if self.pins.last_edge else 0
        return {"period": int(np.count_nonzero(self.pwm.is_period)), "steady": steady}

    def unsure(self) -> int:
        return int(np.count_nonzero(self.pwm.is_period & self.pwm.unsure) + self._steady_unsure.sum())

    @cached_property
    def _doubts(self) -> list[Doubt]:
        lost, spikes = (self.pwm.levels.pick(which) for which in (self.pwm.lost, self.pwm.spikes))
        return doubts_about("pwm", self.samplerate, lost, spikes)

    def doubts(self) -> list[Doubt]:
        return list(self._doubts)

    def _rules(self) -> Iterator[Rule]:
        return iter(PwmRules(self.pwm, self.pins, self._mode))

    def _warnings(self) -> Iterator[Series]:
        if not 100 * LEAST_MA <= nearest(self.full_current, 2) <= 100 * MOST_MA:
            yield self._note(
                f"Full current {milliamps(self.full_current)} is outside {LEAST_MA}-{MOST_MA} mA"
            )

        pwm, at = self.pwm, self._steady_at + 1
        at = at[pwm.whole[at] & ~pwm.steady[at] & pwm.steady[at + 1]]
        lone = pwm.levels.pick(at)
        yield Series("warning", *lone, self._lone_level, at % 2 == 1, lone.lengths)
        for doubt in self._doubts:
            shown = _thinned(doubt.starts, self._longest_piece)
            yield Series("warning", shown, shown + 1, SPIKE_TEXT if doubt.cause == "spike" else LOST_TEXT)

    def _lone_level(self, high: bool, samples: int) -> str:
        level = f"{'high' if high else 'low'} of {self._time(samples)}"
        return f"A {level} between steady levels: is the PWM under 100 Hz?"

    def _content(self) -> Iterator[Series]:
        yield from self._period_series()
        known, unlike = self._current_runs
        for shown, first, _ in self._pieces(known, unlike):
            yield Series("current", *shown, self._marked_current, *self._followed(first))
        shown, level, _ = self._level_pieces(self.steady)
        yield Series("duty", *shown, _steady_duty, self.steady_high[level], self._steady_unsure[level])
        shown, *columns = self._steady_currents()
        yield Series("current", *shown, self._marked_current, *columns)

        length = self.pins.length
        yield Series("shutdown", *self._level_pieces(self.shutdowns)[0], "Shutdown")
        unshown = self.shutdowns.pick(
            (self.shutdowns.ends == length) & (self.shutdowns.lengths < self._steady_after)
        )
        yield Series("shutdown", unshown.starts, [self.pins.last_edge] * len(unshown.starts), "Shutdown")

    def _pieces(self, members: Flags, unlike: Flags) -> Iterator[tuple[Spans, Ints, Ints]]:
        cycles = self.pwm.cycles
        for first, last in doubling_pieces(cycles, members, unlike, self._longest_piece):
            yield Spans(cycles.starts[first], cycles.ends[last]), first, last

    def _level_pieces(self, levels: Spans) -> tuple[Spans, Ints, Ints]:
        return level_pieces(levels, self._steady_after, self._longest_piece, self.pins.length)

    @cached_property
    def _duties(self) -> Duties:
        return Duties(self.pwm)

    def _period_blocks(self) -> Iterator[Ints]:
        """The periods' cycles, some at a time. Each lot starts with the cycle before, to be compared with."""
        for part in blocks(len(self.pwm.is_period)):
            at = part.start + np.flatnonzero(self.pwm.is_period[part])
            if len(at):
                yield np.append(at[0] - self.pwm.is_period[at[0] - 1], at)

    def _period_series(self) -> Iterator[Series]:
        pwm, unlike = self.pwm, np.zeros_like(self.pwm.is_period)
        for at in self._period_blocks():
            lengths = pwm.cycles.pick(at).lengths
            other_length = np.abs(lengths - before(lengths)) > np.maximum(before(lengths) // 1000, 1)
            other_text = differs(_numbered(_hundredths, *self._duties.of(at)), pwm.unsure[at])
            unlike[at[1:]] = (other_length | other_text)[1:]
        for shown, first, last in self._pieces(pwm.is_period, unlike):
            counts, unsure = last - first + 1, pwm.unsure[first]
            totals = np.append(0, np.cumsum(pwm.measures(slice(first[0], last[-1] + 1))[0]))
            highs = totals[last + 1 - first[0]] - totals[first - first[0]]
            yield Series("period", *shown, self._period, shown.lengths, highs, counts, unsure)
            yield Series("duty", *shown, self._duty, *self._duties.of(first), shown.lengths, counts, unsure)

    def _period(self, samples: int, high: int, count: int, unsure: bool) -> str:
        length, on = (self._time(Fraction(total, count)) for total in (samples, high))
        return f"Period {length}, high {on}{_mark(unsure)}"

    def _duty(self, high: int, length: int, samples: int, count: int, unsure: bool) -> str:
        frequency = quantity(Fraction(count * self.samplerate, samples), "Hz")
        periods = f" ({count} periods)" * (count > 1)
        return f"Duty {percent(Fraction(high, length))} at {frequency}{periods}{_mark(unsure)}"

    def _followed(self, at: Ints) -> tuple[Ints, Ints, Flags]:
        """For some periods, the duty that their current follows, and whether that is unsure."""
        pwm = self.pwm
        if self._mode == "pwm":
            return *self._duties.of(at), pwm.unsure[at]
        high, length = self._duties.of(at - LAG)
        early = ~(pwm.is_period[at - 1] & pwm.is_period[at - LAG])
        # What broke the run of periods is in one of the two levels before its first.
        low = 2 * (at - pwm.is_period[at - 1])
        level = low - ~pwm.steady[low]
        return (
            np.where(early, level % 2, high),
            np.where(early, np.where(pwm.steady[level], STEADY, UNKNOWN), length),
            np.where(early, pwm.lost[level - 1], pwm.unsure[at - LAG]),
        )

    @cached_property
    def _current_runs(self) -> tuple[Flags, Flags]:
        """For each cycle: whether it has a current, and whether that reads otherwise than the one before."""
        known, unlike = np.zeros((2, len(self.pwm.is_period)), np.bool_)
        text = lru_cache(maxsize=1 << 16)(lambda *duty: duty[1] != UNKNOWN and self._current(*duty))
        for at in self._period_blocks():
            high, length, unsure = self._followed(at)
            known[at] = length != UNKNOWN
            unlike[at[1:]] = differs(_numbered(text, high, length), unsure)[1:]
        return known, unlike

    def _step(self, high: int, length: int) -> int | None:
        """The step of the DAC, where that dims and not the chopping."""
        chopped = self._mode == "pwm" or (self._mode == "mixed" and 4 * high < length)
        return None if chopped else nearest(Fraction(high * DAC_STEPS, length))

    def _current(self, high: int, length: int) -> str:
        full = self.full_current
        if length == STEADY:
            return f"{milliamps(full * high)} DC"
        duty, step = Fraction(high, length), self._step(high, length)
        if step is not None:
            return f"{milliamps(full * step / DAC_STEPS)} DC (step {step} of {DAC_STEPS})"
        parts = 1 if self._mode == "pwm" else 4
        return f"{milliamps(full * duty)} average: {milliamps(full / parts)} for {percent(parts * duty)}"

    def _marked_current(self, high: int, length: int, unsure: bool) -> str:
        return self._current(high, length) + _mark(unsure)

    def _steady_currents(self) -> tuple[Spans, Ints, Ints, Flags]:
        """The pieces of the steady levels' currents, with the columns of `_followed`."""
        shown, level, place = self._level_pieces(self.steady)
        shown = Spans(shown.starts + (place == 0) * self._steady_lags()[level], shown.ends)
        level = level[left := shown.lengths > 0]
        return (
            shown.pick(left),
            self._steady_at[level] % 2,
            np.full_like(level, STEADY),
            self._steady_unsure[level],
        )

    def _steady_lags(self) -> Ints:
        """For each steady level, the samples by which the current follows it late."""
        # A steady low comes a high after the period's end.
        pwm, cycle = self.pwm, (self._steady_at - 3) // 2
        follows = pwm.is_period[cycle] & ~pwm.steady[self._steady_at - 1] & (self._mode != "pwm")
        return LAG * pwm.cycles.pick(cycle).lengths * follows

    def outputs(self) -> Iterator[Outputs]:
        if self.refusal:
            return iter(())
        en = self.pins.wire("en", tied=1)
        switched = (
            Outputs(int(sample), (None,), (None,), number % 2 != en.initial)
            for number, sample in enumerate(np.append(0, en.edges))
        )
        shown, *columns = self._steady_currents()
        return merge(
            switched, self._period_drives(), self._drives(shown.starts, *columns), key=attrgetter("sample")
        )

    def _period_drives(self) -> Iterator[Outputs]:
        known, unlike = self._current_runs
        begins = known & (unlike | ~before(known))
        for part in blocks(len(begins)):
            first = part.start + np.flatnonzero(begins[part])
            yield from self._drives(self.pwm.cycles.starts[first], *self._followed(first))

    def _drives(self, *columns: Any) -> Iterator[Outputs]:
        for sample, high, length, unsure in zip(*(column.tolist() for column in columns), strict=True):
            step = high * DAC_STEPS if length == STEADY else self._step(high, length)
            drive = (high / length if step is None else step / DAC_STEPS,)
            yield Outputs(sample, drive, drive, True, sure=not unsure)


def _numbered(reading: Callable[[int, int], Hashable], highs: Ints, lengths: Ints) -> Ints:
    """A number for each duty, equal where `reading` is. That is asked once for each distinct duty."""
    order = np.lexsort((highs, lengths))
    new = differs(highs[order], lengths[order])
    new[0] = True
    numbers: dict[Hashable, int] = {}
    distinct = zip(highs[order[new]].tolist(), lengths[order[new]].tolist(), strict=True)
    found = np.empty_like(order)
    found[order] = np.array([numbers.setdefault(reading(*duty), len(numbers)) for duty in distinct])[
        np.cumsum(new) - 1
    ]
    return found


def _hundredths(high: int, length: int) -> int:
    return nearest(Fraction(high, length), 4)


def _thinned(samples: Ints, distance: int) -> Ints:
    """Leaves out each that is less than `distance` after the last one kept."""
    kept, at = [], 0
    while at < len(samples):
        kept.append(at)
        at = int(np.searchsorted(samples, samples[at] + distance))
    return samples[kept]


def _mark(unsure: bool) -> str:
    return " (unsure)" * unsure


def _steady_duty(high: bool, unsure: bool) -> str:
    return ("Duty 100.00% (steady high)" if high else "Duty 0.00% (steady low)") + _mark(unsure)
