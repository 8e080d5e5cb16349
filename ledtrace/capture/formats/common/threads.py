"""Working on the next few blocks of a file at once. zlib and numpy release the interpreter's lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

_Result = TypeVar("_Result")
_THREADS = min(os.cpu_count() or 1, 4)


def in_order(jobs: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
    """Each job's result, computed a few jobs ahead."""
    # Once glibc has freed a block this large, it stops handing each scratch array back to the system.
    np.empty(8 << 20, np.uint8)
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[Future[_Result]] = deque()
        for job in jobs:
            running.append(pool.submit(job))
            if len(running) > _THREADS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
