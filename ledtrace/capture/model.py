"""What every reader produces: channel names, a time base and edges."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture import limits
from ledtrace.capture.names import find_channel
from ledtrace.errors import CaptureError

Samples = NDArray[np.int64]
Levels = NDArray[np.unsignedinteger[Any]]
Progress = Callable[[float], None]

MOST_AT_ONCE = 64
"""Channels in one call of `changes()`, and in a .sr for PulseView."""


class Changes(NamedTuple):
    """A block of the samples at which any of the requested channels changes."""

    samples: Samples
    """Strictly increasing. The first block starts with sample 0; later blocks may be empty."""
    levels: Levels
    """The levels from each of `samples` on. Bit i is the i-th requested channel."""
    end: int
    """Every change before this sample is now reported. In the last block, the capture's length."""


@dataclass(frozen=True)
class Signal:
    """One channel, whole."""

    initial: int
    """The level in sample 0."""
    edges: Samples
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
    length: int
    """Samples in all; at least 1."""
    details: Mapping[str, str] = MappingProxyType({})
    """What else the file says of itself, for `ledtrace info`."""
    aliases: Mapping[int, Sequence[str]] = MappingProxyType({})
    """Other names that select a channel, by its index."""
    sigrok_path: Path | None = None
    """The file itself, when sigrok reads from it just what `changes()` gives."""
    on_progress: Progress | None = None
    """Called by `changes()` with the fraction done."""
    most_edges_held: int = 0
    """By any call of `edges()` so far."""

    @abstractmethod
    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        """Stream up to 64 channels, given by index (repeats allowed), in blocks of bounded size."""

    def channel_index(self, name: str) -> int:
        """The index of the first channel with this name; `NAME@2` is the second."""
        return find_channel(self.path, self.channels, self.aliases, name)

    def edges(self, channels: Sequence[int]) -> Edges:
        """Read the given channels whole."""
        # These grow in place, where joining blocks would take twice the memory.
        parts = [bytearray() for _ in channels]
        initial = count = 0
        for number, (block, flips) in enumerate(with_flips(self.changes(channels))):
            if number == 0:
                initial = int(block.levels[0])
            for bit, part in enumerate(parts):
                edges = block.samples.compress(has_bit(flips, bit))
                count += len(edges)
                # Past the limit they are only counted, for the message.
                if count <= limits.EDGES_IN_MEMORY:
                    part.extend(edges.data)
        if count > limits.EDGES_IN_MEMORY:
            raise CaptureError(f"{self.path}: {limits.too_many_edges(count)}")
        self.most_edges_held = max(self.most_edges_held, count)
        signals = (
            Signal(initial >> bit & 1, np.frombuffer(part, np.int64)) for bit, part in enumerate(parts)
        )
        return Edges(tuple(signals), block.end)

    def verify(self, channels: Sequence[int]) -> None:
        """Read it through, to find the damage that a sigrok host would pass over in silence."""
        for _ in self.changes(channels):
            pass

    def note(self, text: str, replacing: str | None = None) -> None:
        """Add a note once. It takes the place of any that starts with `replacing`."""
        if replacing:
            self.notes[:] = [note for note in self.notes if not note.startswith(replacing)]
        if text not in self.notes:
            self.notes.append(text)


def with_flips(blocks: Iterable[Changes]) -> Iterator[tuple[Changes, Levels]]:
    """Each block, and for each of its samples the bits that changed there. None change in sample 0."""
    before = None
    for block in blocks:
        levels = np.concatenate((block.levels[:1] if before is None else before, block.levels))
        before = levels[-1:]
        yield block, levels[1:] ^ levels[:-1]


def has_bit(levels: Levels, bit: int) -> NDArray[np.bool_]:
    return (levels & levels.dtype.type(1 << bit)).astype(bool)
