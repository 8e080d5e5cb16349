"""What the decoders showed against what the reference expects, as multisets of annotations."""

from array import array
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Literal

import numpy as np

from ledtrace.engine.output import RawAnnotation
from ledtrace.reference import Annotation, Model

_ONLY_DIGITS = bytes(byte if byte in b"0123456789" else ord(" ") for byte in range(256))
# Most texts come again, and their digits need no second look. Only their hashes are kept, and only so many.
_MOST_SEEN = 1 << 16


@dataclass(frozen=True)
class Difference:
    """One disagreement. For `short-text`, `shown` has a shorter text and `expected` the longest."""

    kind: Literal["missing", "extra", "different", "short-text"]
    shown: Annotation | None
    expected: Annotation | None

    @property
    def annotation(self) -> Annotation:
        """Where it is."""
        return next(filter(None, (self.expected, self.shown)))


class Checksum:
    """Tells whether the two sides agree, from a sum of hashes, in bounded memory."""

    def __init__(self) -> None:
        self.count = 0
        self._sum = 0
        self._misleads = False
        self._seen: set[int] = set()

    def add(self, batch: list[RawAnnotation]) -> None:
        self.count += len(batch)
        self._sum += sum(
            [hash((kind.decoder, kind.id, hash((start, end, texts[0])))) for start, end, kind, texts in batch]
        )
        if len(self._seen) > _MOST_SEEN:
            self._seen.clear()
        distinct = {hash(each[3]): each[3] for each in batch}
        self._misleads |= any(_has_other_digits(distinct[key]) for key in distinct.keys() - self._seen)
        self._seen.update(distinct)

    @staticmethod
    def expected(models: Sequence[Model]) -> int:
        return sum(
            sum(map(hash, zip(repeat(model.id), repeat(series.cls), map(hash, series))))
            for model in models
            for series in model.series()
        )

    def matches(self, expected: int) -> bool:
        return self._sum == expected and not self._misleads


class Comparison:
    """Takes the decoders' annotations as they come, holding three integers each and every text once."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._rows: dict[tuple[str, str], array[int]] = defaultdict(lambda: array("q"))
        self._misleading: list[Difference] = []

    def add(self, decoder: str, cls: str, start: int, end: int, texts: Sequence[str]) -> None:
        longest = texts[0] if texts else ""
        self._rows[decoder, cls].extend((start, end, self._numbers.setdefault(longest, len(self._numbers))))
        if _has_other_digits(texts):
            short = next(text for text in texts if _has_other_digits((longest, text)))
            where = (decoder, cls, start, end)
            self._misleading.append(
                Difference("short-text", Annotation(*where, short), Annotation(*where, longest))
            )

    def against(self, models: Sequence[Model]) -> list[Difference]:
        """Every difference, in order of time. It can be asked once."""
        shown = {key: len(rows) // 3 for key, rows in self._rows.items()}
        numbers = self._numbers
        for model in models:
            for series in model.series():
                rows = self._rows[model.id, series.cls]
                for start, end, text in series:
                    rows.extend((start, end, numbers.setdefault(text, len(numbers))))
        texts = list(numbers)
        extra: list[Annotation] = []
        missing: list[Annotation] = []
        for key, rows in self._rows.items():
            for start, end, number, surplus in _unmatched(rows, shown.get(key, 0)):
                (extra if surplus > 0 else missing).extend(
                    [Annotation(*key, start, end, texts[number])] * abs(surplus)
                )
        found = [*_paired(extra, missing), *self._misleading]
        return sorted(found, key=lambda d: (d.annotation.end, d.annotation.start))


def _has_other_digits(texts: Sequence[str]) -> bool:
    """Whether a shorter text has a run of digits that the longest lacks."""
    longest, _, shorter = "\0".join(texts).encode(errors="replace").partition(b"\0")
    return not set(longest.translate(_ONLY_DIGITS).split()).issuperset(
        shorter.translate(_ONLY_DIGITS).split()
    )


def _unmatched(rows: "array[int]", shown: int) -> list[list[int]]:
    """Each row that is not as often among the first `shown` as among the rest, with its surplus there."""
    table = np.array(rows, np.int64).reshape(-1, 3)
    if np.array_equal(table[:shown], table[shown:]):
        return []
    order = np.lexsort(table.T)
    table = table[order]
    firsts = np.flatnonzero(np.concatenate(([True], (table[1:] != table[:-1]).any(axis=1))))
    surplus = np.add.reduceat(np.where(order < shown, 1, -1), firsts)
    unmatched: list[list[int]] = np.column_stack((table[firsts], surplus))[surplus != 0].tolist()
    return unmatched


# What two overlapping annotations share if they are plainly two readings of one thing, surest first
_LIKENESSES: tuple[Callable[[Annotation], Hashable], ...] = (
    lambda a: (a.cls, a.start, a.end),
    lambda a: (a.start, a.end, a.text.partition(" ")[0]),
    lambda a: (a.cls, a.text),
    lambda a: a.cls,
)


def _paired(extra: list[Annotation], missing: list[Annotation]) -> Iterator[Difference]:
    for likeness in _LIKENESSES:
        waiting: dict[Hashable, deque[Annotation]] = defaultdict(deque)
        for expected in sorted(missing):
            waiting[expected.decoder, likeness(expected)].append(expected)
        unpaired, missing = [], []
        for shown in sorted(extra):
            queue = waiting[shown.decoder, likeness(shown)]
            while queue and queue[0].start < shown.start and not _overlap(queue[0], shown):
                missing.append(queue.popleft())
            if queue and _overlap(queue[0], shown):
                yield Difference("different", shown, queue.popleft())
            else:
                unpaired.append(shown)
        extra = unpaired
        missing += [expected for queue in waiting.values() for expected in queue]
    yield from (Difference("extra", shown, None) for shown in extra)
    yield from (Difference("missing", None, expected) for expected in missing)


def _overlap(a: Annotation, b: Annotation) -> bool:
    return a.start == b.start or a.end == b.end or (a.start < b.end and b.start < a.end)
