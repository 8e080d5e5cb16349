"""What the clocked chips have in common: a shift register behind a clock and a data pin."""

from .clock import ClockPeriods
from .machine import Machine, Pins
from .timing import LONG_AGO, Rule
from .units import NS, SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol  # novermin

    class ShiftReport(Protocol):
        """What every clocked machine reports."""

        @property
        def shows_each_bit(self) -> bool: ...
        def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None: ...
        def show_bit(self, start: int, end: int, bit: int) -> None: ...
        def show_unfinished_word(self, register: "Register", end: int) -> None: ...
        def warn_clock_count(
            self, register: "Register", end: int, is_first: bool, subject: str = ""
        ) -> None: ...
        def warn_never_latched(self, register: "Register", end: int, subject: str = "") -> None: ...
        def warn_serial_out(self, start: int, end: int, clocks: int) -> None: ...


# The first two channels of every clocked decoder.
CLOCK, DATA = 1, 2
_CLOCK_AND_DATA = CLOCK | DATA

# Both chips change their serial output within this long after a clock.
_SERIAL_OUT_DELAY = 30 * NS

# Registers hold their bits as these characters, which int() and the texts take as they are.
ZERO, ONE, UNKNOWN = b"01?"


class Register:
    """A chain's shift register. A clock costs the same however long the chain is."""

    def __init__(
        self, word_bits: int, chip_bits: int, chips: int, show_word: "Callable[[int, int, str], None]"
    ) -> None:
        self.word_bits = word_bits
        self.chip_bits = chip_bits
        self.length = chip_bits * chips
        self.show_word = show_word
        # Oldest first, and at least one more than the register holds: the bit that last left it.
        self.bits = bytearray([UNKNOWN]) * (self.length + 1)
        self.first_clock = self.word_start = 0
        self.start_transfer()

    def start_transfer(self) -> None:
        """A transfer is the clocks since the last latch."""
        self.clocks = 0
        self.next_mark = 1

    def mark(self, sample: int) -> None:
        """Called at the clock that makes `clocks` equal to `next_mark`: the first or last of a word."""
        if self.clocks % self.word_bits == 0:
            self.show_word(self.word_start, sample, self.bits[-self.word_bits :].decode())
            self.next_mark += 1
            return
        self.word_start = sample
        self.next_mark += self.word_bits - 1
        if self.clocks == 1:
            self.first_clock = sample
        if len(self.bits) > 2 * self.length + 4096:
            del self.bits[: -self.length - 1]

    def unfinished_word(self) -> str:
        """The bits of the transfer since its last whole word. They start at `word_start`."""
        return self.bits[len(self.bits) - self.clocks % self.word_bits :].decode()

    def held(self) -> str:
        """The contents, the farthest chip's highest bit first."""
        return self.bits[-self.length :].decode()

    def shifted_out(self) -> int:
        """The bit that the last clock pushed out."""
        return self.bits[-self.length - 1]


class Tally:
    """Counts clocks at which something was wrong, to report many of them as one."""

    def __init__(self, report: "Callable[[int, int, int], None]") -> None:
        self.report = report
        self.count = self.first = self.last = 0

    def add(self, sample: int) -> None:
        if not self.count:
            self.first = sample
        self.last = sample
        self.count += 1

    def flush(self) -> None:
        if self.count:
            self.report(self.first, self.last, self.count)
            self.count = 0


