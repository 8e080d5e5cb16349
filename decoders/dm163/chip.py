"""The DM163's pins, limits and banks, after SiTI's datasheet A.004.

Left out: the PWM that GCK drives, and rise and fall times.
"""

from ledlib.clock import ClockPeriods
from ledlib.machine import Pins
from ledlib.packet import row_reader
from ledlib.shift import Register, ShiftMachine
from ledlib.timing import LONG_AGO, Limit, Rule, duration, frequency, rules_for
from ledlib.units import MHZ, NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from ledlib.packet import LedOutputs
    from ledlib.shift import ShiftReport

    class Report(ShiftReport, Protocol):
        @property
        def leds(self) -> LedOutputs: ...
        def show_value(self, start: int, end: int, bits: str) -> None: ...
        def show_bank(self, bank: int, start: int, end: int, bits: str) -> None: ...
        def show_drive(self, start: int, end: int, blanked: bool) -> None: ...
        def show_reset(self, start: int, end: int) -> None: ...
        def show_blank(self, start: int, end: int) -> None: ...
        def warn_dark(self, start: int, end: int) -> None: ...
        def warn_bank0_not_loaded(self, start: int, end: int) -> None: ...


LAT_B, SELBK, RST_B, EN_B, GCK, SOUT = (1 << pin for pin in range(2, 8))
FIRST_ROW = 8
OUTPUTS = 24
VALUE_BITS = (6, 8)  # by bank

_FREQUENCIES = (frequency("fDCK", None, 20 * MHZ), frequency("fGCK", 1 * MHZ, 20 * MHZ))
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

    def __init__(self, rules: "dict[str, Rule]") -> None:
        self.periods = ClockPeriods(rules["fGCK"])
        self.high, self.low, self.setup = rules["twhG"], rules["twlG"], rules["tsetupG"]
        self.rose = self.fell = LONG_AGO
        self.period_count = 0

    def rise(self, sample: int, latched: int) -> None:
        if self.rose != LONG_AGO:
            self.periods.judge(self.rose, sample)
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


class DM163(ShiftMachine):
    def __init__(self, pins: Pins, rate: int, chips: int, low_voltage: bool, report: "Report") -> None:
        self.rules = rules = rules_for(limits_at(low_voltage), rate, report.show)
        self.banks = [Register(bits, OUTPUTS * bits, chips, report.show_value) for bits in VALUE_BITS]
        super().__init__(
            pins,
            report,
            self.banks[pins.is_high(SELBK, unconnected=True)],
            (rules["fDCK"], rules["twh"], rules["twl"]),
            (rules["tsetupD"], rules["tholdD"]),
        )
        self.report = report
        self.connected = pins.connected
        self.rows_of = row_reader(pins.connected >> FIRST_ROW)
        self.grey_clock = _GreyClock(rules)
        self.lat_edge = self.latched = self.select_edge = self.reset_edge = self.enable_edge = LONG_AGO
        self.was_reset = self._in_reset()
        # Until bank 0 is loaded or that has been said. Without SELBK, nobody can tell.
        self.bank0_needs_warning = bool(pins.connected & SELBK)
        self.was_dark = False
        self._report_gating(0)

    def before_clock(self, sample: int, changed: int) -> None:
        if changed & SELBK:
            if self.select_edge <= self.rose:
                self.rules["tholdS"].judge(self.rose, sample)
            self.select_edge = sample
            self.register = self.banks[bool(self.levels & SELBK)]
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
                self._latch(sample)
        if changed & self.levels & GCK:
            self.grey_clock.rise(sample, self.latched)
        elif changed & GCK:
            self.grey_clock.fall(sample)
        if changed & (RST_B | EN_B) or changed >> FIRST_ROW:
            self._report_gating(sample)

    def finish(self) -> None:
        super().finish()
        self.grey_clock.periods.split()
        if self._in_reset():
            self.report.show_reset(max(self.reset_edge, 0), self.last_edge)
        if self.levels & EN_B:
            self.report.show_blank(max(self.enable_edge, 0), self.last_edge)
        for number, bank in enumerate(self.banks):
            self.report.show_unfinished_word(bank, self.last_edge)
            self.report.warn_never_latched(bank, self.last_edge, _SUBJECT % number)
        self.report.leds.finish(self.last_edge)

    def _in_reset(self) -> bool:
        return bool(self.connected & ~self.levels & RST_B)

    def _is_blanked(self) -> bool:
        return self._in_reset() or bool(self.levels & EN_B)

    def _reset_edge(self, sample: int) -> None:
        if self.levels & RST_B:
            self.rules["twRST"].judge(self.reset_edge, sample)
            self.report.show_reset(max(self.reset_edge, 0), sample)
        self.reset_edge = sample
        self.was_reset = True

    def _latch(self, sample: int) -> None:
        if self.rose > self.latched:
            self.rules["tsetupL"].judge(self.rose, sample)
        self.periods.split()
        self.wrong_out.flush()
        if self.banks[0].clocks or self.banks[1].clocks:
            self._take_banks(sample)
        self.latched = sample

    def _take_banks(self, sample: int) -> None:
        start = min(bank.first_clock for bank in self.banks if bank.clocks)
        for number, bank in enumerate(self.banks):
            if bank.clocks:
                self.report.show_unfinished_word(bank, sample)
                self.report.show_bank(number, bank.first_clock, sample, bank.held())
            if bank.clocks not in (0, bank.length):
                self.report.warn_clock_count(bank, sample, self.latched == LONG_AGO, _SUBJECT % number)
        self.report.show_drive(start, sample, self._is_blanked())
        self._check_picture(start, sample)
        for bank in self.banks:
            bank.start_transfer()

    def _check_picture(self, start: int, end: int) -> None:
        """Warn of the two ways in which bank 0 spoils a good picture in bank 1."""
        is_picture = "1" in self.banks[1].held()
        is_dark = is_picture and not self.banks[0].held().strip("0")
        if is_dark and not self.was_dark:
            self.report.warn_dark(start, end)
        self.was_dark = is_dark
        if self.banks[0].clocks:
            self.bank0_needs_warning = False
        if is_picture and self.was_reset and self.bank0_needs_warning:
            self.report.warn_bank0_not_loaded(start, end)
            self.bank0_needs_warning = False

    def _report_gating(self, sample: int) -> None:
        rows = self.rows_of[self.levels >> FIRST_ROW]
        self.report.leds.change(sample, enabled=not self._is_blanked(), rows=rows)
