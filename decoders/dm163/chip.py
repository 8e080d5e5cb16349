"""The DM163's pins, limits and banks, after SiTI's datasheet A.004.

Left out: the PWM that GCK drives, and rise and fall times.
"""

from ledlib.clock import ClockPeriods
from ledlib.machine import Pins
from ledlib.packet import row_reader
from ledlib.register import Register
from ledlib.review import LATCH
from ledlib.shift import ShiftMachine
from ledlib.timing import LONG_AGO, MARGINAL, VIOLATION, Limit, Rule, duration, frequency
from ledlib.units import MHZ, NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from ledlib.shift import ShiftReport

    class Report(ShiftReport, Protocol):
        def show_bank(self, bank: int, start: int, end: int, bits: str, sure: bool) -> None: ...
        def show_drive(self, start: int, end: int, blanked: bool, sure: bool) -> None: ...
        def show_reset(self, start: int, end: int) -> None: ...
        def show_blank(self, start: int, end: int) -> None: ...
        def warn_dark(self, start: int, end: int, sure: bool) -> None: ...
        def warn_bank0_not_loaded(self, start: int, end: int, sure: bool) -> None: ...


LAT_B, SELBK, RST_B, EN_B, GCK, SOUT = (1 << pin for pin in range(2, 8))
FIRST_ROW = 8
OUTPUTS = 24
VALUE_BITS = (6, 8)  # by bank

_SLOWEST_GCK, _FASTEST_GCK = 1 * MHZ, 20 * MHZ
_FREQUENCIES = (frequency("fDCK", None, 20 * MHZ), frequency("fGCK", _SLOWEST_GCK, _FASTEST_GCK))
_MINIMUMS = (
    # symbol, at 5 V, at 3.3 V
    ("twh", 15, 15),
    ("twl", 15, 15),
    ("twhG", 15, 15),
    ("twlG", 15, 15),
    ("twRST", 100, 100),
    ("tsetupD", 2, 2),
    ("tholdD", 3, 5),
    ("tsetupL", 3, 5),
    ("twLAT", 5, 7),
    ("tsetupG", 13, 23),
    ("tsetupS", 5, 9),
    ("tholdS", 1, 1),
)

_SUBJECT = "Shift into bank %d: "

# GCK never pauses, so its runs are split by count.
_GCK_RUN_PERIODS = 1024


def limits_at(low_voltage: bool) -> "tuple[Limit, ...]":
    return _FREQUENCIES + tuple(
        duration(symbol, (at_3v3 if low_voltage else at_5v) * NS) for symbol, at_5v, at_3v3 in _MINIMUMS
    )


class _GreyClock:
    """Judges GCK."""

    def __init__(self, rules: "dict[str, Rule]", report: "Report") -> None:
        # Its periods and runs are too long to be blamed on a spike that lies in them.
        self.period = Rule(rules["fGCK"].limit, report.rate, report.show)
        self.periods = ClockPeriods(self.period)
        self.may_alias = report.rate < _SLOWEST_GCK + _FASTEST_GCK
        self.high, self.low, self.setup = rules["twhG"], rules["twlG"], rules["tsetupG"]
        self.rose = self.fell = LONG_AGO
        self.period_count = 0

    def rise(self, sample: int, latched: int) -> None:
        if self.rose != LONG_AGO:
            self._judge_period(sample)
            self.period_count += 1
            if self.period_count % _GCK_RUN_PERIODS == 0:
                self.periods.split()
        self.low.judge(self.fell, sample)
        if latched > self.rose:
            self.setup.judge(latched, sample)
        self.rose = sample

    def fall(self, sample: int) -> None:
        self.high.judge(self.rose, sample)
        self.fell = sample

    def _judge_period(self, end: int) -> None:
        rule, samples = self.period, end - self.rose
        if samples > rule.most and (self.may_alias or 1 in (self.fell - self.rose, end - self.fell)):
            # Pulses may have been lost, which makes one period of several.
            self.periods.split()
            rule.show(MARGINAL, self.rose, end, rule.texts[samples])
        else:
            self.periods.judge(self.rose, end)


