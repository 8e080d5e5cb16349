"""The RT8532A's rule `Dmin`, whose limit depends on the frequency."""

from fractions import Fraction
from math import ceil, floor

import numpy as np

from ledtrace.reference.blocks import blocks
from ledtrace.reference.judge import CRYSTAL_ERROR, Grades, settling_rate, tally
from ledtrace.reference.pwm import Pwm, after, before, touching, uneven, with_neighbours
from ledtrace.reference.rules import Limit, Rule, Verdict, Worst
from ledtrace.reference.wires import Flags, Ints

# Tables 1 and 2: each band's top frequency, and its least duty in hundredths of a percent
BAND_TOPS = (200, 500, 1000, 2000, 5000, 10_000, 20_000)
LEAST = {"mixed": (18, 18, 20, 20, 30, 30, 60), "pwm": (2, 2, 4, 6, 15, 30, 60)}
WHOLE = 10_000
MEANING = "The share of each PWM period that is high, which must reach the least that the chip can dim to."


def limit_of(hundredths: int) -> Limit:
    return Limit("Dmin", ("pwm",), Fraction(hundredths, 100), unit="%", meaning=MEANING)


def breach(high: int, period: int, hundredths: int) -> str:
    return limit_of(hundredths).breach(Fraction(100 * high, period), Fraction(hundredths, 100))


class LeastDuty:
    """The periods that are `eligible`, held against one mode's table."""

    def __init__(self, mode: str, samplerate: int, pwm: Pwm, eligible: Flags) -> None:
        self._least = np.array(LEAST[mode])
        self._samplerate = samplerate
        self._pwm = pwm
        self._eligible = int(np.count_nonzero(eligible))
        tops = [Fraction(samplerate, top) for top in BAND_TOPS[:-1]]
        # For each band, the fewest samples of a period that is in it: as sampled, possibly and certainly
        self._sampled = [ceil(top) for top in tops]
        self._possible = [floor(top / (1 + CRYSTAL_ERROR)) for top in tops]
        self._certain = [ceil(top * (1 + CRYSTAL_ERROR)) + 1 for top in tops]
        spoilt = touching(pwm.spikes | pwm.lost)
        columns = pwm.cycles.starts, pwm.falls, pwm.is_period, eligible, spoilt
        self.grades: Grades = with_neighbours(self._grade_among_neighbours, pwm.cycles, *columns)
        """For each cycle; `NOT_EXERCISED` if it is not judged."""

    def limits(self, lengths: Ints, bands: list[int] | None = None) -> Ints:
        """The least duty for periods of these lengths."""
        return self._least[np.searchsorted(np.negative(bands or self._sampled), -lengths)]

    def _grade(self, high: Ints, period: Ints) -> Grades:
        met = high * WHOLE >= self.limits(period) * period
        proven = (high - 1) * WHOLE >= self.limits(period, self._certain) * (period + 1)
        violated = (high + 1) * WHOLE <= self.limits(period, self._possible) * (period - 1)
        verdicts = [Verdict.PROVEN, Verdict.MET, Verdict.VIOLATED]
        return np.select([proven, met, violated], verdicts, Verdict.MARGINAL).astype(np.int8)

    def _grade_among_neighbours(
        self, lengths: Ints, rises: Ints, falls: Ints, is_period: Flags, eligible: Flags, spoilt: Flags
    ) -> Grades:
        highs = falls - rises
        grades = self._grade(highs, lengths)
        short = eligible & (grades >= Verdict.MARGINAL)
        if short.any():
            for side in (before, after):
                tried = short & side(is_period) & uneven(lengths, side(lengths))
                grades[tried] = np.minimum(grades[tried], self._grade(highs[tried], side(lengths)[tried]))
            eligible = eligible & ~(short & (grades < Verdict.MARGINAL))
            grades[short & spoilt] = Verdict.MARGINAL
        grades[~eligible] = Verdict.NOT_EXERCISED
        return grades

    def _worst(self, verdict: Verdict) -> int:
        """The verdict is settled; floats only choose which of the periods that earned it is shown."""
        found = []
        for part in blocks(len(self.grades)):
            at = part.start + np.flatnonzero(self.grades[part] == verdict)
            if len(at):
                highs, lengths = self._pwm.measures(at)
                margins = highs * WHOLE / lengths - self.limits(lengths)
                found.append((margins.min(), int(at[margins.argmin()])))
        return min(found)[1]

    def rule(self) -> Rule:
        """Its `limit` is that of the worst period's band."""
        pwm, grades = self._pwm, self.grades
        verdict = Verdict(int(grades.max()))
        if verdict == Verdict.NOT_EXERCISED:
            return Rule(limit_of(int(self._least[0])))
        at = self._worst(verdict)
        start, fall, end = int(pwm.cycles.starts[at]), int(pwm.falls[at]), int(pwm.cycles.ends[at])
        least = int(self.limits(np.array([end - start]))[0])
        value, bound = Fraction(100 * (fall - start), end - start), Fraction(least, 100)
        measured = len(grades) - tally(grades, Verdict.NOT_EXERCISED)
        return Rule(
            limit_of(least),
            max(verdict, Verdict.MET) if measured < self._eligible else verdict,
            measured=measured,
            spans=lambda: pwm.cycles.pick(grades >= 0),
            values=lambda: 100 * np.divide(*pwm.measures(np.flatnonzero(grades >= 0))),
            worst=Worst(start, end, value, bound, value - bound),
            violations=tally(grades, Verdict.VIOLATED),
            marginals=tally(grades, Verdict.MARGINAL),
            settling_rate=settling_rate(verdict, (value - bound) * (end - start) / 100, self._samplerate),
        )
