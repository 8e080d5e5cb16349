"""How a steady signal is cut into annotations, as docs/spec/rt8532a.md defines it."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from ledtrace.reference.blocks import BLOCK, blocks
from ledtrace.reference.wires import Flags, Ints, Spans, spread


def differs(*columns: Ints | Flags) -> Flags:
    """For each item, whether any column has another value than for the item before."""
    changed: Flags = np.any([np.diff(column, prepend=column[:1]) != 0 for column in columns], axis=0)
    return changed


def runs(members: Flags, unlike: Flags) -> Iterator[tuple[int, int]]:
    """The first and last item of each run of `members`. One that is `unlike` the one before begins a run."""
    joins = np.append(members & ~unlike & np.append(False, members)[:-1], False)

    def each(flags: Flags) -> Iterator[int]:
        for part in blocks(len(flags)):
            yield from (part.start + np.flatnonzero(flags[part])).tolist()

    return zip(each(members & ~joins[:-1]), each(members & ~joins[1:]), strict=True)


def doubling_pieces(spans: Spans, members: Flags, unlike: Flags, longest: int) -> Iterator[tuple[Ints, Ints]]:
    """The first and last item of each piece of the `runs`, for about a block of items at a time.

    Pieces hold 1, 2, 4, ... items, and end early with the item that makes them `longest` samples long.
    """
    starts, ends = spans.starts.data, spans.ends.data
    pieces: list[int] = []
    for first, final in runs(members, unlike):
        room = 1
        while first <= final:
            last = bisect_left(ends, starts[first] + longest, first, min(first + room - 1, final))
            pieces += first, last
            if last - pieces[0] >= BLOCK:
                yield np.array(pieces[::2]), np.array(pieces[1::2])
                pieces = []
            first, room = last + 1, min(2 * room, len(starts))
    if pieces:
        yield np.array(pieces[::2]), np.array(pieces[1::2])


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
