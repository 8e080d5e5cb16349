"""What the clocked chips have in common: a shift register behind a clock and a data pin."""

from .clock import ClockPeriods
from .machine import Machine, Pins
from .timing import LONG_AGO, Limit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .shift_host import ShiftDecoder

# The first two channels of every clocked decoder.
CLOCK, DATA = 1, 2
_CLOCK_AND_DATA = CLOCK | DATA

# Registers hold their bits as these characters, which int() and the texts take as they are.
ZERO, ONE, UNKNOWN = b"01?"


class Register:
    """A chain's shift register. A clock costs the same however long the chain is."""

    def __init__(
        self, word_bits: int, chip_bits: int, chips: int, show_word: "Callable[[int, int, int], None]"
    ) -> None:
        self.word_bits = word_bits
        self.chip_bits = chip_bits
        self.length = chip_bits * chips
        self.show_word = show_word
        # Oldest first, and at least one more than the register holds: the bit that last left it.
        self.bits = bytearray([UNKNOWN]) * (self.length + 1)
        # The transfer: the clocks since the last latch.
        self.clocks = 0
        self.first_clock = self.word_start = 0

    def start_word(self, sample: int) -> None:
        self.word_start = sample
        if not self.clocks:
            self.first_clock = sample
        if len(self.bits) > 2 * self.length + 4096:
            del self.bits[: -self.length]

    def held(self) -> str:
        """The contents, the farthest chip's highest bit first."""
        return self.bits[-self.length :].decode()

    def shifted_out_other_than(self, high: int) -> bool:
        """Whether the bit that the last clock pushed out is known, and is not this level."""
        return self.bits[-self.length - 1] == (ZERO if high else ONE)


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

    `edge` runs millions of times, so it compares sample counts in line and calls out only when it must.
    """

    def __init__(
        self,
        pins: Pins,
        report: "ShiftDecoder",
        register: Register,
        clock_limits: "tuple[Limit, Limit, Limit | None]",
        data_limits: "tuple[Limit, Limit]",
    ) -> None:
        super().__init__(pins)
        self.show_bit = report.show_bit
        self.register = register
        period, self.high, self.low = clock_limits
        self.periods = ClockPeriods(period)
        self.setup, self.hold = data_limits
        self.rose = self.fell = self.data_edge = LONG_AGO
        self.open_bit = 0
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
        if changed & DATA:
            if sample - self.rose < self.hold.least and self.data_edge <= self.rose:
                self.hold.judge(self.rose, sample)
            self.data_edge = sample
        if changed > _CLOCK_AND_DATA:
            self.before_clock(sample, changed)
        if changed & levels & CLOCK:
            rose = self.rose
            if sample - rose < self.periods.watched:
                self.periods.judge(rose, sample)
            if self.low and sample - self.fell < self.low.least:
                self.low.judge(self.fell, sample)
            if self.data_edge > rose and sample - self.data_edge < self.setup.least:
                self.setup.judge(self.data_edge, sample)
            register = self.register
            place = register.clocks % register.word_bits
            if not place:
                register.start_word(sample)
            self.open_bit = bit = ONE if levels & DATA else ZERO
            register.bits.append(bit)
            register.clocks += 1
            if place + 1 == register.word_bits:
                register.show_word(register.word_start, sample, int(register.bits[-place - 1 :], 2))
            if self.watch_clocks:
                self.clocked(sample, before)
            self.rose = sample
        elif changed & CLOCK:
            if sample - self.rose < self.high.least:
                self.high.judge(self.rose, sample)
            self.fell = sample
            if self.open_bit:
                self.show_bit(self.rose, sample, self.open_bit)
                self.open_bit = 0
        if changed > _CLOCK_AND_DATA:
            self.after_clock(sample, changed)

    def close_bit(self, sample: int) -> None:
        """End the last bit's annotation early, for a clock that rests high."""
        if self.open_bit:
            self.show_bit(self.rose, sample, self.open_bit)
            self.open_bit = 0

    def finish(self) -> None:
        self.close_bit(self.last_edge)
        self.periods.split()
