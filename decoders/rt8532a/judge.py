"""Judges a PWM. A verdict waits for the levels after it, which tell a fault from a step, a rest or noise."""

from ledlib.memo import Memo
from ledlib.pulses import LOST_EDGES, SPIKE, THIN
from ledlib.timing import MARGINAL, NEVER, VIOLATION, Rule

from .limits import FREQUENCY, ON_TIME, duty_fault, shortest_blink
from .pieces import Pieces

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol  # novermin

    class JudgeReport(Protocol):
        def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None: ...
        def show_worst_interval(self, start: int, end: int, fault: "Any", lengths: "list[int]") -> None: ...
        def show_worst_duty(self, start: int, end: int, fault: "Any", duties: "list[Any]") -> None: ...
        def warn_flaw(self, start: int, end: int, flaw: str) -> None: ...


# The lengths that stand for a level that is cut, or missing. Neither is part of a cycle.
CUT, CUT_STEADY = 0, NEVER

# How many levels after a level, and before it, its verdicts can depend on.
_AHEAD, _BEHIND = 3, 4
# The level that is being judged is always at this index.
_AT = _BEHIND


def _are_uneven(one: int, other: int) -> bool:
    """Whether two lengths differ by more than sampling and an RC oscillator explain."""
    return 16 * (abs(one - other) - 2) > min(one, other)


