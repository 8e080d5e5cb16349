"""A capture whose edges are held in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ledtrace.capture.blocks import BLOCK, merge, publish, settle
from ledtrace.capture.model import Capture, Changes, Signal


class MemoryCapture(Capture):
    """One Signal for each name. Edges rise strictly, from sample 1 to `length - 1`."""

    def __init__(
        self, names: Sequence[str], samplerate: int | None, signals: Sequence[Signal], length: int
    ) -> None:
        self.path = Path("memory")
        self.format = "memory"
        self.channels = tuple(names)
        self.samplerate = samplerate
        self.length = length
        self.notes = []
        self._signals = [Signal(signal.initial, np.asarray(signal.edges, np.int64)) for signal in signals]
        for name, signal in zip(names, self._signals, strict=True):
            if (np.diff(signal.edges, prepend=0, append=length) <= 0).any():
                raise ValueError(f"the edges of {name} do not rise strictly from 1 to {length - 1}")

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        return publish(self, settle(merged([self._signals[index] for index in channels], self.length)))


def merged(signals: Sequence[Signal], length: int) -> Iterator[Changes]:
    """Interleave signals, a bounded number of edges at a time."""
    rest = [signal.edges for signal in signals]
    level = sum(int(signal.initial) << bit for bit, signal in enumerate(signals))
    start = 0
    while start < length:
        end = min((int(edges[BLOCK]) for edges in rest if len(edges) > BLOCK), default=length)
        cuts = [np.searchsorted(edges, end) for edges in rest]
        samples, levels = merge(level, [edges[:cut] for edges, cut in zip(rest, cuts, strict=True)], start)
        yield Changes(samples, levels, end)
        rest = [edges[cut:] for edges, cut in zip(rest, cuts, strict=True)]
        level, start = int(levels[-1]), end
