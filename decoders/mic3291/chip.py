"""The MIC3291's single-wire brightness control, after Micrel's datasheet of 2010.

Left out: the boost converter and its protections.
"""

from ledlib.machine import Pins
from ledlib.pulses import Group
from ledlib.timing import NEVER, VIOLATION, duration, rules_for
from ledlib.units import SECOND, US
from ledlib.wire import WireMachine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    class Report(Protocol):
        def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None: ...
        def warn(self, start: int, end: int, text: str, brief: str) -> None: ...
        def show_pulse(self, kind: str, start: int, end: int) -> None: ...
        def show_mode(self, start: int, end: int, direction: int, sure: bool) -> None: ...
        def show_shutdown(self, start: int, end: int) -> None: ...
        def show_level(self, start: int, end: int, counter: "Counter", steps: int, coarse: bool) -> None: ...
        def send_level(self, sample: int, counter: "Counter | None") -> None: ...
        def send_unsure(self, sample: int) -> None: ...
        def send_final(self, sample: int) -> None: ...


# A low's kind is named by the rule of its window.
SHORT, MODE_UP, MODE_DOWN, SHUTDOWN = "tPROG_LOW", "tMODE_UP", "tMODE_DOWN", "tSHUTDOWN"
_LOW_WINDOWS = (
    duration(SHORT, 1 * US, 32 * US),
    duration(MODE_UP, 100 * US, 160 * US),
    duration(MODE_DOWN, 420 * US, 500 * US),
    duration(SHUTDOWN, 1260 * US),
)
LIMITS = _LOW_WINDOWS + (
    duration("tPROG_HIGH", 1 * US, 32 * US),
    duration("tDELAY", 140 * US),
    duration("tPROG_SETUP", 35 * US, 50 * US),
)

# One sample in the longest short pulse. Below that, a pulse could pass for a mode pulse.
LOWEST_RATE = SECOND // (32 * US)

LEVELS = 16
TOP_LEVEL = LEVELS - 1
UP, DOWN = 1, -1


def feedback_millivolts(level: int) -> int:
    return 25 + 15 * level


def _nearest_kind(samples: int, rate: int) -> str:
    length = samples * SECOND
    distances = [
        max(limit.shortest[0] * rate - length, length - limit.longest[0] * rate if limit.longest else 0)
        for limit in _LOW_WINDOWS
    ]
    return _LOW_WINDOWS[distances.index(min(distances))].symbol


class Counter:
    """What is known of the chip's up/down counter."""

    def __init__(self, level: "int | None") -> None:
        self.level = level
        self.sure = True
        self.is_spoilt = False  # by the capture, so that not even the steps are sure
        self.direction = DOWN
        self.direction_told = level is not None

    def step(self) -> None:
        if self.level is not None:
            self.level = (self.level + self.direction) % LEVELS


class _Burst:
    """Pulses up to the next gap. A start-up is a preset that may turn out to have none."""

    def __init__(self, start: int, is_preset: bool = False) -> None:
        self.start = start
        self.is_preset = is_preset
        self.steps = 0


