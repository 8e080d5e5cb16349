"""Runs captures in several processes, and gives their outcomes in order."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from types import FrameType

from ledtrace.errors import Exit
from ledtrace.regress.runner import Outcome, Request, run_case


def run_cases(paths: Sequence[Path], request: Request, processes: int) -> Generator[Outcome, None, None]:
    """Close the generator to stop the processes."""
    done = 0
    while done < len(paths):
        for outcome in _until_one_dies(paths[done:], request, processes):
            done += 1
            yield outcome
        if done < len(paths):
            # Any of the captures then running may have been the cause, so the next one runs alone.
            path = paths[done]
            died = Outcome(path, Exit.DECODER_FAULT, "error", f"{path}: the process that decoded it died")
            done += 1
            yield from list(_until_one_dies([path], request, 1)) or [died]


def _until_one_dies(
    paths: Sequence[Path], request: Request, processes: int
) -> Generator[Outcome, None, None]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(min(processes, len(paths)), initializer=_start_worker) as pool:
        try:
            for future in [pool.submit(_run, path, request) for path in paths]:
                yield future.result()
        except BrokenProcessPool:
            return
        except BaseException:
            # Leaving the block would wait for every capture.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start_worker() -> None:
    # Ctrl-C reaches every process of the group, and only the parent should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would wait for ever if the command were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


class _Stopped(BaseException):
    pass


def _run(path: Path, request: Request) -> Outcome:
    """A worker that is stopped first unwinds, so that it leaves no half-written file and no sigrok-cli."""

    def stop(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _Stopped

    try:
        signal.signal(signal.SIGTERM, stop)
        outcome = run_case(path, request)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    except _Stopped:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    return outcome
