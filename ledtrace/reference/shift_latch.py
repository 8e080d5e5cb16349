"""Any shift register with a latch, after docs/spec/shift_latch.md. Its limits are the user's."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ledtrace.reference.chain import ChainModel, ranges_on
from ledtrace.reference.clocked import Row, panel
from ledtrace.reference.latch import USER_OPTIONS, byte_unit
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Steps, between, common, edges_to, high_at, merged

MOST_BITS = 8192
MOST_ROWS = 256
LATCH_EDGES = {"high": None, "rising": 1, "falling": 0}
ROW_REGISTER = ("row_clk", "row_data")
UNKNOWN = -1


class ShiftLatch(ChainModel):
    """Values: `latches()`."""

    id = "shift_latch"
    defaults: ClassVar[Mapping[str, Any]] = {
        "length": 8,
        "latch": "high",
        "row_active": "high",
        "bits": "grouped",
        **USER_OPTIONS,
    }

    def _read(self) -> None:
        length = self._integer("length", 1, MOST_BITS)
        edge = LATCH_EDGES[self._choice("latch", *LATCH_EDGES)]
        self._latch_edge = edge if "le" in self.pins.signals else None
        self._row_active = self._choice("row_active", "high", "low") == "high"
        self._row_pins = sum(pin in self.pins.signals for pin in ROW_REGISTER)
        self._panel = panel(addresses=MOST_ROWS if self._row_pins else 0)
        self._word_bits = 8 if length % 16 else 16
        self._take_user_options()
        self._find_chain(length, byte_unit(length), length // byte_unit(length))

    def _warnings(self) -> Iterator[Series]:
        if self._row_pins == 1:
            yield self._note("row_clk and row_data go together: the row is unknown")
        yield from super()._warnings()

    def _miscounts(self) -> Series:
        return self._register.miscounts(self.latch_spans, "length", 1, MOST_BITS)

    def _outputs_on(self, count: int) -> str:
        return "Outputs on: " + ranges_on(self._register.known(count), self._register.size)

    @cached_property
    def _addresses(self) -> tuple[Steps, Steps]:
        """The row register's address, and whether that is unsure."""
        clock, data = map(self.pins.wire, ROW_REGISTER)
        rises = edges_to(clock, 1)[: None if self._row_pins == 2 else 0]
        index = np.arange(len(rises))
        restart = np.maximum.accumulate(np.where(high_at(data, rises) == self._row_active, index, -MOST_ROWS))
        address = np.where(index - restart < MOST_ROWS, index - restart, UNKNOWN)

        levels = between(clock.edges)
        narrow = levels.ends[levels.lengths == 1]
        # A narrow high tells on the rise after it, and a narrow low on the one that ends it.
        shaky = np.zeros(len(rises) + 1, np.bool_)
        shaky[np.searchsorted(rises, merged(narrow, common(rises, data.edges)))] = True
        last_shaky = np.maximum.accumulate(np.where(shaky[:-1], index, -1))
        unsure = (address != UNKNOWN) & (last_shaky >= restart)
        samples = np.append(0, rises)
        return Steps(samples, np.append(UNKNOWN, address)), Steps(samples, np.append(0, unsure))

    @property
    def rows(self) -> Steps | None:
        return self._addresses[0] if self._row_pins == 2 else super().rows

    def _row_steps(self) -> list[Steps]:
        return [*super()._row_steps(), *self._addresses]

    def _row(self, *numbers: int) -> Row:
        lines, address, unsure = numbers
        row = super()._row(lines)
        return row._replace(address=None if address == UNKNOWN else address, sure=not unsure)
