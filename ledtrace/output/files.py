"""Writes a file whole or not at all."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ledtrace.errors import UsageError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".ledtrace-{os.getpid()}-{os.urandom(4).hex()}.tmp"
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, is written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        with _removed_if_killed(scratch):
            with open(scratch, "xb") as file:
                yield file
            if target.exists():
                os.chmod(scratch, target.stat().st_mode)
            os.replace(scratch, target)
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def _removed_if_killed(scratch: Path) -> Iterator[None]:
    """`kill` and a closed terminal end Python without running its `finally` blocks."""

    def remove_and_die(number: int, _: object) -> None:
        with suppress(OSError):
            scratch.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    in_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if in_main and hasattr(signal, name)]
    fatal = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, remove_and_die)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
