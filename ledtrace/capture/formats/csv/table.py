"""Finding the table at the top of a CSV: its separator, and its comments, headings and first rows."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path

from ledtrace.capture import limits
from ledtrace.capture.formats.common.format import NotACaptureError
from ledtrace.capture.formats.common.text import decode_header, line_error
from ledtrace.capture.units import SECONDS
from ledtrace.errors import CaptureError

LEVEL = re.compile(r"[01](?:[.,]0*)?(?:e[-+]?0+)?|x", re.IGNORECASE)
_VALUE = re.compile(
    r"x|[-+\N{MINUS SIGN}]?[.,]?[0-9][0-9.,]*(?:e[-+]?[0-9]+)?"
    r"|(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]?)?[0-9]{1,2}:[0-9]{2}:[0-9]{2}[-+0-9.,:Z]*",
    re.IGNORECASE,
)
_SEPARATORS = "\t;,| "
_PREVIEW = 1100
"""Rows that show what the columns hold: enough for whole times to pass 1,000."""
_TIME_NAME = re.compile(r"time(?: ?stamp)?|samples?(?: (?:number|index))?")
_TIME_UNIT = re.compile(r".*[\[(] ?(\S+?) ?[\])]|(?:time|t)[ _/]+(?:in )?(\S+)|(\w*seconds)")
_TIME_HEADING = re.compile(rb'[ \t"]*time ?[\[(]s[\])]', re.IGNORECASE)
_ANY_TIME = re.compile(rb'[ \t"]*time ?[\[(,;\t]', re.IGNORECASE)
_PREFIXES = {"": "", "milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f"}
_UNITS = {
    **SECONDS,
    **{
        prefix + word: SECONDS[f"{letter}s"]
        for prefix, letter in _PREFIXES.items()
        for word in ("sec", "seconds")
    },
}
_NAMES = re.compile(r"channels\W+[0-9]+/[0-9]+\W:(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    separator: str
    comments: str
    stated_names: list[str]
    """From sigrok's comment `; Channels (2/8): A, B`."""
    headings: list[str]
    first_line: int
    rows: list[list[str]]
    """The first few."""
    width: int
    """The most cells in one of them, with empty ones."""


def find_table(path: Path, top: bytes, notes: list[str]) -> Table:
    """`top` is the file's first lines."""
    raw = top.split(b"\n", limits.TITLE_LINES + _PREVIEW)[:-1]
    start, separator = _first_row(path, top.split(b"\n")[:-1])
    if start >= limits.TITLE_LINES:
        figure = f"{start:,} lines are above its first row"
        raise CaptureError(f"{path}: {limits.past(figure, f'{limits.TITLE_LINES:,}', 'Delete them.')}")
    lines = decode_header(b"\n".join(raw[: start + 1]), notes).split("\n")
    lines += [line.decode("utf-8", "replace") for line in raw[start + 1 : start + _PREVIEW]]
    cells = [_cells(line, separator) for line in lines]
    if len(cells[start]) > limits.COLUMNS + 1:
        raise line_error(path, start + 1, limits.too_many_channels(len(cells[start]) - 1))
    stated = _stated_names(cells[:start])
    filled = [n for n, line in enumerate(lines) if cells[n] and not _is_remark(line, cells[n])]
    start = _true_start(cells, filled, start, stated)
    body = [number for number in filled if number >= start and not is_comment(lines[number])]
    if not body:
        raise _no_rows(path, raw)
    headings = _headings([cells[number] for number in filled if number < start], len(cells[body[0]]))
    width = max(lines[number].count(separator) for number in body) + 1
    rows = [cells[number] for number in body]
    comments = "\n".join(line for number, line in enumerate(lines[:start]) if cells[number] != headings)
    return Table(separator, unicodedata.normalize("NFKC", comments), stated, headings, start + 1, rows, width)


def is_comment(line: str) -> bool:
    """Among the rows. A spreadsheet's #VALUE! is a fault, not a comment."""
    return re.match(r'[ \t"]*(?:#(?![A-Z/0]+[!?]|N/A|#)|;[ \t]*[^\W\dxX])', line) is not None


