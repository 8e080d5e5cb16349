"""The signs of lost edges and spikes on a clocked bus, as docs/spec/clocked.md defines them."""

from collections.abc import Sequence

import numpy as np

from ledtrace.reference.blocks import blockwise
from ledtrace.reference.wires import Flags, Ints, Pins, between, merged

BRIEF = 3
"""Samples. A clock near the sample rate leaves levels this short, and so does one spike."""
NEVER = 1 << 62
"""A sample after any capture."""
ALL_SEEN = NEVER - 1
"""The sample up to which the end's review sees."""


class Evidence:
    """A level is named by the sample in which it ends."""

    def __init__(
        self,
        pins: Pins,
        clock: str,
        data: Sequence[str],
        latch: str,
        ties: Ints,
        races: Ints,
        *,
        selects: Sequence[str] = (),
    ) -> None:
        self.data_edges = [pins.wire(pin).edges for pin in data]
        """Of each data line. A select pin is none, though its levels count as the data's."""
        self.ties = ties
        """The samples of the clocks that share them with a latching edge or a select pin's."""
        self.races = races
        """The indices of the clocks with an edge of the data in their sample."""
        self.narrow: dict[str, Ints] = {}
        """The levels of one sample, by channel id."""
        self._brief: list[tuple[Ints, Flags]] = []
        for pin in (clock, *data, *selects, latch):
            starts, ends = between(pins.wire(pin).edges)
            lengths = blockwise(lambda a, b: np.minimum(b - a, BRIEF + 1).astype(np.int8), starts, ends)
            self.narrow[pin] = ends[lengths == 1]
            if pin != latch:
                self._brief.append((ends, lengths <= BRIEF))
        self.of_clock, self.of_latch = self.narrow[clock], self.narrow[latch]
        self.of_data = merged(*(self.narrow[pin] for pin in (*data, *selects)))
        self.of_any = merged(self.of_clock, self.of_data, self.of_latch)
        self._next_brief = -1

    def next_brief(self, after: int) -> int:
        """The first brief level after a sample, which must not be earlier than in the call before."""
        if self._next_brief <= after:
            self._next_brief = NEVER
            for ends, brief in self._brief:
                at = int(ends.searchsorted(after, "right"))
                if at < len(ends) and brief[at := at + int(brief[at:].argmax())]:
                    self._next_brief = min(self._next_brief, int(ends[at]))
        return self._next_brief
