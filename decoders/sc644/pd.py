# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the sc644 decoder and places its annotations."""

from ledlib.host import WARNING_ROW, LedDecoder, declare_rows
from ledlib.marks import marked
from ledlib.packet import LedOutputs

from . import registers as regs
from . import wording
from .chip import BANKS, SC644, Fade, Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin


class Decoder(LedDecoder):
    id = "sc644"
    name = "SC644"
    longname = "Semtech SC644"
    desc = "Backlight driver with six sinks and four LDOs."
    inputs = ["sempulse"]
    outputs = ["led"]
    annotations, annotation_rows = declare_rows(
        ("fields", "Fields", ("field", "Register fields")),
        ("registers", "Registers", ("register", "Register write"), ("reset", "Register reset")),
        ("backlights", "Backlights", ("backlight", "Backlight currents"), ("sleep", "Sleep")),
        ("ldos", "LDOs", ("ldo", "LDO voltages")),
        ("main-fades", "Main fades", ("main-fade", "Main fade")),
        ("sub-fades", "Sub fades", ("sub-fade", "Sub fade")),
        WARNING_ROW,
    )

    def decode(self, start: int, end: int, packet: "list[Any]") -> None:
        name, value = packet
        if name == "RATE":
            self.leds = LedOutputs(self.send, self.id, value, regs.SINKS, float(regs.FULL_CURRENT))
            self.chip = SC644(value, self)
            self.backlights_end = 0
            self.leds.change(0)
        elif name == "WRITE":
            self._write(start, end, *value)
        elif name == "SHUTDOWN":
            self.chip.shut_down(end)
            self.show("reset", start, end, ["Registers reset", "Reset", "R"])
        elif name == "UNSURE":
            self.chip.doubt_everything(end)
        elif name == "TIME":
            self.chip.advance(end)
        elif name == "END":
            self.chip.stop_fades(end, "the capture ends")
            self.leds.finish(end)

    def _write(self, start: int, end: int, address: int, data: int, sure: bool) -> None:
        register = regs.REGISTERS.get(address)
        if not register:
            self.chip.advance(end)
            self.warn(start, end, "Address 0x%02X is not used" % address, "Unused address")
            return
        value = data & register.mask
        sure = sure and not self.chip.forbids(end, address, value)
        self.show("field", start, end, marked(wording.field_texts(register.split(value)), sure))
        self.show("register", start, end, marked(wording.register_texts(address, value), sure))
        if data != value:
            text = "Must-be-zero bits 0x%02X are set in register 0x%02X" % (data ^ value, address)
            self.warn(start, end, text, "Must-be-zero bits")
        if address in BANKS and regs.CURRENTS[value] is None:
            self.warn(start, end, "Current code %d is reserved" % value, "Reserved code")
        self.chip.write(start, end, address, value, sure)

    def show_backlights(self, start: int, end: int, sinks: "list[Sink]", sleeps: bool) -> None:
        # Two fades, or a fade and a write, may end close together, and would be drawn over each other.
        start, self.backlights_end = max(start, self.backlights_end), end
        states = [wording.sink_state(sink) for sink in sinks]
        if sleeps:
            texts = ["Sleep: all backlights off", "Sleep", "S"]
            self.show("sleep", start, end, marked(texts, "off?" not in states))
            return
        self.show("backlight", start, end, wording.backlight_texts(states))

    def show_ldos(self, start: int, end: int, values: "dict[int, int]", unsure: "set[int]") -> None:
        states = [
            wording.voltage(address, values[address]) + "?" * (address in unsure)
            if address in values
            else "?"
            for address in regs.LDO_ADDRESSES
        ]
        text = ", ".join("LDO%d %s" % numbered for numbered in enumerate(states, 1))
        self.show("ldo", start, end, [text, ", ".join(states), "LDO", "L"])

    def show_fade(self, bank: int, fade: Fade, end: int, reason: "str | None") -> None:
        self.show(
            wording.BANK_NAMES[bank].lower() + "-fade",
            fade.start,
            end,
            marked(wording.fade_texts(bank, fade, reason), fade.sure),
        )

    def warn_fade_from_off(self, start: int, end: int, bank: int) -> None:
        text = "%s fade-in from off: set 0.5 mA before enabling the fade" % wording.BANK_NAMES[bank]
        self.warn(start, end, text, "Fade-in from off")

    def warn_written_during_fade(self, start: int, end: int, bank: int) -> None:
        self.warn(start, end, "%s current written during a fade" % wording.BANK_NAMES[bank], "During a fade")

    def send_backlights(self, sample: int, sinks: "list[Sink]") -> None:
        codes = tuple(sink.fade.code() if sink.fade else sink.code for sink in sinks)
        currents = [None if code is None else regs.CURRENTS[code] for code in codes]
        drive = tuple(None if current is None else current / regs.FULL_CURRENT for current in currents)
        self.leds.change(sample, values=codes, drive=drive, sure=all(sink.sure for sink in sinks))
