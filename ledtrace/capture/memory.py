"""A capture whose edges are held in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ledtrace.capture.blocks import BLOCK, from_edges, publish, settle
from ledtrace.capture.model import Capture, Changes, Samples, Signal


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
        signals = [self._signals[index] for index in channels]
        initial = sum(int(signal.initial) << bit for bit, signal in enumerate(signals))
        streams = [_in_blocks(signal.edges) for signal in signals]
        return publish(self, settle(from_edges(initial, streams, self.length)))


def _in_blocks(edges: Samples) -> Iterator[Samples]:
    return (edges[start : start + BLOCK] for start in range(0, len(edges), BLOCK))
