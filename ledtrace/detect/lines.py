"""The part of a capture that detection looks at: the first edges of each channel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import MOST_AT_ONCE, Capture, Samples, has_bit, with_flips
from ledtrace.capture.names import selectors
from ledtrace.chips import Pin, Profile, Role
from ledtrace.detect.names import Label, label

MOST_CHANNELS = 1024
_EDGES_IN_ALL = 1 << 22
"""Shared out among the channels, to bound time and memory."""
_EDGES_A_CHANNEL = 1 << 13, 1 << 17
"""The least and the most. The most holds four transfers to a chain of 16,384 bits."""
GLANCE = 4096
"""Edges that are enough to tell what kind of signal a line carries."""

Flags = NDArray[np.bool_]
_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Line:
    index: int
    name: str
    """As `-P` takes it."""
    label: Label
    initial: int
    edges: Samples
    end: int
    """The sample up to which `edges` is complete."""

    @property
    def idle(self) -> bool:
        return not len(self.edges)

    @property
    def role(self) -> Role | None:
        """What its name says that it is."""
        return self.label.role

    def edges_to(self, level: int) -> Samples:
        return self.edges[int(self.initial == level) :: 2]

    def at(self, samples: Samples) -> Flags:
        """Whether it is high in each of the samples."""
        high: Flags = (self.edges.searchsorted(samples, "right") & 1) != self.initial
        return high

    def stays(self, level: int) -> tuple[Samples, Samples]:
        """The starts and ends of its highs or lows, cut ones included."""
        bounds = np.concatenate(([0], self.edges, [self.end]))
        first = int(self.initial != level)
        return bounds[first:-1:2], bounds[first + 1 :: 2]

    def widths(self, level: int) -> Samples:
        """The lengths of its uncut highs or lows."""
        return np.diff(self.edges)[int(self.initial == level) :: 2]

    def until(self, end: int) -> "Line":
        if end >= self.end:
            return self
        return replace(self, edges=self.edges[: np.searchsorted(self.edges, end)], end=end)

    def head(self, edges: int = GLANCE) -> "Line":
        return self.until(int(self.edges[edges])) if len(self.edges) > edges else self


def without(lines: Sequence[Line], *taken: Line | None) -> list[Line]:
    indexes = {line.index for line in taken if line}
    return [line for line in lines if line.index not in indexes]


def by_name(lines: Sequence[Line], chip: Profile) -> dict[str, list[Line]]:
    """For each of the chip's pins that has any, the lines with one of its names."""
    schemes = [
        {pin.id: found for pin in chip.pins if (found := _called(lines, pin, renumbered))}
        for renumbered in (False, True)
    ]
    return max(schemes, key=len)


def _called(lines: Sequence[Line], pin: Pin, renumbered: bool) -> list[Line]:
    found = [
        line for line in lines if line.label.word in ((renumbered and pin.renumbered) or pin.names).split()
    ]
    if pin.role is Role.BLANK:
        found = found or [line for line in lines if line.role is Role.ENABLE]
        return found or [line for line in lines if line.role is Role.PWM]
    if pin.role is Role.RESET:  # a test bench's own reset is often active high
        return [line for line in found if line.label.word.endswith("B") or line.at(np.array([line.end]))[0]]
    # A name that any bus has yields to another, and on MISO another device may answer.
    found = prefer(found, lambda line: not line.idle)
    exact = [line for line in found if not line.label.is_vague]
    return exact if exact or pin.role is Role.ECHO else found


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


def alike(lengths: Samples, tolerance: float) -> Flags:
    """Which lengths are the usual one, give or take a share of it and a sample."""
    usual = middle(lengths)
    close: Flags = np.abs(lengths - usual) <= usual * tolerance + 1
    return close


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
            line = Line(index, names[index], labels[index], initial, edges, end).head(most)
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
