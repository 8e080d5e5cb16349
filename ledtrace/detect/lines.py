"""The part of a capture that detection looks at: the first edges of each channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import MOST_AT_ONCE, Capture, Samples, has_bit, with_flips
from ledtrace.capture.names import selectors
from ledtrace.detect.names import Hint, hint

MOST_CHANNELS = 1024
_EDGES_IN_ALL = 1 << 22
_EDGES_A_CHANNEL = 1 << 13, 1 << 20

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Line:
    index: int
    name: str
    """As `-P` takes it."""
    hint: Hint
    initial: int
    edges: Samples
    end: int
    """The sample up to which `edges` is complete."""

    @property
    def idle(self) -> bool:
        return not len(self.edges)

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

    def time_at(self, level: int) -> float:
        """The share of the time."""
        starts, ends = self.stays(level)
        return float((ends - starts).sum() / self.end)

    def until(self, end: int) -> "Line":
        if end >= self.end:
            return self
        return replace(self, edges=self.edges[: np.searchsorted(self.edges, end)], end=end)

    def head(self, edges: int) -> "Line":
        return self.until(int(self.edges[edges])) if len(self.edges) > edges else self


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
    hints = [hint([name, *capture.aliases.get(index, ())]) for index, name in enumerate(capture.channels)]
    order = sorted(
        range(len(names)),
        key=lambda i: (i not in wanted, not hints[i].leaning, not hints[i].role, "[" in names[i]),
    )
    order = order[:MOST_CHANNELS]
    most = int(np.clip(_EDGES_IN_ALL // max(len(order), 1), *_EDGES_A_CHANNEL))
    notes = list(capture.notes)
    lines = []
    seen: dict[tuple[int, int], set[str]] = {}
    for start in range(0, len(order), MOST_AT_ONCE):
        group = order[start : start + MOST_AT_ONCE]
        for index, (initial, edges) in zip(group, _first_edges(capture, group, most + 1), strict=True):
            line = Line(index, names[index], hints[index], initial, edges, capture.length).head(most)
            roles = seen.setdefault((initial, hash(edges.tobytes())), set())
            if line.idle or index in wanted or not roles or line.hint.role not in roles | {""}:
                lines.append(line)
            roles.add(line.hint.role)
    capture.notes[:] = notes  # reading adds notes on channels that will not be decoded
    return sorted(lines, key=lambda line: line.index)


def _first_edges(capture: Capture, channels: Sequence[int], most: int) -> list[tuple[int, Samples]]:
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
        if not any(room):
            break
    return [((initial or 0) >> bit & 1, np.concatenate(part)) for bit, part in enumerate(parts)]
