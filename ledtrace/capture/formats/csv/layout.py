"""What a CSV's columns and comments mean."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ledtrace.capture import limits
from ledtrace.capture.formats.common.text import line_error
from ledtrace.capture.formats.csv.grouping import grouping_mark
from ledtrace.capture.formats.csv.table import LEVEL, Table, find_table, is_time, time_unit
from ledtrace.capture.names import listed
from ledtrace.capture.units import parse_rate
from ledtrace.errors import CaptureError

SIGROK = "sigrok CSV"
DSVIEW = "DSView CSV"
WAVEFORMS = "Digilent WaveForms CSV"
KINGST = "KingstVIS CSV"
LOGIC_1 = "Saleae Logic 1 CSV"
_SALEAE = {"time [s]": "Saleae Logic 2 CSV", "time[s]": LOGIC_1}
_RATE = re.compile(r"sample ?rate\W{1,4}([0-9][0-9.,]*(?:e[-+]?[0-9]+)? ?[a-z/]*)", re.IGNORECASE)
_COUNT = re.compile(r"sample count\W{1,4}([0-9]{1,18})(?:[.,]([0-9]{1,9}))? ?([kmg]?)", re.IGNORECASE)

_Columns = dict[int, tuple[str, list[str]]]
"""The heading and first cells of each column that has either."""


@dataclass(frozen=True)
class Layout:
    format: str
    separator: str
    first_line: int
    """Of the rows of data."""
    width: int
    """Cells in a row, without empty ones at its end."""
    time_column: int | None
    unit: Fraction | None
    """Seconds in the time column's unit, if its heading gives one."""
    counts_samples: bool
    """The time column holds sample numbers."""
    grouping: str | None
    """What groups the times' digits."""
    channels: dict[int, str]
    """Names by column."""
    rate: int | None
    lengths: Sequence[int]
    """What the stated number of samples may mean, the likeliest first."""
    notes: list[str]


def read_layout(path: Path, top: bytes, buses: Collection[int]) -> Layout:
    """`top` is the file's first lines. `buses` are columns that later rows show to hold no levels."""
    notes: list[str] = []
    table = find_table(path, top, notes)
    width = len(table.headings) or len(table.rows[0])
    columns: _Columns = {}
    for index, heading in enumerate(table.headings or [""] * width):
        cells = [row[index] for row in table.rows if index < len(row) and row[index]]
        if cells or (heading and index < table.width):
            columns[index] = heading, cells
    time_column = _time_column(path, columns, table)
    time_heading, times = ("", []) if time_column is None else columns.pop(time_column)
    time_heading = time_heading.lower()
    format, unit = _format(table, time_heading, times), time_unit(time_heading)
    counts_samples = time_heading.startswith("sample") and not unit
    if format == WAVEFORMS:
        # A wire is always known, so a column with an X is a bus before its first word.
        buses = {*buses, *(index for index, (_, cells) in columns.items() if "X" in cells)}
    channels = _channels(path, columns, table, buses, notes)
    if width > table.width:
        cause = f"the rows have {table.width} cells under {width} headings"
        advice = f"they are cut short, or a name with {table.separator!r} needs quotes"
        raise line_error(path, table.first_line, f"{cause}: {advice}")
    return Layout(
        format=format,
        separator=table.separator,
        first_line=table.first_line,
        width=width,
        time_column=time_column,
        unit=unit or (Fraction(1) if format == WAVEFORMS else None),
        counts_samples=counts_samples,
        grouping=grouping_mark(path, times, table.separator, counts_samples or format == SIGROK, unit == 1),
        channels=channels,
        rate=_rate(table.comments),
        lengths=_lengths(table.comments),
        notes=notes,
    )


def _time_column(path: Path, columns: _Columns, table: Table) -> int | None:
    first = min(columns)
    headed = [
        i for i, (heading, cells) in columns.items() if is_time(heading) and (i == first or _is_analog(cells))
    ]
    if len({columns[index][0] for index in headed}) < len(headed):
        raise CaptureError(f"{path}: it has a time column for each channel. Export it with one for all.")
    if headed:
        return next((index for index in headed if time_unit(columns[index][0])), headed[0])
    return first if len(columns) > max(len(table.stated_names), 1) and _is_analog(columns[first][1]) else None


