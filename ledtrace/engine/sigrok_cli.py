"""Runs a stack in the real sigrok-cli.

It prints annotation classes only at log level 4, where its errors drown in debug lines, and it exits 0
after most of them. So a second copy runs beside it at the normal level, and whatever that one writes to
standard error is a failure.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from ledtrace.capture import write_sr
from ledtrace.capture.model import Capture
from ledtrace.engine.environment import host_environment
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.engine.stack import Stack
from ledtrace.errors import DecoderError, UsageError

_LINE = re.compile(r'(\d+)-(\d+) (\S+)-\d+: (.*?): "(.*)"\n', re.DOTALL)
_PLAIN_NAME = re.compile(r"[\w#/.+-]+", re.ASCII)
_BATCH = 20_000
_MOST_COMPLAINT = 2000


def run(capture: Capture, stack: Stack, listener: Listener) -> None:
    program = shutil.which("sigrok-cli")
    if not program:
        raise UsageError(
            "sigrok-cli is not on PATH. Install it (apt install sigrok-cli), or use --engine embedded"
        )
    with tempfile.TemporaryDirectory(prefix="ledtrace-") as name, ExitStack() as running:
        scratch = Path(name)
        path, channel_names = _input(capture, stack, scratch)
        command = [program, "-i", str(path), "-P", _stack_argument(stack, channel_names)]
        # It refuses -A for a decoder without annotations.
        if annotating := [stage.decoder.id for stage in stack.stages if stage.decoder.classes]:
            command += ["-A", ",".join(annotating)]
        environment = host_environment(stack, scratch)
        complaints = running.enter_context(open(scratch / "stderr", "w+", encoding="utf-8", errors="replace"))
        quiet = running.enter_context(_started(command, environment, subprocess.DEVNULL, complaints))
        verbose = running.enter_context(
            _started([*command, "-l", "4"], environment, subprocess.PIPE, subprocess.DEVNULL)
        )
        assert verbose.stdout
        unread = _relay(verbose.stdout, capture, stack, listener)
        status = quiet.wait() or verbose.wait()
        complaints.seek(0)
        complaint = complaints.read(_MOST_COMPLAINT).strip()
    if complaint or status or unread:
        cause = complaint or (f"exit status {status}" if status else f"unexpected output {unread[:200]!r}")
        raise DecoderError(f"{capture.path}: sigrok-cli failed: {_without_traceback(cause)}")


def _input(capture: Capture, stack: Stack, scratch: Path) -> tuple[Path, dict[str, str]]:
    """A file that sigrok-cli reads right, and the name in it for each channel id."""
    names = {pin: capture.channels[index] for pin, index in stack.channels.items()}
    selectable = all(
        _PLAIN_NAME.fullmatch(name) and capture.channels.count(name) == 1 for name in names.values()
    )
    if capture.sigrok_path and selectable:
        capture.verify(list(stack.channels.values()))
        return capture.sigrok_path.resolve(), names
    path = scratch / "capture.sr"
    write_sr(capture, path, list(stack.channels.values()), list(stack.channels))
    return path, {pin: pin for pin in stack.channels}


def _stack_argument(stack: Stack, channel_names: dict[str, str]) -> str:
    parts: list[str] = []
    for stage in stack.stages:
        declared = stage.decoder.options
        settings = {
            key: str(value) for key, value in stage.options.items() if value != declared[key]["default"]
        }
        for key, value in settings.items():
            if ":" in value or "," in value:
                raise UsageError(
                    f"sigrok-cli cannot take ':' or ',' in the option {key}; use --engine embedded"
                )
        wiring = {} if parts else channel_names
        parts.append(":".join([stage.decoder.id, *map("=".join, (wiring | settings).items())]))
    return ",".join(parts)


@contextmanager
def _started(
    command: list[str], environment: dict[str, str], stdout: Any, stderr: Any
) -> Iterator["subprocess.Popen[str]"]:
    streams = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
    with subprocess.Popen(command, env=environment, encoding="utf-8", errors="replace", **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def _relay(lines: IO[str], capture: Capture, stack: Stack, listener: Listener) -> str:
    """Hand over the annotations, and return any output that is none."""
    kinds = {(kind.decoder, kind.id): kind for kind in stack.classes}
    batch: list[RawAnnotation] = []
    unread = ""
    progress = capture.on_progress or (lambda fraction: None)
    progress(0)
    for line in lines:
        # A text may hold line breaks, so what does not parse is tried again with the next line.
        match = _LINE.fullmatch(line) or _LINE.fullmatch(unread + line)
        if not match or (match[3], match[4]) not in kinds:
            unread += line
            continue
        if match.string != line:
            unread = ""
        kind = kinds[match[3], match[4]]
        if listener.wants(kind):
            batch.append((int(match[1]), int(match[2]), kind, tuple(match[5].split('" "'))))
        if len(batch) >= _BATCH:
            listener.on_annotations(batch)
            batch = []
        progress(int(match[2]) / capture.length)
    if batch:
        listener.on_annotations(batch)
    return unread


def _without_traceback(complaint: str) -> str:
    lines = [line for line in complaint.splitlines() if line.strip() and not line.startswith(" ")]
    return "; ".join(line for line in lines if "Traceback (most recent call last)" not in line) or complaint
