"""A VCD as a capture. Each bit of a variable is a channel."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ledtrace.capture.blocks import merge, publish, settle
from ledtrace.capture.formats.common.inference import Printing
from ledtrace.capture.formats.common.spool import Spool
from ledtrace.capture.formats.common.text import UNKNOWN, read_lines
from ledtrace.capture.formats.common.timebase import Timeline, set_timebase
from ledtrace.capture.formats.vcd.header import Header, read_header
from ledtrace.capture.formats.vcd.values import ValueParser, Values
from ledtrace.capture.model import Capture, Changes, Progress, Samples
from ledtrace.capture.units import counted, duration_text
from ledtrace.errors import CaptureError

_NAMED = 4


class VcdCapture(Capture):
    def __init__(self, path: Path, wanted_rate: int | None, on_progress: Progress | None) -> None:
        self.path = path
        self.format = "VCD"
        self.notes = []
        unended: list[int] = []
        blocks = read_lines(path, on_progress, unended.append)
        header, line, rest = read_header(path, blocks, self.notes)
        self._describe(header)
        self._bits = list(header.paths)
        self._undefined: dict[int, None] = {}
        """The channels read so far that are ever x or z, as an ordered set."""
        self._spool = Spool()
        parser = ValueParser(path, header.codes)
        try:
            for values in parser.parse(chain([(line, rest)], blocks)):
                self._spool.append(*values)
        except CaptureError as error:
            if unended and f": line {unended[0]}: " in str(error):
                raise CaptureError(
                    f"{error}. The file stops in this line: delete it to read the rest."
                ) from error
            raise
        if unended:
            self.note(f"It stops in line {unended[0]}, which has no line end, so it may be cut short.")
        if parser.last_change is None:
            raise CaptureError(f"{path}: the VCD is cut short or empty: it has no value change")
        marks_end = parser.time > parser.last_change
        timeline = Timeline(
            self._times,
            parser.time,
            marks_end,
            header.tick,
            _printing(header, parser.time),
            header.stated_rate,
        )
        self._grid = set_timebase(self, timeline, wanted_rate)

    def _describe(self, header: Header) -> None:
        self.channels = tuple(header.names())
        self.aliases = {
            index: [scope + name for scope, name in paths]
            for index, paths in enumerate(header.paths.values())
        }
        self.details = {
            **({"timescale": duration_text(header.tick)} if header.tick else {}),
            **({"written by": header.texts["version"]} if header.texts.get("version") else {}),
            **({"date": header.texts["date"]} if header.texts.get("date") else {}),
            **({"left out": counted(header.skipped, "real or string variable")} if header.skipped else {}),
        }

    def _times(self) -> Iterator[Samples]:
        return (times for (times,) in self._spool.read(1))

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        return publish(self, settle(self._changes(channels)))

    def _changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        level, start = self._first_levels(channels), 0
        for arrays in self._spool:
            values = Values(*arrays)
            edges = [self._edges(values, index, level >> bit & 1) for bit, index in enumerate(channels)]
            ticks, levels = merge(level, edges, start)
            level, start = int(levels[-1]), int(values.times[-1])
            self._note_undefined()
            end = min(self._grid.sample(start), self.length - 1)
            yield Changes(self._grid.samples(ticks), levels, end)
        yield Changes(ticks[:0], levels[:0], self.length)

    def _note_undefined(self) -> None:
        if self._undefined:
            first = [self.channels[index] for index in islice(self._undefined, _NAMED)]
            self.note(
                f"x and z on {', '.join(first)}{' and others' if len(self._undefined) > _NAMED else ''} are "
                "read as the level before them or, at the start, as the first level after them.",
                replacing="x and z on",
            )

    def _edges(self, values: Values, channel: int, level: int) -> Samples:
        ticks, levels = values.bit(*self._bits[channel])
        if not len(ticks):
            return ticks
        if levels.max() == UNKNOWN:
            self._undefined[channel] = None
            ticks, levels = ticks[levels != UNKNOWN], levels[levels != UNKNOWN]
        edges: Samples = ticks[levels != np.concatenate((np.array([level], np.uint8), levels))[:-1]]
        return edges

    def _first_levels(self, channels: Sequence[int]) -> int:
        """Each channel's first 0 or 1, as a bit. One that never has either is low."""
        first, waiting = 0, dict(enumerate(channels))
        for arrays in self._spool:
            for bit, index in list(waiting.items()):
                _, levels = Values(*arrays).bit(*self._bits[index])
                if len(known := levels[levels != UNKNOWN]):
                    first |= int(known[0]) << bit
                    del waiting[bit]
            if not waiting:
                break
        self._undefined |= dict.fromkeys(waiting.values())
        return first


def _printing(header: Header, last: int) -> Printing | None:
    """An analyzer's times are rounded to the timescale. A simulator's are exact."""
    if header.tick is None or not header.names_analyzer:
        return None
    return Printing(
        len(str(header.tick.denominator - 1)) if header.tick < 1 else 0, float(last * header.tick), True
    )
