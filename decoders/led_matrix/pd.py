# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the led_matrix decoder and words its annotations."""

import sigrokdecode as srd
from ledlib import options, units
from ledlib.host import WARNING_ROW, LedDecoder, declare_rows
from ledlib.marks import marked

from .cycles import Cycles
from .light import Scan, Turn
from .panel import Panel
from .picture import Painter
from .repeats import Repeats
from .scans import Scanner
from .strip import Strip
from .turns import TurnJudge
from .wiring import RowAddress, RowLines, SpanReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any  # novermin


def _choice(option_id: str, description: str, *values: str) -> "dict[str, Any]":
    return {"id": option_id, "desc": description, "default": values[0], "values": values}


_CHOICES = (
    _choice("scan", "Row lines", "one-hot", "binary"),
    _choice("polarity", "Row polarity", "active-high", "active-low"),
    _choice("order", "Colour order", "RGB", "RBG", "GRB", "GBR", "BRG", "BGR"),
    _choice("mirror", "Mirroring", "none", "x", "y", "xy"),
)


def _rows(rows: "Sequence[int]") -> str:
    return ("Row " if len(rows) == 1 else "Rows ") + ", ".join(map(str, rows))


class Decoder(LedDecoder):
    id = "led_matrix"
    name = "LED matrix"
    longname = "LED matrix or strip"
    desc = "The picture on a scanned LED panel or a strip."
    inputs = ["led"]
    outputs = []  # type: list[str]
    options = _CHOICES + ({"id": "scans", "desc": "Scans to a frame (0: find out)", "default": 0},)
    annotations, annotation_rows = declare_rows(
        ("rows", "Rows", ("row", "Row")),
        ("frames", "Frames", ("frame", "Frame")),
        ("rates", "Refresh", ("refresh", "Refresh rate")),
        ("ghosts", "Ghosting", ("ghost", "Ghosting")),
        WARNING_ROW,
    )
    binary = (("ppm", "Frames as PPM pictures"),)

    @classmethod
    def option_error(cls, values: "Mapping[str, Any]") -> "str | None":
        return options.first_error(cls.options, values)

    def reset(self) -> None:
        super().reset()
        self.reader = None  # type: SpanReader | None
        self.has_refused = False
        self.frames = 0

    def start(self) -> None:
        super().start()
        self.out_binary = self.register(srd.OUTPUT_BINARY)

    def decode(self, start: int, end: int, packet: "list[Any]") -> None:
        leds = packet[1]
        if leds.get("other_chip"):
            return
        if not self.reader:
            refusal = self._refusal(leds)
            if refusal:
                self._refuse(start, leds["final"], *refusal)
                return
            self.reader = self._build(leds)
        self.reader.read(start, leds)
        if leds["final"] and not self.frames:
            self.warn(0, start, "No complete frame in the capture", "No frame")

    def _refusal(self, leds: "dict[str, Any]") -> "tuple[str, str] | None":
        error = self.option_error(getattr(self, "options", {}))
        if error:
            return error, "Bad option"
        if not leds.get("panel"):
            return "%s drives no panel: stack led_matrix on dm163 or a6282" % leds["chip"], "No panel"
        return None

    def _refuse(self, sample: int, is_final: bool, text: str, brief: str) -> None:
        """Say it once, when there is a span to read it in."""
        if not self.has_refused and (sample or is_final):
            self.has_refused = True
            self.warn(0, sample, text, brief)

    def _build(self, leds: "dict[str, Any]") -> SpanReader:
        self.rate = leds["samplerate"] or 0
        self.painter = Painter(
            leds["panel"], len(leds["values"]), self.option("order"), self.option("mirror")
        )
        is_on_off = self.painter.is_on_off
        wiring = self._wiring(leds)
        cycles = Cycles(int(self.option("scans")) or int(not is_on_off), self.rate, self.show_frame)
        self.is_strip = wiring.most_rows == 1
        if self.is_strip:
            return SpanReader(wiring, Strip(is_on_off, cycles))
        may_repeat = self.painter.colours > 1 and not cycles.count
        scanner = Scanner(
            wiring.most_rows, wiring.is_addressed, Repeats(cycles) if may_repeat else cycles, self
        )
        return SpanReader(wiring, Panel(wiring.lines, TurnJudge(is_on_off, scanner, self), self))

    def _wiring(self, leds: "dict[str, Any]") -> "RowLines | RowAddress":
        if leds["panel"]["addresses"]:
            return RowAddress(leds["panel"]["addresses"])
        active = int(self.option("polarity") == "active-high")
        return RowLines(leds["rows"], self.option("scan") == "binary", active)

    def _time(self, samples: int) -> str:
        return units.seconds(samples, self.rate) if self.rate else units.counted(samples, "sample")

    def show_turn(self, turn: Turn) -> None:
        name = _rows(turn.rows)
        if not turn.pieces:
            text = name + ": unknown data"
        elif turn.is_cut:
            text = name
        else:
            latches = " in %d latches" % len(turn.pieces) if len(turn.pieces) > 1 else ""
            text = "%s: lit for %s%s" % (name, self._time(turn.lit()), latches)
        texts = [text] * (text != name) + [name, name.partition(" ")[2]]
        self.show("row", turn.start, turn.end, marked(texts, turn.is_sure))

    def show_frame(self, scans: "list[Scan]") -> None:
        self.frames += 1
        start, end, until = scans[0].start, scans[-1].end, scans[-1].until
        ppm = self.painter.paint(scans)
        name = "Frame %d" % self.frames
        text = "%s: %dx%d" % (name, self.painter.width, self.painter.height(scans))
        if len(scans) > 1:
            text += " from %d %s" % (len(scans), "latches" if self.is_strip else "scans")
            if self.rate and until is not None:
                text += " at " + units.hertz(self.rate, until - start)
        self.show("frame", start, end, marked([text, name, "F%d" % self.frames, "F"], ppm.is_sure))
        if self.is_strip and until is not None:
            self.show_refresh(start, until)
        self.put(start, end, self.out_binary, [0, ppm])

    def show_refresh(self, start: int, end: int) -> None:
        if self.rate:
            rate = units.hertz(self.rate, end - start)
            self.show("refresh", start, end, ["Refresh rate " + rate, rate, "R"])
        else:
            period = self._time(end - start)
            self.show("refresh", start, end, ["Refresh every " + period, period, "R"])

    def show_ghost(self, start: int, end: int, lit: int, row: int, owner: "int | None") -> None:
        whose = "another row" if owner is None else "row %d" % owner
        text = "Ghosting: row %d lit with %s's data for %s" % (row, whose, self._time(lit))
        self.show("ghost", start, end, [text, "Ghost on row %d" % row, "Ghost", "G"])

    def warn_several_rows(self, start: int, end: int, rows: "Sequence[int]") -> None:
        hint = "; check the options polarity and scan" if len(rows) > 2 else ""
        self.warn(start, end, "%s are on at once%s" % (_rows(rows), hint), "Several rows on")

    def warn_joined(self, start: int, end: int) -> None:
        self.warn(start, end, "No scan is whole: the frame joins parts of two", "Joined scans")

    def warn_unfinished(self, start: int, end: int, rows: "Sequence[int]") -> None:
        text = "The capture ends in its first scan, after %s" % _rows(rows).lower()
        self.warn(start, end, text, "Unfinished scan")

    def warn_incomplete(self, start: int, end: int, missing: "Sequence[int]") -> None:
        self.warn(start, end, "Scan without %s: left out" % _rows(missing).lower(), "Incomplete scan")
