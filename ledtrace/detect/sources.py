"""Picks a bus's data line, by the signals and then by the names."""

from collections.abc import Sequence
from typing import NamedTuple

from ledtrace.detect import data
from ledtrace.detect.bus import Bus
from ledtrace.detect.data import Bank, Timing
from ledtrace.detect.lines import Line
from ledtrace.detect.reading import named, without

_MOST = 12


class Source(NamedTuple):
    timing: Timing
    echoes: list[Line]
    """The lines that repeat it at the end of the chain."""
    others: list[Line]
    """The lines left for other pins."""
    is_outdone: bool
    """Only its name speaks for it, and another line carries data."""


def sources(bus: Bus, lines: Sequence[Line], banks: Sequence[Bank], given: Line | None) -> list[Source]:
    found = data.data_lines(bus, lines)
    if len(found) > _MOST:
        found.sort(key=lambda timing: (timing.line.hint.role not in ("data", "echo"), -timing.inner))
    moving = [line for line in lines if 0 < len(line.edges) <= 2 * len(bus.clock.rises)]
    moving = [timing.line for timing in found] + moving[: 2 * _MOST]

    def echoes(source: Line) -> list[Line]:
        others = without(list(dict.fromkeys(moving))[: 2 * _MOST], source)
        return [line for line in others if data.repeats(source, line, banks)]

    repeated = {timing.line: echoes(timing.line) for timing in found[:_MOST]}
    # With one word sent over and over, each of the two repeats the other.
    copies = [
        line for source, its in repeated.items() for line in its if source not in repeated.get(line, [])
    ]
    originals = [timing for timing in found if timing.line not in copies]
    chosen = [data.timing(bus, given)] if given else _by_name(bus, originals, without(lines, *copies))
    busy = [timing.line for timing in found if timing.proven and not timing.line.hint.role]
    busy = [line for line in busy if not data.runs_freely(line)]
    result = []
    for timing in chosen[:_MOST]:
        its = repeated[timing.line] if timing.line in repeated else echoes(timing.line)
        is_outdone = not (given or timing.follows) and any(other.proven for other in chosen)
        result.append(Source(timing, its, without(lines, timing.line, *its, *busy), is_outdone))
    return result


def _by_name(bus: Bus, found: list[Timing], lines: Sequence[Line]) -> list[Timing]:
    clock_role = bus.clock.line.hint.role
    if clock_role not in ("clock", ""):
        return found
    agreeing = [timing for timing in found if timing.line.hint.role == "data"]
    if any(timing.follows for timing in agreeing):
        return [timing for timing in agreeing if timing.line.hint.leaning] or agreeing
    labelled = [data.timing(bus, line) for line in named(lines, "data")[:_MOST]]
    labelled = [timing for timing in labelled if timing.stray <= 0.5]
    if following := [timing for timing in found if timing.follows]:
        return (following + labelled) if clock_role and labelled else found
    if labelled:
        return labelled if clock_role else labelled + found
    # Words of nothing but zeros leave no trace of which line carried them.
    return found or [data.timing(bus, line) for line in [line for line in lines if line.idle][:_MOST]]
