"""The levels and periods of the RT8532A's PWM pin, and the doubt in them: docs/spec/rt8532a.md."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import Signal
from ledtrace.reference.blocks import blocks
from ledtrace.reference.wires import Flags, Ints, Spans, between

REACH = 4
"""The farthest neighbour, in levels, that anything about a level depends on."""
HIGHS, LOWS = slice(1, -1, 2), slice(2, None, 2)
"""Of the levels: the two of each cycle from a rising edge."""


def before(column: NDArray[Any], places: int = 1) -> NDArray[Any]:
    return np.roll(column, places)


def after(column: NDArray[Any], places: int = 1) -> NDArray[Any]:
    return np.roll(column, -places)


def uneven(one: Ints, other: Ints) -> Flags:
    """Whether two lengths differ by more than sampling and a wandering clock explain."""
    return np.abs(one - other) > 2 + np.minimum(one, other) // 16


def with_neighbours(work: Callable[..., NDArray[Any]], spans: Spans, *columns: NDArray[Any]) -> NDArray[Any]:
    """`work(spans.lengths, *columns)`, a block at a time, for work that looks at an item's neighbours."""
    results = []
    for part in blocks(len(spans.starts)):
        wider = slice(max(part.start - REACH, 0), part.stop + REACH)
        result = work(spans.ends[wider] - spans.starts[wider], *(column[wider] for column in columns))
        results.append(result[part.start - wider.start : part.stop - wider.start])
    return np.concatenate(results)


class Pwm:
    """One table of `levels`, of which the odd ones are high, and of `cycles`, one for each high.

    Each edge of EN cuts the level that it is in, and puts an empty one between the parts. Empty levels also
    pad both ends. So every level has neighbours, and a whole one has none in another stretch of EN high.
    """

    def __init__(self, pwm: Signal, enabled: Spans, length: int, steady_after: int) -> None:
        cuts = np.column_stack(enabled).ravel()
        places = np.column_stack(
            (np.searchsorted(pwm.edges, enabled.starts), np.searchsorted(pwm.edges, enabled.ends, "right"))
        ).ravel()
        lead = REACH + 1 + pwm.initial
        tail = REACH + (lead + len(pwm.edges)) % 2
        copies = np.concatenate(([lead], np.full(len(cuts), 2), [tail]))
        bounds = np.insert(
            pwm.edges,
            np.repeat(np.concatenate(([0], places, [len(pwm.edges)])), copies),
            np.repeat(np.concatenate(([0], cuts, [length])), copies),
        )
        self.levels = between(bounds)
        self.cycles = Spans(self.levels.starts[HIGHS], self.levels.ends[LOWS])
        self.falls = self.levels.ends[HIGHS]

        seams = lead + places + 2 * np.arange(len(cuts))
        turns = seams + (np.arange(len(cuts)) % 2 == 0)
        sizes = np.diff(turns, prepend=0, append=len(bounds) - 1)
        self.whole = np.repeat(np.arange(len(sizes)) % 2 == 1, sizes)
        """For each level, whether both its edges are seen while EN is high."""
        self.steady = self.whole & with_neighbours(lambda lengths: lengths >= steady_after, self.levels)
        self.whole[seams - 1] = self.whole[seams + 1] = False
        ordinary = self.whole & ~self.steady
        self.is_pulse = ordinary[HIGHS].copy()
        self.is_period = self.is_pulse & ordinary[LOWS]
        """For each cycle, whether it is a period."""

        single = self.whole & with_neighbours(lambda lengths: lengths == 1, self.levels)
        self.unsure = touching(single)
        """For each cycle, whether a level of one sample touches it."""
        self.spikes = self.lost = single
        if single.any():
            self.spikes, self.lost = (
                single & with_neighbours(work, self.levels, self.whole, self.steady)
                for work in (_spike, _lost)
            )

    def measures(self, cycles: Ints | slice) -> tuple[Ints, Ints]:
        """The high and the length of some cycles."""
        rises = self.cycles.starts[cycles]
        return self.falls[cycles] - rises, self.cycles.ends[cycles] - rises


def touching(levels: Flags) -> Flags:
    """For each cycle, whether one of these levels touches it."""
    touched: Flags = levels[:-2:2] | levels[HIGHS] | levels[LOWS]
    touched[:-1] |= levels[HIGHS][1:]
    return touched


def _twins(lengths: Ints, whole: Flags, steady: Flags) -> tuple[Flags, Flags]:
    narrow = whole & (lengths <= 2)
    return before(narrow, 2) & ~before(steady), after(narrow, 2) & ~after(steady)


def _spike(lengths: Ints, whole: Flags, steady: Flags) -> Flags:
    earlier, later = _twins(lengths, whole, steady)
    beyond = (side(whole, 2) | side(steady, 2) | side(steady) for side in (before, after))
    return ~earlier & ~later & np.logical_or(*beyond)


def _lost(lengths: Ints, whole: Flags, steady: Flags) -> Flags:
    earlier, later = _twins(lengths, whole, steady)
    extreme = steady | (whole & (lengths == 1))
    beside_extreme = (earlier | later) & (before(extreme) | after(extreme))
    return beside_extreme | (earlier & later & uneven(before(lengths), after(lengths)))
