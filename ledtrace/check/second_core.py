"""Has a forked process do some work on a long capture, while this one runs the decoders."""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ledtrace.reference.wires import Pins

T = TypeVar("T")

# With fewer, the decoders are done before the other process has saved any time.
_LEAST_EDGES = 200_000
# With more, what the two processes take together could exceed the memory that one is promised to fit in.
_MOST_EDGES = 5_000_000


@contextmanager
def on_second_core(work: Callable[[], T], pins: Pins) -> Iterator[Callable[[], T]]:
    """Gives a function that returns what `work` does. `work` must change nothing that is needed later.

    Where forking is unsafe or not worth it, or the other process fails, that function does the work itself.
    """
    edges = sum(len(each.edges) for each in pins.signals.values())
    if sys.platform != "linux" or not _LEAST_EDGES <= edges <= _MOST_EDGES:
        yield work
        return
    source, sink = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(source)
            with open(sink, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(sink)

    def result() -> T:
        try:
            with open(source, "rb", closefd=False) as pipe:
                return pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            return work()

    try:
        yield result
    finally:
        os.close(source)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
