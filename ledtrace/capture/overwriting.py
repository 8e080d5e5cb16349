"""Keeps an output from taking the place of a user's capture or expectations."""

import os
import re
from pathlib import Path

from ledtrace.capture.expectations import SUFFIX as _EXPECTATIONS
from ledtrace.capture.folders import is_part
from ledtrace.capture.formats import formats
from ledtrace.capture.formats.common.format import NotACaptureError, Source
from ledtrace.capture.opening import format_of
from ledtrace.errors import CaptureError, UsageError

_TITLE = re.compile(rb"^ledtrace expectations, format", re.MULTILINE)
_PART, _UNNAMED = "part", "unnamed"
_WORDS = {_EXPECTATIONS: "a file of expectations", _PART: "a part of a capture"}
_OWN_OUTPUT = re.compile(rb'GIF8|\x89PNG|<.*(?:<testsuites name|"generator" content)="ledtrace', re.DOTALL)


def refuse_other_kind(output: Path, kind: str | None = None) -> None:
    """Raise UsageError if `output` is a capture or expectations, unless it is of the `kind` to be written.

    A kind is a format's first suffix, or that of expectations. None is for anything else, such as a report.
    """
    names = [Path(os.path.realpath(output)), output]
    if os.path.isdir(output):
        raise UsageError(f"{output}: this is a folder; name a file for the output")
    found = _kinds(output, names) if os.path.isfile(output) else []
    # These two change how a capture is read, so they are not created either.
    found += [_EXPECTATIONS for name in names if name.suffix.lower() == _EXPECTATIONS]
    found += [_PART for name in names if is_part(name)]
    if others := [other for other in found if other != kind]:
        what = _WORDS.get(others[0], "a capture")
        cause = f"this is {what}" if output.exists() else f"this name is that of {what}"
        raise UsageError(
            f"{output}: {cause}, and no other kind of file is written there. Name another file, or move it."
        )


def _kinds(path: Path, names: list[Path]) -> list[str]:
    """By its content where that tells, and else by its names, since a capture may be damaged."""
    suffixes = {name.suffix.lower() for name in names}
    by_name = [format.suffixes[0] for format in formats() if suffixes.intersection(format.suffixes)]
    try:
        source = Source(path)
        if _OWN_OUTPUT.match(source.head):
            return []
        if _TITLE.search(source.text):
            return [_EXPECTATIONS]
        format = format_of(source)
        if format.knows(source):
            return [format.suffixes[0] if format.suffixes else _PART]
        if by_name or names[0].suffix == _EXPECTATIONS:
            return by_name
        format.open(source, None, None)
    except (NotACaptureError, OSError):
        return by_name
    except CaptureError:
        pass
    return by_name or [_UNNAMED]
