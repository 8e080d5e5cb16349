"""What the clocked chips have in common: a shift register behind a clock and data pins."""

from .clock import ClockPeriods
from .doubt import SAFE_SAMPLES
from .machine import Machine, Pins
from .register import ONE, ZERO, Register
from .review import CLOCK, END, Reviews
from .timing import LONG_AGO, NEVER, VIOLATION, Limit, rules_for
from .units import NS, SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping  # noqa: F401
    from typing import Protocol  # novermin

    from .review import ReviewReport

    class ShiftReport(ReviewReport, Protocol):
        """What every clocked machine reports."""

        @property
        def rate(self) -> int: ...
        @property
        def shows_each_bit(self) -> bool: ...
        def show_bit(self, start: int, end: int, bit: int) -> None: ...
        def show_bit_group(self, start: int, end: int, bits: str) -> None: ...
        def show_unfinished_word(self, register: Register, end: int) -> None: ...
        def warn_clock_count(
            self, register: Register, end: int, is_first: bool, subject: str = ""
        ) -> None: ...
        def warn_never_latched(self, register: Register, end: int, subject: str = "") -> None: ...
        def warn_serial_out(self, start: int, end: int, clocks: int) -> None: ...


# The second and third channel, unless a machine says otherwise.
DATA, LATCH_PIN = 2, 4

# Both chips change their serial output within this long after a clock.
_SERIAL_OUT_DELAY = 30 * NS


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

    def flush(self, is_sound: bool = True) -> None:
        """What was counted in a spoilt transfer is dropped."""
        if self.count and is_sound:
            self.report(self.first, self.last, self.count)
        self.count = 0


