"""The part of a capture that detection looks at: the first edges of each channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import MOST_AT_ONCE, Capture, Samples, Signal, has_bit, with_flips
from ledtrace.capture.names import selectors
from ledtrace.chips import Role
from ledtrace.detect.names import Label, label
from ledtrace.reference.wires import Flags, edges_to

MOST = 0.75
"""The share of the events that a habit of the firmware shows in, with room for a fault and a cut."""
HABIT = 3
"""Events that show a habit, and not chance."""
MOST_CHANNELS, _EDGES_IN_ALL = 1024, 1 << 22
"""That are kept, to bound time and memory."""
_EDGES_A_CHANNEL = 1 << 13, 1 << 17
"""The least and the most. The most holds four transfers to a chain of 16,384 bits."""
_GLANCE = 4096
"""Edges that are enough to tell what kind of signal a line carries."""
_CODE_JITTER, _TIMER_JITTER = 0.45, 0.03
"""By how much the pulses of a loop differ, and those of a timer."""

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Line(Signal):
    index: int
    name: str
    """As `-P` takes it."""
    label: Label
    end: int
    """The sample up to which `edges` is complete."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def idle(self) -> bool:
        return not len(self.edges)

    @property
    def role(self) -> Role | None:
        """What its name says that it is."""
        return self.label.role

    @cached_property
    def rises(self) -> Samples:
        return np.ascontiguousarray(edges_to(self, 1))

    @cached_property
    def head(self) -> "Line":
        return self.until(int(self.edges[_GLANCE])) if len(self.edges) > _GLANCE else self

    @cached_property
    def runs_freely(self) -> bool:
        """An oscillator or a timer's output, which no pause between transfers disturbs."""
        return len(self.rises) > HABIT and bool(alike(np.diff(self.head.rises), _TIMER_JITTER).all())

    def steady_period(self, least_periods: int) -> float:
        """If most periods are as long as the one before; else 0. A bus clock's are, but it keeps pausing."""
        best = 0.0, 0.0
        for level in (0, 1):  # a change of duty moves only one of the two edges
            periods = np.diff(edges_to(self.head, level))
            is_steady = np.abs(np.diff(periods)) <= periods[1:] * _TIMER_JITTER + 1
            pauses = count(periods[1:-1] > (1 + _CODE_JITTER) * np.maximum(periods[:-2], periods[2:]))
            if (
                len(periods) >= least_periods
                and share(is_steady) > 0.5
                and pauses <= max(4, len(periods) / 100)
            ):
                best = max(best, (share(is_steady), middle(periods[1:][is_steady])))
        return best[1]

    def at(self, samples: Samples) -> Flags:
        """Whether it is high in each of the samples."""
        return (self.edges.searchsorted(samples, "right") & 1) != self.initial

    def until(self, end: int) -> "Line":
        return (
            replace(self, edges=self.edges[: self.edges.searchsorted(end)], end=end)
            if end < self.end
            else self
        )


def without(lines: Sequence[Line], *taken: Line | None) -> list[Line]:
    indexes = {line.index for line in taken if line}
    return [line for line in lines if line.index not in indexes]


def prefer(items: Sequence[_Item], test: Callable[[_Item], object]) -> list[_Item]:
    """Those that pass the test, or all if none does."""
    return list(filter(test, items)) or list(items)


def count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


def share(flags: Flags) -> float:
    return count(flags) / max(len(flags), 1)


def middle(values: NDArray[Any]) -> float:
    """The lower median, or 0 of nothing."""
    half = (len(values) - 1) // 2
    return float(np.partition(values, half)[half]) if len(values) else 0.0


def alike(lengths: Samples, tolerance: float = _CODE_JITTER) -> Flags:
    """Which lengths are the usual one, give or take a share of it and a sample."""
    usual = middle(lengths)
    return np.abs(lengths - usual) <= usual * tolerance + 1


def survey(capture: Capture, wanted: Sequence[int]) -> list[Line]:
    """The channels, without those that only repeat another. Of too many, `wanted` and named ones go first."""
    names = selectors(capture.channels)
    labels = [label([name, *capture.aliases.get(index, ())]) for index, name in enumerate(capture.channels)]
    order = sorted(range(len(names)), key=lambda i: (i not in wanted, not labels[i].role, "[" in names[i]))
    order = order[:MOST_CHANNELS]
    most = int(np.clip(_EDGES_IN_ALL // max(len(order), 1), *_EDGES_A_CHANNEL))
    notes = list(capture.notes)
    lines = []
    seen: dict[tuple[int, int], set[str]] = {}
    for start in range(0, len(order), MOST_AT_ONCE):
        group = order[start : start + MOST_AT_ONCE]
        named = [bit for bit, index in enumerate(group) if labels[index].role]
        signals, end = _first_edges(capture, group, most + 1, named)
        for index, (initial, edges) in zip(group, signals, strict=True):
            line = Line(initial, edges, index, names[index], labels[index], end).until(
                int(edges[most:].min(initial=end))
            )
            words = seen.setdefault((initial, hash(edges.tobytes())), set())
            if line.idle or index in wanted or not words or line.label.word not in words | {""}:
                lines.append(line)
            words.add(line.label.word)
    capture.notes[:] = notes  # reading adds notes on channels that will not be decoded
    return sorted(lines, key=lambda line: line.index)


def _first_edges(
    capture: Capture, channels: Sequence[int], most: int, awaited: Sequence[int]
) -> tuple[list[tuple[int, Samples]], int]:
    """The first level and edges of each channel, and the sample up to which the capture was read."""
    parts: list[list[Samples]] = [[np.empty(0, np.int64)] for _ in channels]
    room = [most] * len(channels)
    initial = None
    for block, flips in with_flips(capture.changes(channels)):
        initial = int(block.levels[0]) if initial is None else initial
        active = int(np.bitwise_or.reduce(flips))
        for bit, part in enumerate(parts):
            if room[bit] and active >> bit & 1:
                part.append(block.samples[has_bit(flips, bit)][: room[bit]].copy())
                room[bit] -= len(part[-1])
        # One full channel alone may be an oscillator beside a chip that starts late.
        if room.count(0) >= min(2, len(room)) and all(room[bit] < most for bit in awaited):
            break
    return [((initial or 0) >> bit & 1, np.concatenate(part)) for bit, part in enumerate(parts)], block.end
