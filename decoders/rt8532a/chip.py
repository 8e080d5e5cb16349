"""The RT8532A's PWM input, after Richtek's datasheet DS8532A-00.

Left out: the soft start, the boost converter and the protections.
"""

from ledlib.machine import Machine, Pins
from ledlib.memo import Memo
from ledlib.timing import LONG_AGO, reach
from ledlib.units import MS

from .jitter import JitterFilter
from .judge import Judge
from .pieces import Pieces

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol  # novermin

    from .judge import JudgeReport

    class Report(JudgeReport, Protocol):
        def meaning(self, high: int, period: int, sure: bool) -> "tuple[Any, Any]": ...
        def steady_current(self, is_high: bool, sure: bool) -> "Any": ...
        def show_duty(self, start: int, end: int, duty: "Any", highs: "list[int]") -> None: ...
        def show_steady(self, start: int, end: int, is_high: bool, sure: bool) -> None: ...
        def show_shutdown(self, start: int, end: int) -> None: ...
        def show_current(self, start: int, end: int, current: "Any", periods: "list[None]") -> None: ...
        def warn_lone_level(self, start: int, end: int, is_high: bool) -> None: ...
        def send_enabled(self, sample: int, enabled: bool) -> None: ...
        def send_final(self, sample: int) -> None: ...


PWM, EN = 1, 2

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


class RT8532A(Machine):
    def __init__(self, pins: Pins, rate: int, mode: str, report: "Report") -> None:
        super().__init__(pins)
        self.report = report
        self.lags = mode != "pwm"
        self.steady_samples = reach(_STEADY_TIME, rate) + 1
        self.piece_samples = reach(_PIECE_TIME, rate)
        self.judge = Judge(rate, mode, self.steady_samples, self.piece_samples, report)
        self.duties = Pieces(self.piece_samples, report.show_duty)
        self.currents = Pieces(self.piece_samples, report.show_current)
        self.meanings = Memo(lambda key: report.meaning(key[0][0], key[0][1], key[1]))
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
            self._pwm_edge(sample, levels & PWM)
        self.levels = levels
        self.last_edge = sample
        if changed & EN and not levels & EN:
            self._end_stretch()
            self._end_level(sample)
            self.enabled = False
            self._begin_stretch(sample)

    def expire(self) -> None:
        if self.enabled and (self._is_steady() or not self.judge.may_be_too_slow()):
            self.judge.flush(is_steady=True)
        self._show_steady(self.deadline)
        self.deadline += self.piece_samples

    def finish(self) -> None:
        if self.enabled:
            self._end_stretch()
        elif not self._is_steady():
            self._show_steady(self.last_edge)
        self.report.send_final(self.last_edge)

    def _begin_stretch(self, sample: int) -> None:
        """EN has changed, or the capture starts: nothing is known of the PWM."""
        self._forget_periods(None)
        self.steady_end = None  # type: int | None
        self.level_is_cut = True
        self.last_single = LONG_AGO  # the end of the latest level of one sample
        self.judge.begin(sample, False)
        self.report.send_enabled(sample, self.enabled)
        self._begin_level(sample)

    def _end_stretch(self) -> None:
        self.judge.flush(self._is_steady())
        self._end_runs()

    def _forget_periods(self, current: object) -> None:
        self.rose = None  # type: int | None
        # A whole period's start, high and length. It waits for the next high, which may be a spike.
        self.period = None  # type: tuple[int, int, int] | None
        self.last_period = 0
        self.delayed = [current] * _LAG_PERIODS
        self.jitter = JitterFilter()

    def _is_steady(self) -> bool:
        return self.shown_until > self.level_start

    def _begin_level(self, sample: int) -> None:
        self.start_before = self.level_start
        self.level_start = self.shown_until = sample
        self.deadline = sample + self.steady_samples

    def _end_level(self, sample: int) -> None:
        if self._is_steady() or not self.enabled:
            if sample > self.shown_until:
                self._show_steady(sample)
            self.steady_end = sample

    def _pwm_edge(self, sample: int, rises: int) -> None:
        start = self.level_start
        is_steady = self.shown_until > start
        if is_steady:
            self._end_level(sample)
        if self.level_is_cut:
            self.level_is_cut = False
            self.judge.begin(sample, bool(rises), is_steady)
        else:
            self.judge.add(sample - start)
            if sample - start == 1:
                self.last_single = sample
        if rises:
            if self.rose is not None:
                self.period = (self.rose, start - self.rose, sample - self.rose)
            self.rose = sample
        else:
            self._show_period()
        self._begin_level(sample)

    def _show_period(self) -> None:
        if not self.period:
            return
        (start, high, period), self.period = self.period, None
        duty, current = self.meanings[self.jitter.totals_for((high, period)), self.last_single < start]
        if abs(period - self.last_period) > max(1, self.last_period // _JITTER_PARTS):
            self.duties.end_run()
        self.last_period = period
        if self.lags:
            self.delayed.append(current)
            current = self.delayed.pop(0)
        self.duties.add(start, start + period, duty, high)
        self.currents.add(start, start + period, current)

    def _show_steady(self, end: int) -> None:
        start, self.shown_until = self.shown_until, end
        if not self.enabled:
            self.report.show_shutdown(start, end)
            return
        self._end_runs()
        is_high, sure = bool(self.levels & PWM), not self.judge.follows_lost_edges()
        if start == self.level_start and self.steady_end == self.start_before:
            self.report.warn_lone_level(self.start_before, start, not is_high)
        current = self.report.steady_current(is_high, sure)
        self.report.show_steady(start, end, is_high, sure)
        if self.lags:
            start += _LAG_PERIODS * self.last_period
        if start < end:
            self.report.show_current(start, end, current, [])
        self._forget_periods(current)

    def _end_runs(self) -> None:
        self._show_period()
        self.duties.end_run()
        self.currents.end_run()
