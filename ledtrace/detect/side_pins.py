"""A clocked chip's other pins, told by when they move: blanking, reset, grey clock and rows."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.chips import Profile, Role
from ledtrace.detect.bus import MOST, Bus
from ledtrace.detect.guess import Choices, Request
from ledtrace.detect.lines import Flags, Line, alike, count, middle, share, without
from ledtrace.detect.panel import is_panel
from ledtrace.detect.single import frequency

_FEW_EDGES = 8
"""A line with no more is set now and then, at start-up or by hand."""
_CHANCE = 0.05
_LEAST_DIMMING_HZ, _LEAST_GREY_CLOCK_HZ = 40, 200_000
"""Slower, either would flicker so that nobody would take it for dimming."""
_LEAST_ROWS = 3
"""Two lines that take turns may be anything."""
_RELEASED = 0.98
"""The share of the clocks at which a reset is high: all but a glitch's."""
_ROW_ORDER = "rows numbered in the order that they first turn on"
_ROW_ORDERS = [(1, _ROW_ORDER), (0, f"{_ROW_ORDER}, for led_matrix:polarity=active-low")]


class _Found(NamedTuple):
    sure: list[Line]
    possible: list[Line]


def choices(
    request: Request, chip: Profile, bus: Bus, lines: list[Line], echoes: list[Line], fixed: Collection[str]
) -> tuple[Choices, list[str]]:
    """For the pins beside the bus that are not `fixed`, and remarks on them."""
    found, remarks, lines = {Role.ECHO: _Found(echoes, [])}, [], [line.head() for line in lines]
    result: Choices = {}
    rows = chip.pins_of(Role.ROW)
    if len(bus.latches):
        for level, remark in _ROW_ORDERS if not set(fixed) & set(rows) and not is_panel(chip) else []:
            if len(turns := _taking_turns(bus, lines, level)) <= len(rows) and turns:
                result |= {pin: [line] for pin, line in zip(rows, turns, strict=False)}
                lines, remarks = without(lines, *turns), [remark]
                break
        if chip.pins_of(Role.RESET):
            found[Role.RESET] = _resets(request, bus, lines)
            lines = without(lines, *found[Role.RESET].sure)
        found[Role.BLANK] = _blanking(request, bus, lines, dims=not chip.pins_of(Role.GREY_CLOCK))
        fast = [line for line in lines if frequency(line, request.samplerate) >= _LEAST_GREY_CLOCK_HZ]
        found[Role.GREY_CLOCK] = _Found([], fast)
    for pin in chip.pins:
        if pin.role in found and pin.id not in fixed:
            sure, possible = found[pin.role]
            result[pin.id] = sure or [None, *possible]
    return result, remarks


def _within(marks: Samples, samples: Samples, reach: float) -> Flags:
    latest = np.searchsorted(marks, samples, "right") - 1
    return (latest >= 0) & (samples - marks[latest] <= reach)


def _awaits_latch(bus: Bus, samples: Samples) -> Flags:
    return np.searchsorted(bus.lasts, samples, "right") > np.searchsorted(bus.latches, samples, "right")


def _after_latch(bus: Bus, samples: Samples) -> Flags:
    return _within(bus.latches, samples, bus.reach) & ~_awaits_latch(bus, samples)


def _leading(bus: Bus, samples: Samples) -> Flags:
    """Just before a transfer, or between it and its latch."""
    is_soon = _within(-bus.firsts[::-1], -samples, bus.reach) & ~bus.shifting(samples)
    return is_soon | _awaits_latch(bus, samples)


def _is_occasional(bus: Bus, line: Line) -> bool:
    """Moved by the code that shifts, so not while it shifts, and either seldom or in step with it."""
    if len(line.edges) <= _FEW_EDGES:
        return not line.idle and share(bus.shifting(line.edges)) <= 0.5
    edges = line.edges
    beside = _after_latch(bus, edges) | _leading(bus, edges)
    return max(share(beside[::2]), share(beside[1::2])) >= MOST and bus.outpaces(line)