class ShiftMachine(Machine):
    """Judges the clock and data pins and shifts the bits. A chip adds its other pins in three hooks.

    `edge` runs millions of times, so an edge of the clock alone that breaks no rule takes the fewest steps.
    """

    def __init__(
        self,
        pins: Pins,
        report: "ShiftReport",
        register: Register,
        clock_rules: "tuple[Rule, Rule, Rule | None]",
        data_rules: "tuple[Rule, Rule]",
    ) -> None:
        super().__init__(pins)
        self.show_bit = report.show_bit
        self.shows_each_bit = report.shows_each_bit
        self.register = register
        period, self.high, self.low = clock_rules
        self.periods = ClockPeriods(period)
        self.setup, self.hold = data_rules
        self.rose = self.fell = self.data_edge = LONG_AGO
        self.clock_is_high = bool(pins.levels & CLOCK)
        self.data_bit = ONE if pins.levels & DATA else ZERO
        self.open_bit = 0
        # From this sample on, a rising clock edge breaks none of the rules judged here.
        self.safe_rise = 0
        self.wrong_out = Tally(report.warn_serial_out)
        self.out_delay = -(-_SERIAL_OUT_DELAY * period.rate // SECOND)
        # While false, `clocked` is skipped.
        self.watch_clocks = True

    def before_clock(self, sample: int, changed: int) -> None:
        """Other pins changed; a clock in the same sample has not shifted yet."""

    def clocked(self, sample: int, levels_before: int) -> None:
        """A bit has been shifted. `rose` is still the clock before."""

    def after_clock(self, sample: int, changed: int) -> None:
        """Other pins changed; a clock in the same sample has shifted."""

    def edge(self, sample: int, levels: int) -> None:
        before = self.levels
        changed = levels ^ before
        self.levels = levels
        self.last_edge = sample
        if changed != CLOCK:
            if changed & DATA:
                self._data_edge(sample)
            if changed > _CLOCK_AND_DATA:
                self.before_clock(sample, changed)
            if not changed & CLOCK:
                if changed > _CLOCK_AND_DATA:
                    self.after_clock(sample, changed)
                return
        if self.clock_is_high:
            self.clock_is_high = False
            if sample - self.rose < self.high.least:
                self.high.judge(self.rose, sample)
            if self.low:
                self.fell = sample
                if sample + self.low.least > self.safe_rise:
                    self.safe_rise = sample + self.low.least
            if self.open_bit:
                self.show_bit(self.rose, sample, self.open_bit)
                self.open_bit = 0
        else:
            self.clock_is_high = True
            if sample < self.safe_rise:
                self._judge_rise(sample)
            register = self.register
            if self.shows_each_bit:
                self.open_bit = self.data_bit
            register.bits.append(self.data_bit)
            register.clocks += 1
            if register.clocks == register.next_mark:
                register.mark(sample)
            if self.watch_clocks:
                self.clocked(sample, before)
            self.rose = sample
            self.safe_rise = sample + self.periods.watched
        if changed > _CLOCK_AND_DATA:
            self.after_clock(sample, changed)

    def _data_edge(self, sample: int) -> None:
        if sample - self.rose < self.hold.least and self.data_edge <= self.rose:
            self.hold.judge(self.rose, sample)
        self.data_edge = sample
        self.data_bit = ZERO if self.data_bit == ONE else ONE
        if sample + self.setup.least > self.safe_rise:
            self.safe_rise = sample + self.setup.least

    def _judge_rise(self, sample: int) -> None:
        self.periods.judge(self.rose, sample)
        if self.low:
            self.low.judge(self.fell, sample)
        if self.data_edge > self.rose:
            self.setup.judge(self.data_edge, sample)

    def check_serial_out(self, sample: int, was_high: int, last_cause: int) -> None:
        """Compare the level in the sample before a clock, if the output has had time since `last_cause`."""
        has_settled = sample - 1 - last_cause >= self.out_delay
        if has_settled and self.register.shifted_out() == (ZERO if was_high else ONE):
            self.wrong_out.add(sample)

    def close_bit(self, sample: int) -> None:
        """End the last bit's annotation early, for a clock that rests high."""
        if self.open_bit:
            self.show_bit(self.rose, sample, self.open_bit)
            self.open_bit = 0

    def finish(self) -> None:
        self.close_bit(self.last_edge)
        self.periods.split()
        self.wrong_out.flush()
