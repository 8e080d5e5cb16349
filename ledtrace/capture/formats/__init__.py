"""One module or package for each format, which declares its `FORMAT`. Nothing else lists them."""

import os
from collections.abc import Iterator
from functools import cache
from importlib import import_module

from ledtrace.capture.formats.common.format import Format


def formats(likely: str = "") -> Iterator[Format]:
    """Each is imported only when reached, and the one whose module is called `likely` comes first."""
    for name in sorted(_modules(), key=lambda name: (name != likely, name)):
        yield import_module(f"{__name__}.{name}").FORMAT


@cache
def _modules() -> set[str]:
    return {entry.partition(".")[0] for entry in os.listdir(__path__[0]) if entry[0].isalpha()} - {"common"}
