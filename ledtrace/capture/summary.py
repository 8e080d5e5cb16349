"""What `ledtrace info` says of a capture."""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import MOST_AT_ONCE, Capture, has_bit, with_flips
from ledtrace.capture.names import listed, selectors
from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.output.text import printable


class Channel(NamedTuple):
    name: str
    selector: str
    """What to type for it: the name, unless an earlier channel has that too."""
    aliases: list[str]
    initial: int
    edges: int


def channels_of(capture: Capture, indexes: Sequence[int] | None = None) -> list[Channel]:
    """Read these channels, or every one, holding none."""
    wanted = range(len(capture.channels)) if indexes is None else indexes
    initial, edges = dict.fromkeys(wanted, 0), dict.fromkeys(wanted, 0)
    for first in range(0, len(wanted), MOST_AT_ONCE):
        group = wanted[first : first + MOST_AT_ONCE]
        for number, (block, flips) in enumerate(with_flips(capture.changes(group))):
            busy = int(np.bitwise_or.reduce(flips))
            for bit, index in enumerate(group):
                if number == 0:
                    initial[index] = int(block.levels[0]) >> bit & 1
                if busy >> bit & 1:
                    edges[index] += int(np.count_nonzero(has_bit(flips, bit)))
    return [
        Channel(
            name,
            selector,
            [a for a in capture.aliases.get(index, ()) if a != name],
            initial[index],
            edges[index],
        )
        for index, (name, selector) in enumerate(
            zip(capture.channels, selectors(capture.channels), strict=True)
        )
        if index in edges
    ]


def as_json(capture: Capture) -> str:
    rate = capture.samplerate
    summary = {
        "file": str(capture.path),
        "format": capture.format,
        "samplerate": rate,
        "offset": capture.offset,
        "samples": capture.length,
        "seconds": capture.length / rate if rate else None,
        "details": dict(capture.details),
        "channels": [channel._asdict() for channel in channels_of(capture)],
        "notes": capture.notes,
    }
    return json.dumps(summary) + "\n"


def as_text(capture: Capture) -> str:
    rate = capture.samplerate

    def span(samples: int) -> str:
        count = counted(samples, "sample")
        return f"{duration_text(Fraction(samples, rate))}, {count}" if rate else count

    facts = {
        "file": str(capture.path),
        "format": capture.format,
        "sample rate": rate_text(rate) if rate else "not in the file; give it with --samplerate",
        **({"from": span(capture.offset)} if capture.offset else {}),
        "length": span(capture.length),
        **capture.details,
    }
    rows = [("channel", "edges", "starts", "also")]
    for channel in channels_of(capture):
        starts = "high" if channel.initial else "low"
        rows.append((printable(channel.selector), str(channel.edges), starts, listed(channel.aliases, 3)))
    if not any(row[3] for row in rows[1:]):
        rows[0] = (*rows[0][:3], "")
    names, counts = (min(max(len(row[column]) for row in rows), 40) for column in (0, 1))
    lines = [f"{label:<12} {text}" for label, text in facts.items()]
    lines += [
        "",
        *(f"{name:<{names}}  {count:>{counts}}  {starts:<6}  {also}" for name, count, starts, also in rows),
    ]
    return "".join(printable(line.rstrip()) + "\n" for line in lines)
