# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the hub75 decoder and words its annotations."""

from ledlib import units
from ledlib.host import TIMING_ROW, WARNING_ROW, declare_rows
from ledlib.latch import any_length
from ledlib.latch_host import LATCH_ROW, OE_ACTIVE, USER_LIMITS, LatchDecoder, user_limits
from ledlib.machine import Pins
from ledlib.marks import marked
from ledlib.memo import Memo
from ledlib.packet import ROW_COUNT, LedOutputs, panel
from ledlib.register import UNKNOWN, Register
from ledlib.shift_host import hex_digits
from ledlib.timing import NEVER

from .chip import COLOURS, FIRST_ADDRESS_LINE, Hub75
from .survey import Recording, Survey

# The bits to a word, for a row that is not cut into any.
_NO_WORDS = NEVER

_LINES = range(len(COLOURS))
# For each colour line, tables from the register's columns to that line's bits: as characters, and as numbers.
_BITS = [
    bytes(code if code == UNKNOWN else b"01"[code >> line & 1] for code in range(256)) for line in _LINES
]
_VALUES = [bytes(code >> line & 1 for code in range(256)) for line in _LINES]


def _colour_channel(name: str) -> "dict[str, str]":
    colour, half = {"R": "Red", "G": "Green", "B": "Blue"}[name[0]], {"1": "upper", "2": "lower"}[name[1]]
    return {"id": name.lower(), "name": name, "desc": "%s of the %s half" % (colour, half)}


def _values(columns: bytes) -> "tuple[int | None, ...]":
    """The `values` of the packet. Columns from before the capture are the first ones."""
    half, unknown = 3 * len(columns), 3 * columns.count(b"?")
    values = bytearray(2 * half)
    for colour in range(3):
        values[colour:half:3] = columns.translate(_VALUES[colour])
        values[half + colour :: 3] = columns.translate(_VALUES[3 + colour])
    if not unknown:
        return tuple(values)
    return tuple(None if output % half < unknown else value for output, value in enumerate(values))


class Decoder(LatchDecoder):
    id = "hub75"
    name = "HUB75"
    longname = "HUB75 RGB panel"
    desc = "RGB LED panel with plain shift register drivers."
    channels = (
        {"id": "clk", "name": "CLK", "desc": "Shift clock"},
        {"id": "lat", "name": "LAT", "desc": "Latch, or strobe"},
        _colour_channel("R1"),
    )
    optional_channels = (
        ({"id": "oe", "name": "OE", "desc": "Output enable"},)
        + tuple(_colour_channel(name) for name, _ in COLOURS[1:])
        + tuple({"id": line.lower(), "name": line, "desc": "Address line " + line} for line in "ABCDE")
    )
    options = ({"id": "width", "desc": "Columns (0: find out)", "default": 0}, OE_ACTIVE) + USER_LIMITS
    annotations, annotation_rows = declare_rows(
        LATCH_ROW, ("lights", "Lit", ("lit", "Address lit")), TIMING_ROW, WARNING_ROW
    )
    open_and_lit = "LAT high and OE on"

    def build(self, pins: Pins) -> Survey:
        self.lines = [
            (name + " ", _BITS[line]) for line, (name, pin) in enumerate(COLOURS) if pins.connected & pin
        ]
        self.layout = panel(3, 1, 2, 1 << (pins.connected >> FIRST_ADDRESS_LINE).bit_length())
        self.lit_texts = Memo(self._lit_texts)
        self._set_width(self.option("width") or 1)
        return Survey(pins, self)

    def build_panel(self, pins: Pins, seen: Recording) -> Hub75:
        width, expected = seen.width_and_expected_clocks(self.option("width"))
        self._set_width(width)
        register = any_length(_NO_WORDS, width, expected)
        oe_active_high = self.option("oe_active") == "high"
        return Hub75(pins, self, register, user_limits(self.option), oe_active_high, seen.lat_holds_clocks())

    def show_latch(self, start: int, end: int, bits: str, sure: bool) -> None:
        if "latch" in self.unwanted_classes:
            return
        columns = bits.encode()
        lines = [name + hex_digits(columns.translate(table).decode()) for name, table in self.lines]
        text = " ".join(lines)
        first_line = [lines[0] + " ..."] if len(lines) > 1 else []
        self.show("latch", start, end, marked(["Latch " + text, text] + first_line + ["Latch", "L"], sure))

    def show_outputs(self, start: int, end: int, bits: str, blanked: bool, sure: bool) -> None:
        if self.packets_wanted:
            values = _values(bits.encode())
            self.leds.change(end, values=values, drive=values, sure=sure)

    def show_lit(self, start: int, end: int, address: int) -> None:
        if "lit" not in self.unwanted_classes:
            self.show("lit", start, end, self.lit_texts[address, start and end - start])

    def show_dimming(self, start: int, end: int, lit: int) -> None:
        """OE times the bit planes, so its duty says nothing."""

    def show_unfinished_word(self, register: Register, end: int) -> None:
        """There are no words."""

    def warn_clock_count(self, register: Register, end: int, is_first: bool, subject: str = "") -> None:
        has_spare_clocks = register.clocks > register.length
        if is_first or register.clocks == register.length or (has_spare_clocks and self.option("width")):
            return
        clocks = units.counted(register.clocks, "clock")
        hint = "; set width if the driver sends spare clocks" * has_spare_clocks
        self.warn(register.first_clock, end, "%s, expected %d%s" % (clocks, register.length, hint), clocks)

    def warn_never_latched(self, register: Register, end: int, subject: str = "") -> None:
        if not self.option("width"):
            super().warn_never_latched(register, end)

    def warn_grey_scale(self, start: int, end: int) -> None:
        text = "These look like grey-scale drivers, which are not decoded: "
        self.warn(start, end, text + "LAT's length is a command, and OE is a clock", "Grey-scale drivers")

    def send_other_chip(self, sample: int) -> None:
        unknown = (None,) * len(self.leds.state["values"])
        self.leds.state = dict(self.leds.state, values=unknown, drive=unknown, rows=(None,) * ROW_COUNT)
        self.leds.change(sample, other_chip=True, enabled=False, address=None, sure=True)

    def _set_width(self, width: int) -> None:
        self.leds = LedOutputs(self.send, self.id, self.rate, len(COLOURS) * width, None, self.layout)
        self.leds.state["other_chip"] = False

    def _lit_texts(self, address_and_samples: "tuple[int, int]") -> "list[str]":
        """0 samples stand for a time that the capture cuts."""
        address, samples = address_and_samples
        name = "Address %d" % address
        if not samples:
            return [name + " lit", name, str(address)]
        time = units.seconds(samples, self.rate) if self.rate else units.counted(samples, "sample")
        return ["%s lit for %s" % (name, time), "%d: %s" % (address, time), str(address)]
