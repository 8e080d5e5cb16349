"""A capture made of rows, each a time and every channel's level: a CSV, or Logic 2's merged files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.blocks import pack, publish, settle
from ledtrace.capture.formats.common.spool import Arrays, Spool
from ledtrace.capture.formats.common.text import UNKNOWN
from ledtrace.capture.formats.common.timebase import Grid, Ticks, Timeline, set_timebase
from ledtrace.capture.model import Capture, Changes
from ledtrace.capture.names import listed

States = NDArray[np.uint8]
"""0, 1 or UNKNOWN, by channel and then by row."""


class TableCapture(Capture):
    """A reader adds all the rows, in order of time, and then calls `finish`."""

    _grid: Grid

    def __init__(self, path: Path, format: str, names: Sequence[str]) -> None:
        self.path = path
        self.format = format
        self.channels = tuple(names)
        self.notes = []
        self.rows = 0
        self._spool = Spool()
        self._numbered = False
        self._first = np.full(len(names), UNKNOWN, np.uint8)
        self._latest: NDArray[np.uint8] = self._first.copy()
        self._with_gaps: set[int] = set()

    def add(self, times: Ticks, states: States) -> None:
        with_gaps = np.flatnonzero(states.max(axis=1) == UNKNOWN)
        for channel in np.flatnonzero(self._first == UNKNOWN):
            known = states[channel, np.argmax(states[channel] != UNKNOWN)]
            self._first[channel] = self._latest[channel] = known
        for channel in with_gaps:
            self._with_gaps.add(int(channel))
            row = np.concatenate((self._latest[channel : channel + 1], states[channel]))
            states[channel] = row[np.maximum.accumulate(np.arange(len(row)) * (row != UNKNOWN))][1:]
        if len(with_gaps):
            # A gap may start and end between samples, so its rows say nothing of the rate.
            changed = np.append(True, (states[:, 1:] != states[:, :-1]).any(axis=0))
            times, states = times[changed], states.compress(changed, axis=1)
        self._latest = states[:, -1].copy()
        self._spool.append(times, states)
        self.rows += len(times)

    def times(self) -> Iterator[Ticks]:
        return (times for times, *_ in self._blocks(1))

    def states(self) -> Iterator[States]:
        return (states for _, states in self._spool)

    def number_rows(self) -> None:
        """From now on each row's time is its number."""
        self._numbered = True

    def _blocks(self, first: int | None = None) -> Iterator[Arrays]:
        done = 0
        for times, *states in self._spool.read(first):
            yield np.arange(done, done + len(times)) if self._numbered else times, *states
            done += len(times)

    def finish(self, timeline: Timeline, wanted_rate: int | None) -> None:
        self._grid = set_timebase(self, timeline, wanted_rate)
        if self._with_gaps:
            self.note(gaps_note([self.channels[index] for index in sorted(self._with_gaps)]))

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        return publish(self, settle(self._rows(channels)))

    def _rows(self, channels: Sequence[int]) -> Iterator[Changes]:
        for times, states in self._blocks():
            samples = self._grid.samples(times)
            levels = pack([self._known(states[index], index) for index in channels], len(times))
            inside = np.searchsorted(samples, self.length)
            yield Changes(samples[:inside], levels[:inside], min(int(samples[-1]), self.length - 1))
        yield Changes(samples[:0], levels[:0], self.length)

    def _known(self, states: States, channel: int) -> States:
        return (
            states if states[0] != UNKNOWN else np.where(states == UNKNOWN, self._first[channel] & 1, states)
        )


def gaps_note(names: Sequence[str]) -> str:
    return (
        f"There are gaps with no data on {listed(names)}. A channel keeps its level through a gap, "
        "and starts with its first known level."
    )
