"""Small measures of long arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledtrace.reference.blocks import blockwise
from ledtrace.reference.wires import Flags, Ints, Spans

# A habit shows in so many items, however long the capture is.
ENOUGH = 2000
_LARGE_PRIME = 2_147_483_647


def some_of(count: int) -> Ints:
    """Up to `ENOUGH` indices in order, at no stride that a byte or a row could fall in with."""
    return np.arange(max(count, 0)) if count <= ENOUGH else np.sort(np.arange(ENOUGH) * _LARGE_PRIME % count)


def typical(values: Ints, rank: float = 0.5) -> int:
    """The value that this share of them is under, or 0 if there is none."""
    some = np.sort(values[some_of(len(values))])
    return int(some[int(rank * len(some))]) if len(some) else 0


def typical_step(samples: Ints) -> int:
    at = some_of(len(samples) - 1)
    return typical(samples[at + 1] - samples[at])


def short_levels(edges: Ints, most: int) -> Ints:
    """The index of each edge whose level lasts no more than so many samples."""
    return np.flatnonzero(blockwise(lambda starts, ends: ends - starts <= most, edges[:-1], edges[1:]))


def commonest(counts: Ints) -> int:
    return int(np.bincount(counts, minlength=1).argmax())


def share(flags: Flags) -> float:
    return np.count_nonzero(flags) / max(len(flags), 1)


def within(samples: Ints, spans: Spans) -> Ints:
    """How many of the sorted `samples` lie in each span, its start included."""
    return np.searchsorted(samples, spans.ends) - np.searchsorted(samples, spans.starts)


def runs(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """The first and the last index of each run of items that are equal in every column."""
    begins = np.ones(len(columns[0]) + 1, np.bool_)
    begins[1:-1] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    bounds = np.flatnonzero(begins)
    return bounds[:-1], bounds[1:] - 1


def joined(*parts: Spans) -> Spans:
    """In the order of their starts."""
    starts, ends = (np.concatenate([np.empty(0, np.int64), *(part[i] for part in parts)]) for i in (0, 1))
    return Spans(starts, ends).pick(np.argsort(starts, kind="stable"))
