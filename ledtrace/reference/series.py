"""Annotations held as arrays, and worded only when asked."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any] | Sequence[Any]


class Annotation(NamedTuple):
    """What a decoder should show: `cls` is the class id and `text` the longest text."""

    decoder: str
    cls: str
    start: int
    end: int
    text: str


class Tally(NamedTuple):
    """A text, how often it occurs, and its first span."""

    text: str
    occurrences: int
    start: int
    end: int


class Series:
    """Annotations of one class and one wording. The i-th text is `word` of the i-th item of each column."""

    def __init__(
        self, cls: str, starts: Column, ends: Column, word: str | Callable[..., str], *columns: Column
    ) -> None:
        self.cls = cls
        self.starts = starts
        self.ends = ends
        self._word: Callable[..., str] = word.format if isinstance(word, str) else word
        self._columns = columns

    @classmethod
    def of_rows(cls, name: str, word: str | Callable[..., str], rows: Sequence[Sequence[Any]]) -> "Series":
        """From rows of start, end and the arguments of `word`."""
        starts, ends, *columns = zip(*rows, strict=True) if rows else ((), ())
        return cls(name, starts, ends, word, *columns)

    def marked(self, unsure: Column) -> "Series":
        """The same, with a mark after each text that is flagged."""

        def word(mark: bool, *arguments: Any) -> str:
            return self._word(*arguments) + " (unsure)" * mark

        return Series(self.cls, self.starts, self.ends, word, unsure, *self._columns)

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[int, int, str]]:
        word = lru_cache(maxsize=1024)(self._word)
        for start, end, arguments in zip(_items(self.starts), _items(self.ends), self._rows(), strict=True):
            yield start, end, word(*arguments)

    def commonest(self, limit: int) -> list[Tally]:
        """The most frequent texts. No other is worded."""
        rows = list(self._rows())
        found = [(row, count, rows.index(row)) for row, count in Counter(rows).most_common(limit)]
        return [Tally(self._word(*row), n, int(self.starts[i]), int(self.ends[i])) for row, n, i in found]

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*map(_items, self._columns), strict=True) if self._columns else repeat((), len(self))


def _items(column: Column) -> Iterator[Any]:
    """Python's own integers, which cannot overflow, converted a block at a time."""
    for at in range(0, len(column), 65536):
        block = column[at : at + 65536]
        yield from block.tolist() if isinstance(block, np.ndarray) else block
