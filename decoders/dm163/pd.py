# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the dm163 decoder and words its annotations."""

from ledlib import units
from ledlib.host import TIMING_ROW, WARNING_ROW, declare_rows
from ledlib.machine import Pins
from ledlib.marks import marked
from ledlib.memo import Memo
from ledlib.options import CHIPS, VDD
from ledlib.packet import ROW_CHANNELS, LedOutputs, panel
from ledlib.shift_host import BITS, BITS_ROW, ShiftDecoder, hex_digits, split_words

from .chip import DM163, OUTPUTS, VALUE_BITS

# An output's drive is the product of its two values, over this.
_FULL_DRIVE = 256 * 64


def _value(bits: str) -> "int | None":
    return None if "?" in bits else int(bits, 2)


def _product(correction: "int | None", image: "int | None") -> "int | None":
    """A zero in either bank turns an output off, whatever the other holds."""
    if correction is None or image is None:
        return 0 if 0 in (correction, image) else None
    return correction * image


def _value_texts(bits: str) -> "list[str]":
    digits = hex_digits(bits)
    return ["%d-bit value %s" % (len(bits), digits), digits]


def _pixels(texts: "list[str]") -> str:
    return " ".join(map("/".join, zip(texts[0::3], texts[1::3], texts[2::3])))


def _drive_texts(top: int, bottom: int, decimals: int) -> Memo:
    """Maps the product of an output's values to its drive, where full drive is `top / bottom`."""
    return Memo(
        lambda product: "?" if product is None else units.fixed(product * top, _FULL_DRIVE * bottom, decimals)
    )


class Decoder(ShiftDecoder):
    id = "dm163"
    name = "DM163"
    longname = "SiTI DM163"
    desc = "8x3-channel LED driver with 8+6-bit grey levels."
    outputs = ["led"]
    channels = (
        {"id": "dck", "name": "DCK", "desc": "Shift clock"},
        {"id": "sin", "name": "SIN", "desc": "Serial data in"},
        {"id": "lat_b", "name": "LAT_B", "desc": "Latch, on the falling edge"},
    )
    optional_channels = (
        {"id": "selbk", "name": "SELBK", "desc": "Bank select"},
        {"id": "rst_b", "name": "RST_B", "desc": "Reset, active low"},
        {"id": "en_b", "name": "EN_B", "desc": "Output enable, active low"},
        {"id": "gck", "name": "GCK", "desc": "Grey-level clock"},
        {"id": "sout", "name": "SOUT", "desc": "Serial data out of the farthest chip"},
    ) + ROW_CHANNELS
    options = (
        CHIPS,
        VDD,
        {"id": "iout", "desc": "Full output current (mA; 0: percent only)", "default": 0.0},
        BITS,
    )
    annotations, annotation_rows = declare_rows(
        BITS_ROW,
        ("values", "Values", ("value", "Value")),
        ("corrections", "Bank 0", ("bank0", "Bank 0 (6 bits)")),
        ("images", "Bank 1", ("bank1", "Bank 1 (8 bits)")),
        ("drives", "Drive", ("drive", "Drive")),
        ("resets", "Resets", ("reset", "Reset")),
        ("blanks", "Blanking", ("blank", "Outputs off")),
        TIMING_ROW,
        WARNING_ROW,
    )
    serial_out = "SOUT"

    def build(self, pins: Pins) -> DM163:
        chips, iout = self.option("chips"), self.option("iout")
        self.leds = LedOutputs(self.send, self.id, self.rate, OUTPUTS * chips, iout or None, panel(3, 255))
        self.latched = [self.leds.state["values"]] * 2
        self.value_texts = Memo(_value_texts)
        self.value_of = Memo(_value)
        self.percent_of = _drive_texts(100, 1, 1)
        top, bottom = iout.as_integer_ratio()
        self.milliamps_of = _drive_texts(top, bottom, 2)
        return DM163(pins, chips, self.option("vdd") == "3.3", self)

    def show_word(self, start: int, end: int, bits: str, sure: bool) -> None:
        self.show("value", start, end, marked(self.value_texts[bits], sure))

    def show_bank(self, bank: int, start: int, end: int, bits: str, sure: bool) -> None:
        words = split_words(bits, VALUE_BITS[bank])
        self.latched[bank] = tuple([self.value_of[word] for word in words])
        digits = " ".join([self.hex_of[word] for word in words])
        name = "Bank %d" % bank
        text = "%s: %s" % (name, digits)
        shorter = [digits, text[:44] + "...", text[:26] + "...", digits[:9] + "...", name, "B%d" % bank]
        self.show("bank%d" % bank, start, end, marked([text] + shorter, sure))

    def show_drive(self, start: int, end: int, blanked: bool, sure: bool) -> None:
        products = list(map(_product, *self.latched))
        if self.packets_wanted:
            drive = tuple([None if product is None else product / _FULL_DRIVE for product in products])
            self.leds.change(end, values=self.latched[1], drive=drive, sure=sure)
        if "drive" in self.unwanted_classes:
            return
        percents = [self.percent_of[product] for product in products]
        text = "Drive R/G/B: %s %%" % _pixels(percents)
        if self.option("iout"):
            text += " = %s mA" % _pixels([self.milliamps_of[product] for product in products])
        briefs = ["R/G/B: %s ... %%" % _pixels(percents[:count]) for count in (12, 6, 3)]
        texts = [each + " (blanked)" * blanked for each in [text] + briefs]
        self.show("drive", start, end, marked(texts + ["Drive", "D"], sure))

    def show_reset(self, start: int, end: int) -> None:
        self.show("reset", start, end, ["Reset", "R"])

    def show_blank(self, start: int, end: int) -> None:
        self.show("blank", start, end, ["Outputs off", "Off", "O"])

    def warn_dark(self, start: int, end: int, sure: bool) -> None:
        texts = ["All of bank 0 is zero: the picture stays dark", "Dark: bank 0 is zero", "!"]
        self.show("warning", start, end, marked(texts, sure))

    def warn_bank0_not_loaded(self, start: int, end: int, sure: bool) -> None:
        texts = ["Picture after a reset, and bank 0 has not been loaded", "No bank 0 loaded", "!"]
        self.show("warning", start, end, marked(texts, sure))
