"""How a profile tells the report what to show of a chip."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ledtrace.reference import Model


class Quantity(NamedTuple):
    """Something to plot over time: `scale` times the sum of some outputs in one field of the packets."""

    label: str
    unit: str
    scale: float
    outputs: slice = slice(None)
    field: str = "drive"


def total_current(count: int, full_ma: float | None) -> list[Quantity]:
    if not full_ma:
        return [Quantity("Mean drive", "%", 100 / count)]
    return [Quantity(f"Total of {count:,} outputs" if count > 1 else "LED current", "mA", full_ma)]


Tile = tuple[str, Sequence[tuple[str, Sequence[str]]]]
"""A title and lines. A line is a text, and groups of characters that follow it."""


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Tiles:
    caption: str
    tiles: Sequence[Tile]
    style: str = ""


Part = Table | Tiles


def tile(title: str, *lines: str) -> Tile:
    return title, [(line, ()) for line in lines]


def marked(text: str, sure: bool) -> str:
    return text if sure else text + " (unsure)"


@dataclass(frozen=True)
class Ending:
    """What the report knows of the capture's end, beside the model."""

    moment: Callable[[int], str]
    """Words the time of a sample."""
    blanked: bool = False
    output: Tile | None = None
    """The first quantity as the capture ends."""

    @property
    def blanking(self) -> str:
        return " The capture ends with all outputs blanked." * self.blanked


def last_annotations(*classes: str) -> Callable[["Model", Ending], list[Tiles]]:
    """The state of a chip without registers: its output, and the last text of each class, as it stands."""

    def show(model: "Model", ending: Ending) -> list[Tiles]:
        found = []
        for series in model.series():
            if series.cls in classes and len(series):
                start, end, text = deque(series, 1)[0]
                found.append((end, start, text, series.cls))
        tiles = [ending.output] if ending.output else []
        for cls in dict.fromkeys(cls for *_, cls in sorted(found, reverse=True)):
            _, start, text, _ = max(last for last in found if last[-1] == cls)
            tiles.append(tile(f"Last {cls}", text, f"at {ending.moment(start)}"))
        return [Tiles("", tiles)] if tiles else []

    return show
