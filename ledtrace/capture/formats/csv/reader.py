"""A CSV's rows as a capture: what their times mean, and where it ends."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.formats.common.format import NotACaptureError
from ledtrace.capture.formats.common.inference import Printing, Seconds
from ledtrace.capture.formats.common.table import States, TableCapture
from ledtrace.capture.formats.common.text import UNKNOWN, line_error, read_lines
from ledtrace.capture.formats.common.threads import in_order
from ledtrace.capture.formats.common.timebase import Timeline
from ledtrace.capture.formats.csv.layout import (
    DSVIEW,
    KINGST,
    LOGIC_1,
    SIGROK,
    WAVEFORMS,
    Layout,
    read_layout,
)
from ledtrace.capture.formats.csv.rows import NoLevelError, RowParser, Rows, Times
from ledtrace.capture.formats.csv.sampled import lists_only_changes, rate_of_rows
from ledtrace.capture.model import Capture, Progress, Samples
from ledtrace.capture.units import counted
from ledtrace.errors import CaptureError

_LATE_BUSES = 16
"""Columns that may turn out to be buses after the first rows. Each starts the reading again."""
_SIGROK_SLACK = 1.001
"""Units by which a row's time may miss its sample."""
_WAVEFORMS_SLACK = 0.001
"""Likewise, in periods."""
_NO_END = {
    LOGIC_1: ("Logic 1 does not export", "repeat the last row with the time of the end"),
    KINGST: ("KingstVIS does not export", "open the .kvdat instead"),
    DSVIEW: ("Between cursors, DSView does not export", "open the .dsl instead"),
}


def open_csv(
    path: Path, wanted_rate: int | None, on_progress: Progress | None, buses: frozenset[int] = frozenset()
) -> Capture:
    blocks = read_lines(path, on_progress)
    _, top = next(blocks, (1, b""))
    if not top or (top.isspace() and path.stat().st_size < 1 << 16):
        raise NotACaptureError(path, "the file is empty")
    if b"\0" in top[:512]:
        raise NotACaptureError(path)
    layout = read_layout(path, top, buses)
    blocks = chain([(layout.first_line, top.split(b"\n", layout.first_line - 1)[-1])], blocks)
    parser, reader = RowParser(path, layout), _Reader(path, layout)
    try:
        for rows in in_order(partial(parser.parse, line, block) for line, block in blocks):
            if rows:
                reader.add(rows)
    except NoLevelError as error:
        if layout.format != WAVEFORMS or len(buses) >= _LATE_BUSES:
            raise
        return open_csv(path, wanted_rate, on_progress, buses | {error.column})
    return reader.finish(wanted_rate)


class _Clock:
    """Follows the time column from block to block, in the file's own unit."""

    def __init__(self, path: Path, first: Times) -> None:
        self._path = path
        self._whole, self._fraction = int(first.whole[0]), float(first.fraction[0])
        self.first = self._whole + self._fraction
        self.date = first.first_text if ":" in first.first_text else None
        self.last = 0.0
        self.last_step = 0.0
        self.whole = True
        self.decimals: set[int | None] = set()

    def advance(self, times: Times, lines: Samples) -> tuple[Seconds, Seconds]:
        """Each row's time from the first row, and from the row before."""
        since_first = (times.whole - self._whole) + (times.fraction - self._fraction)
        steps = np.diff(since_first, prepend=self.last if self.decimals else -1)
        if steps.min() < 0:
            raise line_error(
                self._path, lines[np.argmax(steps < 0)], "time runs backwards from the row above"
            )
        self.last, self.last_step = float(since_first[-1]), float(steps[-1])
        self.whole = self.whole and not times.fraction.any()
        self.decimals |= times.decimals
        return since_first, steps

    def printing(self, unit: Fraction) -> Printing:
        decimals = next(iter(self.decimals)) if len(self.decimals) == 1 else None
        digits = None if decimals is None else decimals + round(-math.log10(unit))
        # Times of many digits were floats before they were printed, with their start still in them.
        exact = self.date or (digits is not None and digits <= 9)
        largest = self.last + (0 if exact else abs(self.first))
        return Printing(digits, largest * float(unit), self.first == 0)