class ShiftMachine(Machine):
    """Judges the clock and data pins and shifts the bits. A chip adds its other pins in three hooks.

    The loop in `edges` runs millions of times, so a clock or data edge that breaks no rule makes no call.
    """

    data_pins, select_pin, latch_pin = DATA, 0, LATCH_PIN
    # What a clock shifts in, by the levels of the data pins.
    bit_of = {0: ZERO, DATA: ONE}  # type: Mapping[int, int]

    def __init__(
        self,
        pins: Pins,
        report: "ShiftReport",
        registers: "list[Register]",
        limits: "tuple[Limit, ...]",
        clock_rules: "tuple[str, str, str | None]",
        data_rules: "tuple[str, str]",
    ) -> None:
        """The rules are named: the clock's period, high and low; the data's setup and hold."""
        super().__init__(pins)
        self.show_bit, self.show_bit_group = report.show_bit, report.show_bit_group
        self.shows_each_bit = report.shows_each_bit
        # The one that the clock shifts.
        self.register = registers[-1]
        self.reviews = Reviews(self, report, registers, self.data_pins | self.select_pin, self.latch_pin)
        self.rules = rules = rules_for(limits, report.rate, self.reviews.show_verdict)
        period, high, low = clock_rules
        self.periods = ClockPeriods(rules[period])
        self.high, self.low = rules[high], rules[low] if low else None
        self.setup, self.hold = rules[data_rules[0]], rules[data_rules[1]]
        self.setup.has_legal_reverse = self.hold.verdict(0) != VIOLATION
        # A data edge less than this before a clock needs a look.
        data_lead = max(self.setup.least, 1)
        # What `edges` reads at each edge, to be unpacked into its locals in one step.
        self.constants = (
            self.data_pins,
            ~(CLOCK | self.data_pins),
            self.bit_of,
            data_lead,
            self.hold.least,
            self.high.least,
            self.low,
        )
        self.rose = self.fell = self.data_edge = LONG_AGO
        # The pins that changed at `last_edge`.
        self.flipped = 0
        self.data_bit = self.bit_of[pins.levels & self.data_pins]
        self.open_bit = 0
        # From this sample on, a rising clock edge only has to shift.
        self.safe_rise = NEVER
        # Edges this far apart tell the reviews nothing.
        self.safe_gap = SAFE_SAMPLES
        self.wrong_out = Tally(report.warn_serial_out)
        self.out_delay = -(-_SERIAL_OUT_DELAY * report.rate // SECOND)
        # While false, `clocked` is skipped.
        self.watch_clocks = True

    def before_clock(self, sample: int, changed: int) -> None:
        """Other pins changed; a clock in the same sample has not shifted yet."""

    def clocked(self, sample: int, levels_before: int) -> None:
        """A bit has been shifted. `rose` is still the clock before."""

    def after_clock(self, sample: int, changed: int) -> None:
        """Other pins changed; a clock in the same sample has shifted."""

    def show_open_results(self) -> None:
        """The capture has ended, and the end's review waits."""

    def edge(self, sample: int, levels: int) -> None:
        self.edges(((sample, levels),))

    def edges(self, edges: "Iterable[tuple[int, int]]") -> None:
        levels, last_edge, flipped, rose = self.levels, self.last_edge, self.flipped, self.rose
        data_pins, other_pins, bit_of, data_lead, least_hold, least_high, low = self.constants
        periods, held_words, shows_each_bit = self.periods, self.reviews.words, self.shows_each_bit
        for sample, new_levels in edges:
            while self.deadline <= sample:
                self.reviews.expire()
            changed = levels ^ new_levels
            if sample - last_edge < self.safe_gap:
                self.safe_gap = self.reviews.close_edges(last_edge, flipped, sample, changed, rose)
            levels, last_edge, flipped = new_levels, sample, changed
            others = 0
            if changed != CLOCK:
                if changed & data_pins:
                    if sample - rose < least_hold and self.data_edge <= rose:
                        self.hold.judge(rose, sample)
                    self.data_edge = sample
                    self.data_bit = bit_of[levels & data_pins]
                    if sample + data_lead > self.safe_rise:
                        self.safe_rise = sample + data_lead
                others = changed & other_pins
                if others:
                    self.levels = levels
                    self.before_clock(sample, changed)
                if not changed & CLOCK:
                    if others:
                        self.after_clock(sample, changed)
                    continue
            if levels & CLOCK:
                if sample < self.safe_rise:
                    self._judge_rise(sample, changed)
                self.safe_rise = sample + periods.watched
                register = self.register
                register.bits.append(self.data_bit)
                register.clocks += 1
                if register.clocks == register.next_boundary:
                    self._cross_boundary(sample)
                if shows_each_bit:
                    self.open_bit = self.data_bit
                if self.watch_clocks:
                    self.levels = levels
                    self.clocked(sample, levels ^ changed)
                self.rose = rose = sample
            else:
                if sample - rose < least_high:
                    self.high.judge(rose, sample)
                if low:
                    self.fell = sample
                    if sample + low.least > self.safe_rise:
                        self.safe_rise = sample + low.least
                if shows_each_bit:
                    self.close_bit(sample)
                if held_words:
                    self.reviews.clock_fell()
            if others:
                self.after_clock(sample, changed)
        self.levels, self.last_edge, self.flipped = levels, last_edge, flipped

    def expire(self) -> None:
        self.reviews.expire()

    def _judge_rise(self, sample: int, changed: int) -> None:
        if self.reviews.first_clock is None or self.reviews.kind is not None:
            self.reviews.first_clock_comes(sample)
        self.periods.judge(self.rose, sample)
        if self.low:
            self.low.judge(self.fell, sample)
        if self.data_edge > self.rose:
            self.setup.judge(self.data_edge, sample)
            if self.data_edge == sample:
                self.register.doubt_next_bit()
                self.reviews.signs.has_brief_level = True
        if changed & self.select_pin:
            self.reviews.tie(is_select=True)

    def _cross_boundary(self, sample: int) -> None:
        register = self.register
        word = register.cross_boundary(sample)
        if word:
            self.show_bit_group(register.word_start, sample, word)
            self.reviews.words.append((register.word_start, sample, word, register.is_sure(len(word))))

    def select(self, register: Register) -> None:
        """The select pin has an edge."""
        self.register = register
        self.safe_rise = NEVER

    def review(self, kind: int, sample: int, last_clock: int) -> None:
        """Start a review. What is shown at this place goes through `reviews.then`."""
        self.reviews.begin(kind, sample, last_clock, self.data_edge)
        self.safe_rise = NEVER

    def has_clock(self, changed: int) -> bool:
        return bool(changed & self.levels & CLOCK)

    def check_serial_out(self, sample: int, was_high: int, last_cause: int) -> None:
        """Compare the level in the sample before a clock, if the output has had time since `last_cause`."""
        register = self.register
        differs = register.shifted_out() == (ZERO if was_high else ONE)
        if differs and sample - 1 - last_cause >= self.out_delay and register.is_sure(register.length + 1):
            self.wrong_out.add(sample)

    def close_bit(self, sample: int) -> None:
        """End the last bit's annotation, early for a clock that rests high."""
        if self.open_bit:
            self.show_bit(self.rose, sample, self.open_bit)
            self.open_bit = 0

    def finish(self) -> None:
        self.close_bit(self.last_edge)
        self.periods.split()
        self.review(END, self.last_edge, self.rose)
        self.reviews.then(self.wrong_out.flush)
        self.show_open_results()
        self.reviews.conclude()
