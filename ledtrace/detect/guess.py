"""What detection is asked, one answer to it, and that answer's trial on the reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import islice, product

from ledtrace import reference
from ledtrace.capture.model import Signal
from ledtrace.chips import Profile
from ledtrace.detect.lines import Line, by_name, without

Choices = dict[str, Sequence[Line | None]]
"""For each pin, the lines that it may be. None leaves it unconnected."""

_MOST_WIRINGS = 64
_CROWD = 32
"""Among more active lines than an analyzer has, as in a simulation, some fit any pin by chance."""


class Fit(IntEnum):
    NONE = 0
    FAINT = 1
    """Offered only if there is nothing else."""
    LOOSE = 2
    """Offered, but chosen only if the user named the chip."""
    LIKELY = 3
    """Fits, as other things would. Chosen if there is no other guess."""
    SURE = 4
    """Fits as little else does. Hides the guesses that fit less well."""


@dataclass(frozen=True)
class Request:
    chips: Sequence[Profile]
    """The decoders that may go first."""
    is_chip_given: bool
    lines: Sequence[Line]
    """The channels that the user has not assigned."""
    given: Mapping[str, Line]
    """Those that the user has, by pin."""
    samplerate: int | None
    length: int | None = None
    """Of the chain, if the user gave it."""

    @cached_property
    def active(self) -> list[Line]:
        return [line for line in self.lines if not line.idle]

    @property
    def is_crowded(self) -> bool:
        return len(self.active) > _CROWD

    def late(self, lines: Sequence[Line], *levels: int) -> list[Line]:
        """Of lines cut to the clocks that were read, those that rest at a level there and move afterwards."""
        active = {line.index for line in self.active}
        return [line for line in lines if line.idle and line.initial in levels and line.index in active]


@dataclass(frozen=True, eq=False)
class Guess:
    chip: Profile
    fit: Fit
    pins: Mapping[str, Line]
    options: Mapping[str, str] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    def overrides(self, request: Request) -> list[Line]:
        """The lines that are named for one of the chip's pins, and are wired to another or passed over."""
        spare, found = without(request.lines, *self.pins.values()), []
        for pin in self.chip.pins:
            line = self.pins.get(pin.id)
            if (
                line
                and pin.id not in request.given
                and line.role is not pin.role
                and pin.id not in by_name([line], self.chip)
            ):
                found += [line] * bool(line.role)
                found += [other for other in spare if other.label.word in pin.names.split()]
        return found


def trial(
    chip: Profile, pins: Mapping[str, Line], options: Mapping[str, object], samplerate: int | None
) -> reference.Model:
    """The reference's model of the part of the capture that all these lines cover."""
    end = min(line.end for line in pins.values())
    signals = {pin: Signal(line.initial, line.until(end).edges) for pin, line in pins.items()}
    return reference.run([(chip.id, options)], signals, end, samplerate)[0]


def results(model: reference.Model) -> int:
    return sum(model.decoded().values())


def wirings(choices: Choices) -> Iterator[dict[str, Line]]:
    """Each way to pick from the choices that puts no line on two pins."""
    for picked in islice(product(*choices.values()), _MOST_WIRINGS):
        pins = {pin: line for pin, line in zip(choices, picked, strict=True) if line}
        if len({line.index for line in pins.values()}) == len(pins):
            yield pins
