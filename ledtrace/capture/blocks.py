"""What the readers share to turn their data into blocks of changes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import MOST_AT_ONCE, Capture, Changes, Levels, Samples

_Time = TypeVar("_Time", np.int64, np.float64)

BLOCK = 1 << 16
"""The most changes in a block."""


def level_type(channels: int) -> np.dtype[np.unsignedinteger[Any]]:
    """The narrowest type with a bit for each channel."""
    if channels > MOST_AT_ONCE:
        raise ValueError(f"{channels} channels asked for at once; the most is {MOST_AT_ONCE}")
    return np.min_scalar_type((1 << channels) - 1)


def pack(columns: Sequence[Levels], rows: int) -> Levels:
    """Join arrays of 0 and 1 into levels, the first as bit 0."""
    levels = np.zeros(rows, level_type(len(columns)))
    for bit, column in enumerate(columns):
        levels |= column.astype(levels.dtype, copy=False) * levels.dtype.type(1 << bit)
    return levels


def differing(values: Levels | Samples) -> Samples:
    """The index 0, and each index whose value is not the one before it."""
    differs = np.empty(len(values), bool)
    differs[:1] = True
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    return np.flatnonzero(differs)


def merge(initial: int, edges: Sequence[Samples], start: int) -> tuple[Samples, Levels]:
    """The levels at `start`, then after each channel's edges. Samples may repeat."""
    kind = level_type(len(edges))
    samples = np.concatenate([np.array([start], np.int64), *edges])
    flips = np.array([initial, *(1 << bit for bit in range(len(edges)))], kind)
    order = np.argsort(samples, kind="stable")
    return samples[order], np.bitwise_xor.accumulate(np.repeat(flips, [1, *map(len, edges)])[order])


def settle(rough: Iterable[Changes]) -> Iterator[Changes]:
    """Keep only the last entry of each sample. Entries at a block's `end` wait for the next block."""
    waiting = None
    for samples, levels, end in rough:
        if waiting is not None:
            samples, levels = np.concatenate((waiting[0], samples)), np.concatenate((waiting[1], levels))
        if (samples[1:] == samples[:-1]).any():
            last = np.append(differing(samples)[1:], len(samples)) - 1
            samples, levels = samples[last], levels[last]
        done = np.searchsorted(samples, end)
        waiting = (samples[done:], levels[done:]) if done < len(samples) else None
        yield Changes(samples[:done], levels[:done], end)


def publish(capture: Capture, rough: Iterable[Changes]) -> Iterator[Changes]:
    """Keep the promises of `Changes`, for blocks of any size in which levels may repeat."""
    before = None
    for samples, levels, end in rough:
        if len(samples):
            if (levels[1:] == levels[:-1]).any():
                keep = differing(levels)
                samples, levels = samples[keep], levels[keep]
            if levels[0] == before:
                samples, levels = samples[1:], levels[1:]
            if len(levels):
                before = levels[-1]
        if before is None:
            continue
        for start in range(0, max(len(samples), 1), BLOCK):
            stop = start + BLOCK
            reached = int(samples[stop]) if stop < len(samples) else end
            if capture.on_progress:
                capture.on_progress(reached / capture.length)
            yield Changes(samples[start:stop], levels[start:stop], reached)


def interleave(streams: Sequence[Iterator[NDArray[_Time]]]) -> Iterator[list[NDArray[_Time]]]:
    """Cut streams of sorted arrays, none empty, into steps that each follow the step before in time."""
    heads = [next(stream, None) for stream in streams]
    while live := [head for head in heads if head is not None]:
        reach = min(head[-1] for head in live)
        step = []
        for index, head in enumerate(heads):
            if head is None:
                step.append(live[0][:0])
                continue
            cut = np.searchsorted(head, reach, "right")
            step.append(head[:cut])
            heads[index] = head[cut:] if cut < len(head) else next(streams[index], None)
        yield step


def from_edges(initial: int, streams: Sequence[Iterator[Samples]], length: int) -> Iterator[Changes]:
    """Join each channel's stream of edges. Samples may repeat."""
    level, start = initial, 0
    for step in interleave(streams):
        samples, levels = merge(level, step, start)
        level, start = int(levels[-1]), int(samples[-1])
        yield Changes(samples, levels, start)
    yield Changes(*merge(level, [np.empty(0, np.int64)] * len(streams), start), length)
