"""Prepares what PulseView needs in a scratch folder, and runs it."""

import subprocess
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from ledtrace.capture import write_sr
from ledtrace.capture.model import MOST_AT_ONCE
from ledtrace.capture.units import duration_text
from ledtrace.engine.environment import host_environment
from ledtrace.errors import UsageError
from ledtrace.hosts import pvs
from ledtrace.job import Job
from ledtrace.output.text import printable

_SECONDS_TO_CLOSE = 3
_FEW_CHANNELS, _MANY_CHANNELS = 5, 16
# In pixels, for PulseView's first window of 1000 by 720.
_WIDTH, _LOW_TRACE = 870, 10
# PulseView's debug lines, such as "No input data" while it loads, read like errors.
_QUIET = {"QT_LOGGING_RULES": "default.debug=false"}


class Launch(NamedTuple):
    command: list[str]
    environment: dict[str, str]


@contextmanager
def prepared(program: str, job: Job, view: pvs.Settings | None = None) -> Iterator[Launch]:
    """How to start PulseView on the job. Nothing is written beside the capture."""
    with tempfile.TemporaryDirectory(prefix="ledtrace-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        path, names = _readable_capture(job, scratch)
        # PulseView looks channels up by name, and the decoders' own trace is among them.
        title = _unused(job.stack.stages[-1].decoder.cls.name, names.values())
        wiring = {pin: names[index] for pin, index in job.stack.channels.items()}
        setup = scratch / "setup.pvs"
        setup.write_text(
            pvs.as_text(pvs.stack_settings(job.stack, title, wiring) | (view or _view(job, names)))
        )
        command = [program, "--clean", "--dont-scan", "--input-file", str(path), "--settings", str(setup)]
        yield Launch(command, _QUIET | host_environment(job.stack, scratch))


def _view(job: Job, names: dict[int, str]) -> pvs.Settings:
    """PulseView puts the decoders under the channels, where many of those would push them out of sight."""
    if len(names) <= _FEW_CHANNELS:
        return {}
    shown = names if len(names) <= _MANY_CHANNELS else job.stack.channels.values()
    heights = {name: _LOW_TRACE if index in shown else 0 for index, name in names.items()}
    seconds = job.capture.length / (job.capture.samplerate or 1)
    return pvs.view_settings(seconds / _WIDTH, heights)


def _readable_capture(job: Job, scratch: Path) -> tuple[Path, dict[int, str]]:
    """A .sr in which each channel has a name of its own, and those names by the capture's index."""
    capture, wired = job.capture, list(job.stack.channels.values())
    others = sorted(range(len(capture.channels)), key=lambda i: (i not in wired, "[" in capture.channels[i]))
    shown = sorted(others[:MOST_AT_ONCE])
    names = dict(zip(shown, _distinct([capture.channels[index] for index in shown]), strict=True))
    if capture.sigrok_path and tuple(names.values()) == capture.channels and _opens_as_it_is(job):
        capture.verify(wired)
        return capture.sigrok_path.absolute(), names
    if len(shown) < len(capture.channels):
        capture.note(f"PulseView shows {len(shown)} of its {len(capture.channels):,} channels.")
    if capture.offset and capture.samplerate:
        start = duration_text(Fraction(capture.offset, capture.samplerate))
        capture.note(f"PulseView counts time from the start of the window, {start} into the file.")
    stem = "".join(char if char.isascii() and char.isalnum() else "_" for char in capture.path.stem[:100])
    path = scratch / f"{stem}.sr"
    write_sr(capture, path, shown, list(names.values()))
    return path, names


def _opens_as_it_is(job: Job) -> bool:
    """PulseView guesses the format from the file's name, and calls an unnamed channel by its number."""
    path, names = job.capture.path, job.capture.channels
    numbered = any(names[index].isdigit() for index in job.stack.channels.values())
    return path.suffix == ".sr" and str(path.absolute()).isascii() and not numbered


def _distinct(names: Sequence[str]) -> list[str]:
    # A pin that is left open would take a channel without a name, and a channel reads the settings
    # that are filed under its name.
    taken = ["", pvs.GROUP]
    for name in map(printable, names):
        taken.append(_unused(name.strip(), taken))
    return taken[2:]


def _unused(name: str, taken: Collection[str]) -> str:
    """The name, or `name@2` and so on, as a repeated channel is selected."""
    choices = chain([name], (f"{name}@{number}" for number in count(2)))
    return next(choice for choice in choices if choice not in taken)


def run(launch: Launch) -> None:
    """Wait until PulseView is closed. If this process is stopped first, PulseView is closed too."""
    with started(launch) as process:
        status = process.wait()
    if status:
        cause = f"signal {-status}" if status < 0 else f"exit status {status}"
        raise UsageError(f"PulseView failed with {cause}. It needs a display, and version 0.4.2 or later")


@contextmanager
def started(launch: Launch) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(launch.command, env=launch.environment, stdin=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_CLOSE)
            except subprocess.TimeoutExpired:
                process.kill()
