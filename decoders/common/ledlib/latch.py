"""One shift register behind a latch that is transparent while LE is high, and an output enable.

docs/spec/a6282.md says how its pins are read. The rules have the A6282's symbols.
"""

from .machine import Pins
from .packet import ROW_COUNT, row_reader
from .register import Register
from .review import LATCH, OPEN, OPENING
from .shift import ShiftMachine, Tally
from .timing import LONG_AGO, Limit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from .shift import ShiftReport

    class LatchReport(ShiftReport, Protocol):
        def show_latch(self, start: int, end: int, bits: str, sure: bool) -> None: ...
        def show_outputs(self, start: int, end: int, bits: str, blanked: bool, sure: bool) -> None: ...
        def show_dimming(self, start: int, end: int, lit: int) -> None: ...
        def warn_garbage(self, start: int, end: int, clocks: int) -> None: ...
        def warn_left_over(self, start: int, end: int, clocks: int) -> None: ...


OE = 1 << 3

# The outputs of the smallest usual chip.
_CHIP_BITS = 8


def any_length(word_bits: int, length: int, expected: int) -> Register:
    """The register of a chain whose chips are not known."""
    register = Register(word_bits, length, 1)
    register.expected = expected
    register.chip_bits = expected if expected % _CHIP_BITS else _CHIP_BITS
    return register


class LatchMachine(ShiftMachine):
    serial_out_pin = 1 << 4
    # The first channel of the row lines.
    first_row = 5

    def __init__(
        self,
        pins: Pins,
        report: "LatchReport",
        register: Register,
        limits: "tuple[Limit, ...]",
        oe_active_high: bool = False,
    ) -> None:
        super().__init__(pins, report, [register], limits, ("fCLK", "twh0", None), ("tsu0", "th0"))
        self.report = report
        self.has_le, self.has_oe = pins.connected & self.latch_pin, pins.connected & OE
        self.sdo = pins.connected & self.serial_out_pin
        self.rows_of = row_reader(pins.connected >> self.first_row)
        self.gating_pins = OE | ((1 << ROW_COUNT) - 1) << self.first_row
        self.is_open = pins.is_high(self.latch_pin, unconnected=True)
        self.is_enabled = not self.has_oe or bool(pins.levels & OE) == oe_active_high
        self.le_rose = self.le_fell = self.enabled_at = self.disabled_at = LONG_AGO
        self.has_latched = self.le_has_moved = False
        self.unshown_since = None  # type: int | None
        self.garbage = Tally(report.warn_garbage)
        self.send_gating(0, self.is_enabled, self.levels)

    def before_clock(self, sample: int, changed: int) -> None:
        self.is_enabled ^= bool(changed & OE)
        if changed & self.latch_pin:
            self.le_has_moved = True
            self.close_bit(sample)
            if not self.levels & self.latch_pin:
                self.rules["twh1"].judge(self.le_rose, sample)
                self.le_falls(sample, changed)
        if changed & OE:
            self._oe_edge(sample)

    def clocked(self, sample: int, levels_before: int) -> None:
        register = self.register
        if self.unshown_since is None:
            self.unshown_since = sample
        if self.le_fell > self.rose:
            self.rules["th1"].judge(self.le_fell, sample)
        if self.sdo:
            self.check_serial_out(sample, levels_before & self.sdo, self.rose)
        if not self.is_open:
            # Nothing more can happen at a clock until LE rises, or there is an update.
            self.watch_clocks = bool(self.sdo)
            return
        if self.has_oe and self.is_enabled:
            self.garbage.add(sample)
        if register.clocks % register.expected == 0:
            self.review(OPEN, sample, sample)
            if self.has_le:
                self.update(sample)
            else:
                self._latch(sample, self.le_rose)

    def after_clock(self, sample: int, changed: int) -> None:
        if changed & self.levels & self.latch_pin:
            self.le_rises(sample, changed)
            self.le_rose = sample
            self.watch_clocks = True
        if changed & self.gating_pins:
            if changed & OE and self.is_open and self.is_enabled:
                self.update(sample)
            self.reviews.then(self.send_gating, sample, self.is_enabled, self.levels)

    def le_falls(self, sample: int, changed: int) -> None:
        """A clock in the same sample has not shifted yet."""
        self.is_open = False
        self.le_fell = sample
        self.close_latch(sample, changed, self.le_rose)

    def le_rises(self, sample: int, changed: int) -> None:
        """A clock in the same sample has shifted."""
        self.judge_latch_setup(sample, self.le_rose)
        self.is_open = True
        self.open_latch(sample)

    def judge_latch_setup(self, sample: int, edge_before: int) -> None:
        if self.rose > edge_before:
            self.rules["tsu1"].judge(self.rose, sample)

    def open_latch(self, sample: int) -> None:
        self.review(OPENING, sample, self.rose)
        self.update(sample)

    def close_latch(self, sample: int, changed: int, opened: int) -> None:
        self.review(LATCH, sample, self.rose)
        if self.has_clock(changed):
            self.reviews.tie(is_select=False)
        self._latch(sample, opened)

    def update(self, sample: int) -> None:
        """The outputs take what the register holds."""
        if self.unshown_since is not None:
            self.reviews.then(self._show_update, self.unshown_since, sample, not self.is_enabled)
            self.unshown_since = None
            self.watch_clocks = True

    def send_gating(self, sample: int, enabled: bool, levels: int, _is_sound: bool = True) -> None:
        self.report.leds.change(sample, enabled=enabled, rows=self.rows_of[levels >> self.first_row])

    def show_open_results(self) -> None:
        if self.has_le and self.is_open:
            self._latch(self.last_edge, self.le_rose)
        elif not self.has_le and self.register.clocks:
            self.update(self.last_edge)
            self.report.warn_left_over(self.register.first_clock, self.last_edge, self.register.clocks)

    def finish(self) -> None:
        super().finish()
        self.report.show_unfinished_word(self.register, self.last_edge)
        self.report.warn_never_latched(self.register, self.last_edge)
        self.send_final()

    def send_final(self) -> None:
        self.report.leds.finish(self.last_edge)

    def _oe_edge(self, sample: int) -> None:
        if not self.is_enabled:
            self.rules["twOE"].judge(self.enabled_at, sample)
            self.disabled_at = sample
            return
        if self.enabled_at != LONG_AGO:
            self.report.show_dimming(self.enabled_at, sample, self.disabled_at - self.enabled_at)
        self.enabled_at = sample

    def _latch(self, sample: int, opened: int) -> None:
        self.update(sample)
        self.periods.split()
        self.reviews.then(self._show_latch, sample, opened)

    def _show_latch(self, sample: int, opened: int, _is_sound: bool) -> None:
        register = self.register
        start = register.first_clock if register.clocks else max(opened, 0)
        self.report.show_unfinished_word(register, sample)
        self.report.show_latch(start, sample, register.held(), register.is_sure())
        if register.clocks not in (0, register.expected) and self.le_has_moved:
            self.report.warn_clock_count(register, sample, not self.has_latched)
        register.start_transfer()
        self.has_latched = True

    def _show_update(self, start: int, end: int, blanked: bool, is_sound: bool) -> None:
        register = self.register
        self.report.show_outputs(start, end, register.held(), blanked, is_sound and register.is_sure())
        self.garbage.flush()
        self.wrong_out.flush(is_sound)
