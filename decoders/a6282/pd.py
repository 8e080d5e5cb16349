# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the a6282 decoder and words its annotations."""

import re

from ledlib import units
from ledlib.host import TIMING_ROW, WARNING_ROW, declare_rows
from ledlib.machine import Pins
from ledlib.marks import marked
from ledlib.memo import Memo
from ledlib.options import CHIPS, VDD
from ledlib.packet import ROW_CHANNELS, LedOutputs, panel
from ledlib.shift_host import BITS, BITS_ROW, ShiftDecoder, split_words

from .chip import A6282, LEAST_REXT, OUTPUTS, output_current, rext_ohms

_VALUES = {"0": 0, "1": 1, "?": None}


def _ranges(bit: str, outputs: str) -> str:
    spans = ((run.start(), run.end() - 1) for run in re.finditer("[%s]+" % bit, outputs))
    return " ".join("%d" % first if first == last else "%d-%d" % (first, last) for first, last in spans)


def _outputs_on(word: str) -> str:
    on, unknown = _ranges("1", word[::-1]), _ranges("?", word[::-1])
    return ", ".join(filter(None, (on, unknown and "unknown " + unknown))) or "none"


def _word_texts(bits: str) -> "list[str]":
    word = int(bits, 2)
    return ["Word %04X" % word, "%04X" % word]


class Decoder(ShiftDecoder):
    id = "a6282"
    name = "A6282"
    longname = "Allegro A6282"
    desc = "16-channel constant-current LED driver."
    outputs = ["led"]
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
    annotations, annotation_rows = declare_rows(
        BITS_ROW,
        ("words", "Words", ("word", "Word")),
        ("latches", "Latches", ("latch", "Latch")),
        ("outputs", "Outputs", ("output", "Outputs on")),
        ("dimming", "Dimming", ("oe-duty", "OE duty")),
        TIMING_ROW,
        WARNING_ROW,
    )
    serial_out = "SDO"

    def build(self, pins: Pins) -> A6282:
        chips, rext = self.option("chips"), rext_ohms(self.option("rext"))
        if rext < LEAST_REXT:
            ohms = units.number(*rext.as_integer_ratio())
            self.note("rext %s ohm is under the %d ohm minimum" % (ohms, LEAST_REXT), "rext too low")
        current = output_current(rext, self.option("vdd") == "3.3")
        each_chip = "; ".join("chip %d: %%s" % chip for chip in range(chips))
        self.outputs_form = "Outputs on at %s: %s" % (units.milliamps(*current), each_chip)
        self.split = ("", [])  # type: tuple[str, list[str]]
        self.leds = LedOutputs(
            self.send, self.id, self.rate, OUTPUTS * chips, current[0] / current[1], panel()
        )
        self.word_texts = Memo(_word_texts)
        self.outputs_on = Memo(_outputs_on)
        self.dimming_texts = Memo(self._dimming_texts)
        return A6282(pins, chips, self)

    def show_word(self, start: int, end: int, bits: str, sure: bool) -> None:
        self.show("word", start, end, marked(self.word_texts[bits], sure))

    def show_latch(self, start: int, end: int, bits: str, sure: bool) -> None:
        words = " ".join(map(self.hex_of.__getitem__, self._words(bits)))
        first_word = [words[:4] + " ..."] if len(bits) > OUTPUTS else []
        self.show("latch", start, end, marked(["Latch " + words, words] + first_word + ["L"], sure))

    def show_outputs(self, start: int, end: int, bits: str, blanked: bool, sure: bool) -> None:
        if self.packets_wanted:
            values = tuple(map(_VALUES.get, bits[::-1]))
            self.leds.change(end, values=values, drive=values, sure=sure)
        if "output" in self.unwanted_classes:
            return
        lists = tuple(map(self.outputs_on.__getitem__, self._words(bits)))
        text = self.outputs_form % lists + " (blanked by OE)" * blanked
        brief = "On: " + "; ".join(lists) + " (blanked)" * blanked
        self.show("output", start, end, marked([text, brief, "Blanked" if blanked else "On", "O"], sure))

    def show_dimming(self, start: int, end: int, low: int) -> None:
        self.show("oe-duty", start, end, self.dimming_texts[low, end - start])

    def warn_garbage(self, start: int, end: int, clocks: int) -> None:
        text = "%s with LE high and OE low: the LEDs show garbage" % units.counted(clocks, "clock")
        self.warn(start, end, text, "LEDs show garbage")

    def warn_left_over(self, start: int, end: int, clocks: int) -> None:
        text = "%s left over at the end: the latches may be out of step" % units.counted(clocks, "clock")
        self.warn(start, end, text, "Clocks left over")

    def _words(self, bits: str) -> "list[str]":
        """An update and its latch nearly always hold the same bits."""
        if bits != self.split[0]:
            self.split = (bits, split_words(bits, OUTPUTS))
        return self.split[1]

    def _dimming_texts(self, low_and_period: "tuple[int, int]") -> "list[str]":
        duty = units.duty(*low_and_period)
        texts = ["OE duty " + duty, duty, "D"]
        if self.rate:
            texts.insert(0, "%s at %s" % (texts[0], units.hertz(self.rate, low_and_period[1])))
        return texts
