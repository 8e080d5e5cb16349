"""A CSV's rows of data, parsed a block at a time with numpy."""

import re
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.formats.common.inference import Seconds
from ledtrace.capture.formats.common.table import States
from ledtrace.capture.formats.common.text import INVALID, Flags, Scanner, level_table, line_error, quoted
from ledtrace.capture.formats.csv.grouping import ungrouped
from ledtrace.capture.formats.csv.layout import Layout
from ledtrace.capture.formats.csv.table import LEVEL, is_comment
from ledtrace.capture.model import Samples
from ledtrace.capture.units import counted
from ledtrace.errors import CaptureError

_LEVELS = level_table(b"0", b"1", b"xX").tobytes()
_QUOTED_COMMA = re.compile(rb'"( *-?[0-9][-0-9T: ]*),([0-9]+(?:[eE][-+]?[0-9]+|Z|[-+][0-9:]+)? *)"')
_FLOAT = re.compile(rb"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_STAMP = re.compile(
    rb"(?:([0-9]{4}-[0-9]{2}-[0-9]{2})T?)?([0-9]{1,2}):([0-5][0-9]):([0-6][0-9])(\.[0-9]+)?"
    rb"(?:Z|([-+])([0-9]{2}):?([0-9]{2})?)?",
    re.IGNORECASE,
)
_POWERS = 10.0 ** np.arange(19)


class NoLevelError(CaptureError):
    def __init__(self, message: str, column: int) -> None:
        super().__init__(message)
        self.column = column


class Times(NamedTuple):
    """A block's time column. Each time is in two parts, so that a date keeps its nanoseconds."""

    whole: Samples
    fraction: Seconds
    decimals: set[int | None]
    """The fewest and the most; None for times with an exponent or a date."""
    first_text: str


class Rows(NamedTuple):
    lines: Samples
    times: Times | None
    states: States


class _Cells(NamedTuple):
    """Where a block's cells are."""

    scanner: Scanner
    bounds: Samples
    """By row, the separator after each cell."""
    lines: Samples
    stride: int = 0
    """If all rows are laid out alike: their length. `bounds` then has only the first."""

    def span(self, column: int) -> tuple[Samples, Samples]:
        """Each cell's start and end."""
        starts, ends = self._span(column)
        if self.stride:
            rows = np.arange(0, len(self.scanner.bytes), self.stride)
            return starts + rows, ends + rows
        return starts, ends.copy()

    def characters(self, column: int) -> NDArray[np.uint8] | None:
        """The cells, if each is one character."""
        starts, ends = self._span(column)
        if (ends - starts != 1).any():
            return None
        return (
            self.scanner.bytes[starts[0] :: self.stride] if self.stride else self.scanner.bytes.take(starts)
        )

    def _span(self, column: int) -> tuple[Samples, Samples]:
        before = self.bounds[:, column - 1] if column else np.concatenate(([-1], self.bounds[:-1, -1]))
        return before + 1, self.bounds[:, column]


