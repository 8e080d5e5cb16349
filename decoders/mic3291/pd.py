# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the mic3291 decoder and words its annotations."""

from ledlib import units
from ledlib.host import TIMING_ROW, WARNING_ROW, PinDecoder, declare_rows
from ledlib.machine import Pins
from ledlib.packet import LedOutputs
from ledlib.timing import with_remark

from . import chip

_PULSE_NAMES = {
    "step": ("Step", "Step", "S"),
    chip.SHORT: ("Ignored first pulse", "First", "F"),
    chip.MODE_UP: ("Mode up pulse", "Up", "U"),
    chip.MODE_DOWN: ("Mode down pulse", "Down", "D"),
    chip.SHUTDOWN: ("Failed shutdown", "Failed", "!"),
    "off": ("Off", "Off", "O"),
    "cut": ("Cut pulse", "Cut", "?"),
}
_FULL_MILLIVOLTS = chip.feedback_millivolts(chip.TOP_LEVEL)


class Decoder(PinDecoder):
    id = "mic3291"
    name = "MIC3291"
    longname = "Micrel MIC3291"
    desc = "Boost LED driver with single-wire brightness."
    outputs = ["led"]
    channels = ({"id": "dc", "name": "DC", "desc": "Digital control"},)
    options = (
        {
            "id": "initial",
            "desc": "Level at the start of the capture",
            "default": "auto",
            "values": ("auto", "off") + tuple(map(str, range(chip.LEVELS))),
        },
        {"id": "rset", "desc": "Sense resistor (ohm)", "default": 12.4},
    )
    annotations, annotation_rows = declare_rows(
        ("pulses", "Pulses", ("pulse", "Pulse")),
        ("modes", "Modes", ("mode", "Counting mode")),
        ("levels", "Levels", ("level", "Brightness level"), ("shutdown", "Shutdown")),
        TIMING_ROW,
        WARNING_ROW,
    )
    lowest_rate = chip.LOWEST_RATE

    def build(self, pins: Pins) -> chip.MIC3291:
        self.rset = self.option("rset")
        self.leds = LedOutputs(self.send, self.id, self.rate, 1, _FULL_MILLIVOLTS / self.rset)
        return chip.MIC3291(pins, self.rate, str(self.option("initial")), self)

    def show_pulse(self, kind: str, start: int, end: int) -> None:
        name, brief, letter = _PULSE_NAMES[kind]
        width = " " + units.seconds(end - start, self.rate)
        self.show("pulse", start, end, [name + width] + [brief + width] * (brief != name) + [brief, letter])

    def show_mode(self, start: int, end: int, direction: int, sure: bool) -> None:
        way, mark = "up" if direction == chip.UP else "down", "" if sure else "?"
        self.show("mode", start, end, [text + mark for text in ("Count " + way, way.title(), way[0].upper())])

    def show_shutdown(self, start: int, end: int) -> None:
        self.show("shutdown", start, end, ["Shutdown", "Off", "O"])

    def show_level(self, start: int, end: int, counter: chip.Counter, steps: int, coarse: bool) -> None:
        if counter.level is None:
            level = "?"
            signed = "%+d" % (steps * counter.direction)
            detail = signed if counter.direction_told else units.counted(steps, "step")
        else:
            level = "%d%s" % (counter.level, "" if counter.sure else "?")
            millivolts = chip.feedback_millivolts(counter.level)
            ohms, per = self.rset.as_integer_ratio()
            detail = "%d mV, %s" % (millivolts, units.milliamps(millivolts * per, ohms))
        texts = ["Level %s (%s)" % (level, detail), "Level " + level, level] + ["L"] * (len(level) > 1)
        remark = ", if no pulse was missed" * coarse + " (unsure)" * (
            counter.level is None and counter.is_spoilt
        )
        self.show("level", start, end, with_remark(texts, remark))

    def send_level(self, sample: int, counter: "chip.Counter | None") -> None:
        """`counter` is None while the LEDs are off."""
        level = counter.level if counter else None
        drive = None if level is None else chip.feedback_millivolts(level) / _FULL_MILLIVOLTS
        sure = not counter or counter.sure
        self.leds.change(sample, values=(level,), drive=(drive,), enabled=bool(counter), sure=sure)

    def send_unsure(self, sample: int) -> None:
        self.leds.change(sample, sure=False)

    def send_final(self, sample: int) -> None:
        self.leds.finish(sample)
