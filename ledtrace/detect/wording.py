"""What detection tells the user."""

import shlex
from collections.abc import Mapping, Sequence

from ledtrace.capture.model import Capture
from ledtrace.capture.names import listed
from ledtrace.capture.units import counted
from ledtrace.detect import single
from ledtrace.detect.lines import MOST_CHANNELS, Line
from ledtrace.detect.reading import Reading, without
from ledtrace.engine import library
from ledtrace.engine.syntax import StageSpec, format_stack
from ledtrace.output.text import printable

_MANY = 12


def origin(capture: Capture, reading: Reading, lines: Sequence[Line]) -> str:
    remarks = [reading.remark] if reading.remark else []
    unused = [line.name for line in without(lines, *reading.pins.values()) if not line.idle]
    if unused:
        remarks.append(f"{listed(unused, 4)} left out")
    if len(capture.channels) > MOST_CHANNELS:
        remarks.append(_looked_at(capture))
    source = "from the channel names" if reading.by_name else "from the signals"
    return printable(f"{source} ({'; '.join(remarks)})" if remarks else source)


def undecided(capture: Capture, readings: Mapping[str, Reading]) -> str:
    """`readings` by the text of their stacks."""
    if len(readings) == 1:
        head = "no chip fits for certain. If this is the one, give it:"
    else:
        head = f"{len(readings)} readings fit. Give the one that is right:"
    rows = [f"  -P {shlex.quote(text)}" for text in readings]
    if len(readings) > _MANY:
        rows.append("A part of the stack, such as the chip or one channel, narrows them.")
    remarks = dict.fromkeys(reading.remark for reading in readings.values() if reading.remark)
    notes = [f"Note: {remark}." for remark in remarks]
    return "\n".join(map(printable, [f"{capture.path}: {head}", *rows, *notes]))


def nothing_fits(capture: Capture, lines: Sequence[Line], chips: Sequence[str]) -> str:
    active = sorted((line for line in lines if not line.idle), key=lambda line: -len(line.edges))
    seen = [
        f"{line.name} ({'over ' if line.end < capture.length else ''}{counted(len(line.edges), 'edge')})"
        for line in active
    ]
    wanted = " or ".join(chips) if len(chips) <= 2 else "LED driver"
    parts = [
        f"{capture.path}: found no {wanted} in the channels' names or signals.",
        f"Active: {listed(seen, 8)}." if active else "No channel has an edge.",
    ]
    if len(capture.channels) > MOST_CHANNELS:
        parts.append(f"Only {_looked_at(capture)}.")
    if not capture.samplerate and set(chips) & set(single.PINS):
        parts.append("A single-wire chip cannot be told without a sample rate: give --samplerate.")
    parts += capture.notes  # a low --samplerate may have taken the edges
    forms = [f"  -P {shlex.quote(_form(chip, active))}" for chip in chips]
    return "\n".join(
        [printable(" ".join(parts)), "Give the decoder and its channels:", *map(printable, forms)]
    )


def _form(chip: str, active: Sequence[Line]) -> str:
    if chip in single.PINS and len(active) == 1:
        return format_stack([StageSpec(chip, {single.PINS[chip]: active[0].name})])
    pins = library.load(chip).required_channels + ["le"] * (chip == "a6282")
    return ":".join([chip, *(f"{pin}=CHANNEL" for pin in pins)])


def _looked_at(capture: Capture) -> str:
    return f"{MOST_CHANNELS:,} of {len(capture.channels):,} channels were looked at"