class RowParser:
    """Keeps no state between blocks, so that threads can share it."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path = path
        self._layout = layout
        # Each separator becomes a comma, and so a decimal comma a point.
        separator = layout.separator.encode()
        self._plain = bytes.maketrans(b"," + separator, b".,") if separator != b"," else None

    def parse(self, line: int, block: bytes) -> Rows | None:
        text = self._plain_text(block)
        cells = self._split(text, line)
        states = self._states(cells) if cells else None
        if cells is None or states is None:
            cells = self._tidy(block, text, line)
            if cells is None:
                return None
            states = self._states(cells)
            assert states is not None
        column = self._layout.time_column
        return Rows(cells.lines, None if column is None else self._times(cells, column), states)

    def _plain_text(self, block: bytes) -> bytes:
        """The same lines with commas between cells, decimal points, and no quotes or spaces."""
        if not block.isascii():
            block = block.replace("\N{MINUS SIGN}".encode(), b"-").replace(
                "\N{NO-BREAK SPACE}".encode(), b" "
            )
        if self._layout.grouping:
            block = ungrouped(block, self._layout.grouping, self._layout.separator)
        if self._layout.separator == " ":
            block = re.sub(rb"(?m)^ +|(?<= ) +", b"", block)
        if b'"' in block and not self._plain:
            block = _QUOTED_COMMA.sub(rb"\1.\2", block)
        unwanted = b'" \t'.replace(self._layout.separator.encode(), b"")
        if self._plain or any(character in block for character in unwanted):
            return block.translate(self._plain, unwanted)
        return block

    def _split(self, text: bytes, line: int) -> _Cells | None:
        """The cells, if every line has as many as it should."""
        scanner = Scanner(text)
        line_ends = scanner.bytes == ord("\n")
        separators = line_ends | (scanner.bytes == ord(","))
        rows, width, stride = int(np.count_nonzero(line_ends)), self._layout.width, text.find(b"\n") + 1
        if not rows or np.count_nonzero(separators) != rows * width:
            return None
        lines = np.arange(line, line + rows)
        alike = rows * stride == len(text) and np.array_equal(separators[stride:], separators[:-stride])
        if alike and line_ends[stride - 1 :: stride].all():
            return _Cells(scanner, np.flatnonzero(separators[:stride])[None], lines, stride)
        bounds = np.flatnonzero(separators).reshape(rows, width)
        return _Cells(scanner, bounds, lines) if line_ends[bounds[:, -1]].all() else None

    def _states(self, cells: _Cells) -> States | None:
        """The levels, if each is one valid character."""
        states = np.empty((len(self._layout.channels), len(cells.lines)), np.uint8)
        for row, column in zip(states, self._layout.channels, strict=True):
            characters = cells.characters(column)
            if characters is None:
                return None
            row[:] = np.frombuffer(characters.tobytes().translate(_LEVELS), np.uint8)
        return None if states.max() == INVALID else states

    def _tidy(self, block: bytes, text: bytes, first_line: int) -> _Cells | None:
        """Line by line: leave out empty rows and comments, and report the first fault."""
        rows, lines = [], []
        for line, (raw, plain) in enumerate(
            zip(block.split(b"\n"), text.split(b"\n"), strict=True), first_line
        ):
            row = plain.rstrip(b",")
            if not row.strip(b".") or (not row[:1].isdigit() and is_comment(raw.decode("latin-1"))):
                continue
            rows.append(row)
            lines.append(line)
        if not rows:
            return None
        cells = self._split(b"\n".join(rows) + b"\n", 0)
        if cells is None or self._states(cells) is None:
            cells = self._split(b"".join(map(self._tidy_row, rows, lines)), 0)
        return cells and cells._replace(lines=np.array(lines))

    def _tidy_row(self, row: bytes, line: int) -> bytes:
        cells, width = row.split(b","), self._layout.width
        if len(cells) > width or len(cells) <= max(*self._layout.channels, self._layout.time_column or 0):
            cause = "the row is cut short: it" if len(cells) < width else "the row"
            raise line_error(
                self._path, line, f"{cause} has {counted(len(cells), 'cell')}, and should have {width}"
            )
        for column, name in self._layout.channels.items():
            if not LEVEL.fullmatch(cells[column].decode("latin-1")):
                cause = f"{quoted(cells[column])} under {name} is not 0, 1 or X"
                if b"." in cells[column] and _FLOAT.fullmatch(cells[column]):
                    cause += ": the column is analog, and ledtrace reads logic channels"
                raise NoLevelError(str(line_error(self._path, line, cause)), column)
            cells[column] = cells[column][:1]
        return b",".join(cells + [b""] * (width - len(cells))) + b"\n"

    def _times(self, cells: _Cells, column: int) -> Times:
        scanner, (starts, ends) = cells.scanner, cells.span(column)
        whole, fraction, decimals, plain = _decimals(scanner, starts, ends)
        others = np.flatnonzero(~plain)
        for index, start, end in zip(
            others.tolist(), starts[others].tolist(), ends[others].tolist(), strict=True
        ):
            whole[index], fraction[index] = self._other_time(scanner.text[start:end], cells.lines, index)
        first = scanner.text[starts[0] : ends[0]].decode()
        places: set[int | None] = {None} if len(others) else {int(decimals.min()), int(decimals.max())}
        return Times(whole, fraction, places, first)

    def _other_time(self, cell: bytes, lines: Samples, index: int) -> tuple[int, float]:
        """A time with an exponent, many digits or a date, as a whole part and a fraction."""
        if _FLOAT.fullmatch(cell) and abs(number := float(cell)) < 1e18:
            return int(number), number - int(number)
        if stamp := _STAMP.fullmatch(cell):
            day, hours, minutes, seconds, fraction, sign, zone_hours, zone_minutes = stamp.groups(b"0")
            zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-1 if sign == b"-" else 1)
            if (days := _days(day)) is not None:
                return ((days * 24 + int(hours)) * 60 + int(minutes) - zone) * 60 + int(seconds), float(
                    fraction
                )
        raise line_error(self._path, lines[index], f"{quoted(cell)} is not a time")


@lru_cache(maxsize=4)
def _days(day: bytes) -> int | None:
    try:
        return 0 if day == b"0" else date.fromisoformat(day.decode()).toordinal()
    except ValueError:
        return None


def _decimals(scanner: Scanner, starts: Samples, ends: Samples) -> tuple[Samples, Seconds, Samples, Flags]:
    """Fields such as -1.25: the whole parts, fractions and decimals, and which fields are of that kind."""
    negative = scanner.bytes.take(starts) == ord("-")
    points = np.flatnonzero(scanner.bytes == ord("."))
    if len(points) != len(starts) or (points < starts).any() or (points >= ends).any():
        points = np.minimum(np.append(points, len(scanner.bytes))[np.searchsorted(points, starts)], ends)
    after = np.minimum(points + 1, ends)
    whole, whole_sound = scanner.integers(starts + negative, points)
    digits, digits_sound = scanner.integers(after, ends)
    decimals = ends - after
    fraction = digits / _POWERS.take(decimals, mode="clip")
    if negative.any():
        whole, fraction = np.where(negative, -whole, whole), np.where(negative, -fraction, fraction)
    return whole, fraction, decimals, whole_sound & digits_sound & (points - starts + decimals > negative)
