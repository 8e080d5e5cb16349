"""Reduces a stream of `led` packets to a fixed number of columns, so that memory does not grow with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from ledtrace.chips._display import Quantity, total_current

COLUMNS = 720

State = Mapping[str, Any]
Outputs = Sequence[Any]


@dataclass(slots=True)
class Column:
    """What a quantity did in a stretch of time."""

    known: float = 0
    area: float = 0
    least: float = inf
    most: float = -inf
    unknown: bool = False
    unsure: bool = False

    def add(self, time: float, value: float | None, sure: bool) -> None:
        if value is None:
            self.unknown = True
            return
        self.known += time
        self.area += time * value
        if value < self.least:
            self.least = value
        if value > self.most:
            self.most = value
        if not sure:
            self.unsure = True


class Track:
    """One quantity over time."""

    def __init__(self, quantity: Quantity) -> None:
        self.label, self.unit, self._scale, self._outputs, self._field = quantity
        self.columns = [Column() for _ in range(COLUMNS)]
        self._summed: Outputs | None = None
        self._sum: float | None = None

    def value(self, state: State) -> float | None:
        if not state["enabled"] and self._field == "drive":
            return 0
        # A long chain's outputs are summed once, not at every edge of a row or an enable.
        if state[self._field] is not self._summed:
            self._summed = state[self._field]
            outputs = state[self._field][self._outputs]
            self._sum = None if None in outputs else self._scale * sum(outputs)
        return self._sum


class Brightness:
    """Takes the `led` packets of a capture that is `length` samples long."""

    def __init__(
        self, length: int, quantities: Callable[[int, float | None], Sequence[Quantity]] = total_current
    ) -> None:
        self._quantities = quantities
        self.length = length
        self.tracks: list[Track] = []
        self.final: State | None = None
        """The state at the end of the capture."""
        self._state: State | None = None
        self._since = 0

    def add(self, sample: int, state: State) -> None:
        if self._state is None:
            self.tracks = list(map(Track, self._quantities(len(state["drive"]), state["full_ma"])))
        self._hold_until(sample)
        self._state = state

    def finish(self) -> None:
        self._hold_until(self.length)
        self.final = self._state

    def _hold_until(self, sample: int) -> None:
        """Enter the latest state up to this sample. Columns that nothing reaches stay empty."""
        state, length = self._state, self.length
        # In units of 1 / COLUMNS sample, every column is `length` long.
        start, end = self._since * COLUMNS, min(sample, length) * COLUMNS
        if end <= start:
            return
        self._since = sample
        if state is None:
            return
        for track in self.tracks:
            value, at = track.value(state), start
            while at < end:
                column = at // length
                until = min(end, (column + 1) * length)
                track.columns[column].add(until - at, value, state["sure"])
                at = until
