"""The SemPulse interface, after Semtech's SC644 datasheet. Registers are left to stacked decoders."""

from ledlib.machine import Pins
from ledlib.pulses import LOST_EDGES, SPIKE, Group
from ledlib.timing import duration, reach, rules_for
from ledlib.units import MS, NS, SECOND, US
from ledlib.wire import WireMachine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from ledlib.timing import Rule  # noqa: F401

    class Report(Protocol):
        def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None: ...
        def warn(self, start: int, end: int, text: str, brief: str) -> None: ...
        def show_pulse(self, start: int, end: int, count: int) -> None: ...
        def show_train(self, part: str, start: int, end: int, value: int, sure: bool) -> None: ...
        def show_write(self, start: int, end: int, address: int, data: int, sure: bool) -> None: ...
        def show_state(self, state: str, start: int, end: int) -> None: ...
        def warn_out_of_step(self, start: int, end: int, is_first: bool) -> None: ...
        def warn_too_many(self, part: str, start: int, end: int, edges: int) -> None: ...
        def warn_time_out(self, start: int, end: int, address: int, in_step: bool) -> None: ...
        def warn_shutdown_inside(self, start: int, end: int) -> None: ...
        def warn_unfinished(self, start: int, end: int) -> None: ...
        def send_event(self, name: str, start: int, end: int) -> None: ...


LIMITS = (
    duration("tSU", 1 * MS),
    duration("tHI", 750 * NS, 250 * US),
    duration("tLO", 750 * NS, 250 * US),
    duration("tHOLDA", 500 * US, 5000 * US),
    duration("tHOLDD", 500 * US),
)
BUS_RESET_TIME = SHUTDOWN_TIME = 10 * MS

# Two samples between the longest bit and the shortest hold. Below that, one could pass for the other.
LOWEST_RATE = 2 * SECOND // (250 * US)

ADDRESS, DATA = "address", "data"
MOST_EDGES = {ADDRESS: 32, DATA: 64}
_HOLD_RULES = {ADDRESS: "tHOLDA", DATA: "tHOLDD"}

# An idle bus tells stacked decoders the time for this many bus resets: longer than an SC644's longest fade.
_TICKS = 100
_STILL_HIGH = ", and still high"


