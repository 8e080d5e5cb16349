"""The A6282's pins, limits and latches, after Allegro's datasheet of 2008.

Left out: undervoltage lockout, thermal shutdown, and the delays of the outputs.
"""

from ledlib.machine import Pins
from ledlib.packet import row_reader
from ledlib.register import Register
from ledlib.review import LATCH, OPEN, OPENING
from ledlib.shift import ShiftMachine, Tally
from ledlib.timing import LONG_AGO, duration, frequency
from ledlib.units import MHZ, NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from ledlib.shift import ShiftReport

    class Report(ShiftReport, Protocol):
        def show_latch(self, start: int, end: int, bits: str, sure: bool) -> None: ...
        def show_outputs(self, start: int, end: int, bits: str, blanked: bool, sure: bool) -> None: ...
        def show_dimming(self, start: int, end: int, low: int) -> None: ...
        def warn_garbage(self, start: int, end: int, clocks: int) -> None: ...
        def warn_left_over(self, start: int, end: int, clocks: int) -> None: ...


LE, OE, SDO = 1 << 2, 1 << 3, 1 << 4
FIRST_ROW = 5
OUTPUTS = 16

FCLK_ALONE = frequency("fCLK", None, 30 * MHZ)
FCLK_CASCADED = frequency("fCLK", None, 25 * MHZ)
LIMITS = (
    duration("twh0", 16 * NS),
    duration("twh1", 20 * NS),
    duration("tsu0", 10 * NS),
    duration("tsu1", 10 * NS),
    duration("th0", 10 * NS),
    duration("th1", 10 * NS),
    duration("twOE", 60 * NS),
)

LEAST_REXT = 374
# PulseView's dialog ends a number at 99.99, and so small a resistor would be no use in ohms.
_KILOHMS_UNDER = 100


def rext_ohms(option: float) -> float:
    return round(option * 1000, 6) if option < _KILOHMS_UNDER else option


def output_current(rext: float, low_voltage: bool) -> "tuple[int, int]":
    """In mA, as a fraction: gain / rext + offset, with both given here in hundredths."""
    gain, offset = (1848310, 67) if low_voltage else (1884120, 68)
    ohms, per = rext.as_integer_ratio()
    return gain * per + offset * ohms, 100 * ohms


class A6282(ShiftMachine):
    def __init__(self, pins: Pins, chips: int, report: "Report") -> None:
        limits = LIMITS + (FCLK_CASCADED if chips > 1 else FCLK_ALONE,)
        register = Register(OUTPUTS, OUTPUTS, chips)
        super().__init__(pins, report, [register], limits, ("fCLK", "twh0", None), ("tsu0", "th0"))
        self.report = report
        self.connected = pins.connected
        self.rows_of = row_reader(pins.connected >> FIRST_ROW)
        self.le_high = pins.is_high(LE, unconnected=True)
        self.le_rose = self.le_fell = self.oe_rose = self.oe_fell = LONG_AGO
        self.has_latched = False
        self.unshown_since = None  # type: int | None
        self.garbage = Tally(report.warn_garbage)
        self._show_gating(0, self.levels)

    def before_clock(self, sample: int, changed: int) -> None:
        if changed & LE:
            self.close_bit(sample)
            if not self.levels & LE:
                self.le_high = False
                self.le_fell = sample
                self.rules["twh1"].judge(self.le_rose, sample)
                self.review(LATCH, sample, self.rose)
                if self.has_clock(changed):
                    self.reviews.tie(is_select=False)
                self._latch(sample)
        if changed & OE:
            self._oe_edge(sample)

    def clocked(self, sample: int, levels_before: int) -> None:
        register = self.register
        if self.unshown_since is None:
            self.unshown_since = sample
        if self.le_fell > self.rose:
            self.rules["th1"].judge(self.le_fell, sample)
        if self.connected & SDO:
            self.check_serial_out(sample, levels_before & SDO, self.rose)
        if not self.le_high:
            # Nothing more can happen at a clock until LE rises.
            self.watch_clocks = bool(self.connected & SDO)
            return
        if self.connected & ~self.levels & OE:
            self.garbage.add(sample)
        if register.clocks % register.expected == 0:
            self.review(OPEN, sample, sample)
            (self._update if self.connected & LE else self._latch)(sample)

    def after_clock(self, sample: int, changed: int) -> None:
        if changed & self.levels & LE:
            if self.rose > self.le_rose:
                self.rules["tsu1"].judge(self.rose, sample)
            self.review(OPENING, sample, self.rose)
            self.le_high = self.watch_clocks = True
            self.le_rose = sample
            self._update(sample)
        if self.le_high and changed & ~self.levels & OE:
            self._update(sample)
        if changed & OE or changed >> FIRST_ROW:
            self.reviews.then(self._show_gating, sample, self.levels)

    def show_open_results(self) -> None:
        if self.connected & LE and self.le_high:
            self._latch(self.last_edge)
        elif not self.connected & LE and self.register.clocks:
            self._update(self.last_edge)
            self.report.warn_left_over(self.register.first_clock, self.last_edge, self.register.clocks)

    def finish(self) -> None:
        super().finish()
        self.report.show_unfinished_word(self.register, self.last_edge)
        self.report.warn_never_latched(self.register, self.last_edge)
        self.report.leds.finish(self.last_edge)

    def _oe_edge(self, sample: int) -> None:
        if self.levels & OE:
            self.rules["twOE"].judge(self.oe_fell, sample)
            self.oe_rose = sample
            return
        if self.oe_fell != LONG_AGO:
            self.report.show_dimming(self.oe_fell, sample, self.oe_rose - self.oe_fell)
        self.oe_fell = sample

    def _latch(self, sample: int) -> None:
        self._update(sample)
        self.periods.split()
        self.reviews.then(self._show_latch, sample)

    def _update(self, sample: int) -> None:
        """The outputs take what the register holds."""
        if self.unshown_since is not None:
            self.reviews.then(self._show_update, self.unshown_since, sample, bool(self.levels & OE))
            self.unshown_since = None

    def _show_latch(self, sample: int, _is_sound: bool) -> None:
        register = self.register
        start = register.first_clock if register.clocks else max(self.le_rose, 0)
        self.report.show_unfinished_word(register, sample)
        self.report.show_latch(start, sample, register.held(), register.is_sure())
        le_has_moved = max(self.le_rose, self.le_fell) != LONG_AGO
        if register.clocks not in (0, register.expected) and le_has_moved:
            self.report.warn_clock_count(register, sample, not self.has_latched)
        register.start_transfer()
        self.has_latched = True

    def _show_update(self, start: int, end: int, blanked: bool, is_sound: bool) -> None:
        register = self.register
        self.report.show_outputs(start, end, register.held(), blanked, is_sound and register.is_sure())
        self.garbage.flush()
        self.wrong_out.flush(is_sound)

    def _show_gating(self, sample: int, levels: int, _is_sound: bool = True) -> None:
        self.report.leds.change(sample, enabled=not levels & OE, rows=self.rows_of[levels >> FIRST_ROW])
