"""A clocked chip's other pins, told by when they move: blanking, reset, grey clock and rows."""

from collections.abc import Sequence

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.chips import Profile, Role
from ledtrace.detect.bus import Bus
from ledtrace.detect.guess import Choices, Fixed, Request
from ledtrace.detect.lines import HABIT, MOST, Line, alike, count, middle, share, without
from ledtrace.detect.panel import is_panel
from ledtrace.reference.wires import Flags, edges_to, pulses, stays

_FEW_EDGES = 8
"""A line with no more is set now and then, at start-up or by hand."""
_CHANCE = 0.05
_LEAST_DIMMING_HZ, _LEAST_GREY_CLOCK_HZ = 40, 200_000
"""Slower, either would flicker so that nobody would take it for dimming."""
_RELEASED = 0.98
"""The share of the clocks at which a reset is high: all but a glitch's."""
_ROW_ORDER = "rows numbered in the order that they first turn on"
_ROW_ORDERS = [(1, _ROW_ORDER), (0, f"{_ROW_ORDER}, for led_matrix:polarity=active-low")]


def choices(
    request: Request, chip: Profile, bus: Bus, lines: list[Line], fixed: Fixed, is_named: bool
) -> tuple[Choices, list[str]]:
    """For the pins beside the bus, and remarks on them. Who names the bus names its other pins too."""
    lines, rows = [line.head for line in lines if len(bus.latches)], chip.pins_of(Role.ROW)
    result, remarks = Choices(), []
    for level, remark in [] if fixed.keys() & rows or is_panel(chip) else _ROW_ORDERS:
        if not result and 0 < len(turns := _taking_turns(bus, lines, level)) <= len(rows):
            result |= {pin: [line] for pin, line in zip(rows, turns, strict=False)}
            lines, remarks = without(lines, *turns), [remark]

    def offer(pin: str, sure: list[Line], possible: list[Line]) -> None:
        result[pin] = sure or [None, *(line for line in possible if line.role or not is_named)]

    def timers(least_hertz: int) -> list[Line]:
        return [
            line for line in lines if 0 < line.steady_period(2) * least_hertz <= (request.samplerate or 0)
        ]

    occasional = [line for line in lines if _is_occasional(bus, line)]
    for pin in set(chip.pins_of(Role.RESET)) - fixed.keys():
        released = [
            line for line in occasional if share(line.at(bus.rises[bus.rises < line.end])) >= _RELEASED
        ]
        resets = [line for line in released if _resets(bus, line)]
        offer(pin, resets, released + request.late(lines, 1))
        lines = without(lines, *resets)
    for pin in set(chip.pins_of(Role.BLANK)) - fixed.keys():
        # Any PWM may dim a chip that has no grey clock: nothing ties that to the bus.
        dimmers = [] if chip.pins_of(Role.GREY_CLOCK) else timers(_LEAST_DIMMING_HZ)
        offer(
            pin,
            [line for line in lines if _blanks(bus, line)],
            occasional + dimmers + request.late(lines, 0, 1),
        )
    for pin in chip.pins_of(Role.GREY_CLOCK):
        offer(pin, [], timers(_LEAST_GREY_CLOCK_HZ))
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


def _blanks(bus: Bus, line: Line) -> bool:
    """It is high at a latch and falls straight after."""
    falls, latches = edges_to(line, 0), bus.latches[bus.latches < line.end]
    falls = falls[falls >= bus.latches[0]]
    latest = bus.latches[np.searchsorted(bus.latches, falls, "right") - 1]
    hits = _after_latch(bus, falls) & line.at(latest - 1)
    if share(hits) < MOST or len(line.edges) > 2 * len(falls) + 4:
        return False
    # A row address also changes beside a latch, but rises there as it falls.
    leads = share(~_leading(bus, line.rises)) <= 1 - MOST
    if len(falls) >= max(MOST * len(latches), _FEW_EDGES / 2):
        return leads or share(alike(falls - latest, 1 - MOST)) >= MOST
    near_a_latch = np.minimum(np.diff(latches, append=line.end), bus.reach).sum() / line.end
    return leads and min(near_a_latch / share(hits), 1) ** count(hits) <= _CHANCE


def _resets(bus: Bus, line: Line) -> bool:
    """It has a short low just before a transfer or a latch."""
    return 0 < middle(pulses(line, 0).lengths) <= bus.reach and share(_leading(bus, line.rises)) >= MOST


def _taking_turns(bus: Bus, lines: list[Line], level: int) -> list[Line]:
    """Lines that are at `level` one at a time, each from a latch on, in the order of their first turns."""
    group = [line for line in lines if _turns_on_at_latches(bus, line, level)][:32]
    middles = [np.add(*stays(line, level, line.end)) // 2 for line in group]
    overlaps = np.array([[share(line.at(times) == level) for times in middles] for line in group])
    while len(group) >= HABIT:
        clashes = overlaps.sum(axis=0) + overlaps.sum(axis=1) - 2 * overlaps.diagonal()
        if clashes.max() < MOST:
            group.sort(key=lambda line: edges_to(line, level)[0])
            return group if _scan(group, level) else []
        worst = int(clashes.argmax())
        del group[worst]
        overlaps = np.delete(np.delete(overlaps, worst, 0), worst, 1)
    return []


def _turns_on_at_latches(bus: Bus, line: Line, level: int) -> bool:
    turns, (starts, ends) = edges_to(line, level), stays(line, level, line.end)
    if not 0 < len(turns) <= len(bus.latches) / 2 + 1 or (ends - starts).sum() > line.end / 2:
        return False
    just_before = _within(-bus.latches[::-1], -turns, bus.reach) & ~bus.shifting(turns)
    return share(_after_latch(bus, turns) | just_before) >= MOST


def _scan(group: Sequence[Line], level: int) -> bool:
    """Whether the turns go round in one order, at an even pace."""
    turns = [edges_to(line, level) for line in group]
    times = np.concatenate(turns)
    order = np.argsort(times)
    steps = np.diff(np.repeat(np.arange(len(group)), list(map(len, turns)))[order]) % len(group)
    return min(share(steps[steps > 0] == 1), share(alike(np.diff(times[order])[steps > 0]))) >= MOST
