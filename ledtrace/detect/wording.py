"""What detection tells the user."""

import shlex
from collections.abc import Mapping, Sequence

from ledtrace.capture.model import Capture
from ledtrace.capture.names import listed
from ledtrace.capture.units import counted
from ledtrace.chips import Profile, Role
from ledtrace.detect.guess import Guess, Request
from ledtrace.detect.lines import MOST_CHANNELS, Line, without
from ledtrace.engine.syntax import StageSpec, format_stack
from ledtrace.output.text import printable

_MANY = 12


def origin(capture: Capture, request: Request, guess: Guess) -> str:
    remarks = list(guess.remarks)
    if overridden := list(dict.fromkeys(line.name for line in guess.overrides(request))):
        remarks.append(f"against the {'names' if overridden[1:] else 'name'} of {listed(overridden, 4)}")
    unused = [line.name for line in without(request.active, *guess.pins.values())]
    if unused:
        remarks.append(f"{listed(unused, 4)} left out")
    if len(capture.channels) > MOST_CHANNELS:
        remarks.append(_looked_at(capture))
    by_name = not overridden and all(
        guess.pins[pin].role for pin in _main_pins(guess.chip) if pin in guess.pins
    )
    source = "from the channel names" if by_name else "from the signals"
    return printable(f"{source} ({'; '.join(remarks)})" if remarks else source)


def undecided(capture: Capture, guesses: Mapping[str, Guess]) -> str:
    """`guesses` by the text of their stacks."""
    if len(guesses) == 1:
        head = "no chip fits for certain. If this is the one, give it:"
    else:
        head = f"{len(guesses)} readings fit. Give the one that is right:"
    rows = [f"  -P {shlex.quote(text)}" for text in guesses]
    if len(guesses) > _MANY:
        rows.append("A part of the stack, such as the chip or one channel, narrows them.")
    remarks = dict.fromkeys(remark for guess in guesses.values() for remark in guess.remarks)
    notes = [f"Note: {remark}." for remark in remarks]
    return "\n".join(map(printable, [f"{capture.path}: {head}", *rows, *notes]))


def nothing_fits(capture: Capture, lines: Sequence[Line], chips: Sequence[Profile]) -> str:
    active = sorted((line for line in lines if not line.idle), key=lambda line: -len(line.edges))
    seen = [
        f"{line.name} ({'over ' if line.end < capture.length else ''}{counted(len(line.edges), 'edge')})"
        for line in active
    ]
    wanted = " or ".join(chip.id for chip in chips) if len(chips) <= 2 else "LED driver"
    parts = [
        f"{capture.path}: found no {wanted} in the channels' names or signals.",
        f"Active: {listed(seen, 8)}." if active else "No channel has an edge.",
    ]
    if len(capture.channels) > MOST_CHANNELS:
        parts.append(f"Only {_looked_at(capture)}.")
    if not capture.samplerate and not all(chip.pins_of(Role.CLOCK) for chip in chips):
        parts.append("A single-wire chip cannot be told without a sample rate: give --samplerate.")
    parts += capture.notes  # a low --samplerate may have taken the edges
    forms = [f"  -P {shlex.quote(_form(chip, active))}" for chip in chips]
    return "\n".join(
        [printable(" ".join(parts)), "Give the decoder and its channels:", *map(printable, forms)]
    )


def _main_pins(chip: Profile) -> list[str]:
    bus = [pin for role in (Role.CLOCK, Role.DATA, Role.LATCH) for pin in chip.pins_of(role)[:1]]
    return bus or [chip.pins[0].id]


def _form(chip: Profile, active: Sequence[Line]) -> str:
    pins = _main_pins(chip)
    channel = active[0].name if len(pins) == len(active) == 1 else "CHANNEL"
    return format_stack([StageSpec(chip.id, dict.fromkeys(pins, channel))])


def _looked_at(capture: Capture) -> str:
    return f"{MOST_CHANNELS:,} of {len(capture.channels):,} channels were looked at"
