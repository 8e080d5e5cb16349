"""Finds what there is to test: captures, and captures that only their expectations still name."""

import os
from pathlib import Path

from ledtrace.capture import find_captures
from ledtrace.capture.expectations import SUFFIX


def find_cases(path: Path) -> list[Path]:
    """The captures at or below `path`, sorted, whether they exist or should. Empty for an empty folder."""
    if not os.path.isdir(path):
        return [_capture_of(path) if path.suffix == SUFFIX else path]
    return sorted({*find_captures([path]), *map(_capture_of, _expectations_below(path))})


def _capture_of(expectations: Path) -> Path:
    return expectations.with_suffix("")


def _expectations_below(top: Path) -> list[Path]:
    """As for captures, links are followed and hidden names are left out."""
    found = []
    seen = set()
    for folder, folders, files in os.walk(top, followlinks=True):
        real = os.path.realpath(folder)
        folders[:] = [] if real in seen else sorted(name for name in folders if not name.startswith("."))
        if real not in seen:
            found += [Path(folder, name) for name in files if name.endswith(SUFFIX) and name[0] != "."]
        seen.add(real)
    return found
