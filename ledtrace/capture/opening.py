"""Telling a capture's format by its content, and opening it."""

import os
from dataclasses import replace
from pathlib import Path

from ledtrace.capture.formats import formats
from ledtrace.capture.formats.common.format import Format, NotACaptureError, Source
from ledtrace.capture.model import Capture, Progress
from ledtrace.capture.options import ReadOptions
from ledtrace.errors import CaptureError

_AS_IT_IS = ReadOptions()
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")


def open_capture(
    path: str | os.PathLike[str], options: ReadOptions = _AS_IT_IS, *, on_progress: Progress | None = None
) -> Capture:
    """Open a capture of any format, or raise CaptureError.

    Text formats and Logic 2's are parsed and checked whole before this returns, which `on_progress`
    follows. It then becomes the capture's own `on_progress`.
    """
    try:
        source = Source(Path(path))
        capture = format_of(source).open(source, options.hertz, on_progress)
    except OSError as error:
        raise CaptureError(f"{path}: {error.strerror or error}") from error
    if replace(options, samplerate=None) != _AS_IT_IS or options.hertz not in (None, capture.samplerate):
        from ledtrace.capture.adjusted import AdjustedCapture

        capture = AdjustedCapture(capture, options)
    capture.on_progress = on_progress
    return capture


def format_of(source: Source) -> Format:
    path = source.path
    for format in formats(likely=path.suffix[1:].lower()):
        if format.knows(source):
            return format
    if source.is_zip:
        raise NotACaptureError(
            path, "it is not a capture: a zip archive that is not sigrok's, DSView's or Logic 2's"
        )
    if source.head.startswith(_PACKED):
        raise CaptureError(f"{path}: it is compressed. Unpack it first.")
    if b"\0" * 5 in source.head[:512]:
        raise NotACaptureError(path)
    # A table need not start in any certain way.
    return next(formats(likely="csv"))
