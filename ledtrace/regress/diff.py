"""What differs between two recordings, and how it is shown."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from ledtrace.capture.expectations import Entry, Recording
from ledtrace.capture.units import time_decimals
from ledtrace.errors import UsageError
from ledtrace.output.text import printable

SHOWN = 12
"""Changed lines for each capture."""
_WIDTH = 160


class Change(NamedTuple):
    entry: Entry
    is_new: bool
    """Found but not expected; otherwise expected but not found."""


class UnreadableText(UsageError):
    """An annotation whose text holds no value, though its class does."""

    def __init__(self, entry: Entry) -> None:
        place = f"{entry.start}-{entry.end} {' '.join(entry.kind)}"
        super().__init__(
            f'no value can be read from {place} "{_shortened(entry.text, [])}".'
            " Restore the expectations, or record them again with --update."
        )


def exact_changes(expected: Recording, found: Recording) -> list[Change]:
    """Every annotation that only one side has. Spans align the two, so this takes linear time."""
    if expected.entries == found.entries:
        return []
    surplus = Counter(found.entries)
    surplus.subtract(expected.entries)
    changes = [Change(entry, count > 0) for entry, count in surplus.items() for _ in range(abs(count))]
    return sorted(changes, key=lambda change: (change.entry[:3], change.is_new))


def first_changes(changes: list[Change]) -> list[Change]:
    """The earliest of each side: in a capture that starts later, all that are gone come before any new."""
    sides = (
        (index for index, change in enumerate(changes) if change.is_new == side) for side in (False, True)
    )
    gone, new = (list(islice(side, SHOWN)) for side in sides)
    first = gone[: max(SHOWN // 2, SHOWN - len(new))] + new[: max(SHOWN // 2, SHOWN - len(gone))]
    return [changes[index] for index in sorted(first)]


def change_lines(changes: list[Change], expected: Recording, found: Recording) -> list[str]:
    """`-` for what was expected and `+` for what was found, each at its time in its own capture."""
    rows = []
    for entry, is_new in changes:
        rate = (found if is_new else expected).setup.samplerate
        time = f"{entry.start / rate:.{time_decimals(rate)}f} s" if rate else "sample"
        rivals = [other.text for other, side in changes if side != is_new and other.kind == entry.kind]
        cells = time, f"{entry.start}-{entry.end}", " ".join(entry.kind), _shortened(entry.text, rivals)
        rows.append(["+" if is_new else "-", *map(printable, cells)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        f"{sign} {time:>{widths[1]}}  {span:{widths[2]}}  {kind:{widths[3]}}  {text}"
        for sign, time, span, kind, text in rows
    ]


def _shortened(text: str, rivals: list[str]) -> str:
    """A long chain's text is cut down to where it parts from the most similar one on the other side."""
    if len(text) <= _WIDTH:
        return text
    parting = max((_shared_start(text, rival) for rival in rivals if rival != text), default=0)
    if parting < _WIDTH - 20:
        return text[:_WIDTH] + "…"
    start, stop = parting - _WIDTH // 4, parting + _WIDTH // 2
    return f"{text[:16]}…({start - 16} characters)…{text[start:stop]}{'…' if stop < len(text) else ''}"


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (mine, theirs) in pairs if mine != theirs), min(len(one), len(other)))
