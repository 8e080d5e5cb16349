"""Reads the `led` packets as spans, with the rows that the row lines or the address select."""

from ledlib.memo import Memo

from .light import Span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any  # novermin

    from .panel import Panel
    from .strip import Strip


class RowLines:
    """Rows from the packets' `rows`. They are numbered from 0 among the connected lines."""

    key = "rows"

    def __init__(self, levels: "Sequence[int | None]", is_binary: bool, active: int) -> None:
        self.lines = len(levels) - levels.count(None)
        self.is_addressed = is_binary
        self.active = active
        self.most_rows = 1 << self.lines if is_binary else max(self.lines, 1)
        self.selected = Memo(self._selected)

    def _selected(self, levels: "Sequence[int | None]") -> "tuple[int, ...]":
        connected = [level for level in levels if level is not None]
        active = tuple(line for line, level in enumerate(connected) if level == self.active)
        return (sum(1 << line for line in active),) if self.is_addressed or not connected else active


class RowAddress:
    """Rows from the packets' `address`, where the decoder below knows how its panel is wired."""

    key = "address"
    is_addressed = True

    def __init__(self, addresses: int) -> None:
        self.lines = (addresses - 1).bit_length()
        self.most_rows = addresses
        self.selected = Memo(lambda address: () if address is None else (address,))


class SpanReader:
    def __init__(self, wiring: "RowLines | RowAddress", display: "Panel | Strip") -> None:
        self.key, self.selected = wiring.key, wiring.selected
        self.display = display
        self.span = None  # type: Span | None
        self.values = None  # type: Any
        self.data = None  # type: bytes | None
        self.latch = 0

    def read(self, sample: int, leds: "dict[str, Any]") -> None:
        span = self.span
        if span and leds["final"]:
            span.end = sample
            self.display.finish(span)
            return
        if span and sample > span.start:
            span.end = sample
            self.display.add(span)
        # Each latch makes a new tuple, also of the same values.
        if leds["values"] is not self.values:
            self.values = leds["values"]
            self.latch += 1
            try:
                self.data = bytes(self.values)
            except TypeError:  # one is unknown
                self.data = None
        rows = self.selected[leds[self.key]]
        self.span = Span(sample, rows, leds["enabled"], self.latch, self.data, leds["sure"])
