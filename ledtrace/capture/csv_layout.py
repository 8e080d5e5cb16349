"""What the top of a CSV says: its separator, its columns, and the rate and length in its comments."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ledtrace.capture import limits
from ledtrace.capture.names import listed
from ledtrace.capture.opening import FORMATS
from ledtrace.capture.text import decode_header, line_error
from ledtrace.capture.units import SECONDS, parse_rate
from ledtrace.errors import CaptureError

LEVEL = re.compile(r"([01])(?:[.,]0*)?|x", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(?:[0-9][0-9.,]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_STAMP = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]?)?[0-9]{1,2}:[0-9]{2}:[0-9]{2}\S*", re.IGNORECASE)
_SEPARATORS = "\t;,| "
_TOP_LINES = 2000
_PREVIEW = 200
_UNIT_WORDS = {
    f"{prefix}seconds": SECONDS[f"{symbol}s"]
    for prefix, symbol in (
        ("", ""),
        ("milli", "m"),
        ("micro", "u"),
        ("nano", "n"),
        ("pico", "p"),
        ("femto", "f"),
    )
}
_TIME_NAME = re.compile(r"time(?: ?stamp)?|samples?(?: (?:number|index))?")
_TIME_UNIT = re.compile(r".*[\[(] ?(\S+?) ?[\])]|(?:time|t)[ _/]+(?:in )?(\S+)|(\w+seconds|seconds)")
_RATE = re.compile(r"sample ?rate\W{1,4}([0-9][0-9.,]* ?[a-z/]*)", re.IGNORECASE)
_COUNT = re.compile(r"sample count\W{1,4}([0-9]{1,18})(?:[.,]([0-9]{1,9}))? ?([kmg]?)", re.IGNORECASE)
_NAMES = re.compile(r"channels \([0-9]+/[0-9]+\):(.*)", re.IGNORECASE)


@dataclass
class Layout:
    separator: str
    first_line: int
    """Of the rows of data."""
    width: int
    """Cells in a row, without empty ones at its end."""
    format: str = "CSV"
    time_column: int | None = None
    unit: Fraction | None = None
    """Seconds in the time column's unit, if its heading gives one."""
    counts_samples: bool = False
    """The time column holds sample numbers."""
    channels: dict[int, str] = field(default_factory=dict)
    """Names by column."""
    rate: int | None = None
    lengths: Sequence[int] = ()
    """What the stated number of samples may mean, the likeliest first."""
    notes: list[str] = field(default_factory=list)


def read_layout(path: Path, top: bytes) -> Layout:
    """Work out the layout from the file's first lines."""
    notes: list[str] = []
    raw = top.split(b"\n", _TOP_LINES + _PREVIEW)[:-1]
    found = _first_row([line.decode("utf-8", "replace") for line in raw[:_TOP_LINES]])
    if found is None:
        raise _no_rows(path, top)
    start, separator = found
    lines = decode_header(b"\n".join(raw[: start + 1]), notes).split("\n")
    lines += [line.decode("utf-8", "replace") for line in raw[start + 1 : start + _PREVIEW]]
    if lines[start].count(separator) > limits.COLUMNS * (8 if separator == " " else 1):
        raise line_error(path, start + 1, f"more than the limit of {limits.COLUMNS:,} channels")
    table = [_cells(line, separator) for line in lines]
    stated = _stated_names(table[:start])
    if table[start] == stated or (
        len(table[start]) > 2 and table[start] == list(map(str, range(len(table[start]))))
    ):
        start += 1  # the channels' names are numbers
    heading = _heading(table[:start], lines, separator)
    if (
        heading is not None
        and _is_damaged_row(table[heading])
        and _heading(table[:heading], lines, separator) is not None
    ):
        start, heading = heading, _heading(table[:heading], lines, separator)
    rows = [
        row for line, row in zip(lines[start:], table[start:], strict=True) if row and not is_comment(line)
    ]
    if not rows:
        raise _no_rows(path, top)
    titles = table[heading] if heading is not None else []
    if len(titles) < len(rows[0]) and not any(map(_is_time, titles)):
        titles = []  # a title, and no headings
    layout = Layout(separator, start + 1, max(len(titles), len(rows[0])), notes=notes)
    comments = "\n".join(line for number, line in enumerate(lines[:start]) if number != heading or not titles)
    _read_comments(layout, comments)
    _read_columns(path, layout, titles, stated, rows)
    layout.format = _format(comments, lines[heading] if heading is not None else "", titles)
    return layout


def is_comment(line: str) -> bool:
    return re.match(r'[ \t"]*(?:#|;[ \t]*[^\W\dxX])', line) is not None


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


def _is_value(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (LEVEL, _NUMBER, _STAMP))


def _first_row(lines: Sequence[str]) -> tuple[int, str] | None:
    """The index of the first line of values, and what separates them."""
    for number, line in enumerate(lines):
        if not re.match(r"""[\s",;|]*[-+\N{MINUS SIGN}.]?[0-9xX]""", line):
            continue
        for separator in _SEPARATORS:
            cells = [cell for cell in _cells(line[:20_000], separator) if cell]
            if separator in line and len(cells) > 1 and all(map(_is_value, cells[: limits.COLUMNS])):
                return number, separator
        if line.strip(' \t",;') in ("0", "1"):
            return number, next((separator for separator in ";\t" if separator in line), ",")
    return None


