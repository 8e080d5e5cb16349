"""A HUB75 connector: six shift registers on one clock and one latch, and a binary address.

It follows no datasheet. Left out: grey-scale drivers, and row drivers that are shift registers.
"""

from ledlib.latch import LatchMachine
from ledlib.machine import Pins
from ledlib.register import Register
from ledlib.timing import Limit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from ledlib.latch import LatchReport

    class Report(LatchReport, Protocol):
        def show_lit(self, start: int, end: int, address: int) -> None: ...


LAT = 1 << 1
# The pins by the names of their lines, in the order of a column's outputs. OE lies between the first two.
COLOURS = (("R1", 1 << 2), ("G1", 1 << 4), ("B1", 1 << 5), ("R2", 1 << 6), ("G2", 1 << 7), ("B2", 1 << 8))
COLOUR_PINS = sum(pin for _, pin in COLOURS)
FIRST_ADDRESS_LINE = 9

# The register holds a character for each column: this, plus a bit for each colour line.
DARK = ord("@")


def _column(levels: int) -> int:
    return DARK + sum(1 << line for line, (_, pin) in enumerate(COLOURS) if levels & pin)


class Hub75(LatchMachine):
    data_pins, latch_pin, serial_out_pin, first_row = COLOUR_PINS, LAT, 0, FIRST_ADDRESS_LINE
    bit_of = {levels: _column(levels) for levels in range(COLOUR_PINS + 1)}

    def __init__(
        self,
        pins: Pins,
        report: "Report",
        register: Register,
        limits: "tuple[Limit, ...]",
        oe_active_high: bool,
        lat_holds_clocks: bool,
    ) -> None:
        super().__init__(pins, report, register, limits, oe_active_high)
        self.show_lit = report.show_lit
        self.lit_since = 0
        self.lat_holds_clocks = lat_holds_clocks

    def before_clock(self, sample: int, changed: int) -> None:
        if changed & self.gating_pins:
            if self.is_enabled:
                self.show_lit(self.lit_since, sample, (self.levels ^ changed) >> FIRST_ADDRESS_LINE)
            self.lit_since = sample
        super().before_clock(sample, changed)

    def open_latch(self, sample: int) -> None:
        """DMA drivers raise LAT before a row's last clock, which is no update yet."""
        if not self.lat_holds_clocks:
            super().open_latch(sample)

    def send_gating(self, sample: int, enabled: bool, levels: int, _is_sound: bool = True) -> None:
        address = levels >> FIRST_ADDRESS_LINE
        self.report.leds.change(sample, enabled=enabled, rows=self.rows_of[address], address=address)

    def send_final(self) -> None:
        """The survey does, which may end this machine before the capture ends."""
