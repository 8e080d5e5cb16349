"""Telling a capture's format by its content, and opening it. Each reader is imported when needed."""

import os
import re
import stat
from dataclasses import replace
from pathlib import Path

from ledtrace.capture.model import Capture, Progress
from ledtrace.capture.options import ReadOptions
from ledtrace.errors import CaptureError

_AS_IT_IS = ReadOptions()
_ZIP = (b"PK\3\4", b"PK\5\6")
_LOGIC2 = b"<SALEAE>"
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
_VCD = re.compile(rb"^[ \t]*\$(?:date|version|timescale|comment|scope|var|enddefinitions)\s", re.MULTILINE)
_CSV = re.compile(rb'^[ \t"]*(?:time ?[\[(]s[\])]|; CSV)', re.MULTILINE | re.IGNORECASE)


def open_capture(
    path: str | os.PathLike[str], options: ReadOptions = _AS_IT_IS, *, on_progress: Progress | None = None
) -> Capture:
    """Open a capture of any format, or raise CaptureError.

    Text formats and Logic 2's are parsed and checked whole before this returns, which `on_progress`
    follows. It then becomes the capture's own `on_progress`.
    """
    try:
        capture = _open(Path(path), options.hertz, on_progress)
    except OSError as error:
        raise CaptureError(f"{path}: {error.strerror or error}") from error
    if replace(options, samplerate=None) != _AS_IT_IS or options.hertz not in (None, capture.samplerate):
        from ledtrace.capture.adjusted import AdjustedCapture

        capture = AdjustedCapture(capture, options)
    capture.on_progress = on_progress
    return capture


def looks_like_capture(path: Path) -> bool:
    """Whether a file starts as a capture does."""
    try:
        head = _head(path)
        if head.startswith(_ZIP):
            from ledtrace.capture.archive import Archive

            return not Archive(path).members.keys().isdisjoint(("metadata", "header"))
    except (OSError, CaptureError):
        return False
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return head.startswith(_LOGIC2) or bool(_VCD.match(text.lstrip()) or _CSV.match(text))


def _open(path: Path, rate: int | None, on_progress: Progress | None) -> Capture:
    head = _LOGIC2 if path.is_dir() else _head(path)
    if head.startswith(_ZIP):
        return _open_zip(path)
    if head.startswith(_LOGIC2):
        from ledtrace.capture.logic2 import open_logic2

        return open_logic2(path, rate, on_progress)
    if head.startswith(_PACKED):
        raise CaptureError(f"{path}: it is compressed. Unpack it first.")
    return _open_text(path, rate, on_progress)


def _head(path: Path) -> bytes:
    if not stat.S_ISREG(path.stat().st_mode):
        raise CaptureError(f"{path}: it is a pipe or a device. Save the capture as a file first.")
    with path.open("rb") as file:
        return file.read(512)


def _open_zip(path: Path) -> Capture:
    from ledtrace.capture.archive import Archive

    archive = Archive(path)
    if "metadata" in archive.members:
        from ledtrace.capture.sr import SrCapture

        return SrCapture(archive)
    if "header" in archive.members:
        from ledtrace.capture.dsl import DslCapture

        return DslCapture(archive)
    if "meta.json" in archive.members:
        raise archive.error("Logic 2's own .sal is not read. Export its raw data as CSV or binary.")
    raise archive.error(
        "it is not a capture: a zip archive with neither sigrok's metadata nor DSView's header"
    )


def _open_text(path: Path, rate: int | None, on_progress: Progress | None) -> Capture:
    from ledtrace.capture.text import not_a_capture, read_lines

    if b"\0" * 5 in _head(path):
        raise not_a_capture(path)
    _, start = next(read_lines(path), (1, b""))
    if not start or (start.isspace() and path.stat().st_size < 1 << 16):
        raise CaptureError(f"{path}: the file is empty")
    if b"\0" in start[:512]:
        raise not_a_capture(path)
    if _VCD.search(start, 0, 1 << 14):
        from ledtrace.capture.vcd import VcdCapture

        return VcdCapture(path, rate, on_progress)
    from ledtrace.capture.csv import open_csv

    return open_csv(path, rate, on_progress)
