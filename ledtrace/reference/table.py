"""Rows of integers that a loop finds one at a time, held at eight bytes an item."""

from array import array
from collections.abc import Iterator

import numpy as np

from ledtrace.reference.blocks import blocks
from ledtrace.reference.wires import Ints


class Table:
    def __init__(self, width: int) -> None:
        self._width = width
        self._items = array("q")
        self.add = self._items.extend
        """Takes one row."""

    def __len__(self) -> int:
        return len(self._items) // self._width

    def __iter__(self) -> Iterator[list[int]]:
        for part in blocks(len(self)):
            yield from self.columns[:, part].T.tolist()

    @property
    def columns(self) -> Ints:
        """A view: no row can be added while it is held."""
        return np.frombuffer(self._items, np.int64).reshape(-1, self._width).T
