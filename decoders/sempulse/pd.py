# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the sempulse decoder and words its annotations. docs/spec/sempulse.md describes its packets."""

from ledlib.host import TIMING_ROW, WARNING_ROW, PinDecoder, declare_rows
from ledlib.machine import Pins
from ledlib.marks import marked

from .bus import LOWEST_RATE, MOST_EDGES, SemPulse

_STATE_TEXTS = {
    "enable": ["Enable", "En", "E"],
    "standby": ["Standby", "Idle", "I"],
    "shutdown": ["Shutdown", "Off", "O"],
    "off": ["Off", "O"],
}


class Decoder(PinDecoder):
    id = "sempulse"
    name = "SemPulse"
    longname = "Semtech SemPulse"
    desc = "Write-only single-wire interface of pulse counts."
    outputs = ["sempulse"]
    channels = ({"id": "spif", "name": "SPIF", "desc": "SemPulse interface"},)
    annotations, annotation_rows = declare_rows(
        ("pulses", "Pulses", ("pulse", "Pulse")),
        ("trains", "Trains", ("address", "Address"), ("data", "Data")),
        ("writes", "Writes", ("write", "Write")),
        (
            "states",
            "States",
            ("enable", "Enable"),
            ("standby", "Standby"),
            ("shutdown", "Shutdown"),
            ("off", "Off at the start"),
        ),
        TIMING_ROW,
        WARNING_ROW,
    )
    lowest_rate = LOWEST_RATE

    def build(self, pins: Pins) -> SemPulse:
        self.send(0, 0, ["RATE", self.rate])
        return SemPulse(pins, self.rate, self)

    def send_event(self, name: str, start: int, end: int) -> None:
        self.send(start, end, [name, None])

    def show_pulse(self, start: int, end: int, count: int) -> None:
        self.show("pulse", start, end, ["Edge %d" % count, "%d" % count])

    def show_train(self, part: str, start: int, end: int, value: int, sure: bool) -> None:
        name, digits = part.capitalize(), "%02X" % value
        texts = ["%s 0x%s" % (name, digits), "%s 0x%s" % (name[0], digits), digits]
        self.show(part, start, end, marked(texts, sure))

    def show_write(self, start: int, end: int, address: int, data: int, sure: bool) -> None:
        pair = "0x%02X = 0x%02X" % (address, data)
        self.show(
            "write", start, end, marked(["Write " + pair, pair, "%02X=%02X" % (address, data), "W"], sure)
        )
        self.send(start, end, ["WRITE", (address, data, sure)])

    def show_state(self, state: str, start: int, end: int) -> None:
        self.show(state, start, end, _STATE_TEXTS[state])

    def warn_out_of_step(self, start: int, end: int, is_first: bool) -> None:
        cause = "The capture starts out of step" if is_first else "Out of step"
        self.warn(start, end, cause + ": this train is taken as an address", "Out of step")

    def warn_too_many(self, part: str, start: int, end: int, edges: int) -> None:
        text = "%s of %d edges, over %d: write dropped" % (part.capitalize(), edges, MOST_EDGES[part])
        self.warn(start, end, text, "Too many edges")

    def warn_time_out(self, start: int, end: int, address: int, in_step: bool) -> None:
        text = "No data for address 0x%02X within 5 ms: write dropped" % address
        self.warn(start, end, text if in_step else text + " (or this was data)", "Write dropped")

    def warn_shutdown_inside(self, start: int, end: int) -> None:
        self.warn(start, end, "Shutdown inside a write: write dropped", "Write dropped")

    def warn_unfinished(self, start: int, end: int) -> None:
        self.warn(start, end, "The capture ends inside a write", "Unfinished")
