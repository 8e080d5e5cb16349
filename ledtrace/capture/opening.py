"""Telling a capture's format by its content, and opening it."""

import os
from pathlib import Path

from ledtrace.capture.model import Capture, Progress
from ledtrace.capture.options import ReadOptions
from ledtrace.errors import CaptureError

_AS_IT_IS = ReadOptions()


def open_capture(
    path: str | os.PathLike[str], options: ReadOptions = _AS_IT_IS, *, on_progress: Progress | None = None
) -> Capture:
    """Open a capture of any format. `on_progress` follows the formats that are parsed on opening."""
    from ledtrace.capture.archive import Archive
    from ledtrace.capture.sr import SrCapture

    try:
        archive = Archive(Path(path))
    except OSError as error:
        raise CaptureError(f"{path}: {error.strerror}") from error
    if "metadata" not in archive.members:
        raise archive.error("a zip archive, but not a sigrok session")
    capture = SrCapture(archive)
    capture.on_progress = on_progress
    return capture


def looks_like_capture(path: Path) -> bool:
    """Whether a file starts as a capture does."""
    try:
        open_capture(path)
    except CaptureError:
        return False
    return True