class DM163(ShiftMachine):
    select_pin = SELBK

    def __init__(self, pins: Pins, chips: int, low_voltage: bool, report: "Report") -> None:
        self.banks = [Register(bits, OUTPUTS * bits, chips) for bits in VALUE_BITS]
        limits = limits_at(low_voltage)
        super().__init__(pins, report, self.banks, limits, ("fDCK", "twh", "twl"), ("tsetupD", "tholdD"))
        self.select(self.banks[pins.is_high(SELBK, unconnected=True)])
        rules = self.rules
        rules["tsetupS"].has_legal_reverse = rules["tholdS"].verdict(0) != VIOLATION
        rules["tsetupL"].has_legal_reverse = rules["tsetupG"].has_legal_reverse = True
        self.report = report
        self.connected = pins.connected
        self.rows_of = row_reader(pins.connected >> FIRST_ROW)
        self.grey_clock = _GreyClock(rules, report)
        self.lat_edge = self.latched = self.select_edge = self.reset_edge = self.enable_edge = LONG_AGO
        self.was_reset = self._in_reset(self.levels)
        # Until bank 0 is loaded or that has been said. Without SELBK, nobody can tell.
        self.bank0_needs_warning = bool(pins.connected & SELBK)
        self.was_dark = False
        self._show_gating(0, self.levels)

    def before_clock(self, sample: int, changed: int) -> None:
        if changed & SELBK:
            if self.select_edge <= self.rose:
                self.rules["tholdS"].judge(self.rose, sample)
            self.select_edge = sample
            self.select(self.banks[bool(self.levels & SELBK)])
            self.watch_clocks = True
        if changed & LAT_B:
            self.close_bit(sample)

    def clocked(self, sample: int, levels_before: int) -> None:
        if self.select_edge > self.rose:
            self.rules["tsetupS"].judge(self.select_edge, sample)
        self.watch_clocks = bool(self.connected & SOUT)
        if self.watch_clocks:
            # SOUT shows the selected bank, so an edge of SELBK changes it too.
            self.check_serial_out(sample, levels_before & SOUT, max(self.rose, self.select_edge))

    def after_clock(self, sample: int, changed: int) -> None:
        if changed & RST_B:
            self._reset_edge(sample)
        if changed & EN_B:
            if not self.levels & EN_B:
                self.report.show_blank(max(self.enable_edge, 0), sample)
            self.enable_edge = sample
        if changed & LAT_B:
            self.rules["twLAT"].judge(self.lat_edge, sample)
            self.lat_edge = sample
            if not self.levels & LAT_B:
                self._latch(sample, changed)
        if changed & self.levels & GCK:
            self.grey_clock.rise(sample, self.latched)
        elif changed & GCK:
            self.grey_clock.fall(sample)
        if changed & (RST_B | EN_B) or changed >> FIRST_ROW:
            self.reviews.then(self._show_gating, sample, self.levels)

    def finish(self) -> None:
        super().finish()
        self.grey_clock.periods.split()
        if self._in_reset(self.levels):
            self.report.show_reset(max(self.reset_edge, 0), self.last_edge)
        if self.levels & EN_B:
            self.report.show_blank(max(self.enable_edge, 0), self.last_edge)
        for number, bank in enumerate(self.banks):
            self.report.show_unfinished_word(bank, self.last_edge)
            self.report.warn_never_latched(bank, self.last_edge, _SUBJECT % number)
        self.report.leds.finish(self.last_edge)

    def _in_reset(self, levels: int) -> bool:
        return bool(self.connected & ~levels & RST_B)

    def _is_blanked(self, levels: int) -> bool:
        return self._in_reset(levels) or bool(levels & EN_B)

    def _reset_edge(self, sample: int) -> None:
        if self.levels & RST_B:
            self.rules["twRST"].judge(self.reset_edge, sample)
            self.report.show_reset(max(self.reset_edge, 0), sample)
        self.reset_edge = sample
        self.was_reset = True

    def _latch(self, sample: int, changed: int) -> None:
        if self.rose > self.latched:
            self.rules["tsetupL"].judge(self.rose, sample)
        self.periods.split()
        self.review(LATCH, sample, self.rose)
        if self.has_clock(changed):
            self.reviews.tie(is_select=False)
        if self.banks[0].clocks or self.banks[1].clocks:
            self.reviews.then(self._take_banks, sample, self.levels, self.latched == LONG_AGO, self.was_reset)
        self.latched = sample

    def _take_banks(self, sample: int, levels: int, is_first: bool, was_reset: bool, is_sound: bool) -> None:
        self.wrong_out.flush(is_sound)
        start = min(bank.first_clock for bank in self.banks if bank.clocks)
        for number, bank in enumerate(self.banks):
            if bank.clocks:
                self.report.show_unfinished_word(bank, sample)
                self.report.show_bank(number, bank.first_clock, sample, bank.held(), bank.is_sure())
            if bank.clocks not in (0, bank.length):
                self.report.warn_clock_count(bank, sample, is_first, _SUBJECT % number)
        sure = self.banks[0].is_sure() and self.banks[1].is_sure()
        self.report.show_drive(start, sample, self._is_blanked(levels), sure)
        self._check_picture(start, sample, was_reset, sure)
        for bank in self.banks:
            bank.start_transfer()

    def _check_picture(self, start: int, end: int, was_reset: bool, sure: bool) -> None:
        """Warn of the two ways in which bank 0 spoils a good picture in bank 1."""
        is_picture = "1" in self.banks[1].held()
        is_dark = is_picture and not self.banks[0].held().strip("0")
        if is_dark and not self.was_dark:
            self.report.warn_dark(start, end, sure)
        self.was_dark = is_dark
        if self.banks[0].clocks:
            self.bank0_needs_warning = False
        if is_picture and was_reset and self.bank0_needs_warning:
            self.report.warn_bank0_not_loaded(start, end, sure)
            self.bank0_needs_warning = False

    def _show_gating(self, sample: int, levels: int, _is_sound: bool = True) -> None:
        rows = self.rows_of[levels >> FIRST_ROW]
        self.report.leds.change(sample, enabled=not self._is_blanked(levels), rows=rows)
