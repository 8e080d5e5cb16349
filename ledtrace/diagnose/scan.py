"""Which row of a panel is lit with which data, and when."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledtrace.diagnose.arrays import runs, typical
from ledtrace.diagnose.noise import Noise
from ledtrace.reference.clocked import ClockedModel
from ledtrace.reference.wires import Flags, Ints, Spans, Steps, high_at, merged

DARK = -1
# An address has two lines high for about a quarter of the time or more. Rows that overlap do so for far less.
MOST_OVERLAP = 0.1
# A row that is lit for under a third of the usual time, with no data of its own, is only passed through.
PASSING_RATIO = 3


class Lit(NamedTuple):
    """Stretches in which one row is lit, with any blanking inside them."""

    spans: Spans
    light: Ints
    """The samples for which the outputs are on."""
    rows: Ints
    data: Ints
    """The count of clocks that names what is latched first in it."""

    def pick(self, which: Flags | Ints) -> "Lit":
        return Lit(self.spans.pick(which), self.light[which], self.rows[which], self.data[which])

    def join(self, *columns: Ints) -> "Lit":
        """With neighbours that are equal in these columns made one."""
        first, last = runs(*columns)
        spans = Spans(self.spans.starts[first], self.spans.ends[last])
        return Lit(spans, np.add.reduceat(self.light, first), self.rows[first], self.data[first])


class Scan:
    """Unless the row lines are known to be an address, their kind and polarity are read from them."""

    def __init__(self, model: ClockedModel, lines: Steps, noise: Noise, is_address: bool) -> None:
        self._model, self._noise = model, noise
        one_hot = None if is_address else _one_hot(lines)
        self.is_address = one_hot is None
        self.rows = lines if one_hot is None else Steps(lines.samples, np.where(one_hot, one_hot, DARK))
        """The address, or a bit for each row that is on."""

    def name(self, row: int) -> str:
        if self.is_address:
            return f"row {row}"
        on = [str(bit) for bit in range(int(row).bit_length()) if row >> bit & 1]
        return f"row {' with row '.join(on)}"

    @cached_property
    def pieces(self) -> Lit:
        """One for each row with each known data. A single sample is none: its edges may be simultaneous."""
        model, register = self._model, self._model.picture[0]
        starts = merged(self.rows.samples, model.enabled.edges, model.updates)
        on = high_at(model.enabled, starts)
        spans = Spans(starts[on], np.append(starts[1:], model.pins.length)[on])
        data = np.append(0, register.updated)[np.searchsorted(model.updates, spans.starts, "right")]
        lit = Lit(spans, spans.lengths, self.rows.at(spans.starts), data)
        lit = lit.pick((lit.rows != DARK) & (data >= register.size) & self._noise.clear_of(spans))
        lit = lit.join(lit.rows, lit.data)
        lit = lit.pick(lit.light > 1)
        return lit.join(lit.rows, lit.data)

    @cached_property
    def passing(self) -> Flags:
        """For each piece, whether it is all that a row shows on the way from one row to another."""
        pieces = self.pieces
        first, last = runs(pieces.rows)
        light = np.add.reduceat(pieces.light, first)
        same = pieces.data[1:] == pieces.data[:-1]
        borrowed = np.append(False, same)[first] | np.append(same, False)[last]
        # An address that changes line by line passes more rows than it stops at.
        usual = typical(light[~borrowed] if 2 * borrowed.sum() < len(light) else light, 0.75)
        passing = np.zeros(len(pieces.rows), np.bool_)
        passing[first[(first == last) & borrowed & (PASSING_RATIO * light < usual)]] = True
        passing[:1] = passing[-1:] = False  # The capture cuts these.
        return passing

    def shown(self, data: int) -> bytes:
        """The bits that are latched, a byte for each."""
        return b"".join(r.bits[max(data - r.size, 0) : data].tobytes() for r in self._model.picture)


def _one_hot(lines: Steps) -> Ints | None:
    """The lines that are active at each step, unless several mostly are, whichever level is active."""
    changing = int(np.bitwise_or.reduce(lines.values ^ lines.values[0]))
    lengths = np.diff(lines.samples[1:])
    weights = np.minimum(lengths, typical(lengths, 0.9))  # A long rest at one row is no more than a turn.

    def overlap(active: Ints) -> int:
        return int(weights[(active & active - 1)[1:-1] > 0].sum())

    active = min(lines.values & changing, ~lines.values & changing, key=overlap)
    return active if overlap(active) <= MOST_OVERLAP * weights.sum() else None
