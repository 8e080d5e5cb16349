"""From what the user gave (a file, perhaps a stack, reading options) to a capture with its stack."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ledtrace.capture import ReadOptions, open_capture
from ledtrace.capture.model import Capture
from ledtrace.engine.stack import Stack, bind
from ledtrace.engine.syntax import parse_stack
from ledtrace.errors import UsageError


@dataclass(frozen=True)
class Job:
    capture: Capture
    stack: Stack
    options: ReadOptions
    """How the capture is read, stored options included."""
    origin: str | None = None
    """Where the stack came from, unless the user gave all of it."""


def open_job(
    path: str | os.PathLike[str],
    stack: str | None = None,
    options: ReadOptions | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Job:
    options = options or ReadOptions()
    capture = open_capture(Path(path), options, on_progress=on_progress)
    if stack is None:
        raise UsageError(f"{path}: name the decoder and its channels with -P")
    return Job(capture, bind(parse_stack(stack, capture.channels), capture), options)
