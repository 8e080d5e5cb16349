"""Times whose digits a spreadsheet grouped, as in 1,500 or 1.500, which also read as decimals."""

import re
from collections.abc import Sequence
from pathlib import Path

from ledtrace.errors import CaptureError

_OTHER_MARK = {",": ".", ".": ","}
_MARK_BY_SEPARATOR = {",": ",", ";": "."}
"""Where cells end at commas, commas group digits; where they end at semicolons, points do."""


def grouping_mark(path: Path, times: Sequence[str], separator: str, whole: bool, seconds: bool) -> str | None:
    """What groups the digits of the first rows' times, which may be known to be `whole`, or in `seconds`."""
    times = [time.replace("\N{MINUS SIGN}", "-") for time in times]
    for mark, other in _OTHER_MARK.items():
        form = re.compile(rf"-?(?:[0-9]{{1,3}}|{_number(mark)})(?:[{other}][0-9]+)?")
        marked = [time for time in times if mark in time]
        if not marked or not all(map(form.fullmatch, times)):
            continue
        if whole or any(time.count(mark) > 1 or other in time for time in times):
            return mark
        bare = len(marked) < len(times)
        as_decimals = [float(time.replace(",", ".")) for time in times]
        if bare and as_decimals != sorted(as_decimals):
            return mark
        usual = _MARK_BY_SEPARATOR.get(separator) == mark
        # Whatever writes 0 without decimals would write 1.500 as 1.5.
        padded = bare and any(time.endswith("0") for time in marked)
        if padded and usual and not seconds:
            return mark
        if padded or (not seconds and (bare or mark == separator)):
            raise CaptureError(
                f"{path}: the time {marked[0]} is ambiguous: '{mark}' may group digits or start decimals. "
                "Save the times without digit grouping, or all with four decimals."
            )
    return None


def ungrouped(block: bytes, mark: str, separator: str) -> bytes:
    """A number that holds the separator is in quotes."""
    start = '"[- ]*' if mark == separator else "(?<![0-9])"
    number = re.compile(f"{start}{_number(mark)}(?![0-9])".encode())
    return number.sub(lambda match: match[0].replace(mark.encode(), b""), block)


def _number(mark: str) -> str:
    return f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+"