def _no_rows(path: Path, top: bytes) -> CaptureError:
    heading = re.search(rb'(?im)^[ \t"]*(?:time|logic|; ?csv)\b.*\n', top[: 1 << 16])
    if not heading:
        return CaptureError(f"{path}: it is not a capture. {FORMATS}.")
    line = top.count(b"\n", 0, heading.end()) + 1
    return line_error(
        path,
        line,
        "no row of a time and levels (0 or 1) follows the heading: the file is cut short, or is not an export of raw channels",
    )


def _heading(above: Sequence[list[str]], lines: Sequence[str], separator: str) -> int | None:
    """The last line that is neither empty nor a comment. A channel may be called #OE."""
    for number in reversed(range(len(above))):
        commented = re.match(r'[ \t"]*(?:; |# |;\w+ |sep=)', lines[number]) and not any(
            map(_is_time, above[number])
        )
        if above[number] and not commented:
            return number
    return None


def _is_damaged_row(cells: Sequence[str]) -> bool:
    return len(cells) > 0 and 2 * sum(map(_is_value, cells)) >= len(cells) and not any(map(_is_time, cells))


def _stated_names(above: Sequence[list[str]]) -> list[str]:
    """sigrok's `; Channels (2/8): A, B`, which a spreadsheet may have spread over cells."""
    for cells in above:
        if names := _NAMES.search(", ".join(cells)):
            return [name.strip() for name in names[1].split(",")]
    return []


def _read_comments(layout: Layout, comments: str) -> None:
    if rate := _RATE.search(comments):
        hertz = parse_rate(rate[1].rstrip(", ").replace(",", "."))
        layout.rate = hertz if hertz and hertz < limits.SAMPLES else None
    if count := _COUNT.search(comments):
        whole, rest, factor = int(count[1]), count[2] or "0", 1000 ** " kmg".index(count[3].lower() or " ")
        # DSView writes 2,000,896 as `2.896 M`: the remainder, without its leading zeros.
        as_dsview, as_decimal = whole * factor + int(rest), int(Fraction(f"{whole}.{rest}") * factor)
        layout.lengths = (as_dsview, as_decimal) if as_dsview % 64 == 0 else (as_decimal,)


def _unit(title: str) -> Fraction | None:
    match = _TIME_UNIT.fullmatch(title[:80].lower())
    word = match[match.lastindex or 0] if match else ""
    return SECONDS.get(word) or _UNIT_WORDS.get(word) or (SECONDS["s"] if word == "sec" else None)


def _is_time(title: str) -> bool:
    return bool(_unit(title) or _TIME_NAME.fullmatch(title.lower()))


def _read_columns(
    path: Path, layout: Layout, titles: list[str], stated: list[str], rows: list[list[str]]
) -> None:
    titles = titles + [""] * (layout.width - len(titles))
    columns = [
        [row[index] for row in rows if index < len(row) and row[index]] for index in range(layout.width)
    ]
    used = [index for index in range(layout.width) if titles[index] or columns[index]]
    timed = [
        index
        for index in used
        if _is_time(titles[index]) and (index == used[0] or _is_analog(columns[index]))
    ]
    if len(timed) > 1 and titles[timed[0]] == titles[timed[1]]:
        raise CaptureError(f"{path}: it has a time column for each channel. Export it with one for all.")
    if timed:
        layout.time_column = next((index for index in timed if _unit(titles[index])), timed[0])
        layout.unit = _unit(titles[layout.time_column])
        layout.counts_samples = titles[layout.time_column].lower().startswith("sample") and not layout.unit
    elif len(used) > len(stated) and _is_analog(columns[used[0]]) and len(used) > 1:
        layout.time_column = used[0]
    used = [index for index in used if index != layout.time_column]

    has_units = "logic" in (title.lower() for title in titles) and (
        stated or len({titles[i].lower() for i in used}) < len(used) or len(used) == 1
    )
    if has_units and titles[used[-1]].lower() == "trigger":
        used.pop()
    names = [titles[index] for index in used]
    if has_units or not any(names):
        names = stated if len(stated) == len(used) else [""] * len(used)
    analog = []
    for number, (index, name) in enumerate(zip(used, names, strict=True)):
        if titles[index].lower() != "logic" if has_units else _is_analog(columns[index]):
            analog.append(name or f"column {index + 1}")
        else:
            layout.channels[index] = name or f"D{number}"
    if not layout.channels:
        raise CaptureError(
            f"{path}: no column holds levels (0 or 1): it has only analog channels, or is not a capture. "
            "Export a column for each logic channel."
        )
    if analog:
        layout.notes.append(f"Left out, as not levels (0 or 1): {listed(analog)}.")


def _is_analog(cells: Sequence[str]) -> bool:
    """A few wrong cells do not make a column analog: they are errors, to be reported by line."""
    others = [cell for cell in cells if not LEVEL.fullmatch(cell)]
    fractions = sum(bool(re.search("[.,:]", cell)) for cell in others)
    return 2 * len(others) > len(cells) or fractions > 1 or (fractions == 1 and len(cells) <= 2)


def _format(comments: str, heading: str, titles: Sequence[str]) -> str:
    first = titles[0].lower() if titles else ""
    if re.search("DSView|libsigrok4DSL", comments, re.IGNORECASE):
        return "DSView CSV"
    if "libsigrok" in comments.lower() or "logic" in heading.lower().split(","):
        return "sigrok CSV"
    return {"time [s]": "Saleae Logic 2 CSV", "time[s]": "Saleae Logic 1 CSV"}.get(first, "CSV")
