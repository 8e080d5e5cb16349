"""Times whole processes, with their output discarded."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

Command = Sequence[str]

# `check` exits 1 on the violations in the dense capture.
_FINE = (0, 1)
_MAXRSS_PER_MIB = 1 << 20 if sys.platform == "darwin" else 1 << 10


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def _once(command: Command) -> Cost:
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        complaint = errors.read().decode(errors="replace")
    # sigrok-cli exits 0 after a decoder's failure, and a run that failed early would look fast.
    if process.returncode not in _FINE or "Traceback" in complaint or (complaint and "sigrok" in command[0]):
        raise SystemExit(f"{shlex.join(command)} failed with status {process.returncode}:\n{complaint}")
    return Cost(seconds, usage.ru_maxrss / _MAXRSS_PER_MIB)


def side_by_side(commands: Sequence[Command], rounds: int) -> list[Cost]:
    """Each command's best time and worst memory. They take turns, so a slow spell of the machine hits all."""
    runs = [[_once(command) for command in commands] for _ in range(rounds)]
    return [
        Cost(min(cost.seconds for cost in costs), max(cost.mebibytes for cost in costs))
        for costs in zip(*runs, strict=True)
    ]


def seconds_to_first_line(command: Command) -> float:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        if not process.stdout.readline():
            raise SystemExit(f"{shlex.join(command)} wrote nothing")
        seconds = time.perf_counter() - started
        process.kill()
    return seconds