def time_unit(heading: str) -> Fraction | None:
    """The seconds in the unit of `Time [ms]`, `time_us` or `nanoseconds`."""
    match = _TIME_UNIT.fullmatch(heading[:80].lower())
    return _UNITS.get(match[match.lastindex or 0]) if match else None


def is_time(heading: str) -> bool:
    return bool(time_unit(heading) or _TIME_NAME.fullmatch(heading.lower()))


def _cells(line: str, separator: str) -> list[str]:
    """Stripped, and without empty ones at the end."""
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _true_start(cells: Sequence[list[str]], filled: Sequence[int], start: int, stated: list[str]) -> int:
    """The first line of values may come after damaged rows, or be headings that are numbers."""
    for number in reversed([number for number in filled if number < start]):
        if cells[number] == stated or not _is_damaged_row(cells[number]):
            break
        start = number  # parsing it says what is wrong
    counting = [str(number) for number in range(max(len(cells[start]), 3))]
    return start + 1 if cells[start] in (stated, counting) else start


def _first_row(path: Path, raw: Sequence[bytes]) -> tuple[int, str]:
    """The index of the first line of values, and what separates them."""
    # A title may look like values, but rows are below the usual heading.
    heading = next((number for number, line in enumerate(raw[:20]) if _TIME_HEADING.match(line)), 0)
    for number, line in enumerate(line[:20_000].decode("utf-8", "replace") for line in raw):
        if number < heading or not re.match(r"""[\s",;|]*[-+\N{MINUS SIGN}]?[.,]?[0-9xX]""", line):
            continue
        headed = bool(number and _ANY_TIME.match(raw[number - 1]))
        for separator in filter(line.__contains__, _SEPARATORS):
            if _is_row(
                [cell for cell in _cells(line, separator) if cell][: limits.COLUMNS], separator, headed
            ):
                return number, separator
        if line.strip(' \t",;') in ("0", "1"):
            return number, next(filter(line.__contains__, ";\t"), ",")
    raise _no_rows(path, raw)


def _is_row(cells: Sequence[str], separator: str, headed: bool) -> bool:
    """Values, perhaps with remarks after the levels or, just below a time's heading, before them."""
    if len(cells) < 2 or not _VALUE.fullmatch(cells[0]):
        return False
    return all(map(_VALUE.fullmatch, cells)) or (
        separator != " " and any(map(LEVEL.fullmatch, cells[1 : None if headed else 2]))
    )


def _no_rows(path: Path, raw: Sequence[bytes]) -> CaptureError:
    for number, line in enumerate(raw, 1):
        if re.match(rb'(?i)[ \t"]*(?:time ?[\[(,;\t]|logic\b|; ?csv)', line):
            cause = "no row of a time and levels (0 or 1) follows: the file is cut short, or is not raw data"
            return line_error(path, number, cause)
    return NotACaptureError(path)


def _headings(above: Sequence[list[str]], width: int) -> list[str]:
    """The line above the rows, or above a line of units. Nothing if that is only a title."""
    if not above:
        return []
    units = [cell.strip("[]()-").lower() for cell in above[-1]]
    if len(above) > 1 and all(unit in _UNITS or not unit for unit in units):
        pairs = zip_longest(above[-2], units, fillvalue="")
        return [f"{name} [{unit}]" if unit and name.lower() == "time" else name for name, unit in pairs]
    return above[-1] if len(above[-1]) >= width or any(map(is_time, above[-1])) else []


def _is_remark(line: str, cells: Sequence[str]) -> bool:
    """Above the rows, where a line may also start with a channel called #OE."""
    return bool(re.match(r'[ \t"]*(?:; |# |;\w+ |sep=|META )', line)) and not any(map(is_time, cells))


def _is_damaged_row(cells: Sequence[str]) -> bool:
    levels = all(LEVEL.fullmatch(cell) for cell in cells[1:])
    return len(cells) > 1 and not any(map(is_time, cells)) and (levels or bool(_VALUE.fullmatch(cells[0])))


def _stated_names(above: Sequence[list[str]]) -> list[str]:
    """A spreadsheet may have spread the comment over cells."""
    for cells in above:
        if names := _NAMES.search(", ".join(cells)):
            return [name.strip() for name in names[1].split(",")]
    return []
