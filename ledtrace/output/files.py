"""Writes a file whole or not at all."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ledtrace.errors import UsageError
from ledtrace.output.signals import if_killed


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
        with if_killed(partial(_remove_and_die, scratch)):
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


def _remove_and_die(scratch: Path, number: int, _: object) -> None:
    with suppress(OSError):
        scratch.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
