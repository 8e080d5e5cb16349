"""The `led` packet: "the outputs are now this". docs/stacking.md describes its fields."""

from .memo import Memo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any  # novermin

ROW_COUNT = 8
ROW_CHANNELS = tuple(
    {"id": "row%d" % row, "name": "ROW%d" % row, "desc": "Row driver %d of a panel" % row}
    for row in range(ROW_COUNT)
)


def row_reader(connected: int) -> Memo:
    """Maps levels to the `rows` field. In both masks the lowest bit is row 0."""
    return Memo(
        lambda levels: tuple(levels >> row & 1 if connected >> row & 1 else None for row in range(ROW_COUNT))
    )


def panel(colours: int = 1, full_value: int = 1, halves: int = 1, addresses: int = 0) -> "dict[str, int]":
    """The `panel` field: how the outputs make pixels."""
    return {"colours": colours, "full_value": full_value, "halves": halves, "addresses": addresses}


class LedOutputs:
    """Keeps the state of a chip's outputs, and sends the whole of it at each change."""

    def __init__(
        self,
        send: "Callable[[int, int, Any], None]",
        chip: str,
        rate: int,
        count: int,
        full_ma: "float | None",
        panel: "dict[str, int] | None" = None,
    ) -> None:
        self.send = send
        self.sample = 0
        self.state = {
            "chip": chip,
            "samplerate": rate or None,
            "values": (None,) * count,
            "drive": (None,) * count,
            "full_ma": full_ma,
            "enabled": True,
            "rows": (None,) * ROW_COUNT,
            "panel": panel,
            "address": None,
            "sure": True,
            "final": False,
        }  # type: dict[str, Any]

    def change(self, sample: int, **fields: "Any") -> None:
        # A fresh dictionary, since a stacked decoder may keep the last one.
        self.state = self.state.copy()
        self.state.update(fields)
        if sample > self.sample:
            self.sample = sample
        self.send(self.sample, self.sample, ["OUTPUTS", self.state])

    def finish(self, sample: int) -> None:
        self.change(sample, final=True)
