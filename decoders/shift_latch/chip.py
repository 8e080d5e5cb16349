"""What a shift register may have that the A6282 has not: an edge-triggered latch, and a row register.

It follows no datasheet. Left out: a reset pin, and a row register with a latch of its own.
"""

from ledlib.latch import LatchMachine
from ledlib.machine import Pins
from ledlib.packet import ROW_COUNT
from ledlib.register import Register
from ledlib.timing import LONG_AGO, Limit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol  # novermin

    from ledlib.latch import LatchReport

    class Report(LatchReport, Protocol):
        def show_address(self, sample: int, address: "int | None", sure: bool) -> None: ...


LE = LatchMachine.latch_pin
ROW_CLK = 1 << (LatchMachine.first_row + ROW_COUNT)
ROW_DATA = ROW_CLK << 1
ROW_PINS = ROW_CLK | ROW_DATA
MOST_ROWS = 256


class RowRegister:
    """One bit walks down the rows, so the row is the count of clocks since it went in."""

    def __init__(self, is_active_high: bool) -> None:
        self.start_level = ROW_DATA if is_active_high else 0
        self.address = None  # type: int | None
        self.is_sure = True
        self.clock_edge = LONG_AGO
        self.had_narrow_level = False

    def clock_changed(self, sample: int, levels: int, changed: int) -> None:
        self.had_narrow_level |= sample - self.clock_edge == 1
        self.clock_edge = sample
        if not levels & ROW_CLK:
            return
        if levels & ROW_DATA == self.start_level:
            self.address, self.is_sure = 0, True
        elif self.address is not None:
            self.address = self.address + 1 if self.address + 1 < MOST_ROWS else None
        if self.had_narrow_level or changed & ROW_DATA:
            self.is_sure = self.had_narrow_level = False


class ShiftLatch(LatchMachine):
    def __init__(
        self,
        pins: Pins,
        report: "Report",
        register: Register,
        limits: "tuple[Limit, ...]",
        option: "Callable[[str], Any]",
    ) -> None:
        super().__init__(pins, report, register, limits, option("oe_active") == "high")
        self.show_address = report.show_address
        self.row_clock = ROW_CLK if pins.connected & ROW_DATA else 0
        self.row_register = RowRegister(option("row_active") == "high")
        # LE's level after the edge that latches, or None if the latch is transparent.
        self.latching_level = {"rising": LE, "falling": 0}.get(option("latch")) if self.has_le else None
        self.is_open &= self.latching_level is None
        self.le_edge = self.latched = LONG_AGO

    def le_falls(self, sample: int, changed: int) -> None:
        if self.latching_level is None:
            super().le_falls(sample, changed)

    def le_rises(self, sample: int, changed: int) -> None:
        if self.latching_level is None:
            super().le_rises(sample, changed)

    def after_clock(self, sample: int, changed: int) -> None:
        if changed & LE:
            if self.levels & LE == self.latching_level:
                self.judge_latch_setup(sample, self.latched)
                self.close_latch(sample, changed, self.le_edge)
                self.latched = sample
            self.le_edge = sample
        super().after_clock(sample, changed)
        if changed & self.row_clock:
            rows = self.row_register
            rows.clock_changed(sample, self.levels, changed)
            if self.levels & ROW_CLK:
                self.reviews.then(self._show_address, sample, rows.address, rows.is_sure)

    def _show_address(self, sample: int, address: "int | None", sure: bool, _is_sound: bool) -> None:
        self.show_address(sample, address, sure or address is None)
