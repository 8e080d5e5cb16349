"""What detection is asked, and one answer to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from ledtrace.detect.lines import Line

Choices = dict[str, Sequence[Line | None]]
"""For each pin, the lines that it may be. None leaves it unconnected."""

_MOST_WIRINGS = 64


class Rank(IntEnum):
    FAINT = 1
    """Offered only if there is nothing else."""
    DOUBTFUL = 2
    """Offered, but chosen only if the user named the chip."""
    LIKELY = 3
    """Fits, as other things would. Chosen if there is no other reading."""
    SURE = 4
    """Fits as little else does. Hides the readings of lower ranks."""


@dataclass(frozen=True)
class Request:
    chips: Sequence[str]
    """The decoders that may go first."""
    lines: Sequence[Line]
    """The channels that the user has not assigned."""
    given: Mapping[str, Line]
    """Those that the user has, by pin."""
    samplerate: int | None
    chain: int | None = None
    """The user's `chips`."""

    @property
    def chip_is_given(self) -> bool:
        return len(self.chips) == 1

    def late(self, lines: Sequence[Line], level: int) -> list[Line]:
        """Of lines cut to the clocks that were read, those that rest at `level` there and move afterwards."""
        active = {line.index for line in self.lines if not line.idle}
        return [line for line in lines if line.idle and line.initial == level and line.index in active]

    @cached_property
    def is_crowded(self) -> bool:
        """Among so many active lines, some fit any pin by chance."""
        return sum(not line.idle for line in self.lines) > 32


class Merit(NamedTuple):
    """Orders the readings of one rank that take different lines for the clock."""

    data_is_proven: bool = False
    both_banks: bool = False
    by_name: bool = False
    clock_pauses: bool = False
    fit: float = 0


@dataclass(frozen=True, eq=False)
class Reading:
    chip: str
    rank: Rank
    pins: Mapping[str, Line]
    by_name: bool
    options: Mapping[str, str] = field(default_factory=dict)
    remark: str = ""
    merit: Merit = field(default_factory=Merit)


def wirings(choices: Choices) -> Iterator[dict[str, Line]]:
    """Each way to pick from the choices that puts no line on two pins."""
    for picked in islice(product(*choices.values()), _MOST_WIRINGS):
        pins = {pin: line for pin, line in zip(choices, picked, strict=True) if line}
        if len({line.index for line in pins.values()}) == len(pins):
            yield pins


def without(lines: Sequence[Line], *taken: Line | None) -> list[Line]:
    indexes = {line.index for line in taken if line}
    return [line for line in lines if line.index not in indexes]


def named(lines: Sequence[Line], *roles: str) -> list[Line]:
    return [line for line in lines if line.hint.role in roles]
