# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the a6282 decoder and words its annotations."""

from ledlib import units
from ledlib.host import declare_rows
from ledlib.latch import LatchMachine
from ledlib.latch_host import LATCH_ROWS, LatchDecoder, outputs_on
from ledlib.machine import Pins
from ledlib.memo import Memo
from ledlib.options import CHIPS, VDD
from ledlib.packet import ROW_CHANNELS, LedOutputs, panel
from ledlib.register import Register
from ledlib.shift_host import BITS, split_words

from .chip import FCLK_ALONE, FCLK_CASCADED, LEAST_REXT, LIMITS, OUTPUTS, output_current, rext_ohms


class Decoder(LatchDecoder):
    id = "a6282"
    name = "A6282"
    longname = "Allegro A6282"
    desc = "16-channel constant-current LED driver."
    channels = (
        {"id": "clk", "name": "CLK", "desc": "Shift clock"},
        {"id": "sdi", "name": "SDI", "desc": "Serial data in"},
    )
    optional_channels = (
        {"id": "le", "name": "LE", "desc": "Latch enable"},
        {"id": "oe", "name": "OE", "desc": "Output enable, active low"},
        {"id": "sdo", "name": "SDO", "desc": "Serial data out of the farthest chip"},
    ) + ROW_CHANNELS
    options = (
        CHIPS,
        VDD,
        {"id": "rext", "desc": "Resistor on REXT (kilohm; ohm from 100)", "default": 0.91},
        BITS,
    )
    annotations, annotation_rows = declare_rows(*LATCH_ROWS)
    open_and_lit = "LE high and OE low"

    def build(self, pins: Pins) -> LatchMachine:
        chips, rext = self.option("chips"), rext_ohms(self.option("rext"))
        if rext < LEAST_REXT:
            ohms = units.number(*rext.as_integer_ratio())
            self.note("rext %s ohm is under the %d ohm minimum" % (ohms, LEAST_REXT), "rext too low")
        current = output_current(rext, self.option("vdd") == "3.3")
        each_chip = "; ".join("chip %d: %%s" % chip for chip in range(chips))
        self.outputs_form = "Outputs on at %s: %s" % (units.milliamps(*current), each_chip)
        self.leds = LedOutputs(
            self.send, self.id, self.rate, OUTPUTS * chips, current[0] / current[1], panel()
        )
        self.outputs_on = Memo(outputs_on)
        limits = LIMITS + (FCLK_CASCADED if chips > 1 else FCLK_ALONE,)
        return LatchMachine(pins, self, Register(OUTPUTS, OUTPUTS, chips), limits)

    def word_outputs(self, bits: str) -> "tuple[str, str]":
        lists = tuple(map(self.outputs_on.__getitem__, split_words(bits, OUTPUTS)))
        return self.outputs_form % lists, "; ".join(lists)
