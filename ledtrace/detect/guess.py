"""What detection is asked, one answer to it, and that answer's trial on the reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import islice, product

from ledtrace import reference
from ledtrace.chips import Pin, Profile, Role
from ledtrace.detect.lines import Line, prefer, without
from ledtrace.reference.wires import final_level

Choices = dict[str, Sequence[Line | None]]
"""For each pin, the lines that it may be. None leaves it unconnected."""
Fixed = Mapping[str, list[Line]]
"""The lines that some pins must be one of, since the user or their names say so."""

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
    FOREIGN = 5
    """The reference knows it for a device that it must refuse, so nothing else may be made of it."""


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
        named, found = by_name(request.lines, self.chip), []
        claimed = {line.index for lines in named.values() for line in lines}
        for pin in self.chip.pins:
            line, meant = self.pins.get(pin.id), named.get(pin.id, [])
            if line and pin.id not in request.given and line.index not in {other.index for other in meant}:
                found += [line] * (line.index in claimed or line.role not in (pin.role, None))
                found += without(meant, *self.pins.values())
        return found


def trial(
    chip: Profile, pins: Mapping[str, Line], options: Mapping[str, object], samplerate: int | None
) -> reference.Model:
    """The reference's model of the part of the capture that all these lines cover."""
    end = min(line.end for line in pins.values())
    signals = {pin: line.until(end) for pin, line in pins.items()}
    return reference.run([(chip.id, options)], signals, end, samplerate)[0]


def results(model: reference.Model) -> int:
    return sum(model.decoded().values())


def wirings(choices: Choices) -> Iterator[dict[str, Line]]:
    """Each way to pick from the choices that puts no line on two pins."""
    for picked in islice(product(*choices.values()), _MOST_WIRINGS):
        pins = {pin: line for pin, line in zip(choices, picked, strict=True) if line}
        if len({line.index for line in pins.values()}) == len(pins):
            yield pins


def by_name(lines: Sequence[Line], chip: Profile) -> dict[str, list[Line]]:
    """For each of the chip's pins that has any, the lines with one of its names."""
    schemes = [{pin.id: _called(lines, pin, renumbered) for pin in chip.pins} for renumbered in (False, True)]
    return max(({pin: found for pin, found in scheme.items() if found} for scheme in schemes), key=len)


def _called(lines: Sequence[Line], pin: Pin, renumbered: bool) -> list[Line]:
    words = ((renumbered and pin.renumbered) or pin.names).split()
    found = prefer([line for line in lines if line.label.word in words], lambda line: not line.idle)
    found = prefer(found, lambda line: line.role is pin.role)
    for role in (Role.ENABLE, Role.PWM) if pin.role is Role.BLANK else ():
        found = found or [line for line in lines if line.role is role]
    if pin.role is Role.RESET:  # a test bench's own reset is often active high
        return [line for line in found if line.label.word.endswith("B") or final_level(line)]
    # A name that any bus has yields to another, and on MISO another device may answer.
    exact = [line for line in found if not line.label.is_vague]
    return exact if exact or pin.role is Role.ECHO else found
