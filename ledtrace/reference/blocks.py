"""Work on long arrays a block at a time, so that only its result takes memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK = 1 << 16
"""Items: enough to hide the cost of a call into numpy, and few enough to stay in the cache."""


def blocks(count: int) -> Iterator[slice]:
    return (slice(at, min(at + BLOCK, count)) for at in range(0, count, BLOCK))


def blockwise(work: Callable[..., NDArray[Any]], *columns: NDArray[Any]) -> NDArray[Any]:
    """`work(*columns)`, for work that gives an item for each row."""
    result = np.empty(len(columns[0]), work(*(column[:0] for column in columns)).dtype)
    for part in blocks(len(result)):
        result[part] = work(*(column[part] for column in columns))
    return result