class _Reader:
    def __init__(self, path: Path, layout: Layout) -> None:
        self._layout = layout
        self._capture = TableCapture(path, layout.format, list(layout.channels.values()))
        self._capture.notes += layout.notes
        self._clock: _Clock | None = None
        self._rows = 0
        self._repeats = 0
        """Rows that change nothing."""
        self._ties = 0
        """Rows that change something at the time of the row before."""
        self._tail: States | None = None
        """The last two rows."""

    def add(self, rows: Rows) -> None:
        states = rows.states
        joined = np.hstack((states[:, :1] + 1 if self._tail is None else self._tail[:, -1:], states))
        changed = (joined[:, 1:] != joined[:, :-1]).any(axis=0)
        self._tail = joined[:, -2:].copy()
        self._repeats += len(changed) - int(np.count_nonzero(changed))
        if rows.times:
            self._clock = self._clock or _Clock(self._capture.path, rows.times)
            times, steps = self._clock.advance(rows.times, rows.lines)
        if self._timed():
            self._ties += int(np.count_nonzero(changed & (steps == 0)))
            self._capture.add(times, states)
        else:
            changed[0] = True
            kept = np.flatnonzero(changed)
            self._capture.add(self._rows + kept, states.take(kept, axis=1))
        self._rows += len(changed)

    def _timed(self) -> bool:
        """Otherwise each row is a sample. Without a rate, sigrok writes 0 as every row's time."""
        return self._clock is not None and not (self._layout.counts_samples and self._clock.last == 0)

    def finish(self, wanted_rate: int | None) -> Capture:
        capture = self._capture
        if not self._rows:
            raise CaptureError(f"{capture.path}: it has no rows of data")
        if not (self._clock and self._timed()):
            capture.finish(Timeline(capture.times, self._rows, True, None, None, self._layout.rate), None)
            return capture
        clock, format = self._clock, self._layout.format
        timeline = self._timeline(clock, wanted_rate)
        capture.finish(timeline, wanted_rate if timeline.tick else None)
        # DSView states the length of the whole capture, also of a part of it.
        if self._layout.lengths and (format != DSVIEW or clock.first == 0):
            if not self._lists_each_sample(clock):
                self._extend_to_stated_length()
        elif format in _NO_END and not self._repeats:
            who, remedy = _NO_END[format]
            capture.note(
                f"{who} the capture's end, so it ends with its last edge. "
                f"If the last command is missing, {remedy}."
            )
        if self._ties:
            capture.note(
                f"{counted(self._ties, 'row')} with the time of the row before replaced that row. "
                "If a spreadsheet rounded the times, pulses are lost: use the original export."
            )
        return capture

    def _timeline(self, clock: _Clock, wanted_rate: int | None) -> Timeline:
        layout = self._layout
        in_samples = Timeline(
            self._capture.times, clock.last, self._marks_end(clock), None, None, layout.rate
        )
        if layout.counts_samples:
            return in_samples
        unit = Fraction(1) if clock.date else layout.unit
        rate = layout.rate or wanted_rate
        if clock.whole and rate and (period := self._sigrok_period(int(clock.first), rate, unit)):
            return replace(in_samples, tick=Fraction(1, period * rate), stated_rate=rate, marks_end=False)
        unit = unit or self._unnamed_unit(clock, wanted_rate)
        if unit is None:
            return in_samples
        self._capture.details = {"start": clock.date or f"{clock.first * unit:.9f} s"}
        if rate := self._rate_of_rows(clock, unit):
            self._capture.number_rows()
            self._ties = 0
            return Timeline(self._capture.times, self._rows, True, Fraction(1, rate), None, rate)
        printing = replace(clock.printing(unit), each_sample=self._lists_each_sample(clock))
        if printing.digits is None and unit == 1 and not clock.date:
            printing = replace(printing, digits=self._spreadsheet_decimals(clock))
        return replace(in_samples, tick=unit, printing=printing)

    def _rate_of_rows(self, clock: _Clock, unit: Fraction) -> int | None:
        """WaveForms' rates need not be whole. libsigrok 0.6 rounds times down, some by a whole unit."""
        capture, layout = self._capture, self._layout
        if layout.format == WAVEFORMS:
            return rate_of_rows(capture, clock.last, unit, clock.last_step * _WAVEFORMS_SLACK, layout.rate)
        if layout.format != SIGROK or clock.first or not clock.whole:
            return None
        rate = rate_of_rows(capture, clock.last, unit, _SIGROK_SLACK, layout.rate)
        if rate and lists_only_changes(capture):
            raise CaptureError(
                f"{capture.path}: its times count rows, not samples, as libsigrok 0.6 writes them with "
                "only the changes (dedup), so the timing is lost. Save it as .sr or VCD, or with every "
                "sample and no time column."
            )
        return rate

    def _spreadsheet_decimals(self, clock: _Clock) -> int | None:
        """Excel saves ten digits, and so rounds the nanoseconds away from 10 s on."""
        figures = len(str(int(max(abs(clock.first), abs(clock.first + clock.last)))))
        if not 2 <= figures <= 4:
            return None
        rounded = 0
        for block in self._capture.times():
            ticks = np.abs(block + clock.first) * 10.0 ** (10 - figures)
            ticks = ticks[ticks >= 1e9]
            if (np.abs(ticks - np.rint(ticks)) > 1e-4).any():
                return None
            rounded += int(np.count_nonzero(np.rint(ticks) % 10))
        return 10 - figures if rounded >= 8 else None

    def _lists_each_sample(self, clock: _Clock) -> bool:
        evenly = math.isclose(clock.last_step * (self._rows - 1), clock.last, rel_tol=0.05)
        return evenly and self._repeats > 1

    def _marks_end(self, clock: _Clock) -> bool:
        """Logic 2 ends with a row that changes nothing, or has no data.

        sigrok's last row is a sample, as is that of any file with a row for each sample.
        """
        if self._layout.format == SIGROK or self._lists_each_sample(clock):
            return False
        if self._tail is None or not clock.last_step:
            return False
        before, last = self._tail.T
        return bool(((last == before) | (last == UNKNOWN)).all())

    def _sigrok_period(self, first: int, rate: int, unit: Fraction | None) -> int | None:
        """libsigrok 0.5 counts from one period, in periods cut to whole units: 41 ns at 24 MHz."""
        units = [unit] if unit else [Fraction(1, 1000**power) for power in range(6)]
        if first <= 0 or first not in (1 // (unit * rate) for unit in units):
            return None
        return None if any((block % first).any() for block in self._capture.times()) else first

    def _unnamed_unit(self, clock: _Clock, wanted_rate: int | None) -> Fraction | None:
        """The unit of a time column whose heading has none. None for sample numbers."""
        capture, rate = self._capture, self._layout.rate
        if not clock.whole:
            capture.note("The time column has no unit, and is read as seconds.")
            return Fraction(1)
        if rate and self._layout.format == SIGROK:
            return next(Fraction(1, 1000**power) for power in range(8) if 1000**power >= rate)
        if rate or wanted_rate:
            capture.note("The time column has no unit, and is read as sample numbers.")
            return None
        raise CaptureError(
            f"{capture.path}: line {self._layout.first_line}: the time column is ambiguous: whole numbers "
            "with no unit. Give --samplerate if they count samples, or head the column as in `Time [ns]`."
        )

    def _extend_to_stated_length(self) -> None:
        """DSView lists no row for the end."""
        capture, stated = self._capture, self._layout.rate
        if stated and capture.samplerate:
            lengths = (count * capture.samplerate // stated for count in self._layout.lengths)
            fitting = (length for length in lengths if capture.length <= length < limits.SAMPLES)
            capture.length = next(fitting, capture.length)
