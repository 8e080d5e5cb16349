# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the shift_latch decoder and words its annotations."""

from ledlib.host import declare_rows
from ledlib.latch import any_length
from ledlib.latch_host import LATCH_ROWS, OE_ACTIVE, USER_LIMITS, LatchDecoder, user_limits
from ledlib.machine import Pins
from ledlib.options import MOST_BITS
from ledlib.packet import ROW_CHANNELS, LedOutputs, panel
from ledlib.register import Register
from ledlib.shift_host import BITS

from .chip import MOST_ROWS, ROW_PINS, ShiftLatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin


class _Outputs(LedOutputs):
    """The packet is sure if its values are, and its address."""

    values_are_sure = address_is_sure = True

    def change(self, sample: int, **fields: "Any") -> None:
        self.values_are_sure = fields.pop("sure", self.values_are_sure)
        super().change(sample, sure=self.values_are_sure and self.address_is_sure, **fields)


class Decoder(LatchDecoder):
    id = "shift_latch"
    name = "Shift latch"
    longname = "Shift register with a latch"
    desc = "74HC595, TPIC6B595, MBI5026, MAX6921 and their like."
    channels = (
        {"id": "clk", "name": "CLK", "desc": "Shift clock"},
        {"id": "sdi", "name": "SDI", "desc": "Serial data in"},
    )
    optional_channels = (
        (
            {"id": "le", "name": "LE", "desc": "Latch enable, or storage clock"},
            {"id": "oe", "name": "OE", "desc": "Output enable"},
            {"id": "sdo", "name": "SDO", "desc": "Serial data out of the farthest chip"},
        )
        + ROW_CHANNELS
        + (
            {"id": "row_clk", "name": "ROW_CLK", "desc": "Clock of a row shift register"},
            {"id": "row_data", "name": "ROW_DATA", "desc": "Data of a row shift register"},
        )
    )
    options = (
        (
            {"id": "length", "desc": "Bits in the chain", "default": 8},
            {"id": "latch", "desc": "LE latches", "default": "high", "values": ("high", "rising", "falling")},
            OE_ACTIVE,
            {
                "id": "row_active",
                "desc": "ROW_DATA selects when",
                "default": "high",
                "values": ("high", "low"),
            },
        )
        + USER_LIMITS
        + (BITS,)
    )
    annotations, annotation_rows = declare_rows(*LATCH_ROWS)
    chain_option = "length"

    def build(self, pins: Pins) -> ShiftLatch:
        length, row_pins = self.option("length"), pins.connected & ROW_PINS
        if row_pins not in (0, ROW_PINS):
            self.note("row_clk and row_data go together: the row is unknown", "Row unknown")
        layout = panel(addresses=MOST_ROWS if row_pins else 0)
        self.leds = _Outputs(self.send, self.id, self.rate, length, None, layout)
        register = any_length(8 if length % 16 else 16, length, length)
        return ShiftLatch(pins, self, register, user_limits(self.option), self.option)

    def show_address(self, sample: int, address: "int | None", sure: bool) -> None:
        self.leds.address_is_sure = sure
        self.leds.change(sample, address=address)

    def fitting_chain(self, register: Register) -> int:
        return register.clocks if register.clocks <= MOST_BITS else 0
