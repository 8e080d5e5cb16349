"""Edges, levels and intervals of whole signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import Signal

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_SAMPLES: Ints = np.empty(0, np.int64)


class Spans(NamedTuple):
    starts: Ints
    ends: Ints

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    def pick(self, which: Flags | Ints) -> "Spans":
        return Spans(self.starts[which], self.ends[which])


class Steps(NamedTuple):
    """A number that changes at `samples`, the first of which is 0."""

    samples: Ints
    values: Ints

    def at(self, samples: Ints) -> Ints:
        return self.values[np.searchsorted(self.samples, samples, "right") - 1]


@dataclass(frozen=True)
class Pins:
    """The connected channels of a capture, by channel id."""

    signals: Mapping[str, Signal]
    length: int
    samplerate: int | None

    def wire(self, channel: str, tied: int = 0) -> Signal:
        """A channel, which stays at `tied` if it is not connected."""
        return self.signals.get(channel) or Signal(tied, NO_SAMPLES)

    @property
    def first_edge(self) -> int:
        return min((int(s.edges[0]) for s in self.signals.values() if len(s.edges)), default=0)

    @property
    def last_edge(self) -> int:
        return max((int(s.edges[-1]) for s in self.signals.values() if len(s.edges)), default=0)


def edges_to(signal: Signal, level: int) -> Ints:
    return signal.edges[int(signal.initial == level) :: 2]


def final_level(signal: Signal) -> int:
    return signal.initial ^ len(signal.edges) & 1


def pulses(signal: Signal, level: int) -> Spans:
    """Each time at `level` that has both its edges."""
    edges = signal.edges[int(signal.initial == level) :]
    return Spans(edges[:-1:2], edges[1::2])


def stays(signal: Signal, level: int, end: int) -> Spans:
    """Each time at `level`, with sample 0 and `end` standing in for edges outside the capture."""
    bounds = np.concatenate(([0], signal.edges, [end]))[int(signal.initial != level) :]
    return Spans(bounds[:-1:2], bounds[1::2])


def between(samples: Ints) -> Spans:
    return Spans(samples[:-1], samples[1:])


def high_at(signal: Signal, samples: Ints, *, just_before: bool = False) -> Flags:
    """The level in each of the sorted `samples`, or in the sample before each."""
    flips = np.searchsorted(samples, signal.edges, "right" if just_before else "left")
    return alternating(signal.initial, flips, len(samples))


def alternating(first: int, flips: Ints, length: int) -> Flags:
    """`length` levels that start as `first`, and change at each index in `flips`."""
    levels = np.zeros(len(flips) + 1, np.bool_)
    levels[1 - first :: 2] = True
    return np.repeat(levels, np.diff(flips, prepend=0, append=length))


def merged(*samples: Ints) -> Ints:
    """The distinct items of sorted arrays, in order."""
    every = np.sort(np.concatenate(samples), kind="stable")
    return every[np.diff(every, prepend=-1) > 0]


def count_between(items: Ints, after: Ints, until: Ints) -> Ints:
    """How many of the sorted `items` are in each window, which has its end and not its start."""
    return np.searchsorted(items, until, "right") - np.searchsorted(items, after, "right")


def common(few: Ints, many: Ints) -> Ints:
    """The items that two sorted arrays share."""
    return few[np.searchsorted(many, few) < np.searchsorted(many, few, "right")]


def inverted(signal: Signal) -> Signal:
    return Signal(1 - signal.initial, signal.edges)


def number_on(lines: Sequence[Signal]) -> Steps:
    """The binary number on some lines, of which the first is the lowest bit."""
    samples = merged(np.zeros(1, np.int64), *(line.edges for line in lines))
    values = np.zeros_like(samples)
    for bit, line in enumerate(lines):
        values[high_at(line, samples)] += 1 << bit
    return Steps(samples, values)


def all_high(*lines: Signal) -> Signal:
    samples, values = number_on(lines)
    high = values == (1 << len(lines)) - 1
    return Signal(int(high[0]), samples[1:][np.diff(high)])


def pairs(first: Ints, second: Ints) -> Spans:
    """Each edge of `first` that is directly followed by one of `second`, and that one.

    Within a sample `first` leads. The shorter array is looked up in the longer.
    """
    if len(first) <= len(second):
        after = np.searchsorted(second, first)
        direct = np.diff(after, append=len(second)) > 0
        return Spans(first[direct], second[after[direct]])
    before = np.searchsorted(first, second, "right") - 1
    direct = np.diff(before, prepend=-1) > 0
    return Spans(first[before[direct]], second[direct])


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each member's group, and its place in the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def run_bounds(keys: Ints) -> tuple[Ints, Ints]:
    """The first and last index of each run of equal keys, none of which is negative."""
    return np.flatnonzero(np.diff(keys, prepend=-1)), np.flatnonzero(np.diff(keys, append=-1))