class Judge:
    """Takes the levels of each stretch of EN high, one by one."""

    def __init__(self, rate: int, mode: str, steady: int, piece: int, report: "JudgeReport") -> None:
        self.report = report
        self.steady = steady
        self.piece = piece
        self.blink = shortest_blink(rate)
        self.frequency = Rule(FREQUENCY, rate, report.show)
        self.two_periods = Rule(FREQUENCY, 2 * rate, report.show).reach
        self.on_time = Rule(ON_TIME, rate, report.show) if mode == "pwm" else None
        self.duty_fault = Memo(lambda period: duty_fault(mode, rate, *period))
        self.frequency_faults = Pieces(piece, report.show_worst_interval)
        self.on_time_faults = Pieces(piece, report.show_worst_interval)
        self.duty_faults = Pieces(piece, report.show_worst_duty)
        self.is_plain = Memo(lambda levels: self._is_plain(*levels))
        self.may_have_runs = False
        self.quiet_until = {LOST_EDGES: 0, SPIKE: 0}
        self.begin(0, False)

    def begin(self, sample: int, is_high: bool, after_steady: bool = False) -> None:
        """The next level to be added starts here. The one before it is cut."""
        self.lengths = [CUT] * (_BEHIND - 1) + [CUT_STEADY if after_steady else CUT]
        self.start = sample
        self.is_high = is_high

    def add(self, length: int) -> None:
        lengths = self.lengths
        lengths.append(length)
        # Most periods are plain, and need neither their neighbours nor much time.
        while len(lengths) > _AT + 1 and self.is_high and self.is_plain[lengths[_AT], lengths[_AT + 1]]:
            self.start += lengths[_AT] + lengths[_AT + 1]
            del lengths[:2]
            if self.may_have_runs:
                self._end_runs()
        if len(lengths) > _AT + _AHEAD:
            self._judge_next()

    def follows_lost_edges(self) -> bool:
        """Asked when the present level has become steady."""
        return self._flaw(self.lengths[-3:] + [CUT_STEADY, CUT], 2) == LOST_EDGES

    def may_be_too_slow(self) -> bool:
        """Whether the last cycles and a steady level after them could yet prove a slow PWM."""
        return max(self._cycle(len(self.lengths) - back) for back in (2, 3)) > self.frequency.most

    def flush(self, is_steady: bool) -> None:
        """Judge all levels that were added, without waiting for the end of the present one."""
        waiting = len(self.lengths) - _AT
        self.lengths += [CUT_STEADY if is_steady else CUT] + [CUT] * (_AHEAD - 1)
        for _ in range(waiting):
            self._judge_next()
        del self.lengths[-_AHEAD:]
        self._end_runs()

    def _is_plain(self, high: int, low: int) -> bool:
        """Whether a period meets every rule, and has no level of one sample."""
        faults = self.frequency.verdict(high + low), self.on_time and self.on_time.verdict(high)
        return min(high, low) > 1 and not any(faults) and not self.duty_fault[high, high + low]

    def _end_runs(self) -> None:
        self.may_have_runs = False
        for pieces in (self.frequency_faults, self.on_time_faults, self.duty_faults):
            pieces.end_run()

    def _judge_next(self) -> None:
        lengths = self.lengths
        length, start = lengths[_AT], self.start
        end = self.start = start + length
        self.may_have_runs = True
        if length == 1:
            self._warn(start, self._flaw(lengths, _AT))
        if length >= self.steady:
            self.on_time_faults.end_run()
            self.duty_faults.end_run()
        elif self.is_high and self.on_time:
            verdict = self.on_time.verdict(length)
            if verdict and SPIKE in self._flaws(_AT - 1, _AT + 1):
                verdict = MARGINAL
            self.on_time_faults.add(start, end, verdict and (verdict, self.on_time, min), length)
        if not self.is_high and CUT < lengths[_AT - 1] < CUT_STEADY:
            self._judge_cycle(lengths[_AT - 1], length, end)
        self.is_high = not self.is_high
        del lengths[0]

    def _judge_cycle(self, high: int, low: int, end: int) -> None:
        rule, length = self.frequency, high + low
        as_sampled = rule.verdict(length)
        verdict = as_sampled and self._frequency_verdict(length, as_sampled)
        worst = min if length < rule.least else max
        self.frequency_faults.add(end - length, end, verdict and (verdict, rule, worst), length)
        is_judged = as_sampled != VIOLATION and high < self.steady > low
        fault = self.duty_fault[high, length] if is_judged else None
        self.duty_faults.add(
            end - length, end, fault and self._duty_verdict(high, length, fault), (high, length)
        )

    def _frequency_verdict(self, length: int, as_sampled: str) -> "str | None":
        if length >= self.blink:
            return None
        if as_sampled == MARGINAL or (length > self.frequency.most and 1 in self.lengths[_AT - 2 : _AT + 2]):
            return MARGINAL
        cycles = [self._cycle(index) for index in range(_AT - 3, _AT + 2)]
        if not any(self._is_proof(*cycles[first : first + 3]) for first in range(3)):
            return None
        return MARGINAL if SPIKE in self._flaws(_AT - 2, _AT + 1) else VIOLATION

    def _is_proof(self, before: int, cycle: int, after: int) -> bool:
        """Whether no legal PWM, however aligned, gives these cycles from three edges in a row."""
        shortest, longest = min(before, cycle, after), max(before, cycle, after)
        if shortest >= self.frequency.overrun:
            return longest < self.blink and 5 * shortest >= 4 * longest
        is_fast = shortest > CUT and cycle < self.frequency.reach
        centres_are_close = cycle + max(before, after) + 2 <= self.two_periods
        others_are_fast = min(before, after) < self.frequency.reach or before + after < self.two_periods
        return is_fast and centres_are_close and others_are_fast

    def _duty_verdict(self, high: int, length: int, fault: "tuple[str, int]") -> "tuple[str, int] | None":
        verdict, limit = fault
        for index in (_AT - 3, _AT + 1):
            other = self._cycle(index)
            if other and max(self.lengths[index : index + 2]) < self.steady and _are_uneven(length, other):
                excuse = self.duty_fault[high, other]
                if not excuse:
                    return None
                verdict = MARGINAL if excuse[0] == MARGINAL else verdict
        return MARGINAL if any(self._flaws(_AT - 2, _AT + 1)) else verdict, limit

    def _cycle(self, index: int) -> int:
        """The length of two levels, or CUT."""
        first, second = self.lengths[index : index + 2]
        return first + second if first and second and first + second < CUT_STEADY else CUT

    def _flaws(self, first: int, last: int) -> "list[str | None]":
        return [self._flaw(self.lengths, index) for index in range(first, last + 1)]

    def _flaw(self, lengths: "list[int]", index: int) -> "str | None":
        if lengths[index] != 1:
            return None
        far_before, before, _, after, far_after = lengths[index - 2 : index + 3]
        sides = ((before, far_before), (after, far_after))
        twins = sum(near < self.steady and CUT < far <= THIN for near, far in sides)
        borders_steady = max(before, after) >= self.steady
        if not twins:
            return SPIKE if borders_steady or far_before or far_after else None
        is_lost = borders_steady or 1 in (before, after) or (twins == 2 and _are_uneven(before, after))
        return LOST_EDGES if is_lost else None

    def _warn(self, start: int, flaw: "str | None") -> None:
        if flaw and start >= self.quiet_until[flaw]:
            self.quiet_until[flaw] = start + self.piece
            self.report.warn_flaw(start, start + 1, flaw)
