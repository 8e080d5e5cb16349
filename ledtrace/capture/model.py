"""What every reader produces: channel names, a time base and edges."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.errors import UsageError


class Changes(NamedTuple):
    """A block of the samples at which any of the requested channels changes."""

    samples: NDArray[np.int64]
    """Strictly increasing. The first block starts with sample 0; later blocks may be empty."""
    levels: NDArray[np.unsignedinteger[Any]]
    """The levels from each of `samples` on. Bit i is the i-th requested channel."""
    end: int
    """Every change before this sample is now reported. In the last block, the capture's length."""


@dataclass(frozen=True)
class Signal:
    """One channel, whole."""

    initial: int
    """The level in sample 0."""
    edges: NDArray[np.int64]
    """Each sample whose level differs from the one before."""


@dataclass(frozen=True)
class Edges:
    """Some channels of a capture, held in memory."""

    signals: tuple[Signal, ...]
    length: int


class Capture(ABC):
    """An opened capture. Its samples are read on demand, as often as asked."""

    path: Path
    format: str
    channels: tuple[str, ...]
    samplerate: int | None
    """Samples a second; None when the file does not say."""
    notes: list[str]
    """What the user should be told about how the file was read. Reading may add to it."""
    offset: int = 0
    """Samples that a time window cut off before sample 0."""

    @abstractmethod
    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        """Stream up to 64 channels, given by index (repeats allowed), in blocks of bounded size."""

    def channel_index(self, name: str) -> int:
        """The index of the first channel with this name."""
        if name not in self.channels:
            raise UsageError(f"{self.path}: no channel '{name}'. Its channels: {', '.join(self.channels)}")
        return self.channels.index(name)

    def edges(self, channels: Sequence[int]) -> Edges:
        """Read the given channels whole."""
        blocks = list(self.changes(channels))
        samples = np.concatenate([block.samples for block in blocks])
        levels = np.concatenate([block.levels for block in blocks])
        flips = levels[1:] ^ levels[:-1]
        signals = tuple(
            Signal(int(levels[0]) >> bit & 1, samples[1:][flips & (1 << bit) != 0])
            for bit in range(len(channels))
        )
        return Edges(signals, blocks[-1].end)
