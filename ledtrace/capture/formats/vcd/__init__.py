"""Value change dumps (IEEE 1364, section 18), from simulators and from analyzers."""

import re

from ledtrace.capture.formats.common.format import Format, Source
from ledtrace.capture.model import Capture, Progress

_KEYWORD = re.compile(
    rb"\A\s*\$(?:date|version|comment|var)\s|^[ \t]*\$(?:timescale|scope|enddefinitions|var\s+\w+)\s",
    re.MULTILINE,
)


def _open(source: Source, rate: int | None, on_progress: Progress | None) -> Capture:
    from ledtrace.capture.formats.vcd.reader import VcdCapture

    return VcdCapture(source.path, rate, on_progress)


FORMAT = Format((".vcd",), lambda source: bool(_KEYWORD.search(source.text)), _open)
