"""What every reader produces: channel names, a time base and edges."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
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
    sigrok_path: Path | None = None
    """The file itself, when sigrok reads from it just what `changes()` gives."""
    on_progress: Progress | None = None
    """Called by `changes()` with the fraction done."""

    @abstractmethod
    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        """Stream up to 64 channels, given by index (repeats allowed), in blocks of bounded size."""

    def channel_index(self, name: str) -> int:
        """The index of the first channel with this name; `NAME@2` is the second."""
        return find_channel(self.path, self.channels, name)

    def edges(self, channels: Sequence[int]) -> Edges:
        """Read the given channels whole."""
        parts: list[list[Samples]] = [[np.empty(0, np.int64)] for _ in channels]
        initial = before = None
        held = end = 0
        for samples, levels, end in self.changes(channels):  # noqa: B007
            if not len(samples):
                continue
            if initial is None:
                initial = before = levels[:1]
            flips = levels ^ np.concatenate((before, levels[:-1]))
            before = levels[-1:]
            for bit, part in enumerate(parts):
                part.append(samples.compress(flips & flips.dtype.type(1 << bit) != 0))
                held += len(part[-1])
            if held > limits.EDGES_IN_MEMORY:
                raise CaptureError(
                    f"{self.path}: more than {limits.EDGES_IN_MEMORY:,} edges, the most that are held in "
                    "memory. Take a part of it with --from and --to."
                )
        first = 0 if initial is None else int(initial[0])
        signals = []
        for bit, part in enumerate(parts):
            signals.append(Signal(first >> bit & 1, np.concatenate(part)))
            part.clear()
        return Edges(tuple(signals), end)

    def note(self, text: str) -> None:
        """Add a note, unless an earlier reading did."""
        if text not in self.notes:
            self.notes.append(text)