def _blanking(request: Request, bus: Bus, lines: list[Line], dims: bool) -> _Found:
    """An active-low output enable. If it `dims`, any PWM may be it: nothing ties that to the bus."""
    possible = [
        line
        for line in lines
        if _is_occasional(bus, line) or (dims and frequency(line, request.samplerate, 2) >= _LEAST_DIMMING_HZ)
    ]
    sure = [line for line in lines if _blanks_latches(bus, line)]
    return _Found(sure, possible + request.late(lines, 0, 1))


def _blanks_latches(bus: Bus, line: Line) -> bool:
    """It is high at a latch and falls straight after."""
    falls, latches = line.edges_to(0), bus.latches[bus.latches < line.end]
    falls = falls[falls >= bus.latches[0]]
    latest = bus.latches[np.searchsorted(bus.latches, falls, "right") - 1]
    hits = _after_latch(bus, falls) & line.at(latest - 1)
    if share(hits) < MOST or len(line.edges) > 2 * len(falls) + 4:
        return False
    # A row address also changes beside a latch, but rises there as it falls.
    leads = share(~_leading(bus, line.edges_to(1))) <= 1 - MOST
    if len(falls) >= max(MOST * len(latches), _FEW_EDGES / 2):
        return leads or share(alike(falls - latest, 1 - MOST)) >= MOST
    near_a_latch = np.minimum(np.diff(latches, append=line.end), bus.reach).sum() / line.end
    return leads and min(near_a_latch / share(hits), 1) ** count(hits) <= _CHANCE


def _resets(request: Request, bus: Bus, lines: list[Line]) -> _Found:
    """An active-low reset: high for the clocks, with a short low just before a transfer or a latch."""
    possible = [
        line
        for line in lines
        if _is_occasional(bus, line)
        and share(line.at(bus.clock.rises[bus.clock.rises < line.end])) >= _RELEASED
    ]
    sure = [
        line
        for line in possible
        if 0 < middle(line.widths(0)) <= bus.reach and share(_leading(bus, line.edges_to(1))) >= MOST
    ]
    return _Found(sure, possible + request.late(lines, 1))


def _taking_turns(bus: Bus, lines: list[Line], level: int) -> list[Line]:
    """Lines that are at `level` one at a time, each from a latch on, in the order of their first turns."""
    group = [line for line in lines if _turns_on_at_latches(bus, line, level)][:32]
    middles = [np.add(*line.stays(level)) // 2 for line in group]
    overlaps = np.array([[share(line.at(times) == level) for times in middles] for line in group])
    while len(group) >= _LEAST_ROWS:
        clashes = overlaps.sum(axis=0) + overlaps.sum(axis=1) - 2 * overlaps.diagonal()
        if clashes.max() < MOST:
            group.sort(key=lambda line: line.edges_to(level)[0])
            return group if _scan(group, level) else []
        worst = int(clashes.argmax())
        del group[worst]
        overlaps = np.delete(np.delete(overlaps, worst, 0), worst, 1)
    return []


def _turns_on_at_latches(bus: Bus, line: Line, level: int) -> bool:
    turns, (starts, ends) = line.edges_to(level), line.stays(level)
    if not 0 < len(turns) <= len(bus.latches) / 2 + 1 or (ends - starts).sum() > line.end / 2:
        return False
    just_before = _within(-bus.latches[::-1], -turns, bus.reach) & ~bus.shifting(turns)
    return share(_after_latch(bus, turns) | just_before) >= MOST


def _scan(group: Sequence[Line], level: int) -> bool:
    """Whether the turns go round in one order, at an even pace."""
    turns = [line.edges_to(level) for line in group]
    times = np.concatenate(turns)
    order = np.argsort(times)
    steps = np.diff(np.repeat(np.arange(len(group)), list(map(len, turns)))[order]) % len(group)
    return min(share(steps[steps > 0] == 1), share(alike(np.diff(times[order])[steps > 0], 0.5))) >= MOST
