"""When a latch takes the register, and when that is reviewed, after docs/spec/a6282.md and clocked.md."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.evidence import ALL_SEEN, BRIEF, NEVER
from ledtrace.reference.review import WHOLE, Schedule, Transfers
from ledtrace.reference.shift import multiples
from ledtrace.reference.wires import NO_SAMPLES, Flags, Ints, Spans, edges_to, final_level, high_at


class Moments(NamedTuple):
    """Times at which the outputs may take the register."""

    samples: Ints
    counts: Ints
    """The clocks that the capture has had by each."""
    reviewed: Flags
    decided: Ints
    """The place of its review; with none, the sample up to which the evidence counts."""

    @classmethod
    def at(cls, samples: Ints, counts: Ints, *, reviewed: bool = True) -> "Moments":
        return cls(samples, counts, np.full(len(samples), reviewed), samples)

    def pick(self, which: Flags | Ints | slice) -> "Moments":
        return Moments._make(column[which] for column in self)


_NONE = Moments.at(NO_SAMPLES, NO_SAMPLES)


def _in_order(*kinds: Moments) -> tuple[Moments, Ints]:
    """Within a sample they keep the order of the arguments. Also gives each one's index among those."""
    joined = Moments._make(np.concatenate(column) for column in zip(*kinds, strict=True))
    order = np.argsort(joined.samples, kind="stable")
    return joined.pick(order), order


class LatchPin:
    """Within a sample a transparent latch closes before the clock, and opens after it."""

    def __init__(
        self,
        pin: Signal | None,
        edge: int | None,
        clocks: Ints,
        expected: int,
        last_edge: int,
        *,
        opens: bool,
    ) -> None:
        """`pin` is None if tied high. `edge` is the level whose edge latches, or None if transparent.

        With `opens`, its rise updates the outputs and is reviewed.
        """
        self._clocks, self._expected, self._opens = clocks, expected, opens
        self.connected = pin is not None
        self.signal = pin = pin or Signal(1, NO_SAMPLES)
        self.transparent = pin if edge is None else Signal(0, NO_SAMPLES)
        self._end = Moments.at(np.array([last_edge]), np.array([len(clocks)]))._replace(
            decided=np.array([NEVER])
        )

        before = np.searchsorted(clocks, pin.edges)
        tied = self._next_clock(before) == pin.edges
        rises = slice(pin.initial, None, 2)
        latching = rises if edge else slice(1 - pin.initial, None, 2)
        self._edges = Moments.at(pin.edges[latching], (before if edge is None else before + tied)[latching])
        self._rises = Moments.at(pin.edges[rises], (before + tied)[rises]) if edge is None else _NONE
        self.ties = self._edges.samples[tied[latching]]
        """The latching edges that share a sample with a clock."""

        self.transfer_ends = (
            self._edges if self.connected else self._filled(multiples(NO_SAMPLES, len(clocks), expected))
        )
        self._open_at_end = bool(final_level(self.transparent))
        self.latches = _in_order(
            self.transfer_ends, self._end if self.connected and self._open_at_end else _NONE
        )[0]

    def _filled(self, counts: Ints) -> Moments:
        return Moments.at(self._clocks[counts - 1], counts)

    def _next_clock(self, counts: Ints) -> Ints:
        if not len(self._clocks):
            return np.full(len(counts), NEVER)
        return np.where(counts < len(self._clocks), self._clocks.take(counts, mode="clip"), NEVER)

    def _next_edge(self, samples: Ints) -> Ints:
        return np.append(self._edges.samples, NEVER)[np.searchsorted(self._edges.samples, samples, "right")]

    @cached_property
    def open_clocks(self) -> Spans:
        """The range of the clocks' indices for each time that the latch is open."""
        starts = np.append(np.zeros(self.transparent.initial, np.int64), self._rises.counts)
        return Spans(starts, np.append(self._edges.counts, len(self._clocks))[: len(starts)])

    @cached_property
    def _fills(self) -> Moments:
        """The clocks that fill the chain while the latch is open."""
        counts = multiples(self._edges.counts, len(self._clocks), self._expected)
        first, stop = self.open_clocks
        return self._filled(counts[np.searchsorted(first, counts) > np.searchsorted(stop, counts)])

    @cached_property
    def _openings(self) -> Moments:
        """A clock that follows at once prevents the review."""
        samples, counts, *_ = self._rises if self._opens else _NONE
        clock = self._next_clock(counts)
        reviewed = (clock > samples + BRIEF) | (self._next_edge(samples) <= clock)
        return Moments(samples, counts, reviewed, np.where(reviewed, samples, clock))

    def updates(self, enabled: Signal) -> Moments:
        enables = edges_to(enabled, 1)
        enables = enables[high_at(self.transparent, enables)]
        lit = Moments.at(enables, np.searchsorted(self._clocks, enables, "right"), reviewed=False)
        moments, _ = _in_order(
            self._fills, self._edges, self._openings, lit, self._end if self._open_at_end else _NONE
        )
        return moments.pick(np.diff(moments.counts, prepend=0) > 0)

    def schedule(self, unit: int) -> Schedule:
        """A chain's clocks are a multiple of `unit`."""
        fills, edges, openings = self._fills, self._edges, self._openings
        fills = fills.pick(self._next_edge(fills.samples) > fills.samples + 1)
        openings = openings.pick(
            openings.reviewed & (self._next_edge(openings.samples) > openings.samples + BRIEF)
        )
        due, order = _in_order(fills, edges, openings, self._end)
        after_latch = np.minimum(edges.samples + 1, self._next_clock(edges.counts))
        sees = np.concatenate((fills.samples + 1, after_latch, openings.samples + BRIEF, [ALL_SEEN]))[order]
        is_open = order < len(fills.samples)
        closes = np.zeros_like(order)
        closes[is_open] = self._next_edge(fills.samples)
        latching = ~is_open & (order < len(fills.samples) + len(edges.samples))

        ends = self.transfer_ends
        so_far = due.counts - np.append(0, ends.counts)[np.searchsorted(ends.samples, due.decided)]
        counts, multiple, sparse = Transfers.of(so_far, self._expected, unit)
        transfers = Transfers(np.where(is_open, WHOLE, counts), multiple & ~is_open, sparse)
        overlong, first_latch = so_far[-1] > self._expected, int(edges.samples.min(initial=NEVER))
        return Schedule(due.samples, sees, due.counts, closes, latching, transfers, overlong, first_latch)
