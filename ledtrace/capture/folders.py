"""The captures in folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ledtrace.capture.formats import formats
from ledtrace.capture.formats.common.format import Source
from ledtrace.errors import CaptureError

_OTHER_SUFFIXES = {".json", ".jsonl", ".md", ".pvs", ".kvset", ".txt", ".ledtrace", ".html", ".xml", ".py"}


def find_captures(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Files as given, and for each folder the captures anywhere below it, sorted.

    A Logic 2 folder of digital_N.bin is one capture. A file with a capture's extension is listed
    however broken it is, so that it gets reported; one with an unknown extension, if it starts like one.
    """
    found: list[Path] = []
    for path in map(Path, paths):
        found += _search(path, frozenset()) if os.path.isdir(path) else [path]
    return found


def _search(folder: Path, above: frozenset[str]) -> Iterator[Path]:
    real = os.path.realpath(folder)
    if real in above:
        return
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        yield folder  # opening it says why
        return
    if any(map(is_part, entries)):
        yield folder
    for entry in entries:
        if os.path.isdir(entry):
            yield from _search(entry, above | {real})
        elif _is_capture(entry):
            yield entry


def is_part(path: Path) -> bool:
    """Whether a file of this name makes its folder a capture."""
    return any(format.part and format.part.fullmatch(path.name) for format in formats())


def _is_capture(path: Path) -> bool:
    suffix = path.suffix.lower()
    if any(suffix in format.suffixes for format in formats()):
        return True
    if suffix in _OTHER_SUFFIXES or is_part(path) or not os.path.isfile(path):
        return False
    try:
        source = Source(path)
        return any(format.knows(source) for format in formats())
    except (OSError, CaptureError):
        return False
