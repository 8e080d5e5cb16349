"""Parsed data, kept for reading again without holding all of it in memory."""

import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_IN_MEMORY = 16 << 20

Arrays = tuple[NDArray[Any], ...]


class Spool:
    """A list of groups of arrays. Past a few megabytes they go to a temporary file that has no name."""

    def __init__(self) -> None:
        self._room = _IN_MEMORY
        self._held: list[Arrays] = []
        self._file: IO[bytes] | None = None
        self._spilled: list[tuple[int, int]] = []

    def append(self, *arrays: NDArray[Any]) -> None:
        self._room -= sum(array.nbytes for array in arrays)
        if self._room >= 0:
            self._held.append(arrays)
            return
        if self._file is None:
            from tempfile import TemporaryFile

            self._file = TemporaryFile()  # noqa: SIM115 (it lives as long as the spool)
            weakref.finalize(self, self._file.close)
        self._spilled.append((self._file.seek(0, 2), len(arrays)))
        for array in arrays:
            np.save(self._file, array)

    def __iter__(self) -> Iterator[Arrays]:
        return self.read()

    def read(self, first: int | None = None) -> Iterator[Arrays]:
        """Each group, or only its first few arrays."""
        for arrays in self._held:
            yield arrays[:first]
        for position, count in self._spilled:
            assert self._file
            self._file.seek(position)
            yield tuple(np.load(self._file) for _ in range(first or count))