class MIC3291(WireMachine):
    def __init__(self, pins: Pins, rate: int, initial: str, report: "Report") -> None:
        self.rules = rules_for(LIMITS, rate, report.show)
        gap, shutdown = self.rules["tDELAY"].reach, self.rules[SHUTDOWN].reach
        super().__init__(pins, self.rules[SHORT], gap, shutdown, report.warn)
        self.report = report
        self.rate = rate
        self.counter = Counter(int(initial) if initial.isdigit() else None)
        self.is_off = initial == "off"
        self.is_auto = initial == "auto"
        self.burst = None  # type: _Burst | None
        # The open group's mode pulses: span, direction, and whether that is told.
        self.modes = []  # type: list[tuple[int, int, int, bool]]
        self.high_start = 0
        self.possible_startup = NEVER
        report.send_level(0, None if self.is_off else self.counter)
        if not pins.levels:
            self.high_ended(0, 0)
        elif self.is_off:
            self._start_up(0)

    def high_ended(self, start: int, end: int) -> None:
        # Which rule judges a high depends on the low after it.
        self.high_start = start
        self.once_lasted(self.rules[SHUTDOWN].reach, self._shut_down)

    def low_ended(self, start: int, end: int) -> None:
        if self.is_off or (self.is_auto and not start and end > self.rules[MODE_DOWN].most):
            if start:
                self.rules[SHUTDOWN].judge(start, end)
            self.report.show_pulse("off", start, end)
            self._start_up(end)
            return
        if start:
            self._pulse(start, end)
        else:
            self._cut_pulse(end)
        self.once_lasted(self.rules["tDELAY"].reach, self._gap)

    def group_ended(self, group: Group, flaw: "str | None") -> None:
        for start, end, direction, told in self.modes:
            self.report.show_mode(start, end, direction, told and not flaw)
        self.modes = []
        if flaw:
            self.counter.is_spoilt = True
            self._lose_count(group.end)

    def finish(self) -> None:
        self.end_group()
        self.counter.sure = False
        self._end_burst(self.last_edge)
        self.report.send_final(self.last_edge)

    def _start_up(self, sample: int) -> None:
        self.is_off = False
        self.counter = Counter(TOP_LEVEL)
        self.burst = _Burst(sample, is_preset=True)
        self.report.send_level(sample, None)
        self.once_lasted(self.rules["tDELAY"].reach, self._gap)

    def _shut_down(self, start: int, end: int) -> None:
        self.end_group()
        self._end_burst(start)
        self.is_off = True
        self.report.show_shutdown(start, end)
        self.report.send_level(end, None)

    def _gap(self, start: int, end: int) -> None:
        self.end_group()
        self._end_burst(end, leds_turn_on=True)

    def _end_burst(self, end: int, leds_turn_on: bool = False) -> None:
        burst, self.burst = self.burst, None
        if burst and (burst.steps or (burst.is_preset and leds_turn_on)):
            # A group that is still open may yet prove spoilt, and a whole preset may have been missed.
            has_single = bool(self.group and self.group.first_single)
            if has_single or self.follows_lost_edges:
                self.counter.sure, self.counter.is_spoilt = False, True
            coarse = not self.pulse_rule.reach and (has_single or self.ever_lost_edges)
            self.report.show_level(burst.start, end, self.counter, burst.steps, coarse)
            if leds_turn_on or not burst.is_preset:
                self.report.send_level(end, self.counter)

    def _cut_pulse(self, end: int) -> None:
        self.report.show_pulse("cut", 0, end)
        self.burst = _Burst(0)
        if self.is_auto:
            self.possible_startup = end
        elif end > self.rules[SHORT].most:
            self.counter.sure = False

    def _pulse(self, start: int, end: int) -> None:
        kind = _nearest_kind(end - start, self.rate)
        if kind != SHUTDOWN and self.burst and self.burst.is_preset:
            kind = SHORT
        high_is_legal = self._judge(self._rule_of_high(kind, start), self.high_start, start)
        if kind == SHORT and self.burst:
            self.burst.steps += 1
            self.counter.step()
            self.report.show_pulse("step", start, end)
        else:
            self._end_burst(start)
            self.burst = _Burst(start)
            self.report.show_pulse(kind, start, end)
            # A capture that starts with so short a high may have started inside this burst.
            if kind == SHORT and not self.high_start and start <= self.rules["tPROG_HIGH"].most:
                self.counter.sure &= self.is_auto
        low_is_legal = self._judge(kind, start, end)
        if kind != SHORT:
            self.counter.direction_told = high_is_legal and low_is_legal
        if kind in (MODE_UP, MODE_DOWN):
            self.counter.direction = UP if kind == MODE_UP else DOWN
            self.modes.append((start, end, self.counter.direction, self.counter.direction_told))

    def _rule_of_high(self, kind: str, end: int) -> "str | None":
        """The rule for the high before a low of this kind."""
        if kind == SHUTDOWN or not self.high_start:
            return None
        if kind != SHORT or not self.burst:
            return "tDELAY"
        if self.burst.is_preset and not self.burst.steps:
            return "tPROG_SETUP"
        fits_setup = self.rules["tPROG_SETUP"].verdict(end - self.high_start) != VIOLATION
        return None if fits_setup and self.high_start == self.possible_startup else "tPROG_HIGH"

    def _judge(self, symbol: "str | None", start: int, end: int) -> bool:
        """Tell whether the interval may be legal. If it cannot be, the level is unsure from here on."""
        if symbol and self.violates(self.rules[symbol], start, end, symbol in (SHORT, "tPROG_HIGH")):
            self._lose_count(end)
            return False
        return True

    def _lose_count(self, sample: int) -> None:
        self.counter.sure = False
        self.report.send_unsure(sample)