class _Write:
    """A write from its first pulse on."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.sure = self.address_is_sure = True
        self.address = 0
        self.part = ADDRESS
        # The train that is being counted.
        self.train_start = start
        self.edges = 0


class SemPulse(WireMachine):
    def __init__(self, pins: Pins, rate: int, report: "Report") -> None:
        self.rules = rules_for(LIMITS, rate, report.show)
        self.shutdown_samples = reach(SHUTDOWN_TIME, rate)
        self.standby_samples = reach(BUS_RESET_TIME, rate)
        super().__init__(
            pins, self.rules["tLO"], self.rules["tHOLDA"].reach, self.shutdown_samples, report.warn
        )
        self.report = report
        self.is_off = self.in_step = self.has_pulsed = self.fell_out_of_step = False
        self.write = None  # type: _Write | None
        self.hold = None  # type: Rule | None
        self.timed_out = False
        self.enabled_at = self.enable_end = self.last_tick = 0
        self.startup = None  # type: tuple[int, int] | None
        if pins.levels:
            self.once_lasted(self.rules["tHOLDA"].overrun, self._time_out)
        else:
            self.once_lasted(self.shutdown_samples, self._shut_down)

    def high_ended(self, start: int, end: int) -> None:
        if start and start == self.enabled_at:
            if self.enable_end < start:
                self._enabled(start, end)
            # Judged once a pulse follows: it does not matter before a shutdown.
            self.startup = (start, end)
        elif self.write and self.write.edges:
            self._judge_bit_high(self.write, start, end)
        elif self.hold and (self.in_step or end - start <= self.hold.most):
            self.hold.judge(start, end)
        self.hold = None
        self.timed_out = False
        self.once_lasted(self.shutdown_samples, self._shut_down)

    def low_ended(self, start: int, end: int) -> None:
        if not start and not self.is_off and end > self.rules["tLO"].most:
            self._turn_off("off", start, end)
        if self.is_off:
            self.is_off = False
            self.enabled_at = end
            self.once_lasted(self.rules["tSU"].reach, self._enabled)
        else:
            self._pulse(start, end)
            self.once_lasted(self.rules["tHOLDA"].reach, self._held)

    def group_ended(self, group: Group, flaw: "str | None") -> None:
        if flaw and self.write:
            self.write.sure = False
        if flaw == LOST_EDGES or self._breaks_framing(group, flaw):
            self._lose_step(is_warned_of=flaw == LOST_EDGES)
            self.report.send_event("UNSURE", group.end, group.end)

    def _lose_step(self, is_warned_of: bool = False) -> None:
        self.fell_out_of_step |= self.in_step and not is_warned_of
        self.in_step = False

    def _breaks_framing(self, group: Group, flaw: "str | None") -> bool:
        """The chip may have seen a shutdown or a hold where none is read, or not have seen the train."""
        shortest_seen = max(self.pulse_rule.reach, 2 if flaw == SPIKE else 0)
        all_too_short = bool(group.lows) and max(group.lows) < shortest_seen
        return all_too_short or any(end - start > rule.most for rule, start, end, _, _ in group.violations)

    def finish(self) -> None:
        self.end_group()
        if self.hold and self.timed_out:
            self.hold.judge(self.last_edge, self.last_edge + self.hold.overrun, _STILL_HIGH)
        if self.write:
            self.report.warn_unfinished(self.write.start, self.last_edge)
        end = max(self.last_edge, self.last_tick)
        self.report.send_event("END", end, end)

    def _pulse(self, start: int, end: int) -> None:
        write = self.write = self.write or _Write(start)
        if not write.edges:
            write.train_start = start
        write.edges += 1
        self.report.show_pulse(start, end, write.edges)
        if write.start == start and not self.in_step and (self.fell_out_of_step or not self.has_pulsed):
            self.report.warn_out_of_step(start, end, not self.has_pulsed)
            self.fell_out_of_step = False
        self.has_pulsed = True
        if self.startup and self.violates(self.rules["tSU"], self.startup[0], self.startup[1], True):
            write.sure = False
        self.startup = None
        if start and self.violates(self.rules["tLO"], start, end, True):
            write.sure = False

    def _judge_bit_high(self, write: _Write, start: int, end: int) -> None:
        rule = self.rules["tHI"]
        remark = ", or a hold too short for " + _HOLD_RULES[write.part] if end - start > rule.most else ""
        if self.violates(rule, start, end, True, remark):
            write.sure = False

    def _held(self, start: int, end: int) -> None:
        self.end_group()
        write, self.write = self.write, None
        assert write
        self.once_lasted(self.rules["tHOLDA"].overrun, self._time_out)
        write.sure &= self.in_step
        if write.part == ADDRESS:
            write.address_is_sure = write.sure
        is_too_long = write.edges > MOST_EDGES[write.part]
        if not (write.address_is_sure and self.in_step) or (is_too_long and not write.sure):
            self.report.send_event("UNSURE", end, end)
        if is_too_long:
            self.report.warn_too_many(write.part, write.train_start, start, write.edges)
            if write.part == ADDRESS and not write.sure:
                self._lose_step()
            return
        value = write.edges - 1
        self.report.show_train(write.part, write.train_start, start, value, write.sure)
        self.hold = self.rules[_HOLD_RULES[write.part]]
        if write.part == DATA:
            self.report.show_write(write.start, end, write.address, value, write.sure)
        else:
            write.address, write.part, write.edges = value, DATA, 0
            self.write = write

    def _enabled(self, start: int, end: int) -> None:
        self.enable_end = end
        self.report.show_state("enable", start, end)
        self.once_lasted(self.rules["tHOLDA"].overrun, self._time_out)

    def _time_out(self, start: int, end: int) -> None:
        if self.write:
            self.report.warn_time_out(start, end, self.write.address, self.in_step)
            self.write = None
            self.timed_out = True
            if not self.in_step:
                # The train may have been the data of a write that began before the capture.
                self.hold = None
        self.in_step, self.fell_out_of_step = True, False
        self.once_lasted(self.standby_samples, self._stand_by)

    def _stand_by(self, start: int, end: int) -> None:
        if self.hold and self.timed_out:
            self.hold.judge(start, end, _STILL_HIGH)
        self.hold = None
        self.report.show_state("standby", max(start, self.enable_end), end)
        self._tick(start, end)

    def _tick(self, start: int, end: int) -> None:
        self.last_tick = end
        self.report.send_event("TIME", end, end)
        if end - start < _TICKS * self.standby_samples:
            self.once_lasted(end - start + self.standby_samples, self._tick)

    def _shut_down(self, start: int, end: int) -> None:
        self.end_group()
        if self.write:
            self.report.warn_shutdown_inside(self.write.start, start)
        self._turn_off("shutdown", start, end)

    def _turn_off(self, state: str, start: int, end: int) -> None:
        self.is_off = self.in_step = True
        self.fell_out_of_step = False
        self.write = self.startup = None
        self.report.show_state(state, start, end)
        self.report.send_event("SHUTDOWN", start, end)
