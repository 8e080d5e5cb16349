"""The RT8532A's PWM input and its limits, after Richtek's datasheet DS8532A-00.

Left out: the soft start, the boost converter and the protections.
"""

from ledlib.machine import Machine, Pins
from ledlib.memo import Memo
from ledlib.timing import MARGINAL, VIOLATION, duration, frequency, reach, rules_for
from ledlib.units import KHZ, MS, NS

from .jitter import JitterFilter
from .pieces import Pieces

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pd import Decoder

PWM, EN = 1, 2

LIMITS = (frequency("fPWM", 100, 20 * KHZ), duration("tON", 500 * NS))

# Tables 1 and 2: the top of each band in Hz, and its least duty by mode, in these parts of 1.
DUTY_PARTS = 10000
_BAND_TOPS = (200, 500, 1 * KHZ, 2 * KHZ, 5 * KHZ, 10 * KHZ, 20 * KHZ)
_LEAST_DUTIES = {
    "mixed": (18, 18, 20, 20, 30, 30, 60),
    "pwm": (2, 2, 4, 6, 15, 30, 60),
}

LEAST_CURRENT, MOST_CURRENT = 5, 50
AMPLITUDE_STEPS = 512

# Two samples in the longest legal period.
LOWEST_RATE = 200

_STEADY_TIME = 20 * MS
_PIECE_TIME = 100 * MS
_LAG_PERIODS = 2
# An RC oscillator wanders by about one part in this many from period to period.
_JITTER_PARTS = 1000


def full_current(riset: float) -> "tuple[int, int]":
    """In mA, as a fraction."""
    kilohms, per = riset.as_integer_ratio()
    return 240 * per, kilohms


def duty_fault(mode: str, rate: int, high: int, period: int) -> "tuple[str, int] | None":
    """The verdict on `Dmin` with the limit, unless it is met or the mode has none."""
    if mode not in _LEAST_DUTIES:
        return None
    bands = list(zip(_BAND_TOPS, _LEAST_DUTIES[mode]))
    limit = next((least for top, least in bands if top * period >= rate), bands[-1][1])
    if high * DUTY_PARTS >= limit * period:
        return None
    lowest_limit = next((least for top, least in bands if top * (period + 1) > rate), limit)
    is_certain = (high + 1) * DUTY_PARTS <= lowest_limit * (period - 1)
    return VIOLATION if is_certain else MARGINAL, limit


class RT8532A(Machine):
    timed = True

    def __init__(self, pins: Pins, rate: int, mode: str, report: "Decoder") -> None:
        super().__init__(pins)
        self.report = report
        self.rate = rate
        self.mode = mode
        self.lags = mode != "pwm"
        self.rules = rules_for(LIMITS, rate, report.show)
        self.steady_samples = reach(_STEADY_TIME, rate) + 1
        self.piece_samples = longest = reach(_PIECE_TIME, rate)
        self.duties = Pieces(longest, report.show_duty)
        self.currents = Pieces(longest, report.show_current)
        self.frequency_faults = Pieces(longest, report.show_worst_interval)
        self.on_time_faults = Pieces(longest, report.show_worst_interval)
        self.duty_faults = Pieces(longest, report.show_worst_duty)
        self.meanings = Memo(lambda reading: (report.duty_text(*reading), report.current(*reading)))
        self.faults = Memo(self._faults)
        self.level_start = 0
        self.enabled = pins.is_high(EN, unconnected=True)
        self._begin_stretch(0)

    def edge(self, sample: int, levels: int) -> None:
        changed = levels ^ self.levels
        if changed & EN and not self.enabled:
            self._end_level(sample)
            self.enabled = True
            self._begin_stretch(sample)
        if changed & PWM and self.enabled:
            self._end_level(sample)
            (self._rise if levels & PWM else self._fall)(sample)
            self._begin_level(sample)
        self.levels = levels
        self.last_edge = sample
        if changed & EN and not levels & EN:
            self._end_level(sample)
            self._end_runs()
            self.enabled = False
            self._begin_stretch(sample)

    def expire(self) -> None:
        self._show_steady(self.deadline)
        self.deadline += self.piece_samples

    def finish(self) -> None:
        self._end_runs()
        if not self.enabled and self.shown_until == self.level_start:
            self._show_steady(self.last_edge)
        self.report.leds.finish(self.last_edge)

    def _begin_stretch(self, sample: int) -> None:
        """EN has changed, or the capture starts: nothing is known of the PWM."""
        self._forget_periods(None)
        self.steady_end = None  # type: int | None
        self.report.send_enabled(sample, self.enabled)
        self._begin_level(sample)

    def _forget_periods(self, current: object) -> None:
        self.rose = None  # type: int | None
        self.fell = self.last_period = 0
        self.delayed = [current] * _LAG_PERIODS
        self.jitter = JitterFilter()

    def _begin_level(self, sample: int) -> None:
        self.start_before = self.level_start
        self.level_start = self.shown_until = sample
        self.deadline = sample + self.steady_samples

    def _end_level(self, sample: int) -> None:
        is_steady = self.shown_until > self.level_start or not self.enabled
        if is_steady:
            if sample > self.shown_until:
                self._show_steady(sample)
            self.steady_end = sample

    def _show_steady(self, end: int) -> None:
        start, self.shown_until = self.shown_until, end
        if not self.enabled:
            self.report.show_shutdown(start, end)
            return
        self._end_runs()
        is_high = bool(self.levels & PWM)
        if start == self.level_start and self.steady_end == self.start_before:
            self.report.warn_lone_level(self.start_before, start, not is_high)
        current = self.report.steady_current(is_high)
        self.report.show_steady(start, end, is_high)
        if self.lags:
            start += _LAG_PERIODS * self.last_period
        if start < end:
            self.report.show_current(start, end, current, [])
        self._forget_periods(current)

    def _end_runs(self) -> None:
        for pieces in (
            self.duties,
            self.currents,
            self.frequency_faults,
            self.on_time_faults,
            self.duty_faults,
        ):
            pieces.end_run()

    def _fall(self, sample: int) -> None:
        self.fell = sample
        if self.rose is not None and self.mode == "pwm":
            high, rule = sample - self.rose, self.rules["tON"]
            verdict = rule.verdict(high)
            self.on_time_faults.add(self.rose, sample, verdict and (verdict, rule, min), high)

    def _rise(self, end: int) -> None:
        start, self.rose = self.rose, end
        if start is None:
            return
        high, period = measured = self.fell - start, end - start
        duty, current = self.meanings[self.jitter.reading(measured)]
        frequency_fault, too_low = self.faults[measured]
        if abs(period - self.last_period) > max(1, self.last_period // _JITTER_PARTS):
            self.duties.end_run()
        self.last_period = period
        if self.lags:
            self.delayed.append(current)
            current = self.delayed.pop(0)
        self.duties.add(start, end, duty, high)
        self.currents.add(start, end, current)
        self.frequency_faults.add(start, end, frequency_fault, period)
        self.duty_faults.add(start, end, too_low, measured)

    def _faults(self, measured: "tuple[int, int]") -> "tuple[object, object]":
        """A period's keys in the runs of `fPWM` and of `Dmin`."""
        high, period = measured
        rule = self.rules["fPWM"]
        verdict = rule.verdict(period)
        too_low = None if verdict == VIOLATION else duty_fault(self.mode, self.rate, high, period)
        if period > rule.most and 1 in (high, period - high):
            # Pulses this short can fall between samples, which makes one period of several.
            verdict = MARGINAL
        return verdict and (verdict, rule, min if period < rule.least else max), too_low
