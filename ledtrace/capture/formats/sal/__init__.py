"""Saleae Logic 2's own .sal: a zip of meta.json, and of digital-N.bin for each channel.

Saleae does not document it. SAL_FORMAT.md of github.com/nemanjan00/sigrok2sal describes version 3; the rest
is from real files. Analog channels are left out.
"""

from ledtrace.capture.formats.common.format import Format, Source
from ledtrace.capture.model import Capture, Progress


def _knows(source: Source) -> bool:
    return "meta.json" in source.members and any(name.endswith(".bin") for name in source.members)


def _open(source: Source, rate: int | None, on_progress: Progress | None) -> Capture:
    from ledtrace.capture.formats.sal.reader import SalCapture

    return SalCapture(source.archive)


FORMAT = Format((".sal",), _knows, _open)
