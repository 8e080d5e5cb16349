"""Opens each capture for a command, tells how it was read, and goes on after one that fails."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from traceback import clear_frames
from typing import TYPE_CHECKING

from ledtrace.capture import ReadOptions, limits
from ledtrace.cli import terminal
from ledtrace.errors import CaptureError, Exit, LedtraceError, UsageError

if TYPE_CHECKING:
    from ledtrace.capture.model import Capture
    from ledtrace.job import Job


def say_notes(capture: "Capture") -> None:
    for note in dict.fromkeys(capture.notes):
        terminal.say(f"{capture.path}: {note}")


@contextmanager
def opened(path: Path, stack: str | None, options: ReadOptions, shown: str | None = None) -> Iterator["Job"]:
    from ledtrace.job import open_job

    terminal.begin_progress(path.name)
    job = open_job(path, stack, options, terminal.show_progress, shown)
    if job.origin:
        terminal.say(f"{path}: {job.describe_origin()}")
    try:
        yield job
    except MemoryError as error:
        if job.capture.most_edges_held <= limits.EDGES_IN_2_GIB:
            raise
        clear_frames(error.__traceback__)
        raise CaptureError(f"{path}: {limits.too_many_edges(job.capture.most_edges_held)}") from None
    say_notes(job.capture)


def captures_in(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the captures in the folders named. A folder without any is a mistake."""
    from ledtrace.capture import find_captures

    found: list[Path] = []
    for path in paths:
        captures = find_captures([path])
        if not captures:
            raise UsageError(f"{path}: no captures in this folder")
        found += captures
    return found


def refuse_to_overwrite(output: Path, *captures: Path, kind: str | None = None) -> None:
    """An output replaces none of the inputs, and no capture or expectations but of its own `kind`."""
    from ledtrace.capture.expectations import expectations_path
    from ledtrace.capture.overwriting import refuse_other_kind

    inputs = [*captures, *map(expectations_path, captures)]
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise UsageError(f"{output}: this is an input; name another file for the output")
    refuse_other_kind(output, kind)


def for_each(paths: Sequence[Path], action: Callable[[Path], Exit]) -> Exit:
    """Run `action` on every path, and give the highest status."""
    status = Exit.OK
    said = set()
    for path in paths:
        try:
            status = max(status, action(path))
        except LedtraceError as error:
            # A mistake in the call is the same for every file.
            if str(error) not in said:
                terminal.say(str(error))
            said.add(str(error))
            status = max(status, error.exit_status)
    return status
