"""How a steady signal is cut into annotations, as docs/chips/rt8532a.md defines it."""

from bisect import bisect_left

import numpy as np

from ledtrace.reference.wires import Flags, Ints, Spans, run_bounds, spread


def differs(*columns: Ints) -> Flags:
    """For each item, whether any column has another value than for the item before."""
    changed: Flags = np.any([np.diff(column, prepend=column[:1]) != 0 for column in columns], axis=0)
    return changed


def doubling_pieces(spans: Spans, begins: Flags, longest: int) -> tuple[Ints, Ints]:
    """The first and last item of each piece of the runs that start at `begins`.

    Pieces hold 1, 2, 4, ... items, and end early with the item that makes them `longest` samples long.
    """
    starts, ends = spans.starts.tolist(), spans.ends.tolist()
    firsts: list[int] = []
    for at, last in zip(*(bound.tolist() for bound in run_bounds(np.cumsum(begins))), strict=True):
        room = 1
        while at <= last:
            firsts.append(at)
            at = bisect_left(ends, starts[at] + longest, at, min(at + room - 1, last)) + 1
            room = min(2 * room, len(starts))
    bounds = np.array([*firsts, len(starts)], np.int64)
    return bounds[:-1], bounds[1:] - 1


def level_pieces(levels: Spans, first: int, further: int, length: int) -> tuple[Spans, Ints, Ints]:
    """Cut levels into pieces of `first`, then `further` samples. Also gives each one's level and place.

    What is left over is a piece only if the level ends before the capture's `length`.
    """
    beyond = levels.lengths - first
    counts = 1 + np.where(levels.ends < length, -(-np.maximum(beyond, 0) // further), beyond // further)
    level, place = spread(np.maximum(counts, 0))
    ends = levels.starts[level] + first + place * further
    starts = np.where(place == 0, levels.starts[level], ends - further)
    return Spans(starts, np.minimum(ends, levels.ends[level])), level, place
