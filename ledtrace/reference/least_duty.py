"""The RT8532A's rule `Dmin`, whose limit depends on the frequency."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ledtrace.reference.judge import Grades, settling_rate, tally
from ledtrace.reference.rules import Limit, Rule, Verdict, Worst
from ledtrace.reference.wires import Ints, Spans

# Tables 1 and 2: each band's top frequency, and its least duty in hundredths of a percent
BAND_TOPS = (200, 500, 1000, 2000, 5000, 10_000, 20_000)
LEAST = {"mixed": (18, 18, 20, 20, 30, 30, 60), "pwm": (2, 2, 4, 6, 15, 30, 60)}
WHOLE = 10_000


def limit_of(hundredths: int) -> Limit:
    return Limit("Dmin", ("pwm",), Fraction(hundredths, 100), unit="%")


def breach(high: int, period: int, hundredths: int) -> str:
    return limit_of(hundredths).breach(Fraction(100 * high, period), Fraction(hundredths, 100))


@dataclass(frozen=True)
class LeastDuty:
    """Periods held against one mode's table."""

    mode: str
    samplerate: int
    periods: Spans
    highs: Ints

    def limits(self, lengths: Ints, *, just_under: bool = False) -> Ints:
        """The least duty for periods of these lengths, or of a hair less."""
        rate = self.samplerate
        shortest = [rate // top + 1 if just_under else -(-rate // top) for top in BAND_TOPS[:-1]]
        return np.array(LEAST[self.mode])[np.searchsorted(np.negative(shortest), -lengths)]

    def grades(self) -> Grades:
        high, period = self.highs, self.periods.lengths
        met = high * WHOLE >= self.limits(period) * period
        proven = (high - 1) * WHOLE >= self.limits(period - 1) * (period + 1)
        violated = (high + 1) * WHOLE <= self.limits(period + 1, just_under=True) * (period - 1)
        verdicts = [Verdict.PROVEN, Verdict.MET, Verdict.VIOLATED]
        return np.select([proven, met, violated], verdicts, Verdict.MARGINAL).astype(np.int8)

    def rule(self) -> Rule:
        """Its `limit` is that of the worst period's band."""
        if not len(self.highs):
            return Rule(limit_of(LEAST[self.mode][0]))
        grades, lengths = self.grades(), self.periods.lengths
        limits, verdict = self.limits(lengths), Verdict(int(grades.max()))
        # The verdict is settled; floats only choose which of the periods that earned it is shown.
        at = np.where(grades == verdict, self.highs * WHOLE / lengths - limits, np.inf).argmin()
        high, period, start = int(self.highs[at]), int(lengths[at]), int(self.periods.starts[at])
        value, bound = Fraction(100 * high, period), Fraction(int(limits[at]), 100)
        return Rule(
            limit_of(int(limits[at])),
            verdict,
            measured=len(grades),
            spans=lambda: self.periods,
            values=lambda: 100 * self.highs / lengths,
            worst=Worst(start, start + period, value, bound, value - bound),
            violations=tally(grades, Verdict.VIOLATED),
            marginals=tally(grades, Verdict.MARGINAL),
            settling_rate=settling_rate(verdict, high - bound * period / 100, self.samplerate),
        )