def _channels(
    path: Path, columns: _Columns, table: Table, buses: Collection[int], notes: list[str]
) -> dict[int, str]:
    names = [heading for heading, _ in columns.values()]
    logic = [not _is_analog(cells) and (bool(cells) or len(table.rows) < 3) for _, cells in columns.values()]
    by_units = _has_units(table)
    if by_units:
        logic = [name.lower() == "logic" for name in names]
    if names[-1:] == ["Trigger"] and (by_units or len(names) == len(table.stated_names) + 1 > 1):
        logic.pop()
    if by_units or not any(names):
        names = table.stated_names
        if len(logic) > len(names) == sum(logic):
            unused = iter(names)
            names = [next(unused) if is_logic else "" for is_logic in logic]
        if len(names) != len(logic):
            notes.append(
                "The file gives no name for each column, so the channels are called D0, D1 and so on."
            )
            names = [""] * len(logic)
    channels, left_out = {}, []
    for number, (index, name, is_logic) in enumerate(zip(columns, names, logic, strict=False)):
        if is_logic and index not in buses:
            channels[index] = name or f"D{number}"
        else:
            left_out.append(name or f"column {index + 1}")
    if not channels:
        raise CaptureError(
            f"{path}: no column holds levels (0 or 1): it has only analog channels, as an oscilloscope's "
            "file does, or is not a capture. Export a column for each logic channel."
        )
    if left_out:
        notes.append(f"Left out, as not levels (0 or 1): {listed(left_out)}.")
    return channels


def _has_units(table: Table) -> bool:
    """By default sigrok heads each column with its unit, which for a logic channel is `logic`."""
    headings = [heading.lower() for heading in table.headings if heading and not is_time(heading)]
    if table.stated_names:
        return "logic" in headings and "logic" not in table.stated_names
    return headings.count("logic") > 1 or headings == ["logic"]


def _is_analog(cells: Sequence[str]) -> bool:
    """A few wrong cells do not make a column analog: they are errors, to be reported by line."""
    others = [cell for cell in cells if not LEVEL.fullmatch(cell)]
    fractions = sum(bool(re.search("[.,:]", cell)) for cell in others)
    return 2 * len(others) > len(cells) or fractions > 1 or (fractions == 1 and len(cells) <= 2)


def _format(table: Table, time_heading: str, times: Sequence[str]) -> str:
    if re.search("DSView|libsigrok4DSL", table.comments, re.IGNORECASE):
        return DSVIEW
    if "libsigrok" in table.comments.lower() or _has_units(table):
        return SIGROK
    if "digilent waveforms" in table.comments.lower():
        return WAVEFORMS
    # The two have the same headings, but Logic 1 writes 15 decimals, and Kingst those that the rate needs.
    decimals = {len(time) - max(time.find("."), time.find(",")) - 1 for time in times}
    if time_heading == "time[s]" and len(decimals) == 1 and 3 < min(decimals) < 15:
        return KINGST
    return _SALEAE.get(time_heading, "CSV")


def _rate(comments: str) -> int | None:
    stated = _RATE.search(comments)
    rate = parse_rate(stated[1].rstrip(", ").replace(",", ".")) if stated else None
    return rate if rate and rate < limits.SAMPLES else None


def _lengths(comments: str) -> list[int]:
    count = _COUNT.search(comments)
    if not count:
        return []
    whole, rest, factor = int(count[1]), count[2] or "0", 1000 ** " kmg".index(count[3].lower() or " ")
    # DSView counts in words of 64 samples, and writes 2,000,896 as `2.896 M`, without the zeros.
    as_dsview, as_decimal = whole * factor + int(rest), int(Fraction(f"{whole}.{rest}") * factor)
    return [as_dsview, as_decimal] if as_dsview % 64 == 0 else [as_decimal]
