"""The CSV exports of Saleae Logic 1 and 2, sigrok and DSView, also after a spreadsheet or an editor."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.csv_layout import SIGROK, Layout, read_layout
from ledtrace.capture.csv_rows import RowParser
from ledtrace.capture.inference import Printing
from ledtrace.capture.model import Capture, Progress
from ledtrace.capture.table import States, TableCapture
from ledtrace.capture.text import UNKNOWN, read_lines
from ledtrace.capture.timebase import Timeline
from ledtrace.capture.units import counted
from ledtrace.errors import CaptureError


def open_csv(path: Path, wanted_rate: int | None, on_progress: Progress | None) -> Capture:
    blocks = read_lines(path, on_progress)
    _, top = next(blocks)
    reader = _Reader(path, read_layout(path, top))
    skipped = reader.layout.first_line - 1
    for line, block in chain([(skipped + 1, top.split(b"\n", skipped)[-1])], blocks):
        reader.add(line, block)
    return reader.finish(wanted_rate)


class _Reader:
    def __init__(self, path: Path, layout: Layout) -> None:
        self.layout = layout
        self._parser = RowParser(path, layout)
        self._capture = TableCapture(path, layout.format, list(layout.channels.values()))
        self._capture.notes += layout.notes
        self._rows = 0
        self._repeats = 0
        """Rows that change nothing."""
        self._ties = 0
        """Rows that change something at the time of the row before."""
        self._tail: States = np.empty((len(layout.channels), 0), np.uint8)
        """The last two rows."""

    def add(self, line: int, block: bytes) -> None:
        before = self._parser.last if self._rows else -1
        rows = self._parser.parse(line, block)
        if rows is None:
            return
        times, states = rows
        joined = np.hstack((self._tail[:, -1:] if self._rows else states[:, :1] + 1, states))
        changed = (joined[:, 1:] != joined[:, :-1]).any(axis=0)
        self._tail = joined[:, -2:].copy()
        self._repeats += len(changed) - int(np.count_nonzero(changed))
        if self.layout.time_column is None or self._lost_its_times():
            changed[0] = True
            self._capture.add(self._rows + np.flatnonzero(changed), np.ascontiguousarray(states[:, changed]))
        else:
            self._ties += int(np.count_nonzero(changed & (np.diff(times, prepend=before) == 0)))
            self._capture.add(times, states)
        self._rows += len(changed)

    def _lost_its_times(self) -> bool:
        """Without a rate, sigrok writes 0 as each row's time."""
        return self.layout.counts_samples and self._parser.last == 0

    def finish(self, wanted_rate: int | None) -> Capture:
        capture, layout = self._capture, self.layout
        if not self._rows:
            raise CaptureError(f"{capture.path}: it has no rows of data")
        if layout.time_column is None or self._lost_its_times():
            capture.finish(Timeline(capture.times, self._rows, True, None, None, layout.rate), None)
            return capture
        timeline = self._timeline(wanted_rate)
        capture.finish(timeline, wanted_rate if timeline.tick else None)
        self._extend_to_stated_length()
        if self._ties:
            capture.note(
                f"{counted(self._ties, 'row')} with the time of the row before replaced that row. "
                "If a spreadsheet rounded the times, pulses are lost: use the original export."
            )
        return capture

    def _timeline(self, wanted_rate: int | None) -> Timeline:
        capture, layout, parser = self._capture, self.layout, self._parser
        unit = Fraction(1) if parser.dated else layout.unit
        whole = parser.decimals == {0}
        if unit and layout.format != SIGROK:
            capture.details = {"start": parser.first_text if parser.dated else f"{parser.first * unit:.9f} s"}
        # Logic 2 ends with a row that changes nothing, or has no data. sigrok's last row is a sample.
        before, last = self._tail.T
        marks_end = self._repeats <= 1 and layout.format != SIGROK
        marks_end &= bool(((last == before) | (last == UNKNOWN)).all()) and self._rows > 1
        timeline = Timeline(capture.times, parser.last, marks_end, None, None, layout.rate)
        rate = layout.rate or wanted_rate
        if layout.counts_samples:
            return timeline
        if whole and rate and (period := self._sigrok_period(rate, unit)):
            return replace(timeline, tick=Fraction(1, period * rate), stated_rate=rate, marks_end=False)
        unit = unit or self._unnamed_unit(whole, wanted_rate)
        if unit is None:
            return timeline
        places = round(-math.log10(unit))
        digits = next(iter(parser.decimals)) if len(parser.decimals) == 1 else None
        largest = parser.last + (
            0 if parser.dated or (digits is not None and digits <= 9) else abs(parser.first)
        )
        printing = Printing(
            None if digits is None else digits + places, largest * float(unit), parser.first == 0
        )
        return replace(timeline, tick=unit, printing=printing)

    def _sigrok_period(self, rate: int, unit: Fraction | None) -> int | None:
        """libsigrok 0.5 counts from one period, in periods cut to whole units: 41 ns at 24 MHz."""
        first = int(self._parser.first)
        units = [unit] if unit else [Fraction(1, 1000**power) for power in range(6)]
        if first <= 0 or first not in (1 // (unit * rate) for unit in units):
            return None
        return None if any((block % first).any() for block in self._capture.times()) else first

    def _unnamed_unit(self, whole: bool, wanted_rate: int | None) -> Fraction | None:
        """The unit of a time column whose heading has none. None for sample numbers."""
        capture, rate = self._capture, self.layout.rate
        if not whole:
            capture.note("The time column has no unit, and is read as seconds.")
            return Fraction(1)
        if rate and self.layout.format == SIGROK:
            return next(Fraction(1, 1000**power) for power in range(8) if 1000**power >= rate)
        if rate or wanted_rate:
            capture.note("The time column has no unit, and is read as sample numbers.")
            return None
        raise CaptureError(
            f"{capture.path}: line {self.layout.first_line}: the time column is ambiguous: whole numbers "
            "with no unit. Give --samplerate if they count samples, or head the column as in `Time [ns]`."
        )

    def _extend_to_stated_length(self) -> None:
        """DSView lists no row for the end."""
        capture, stated = self._capture, self.layout.rate
        if stated and capture.samplerate:
            lengths = (count * capture.samplerate // stated for count in self.layout.lengths)
            fitting = (length for length in lengths if capture.length <= length < limits.SAMPLES)
            capture.length = next(fitting, capture.length)
