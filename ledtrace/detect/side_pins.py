"""The pins beside a shift register's bus, told by when they move: blanking, reset, grey clock and rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.bus import Bus
from ledtrace.detect.lines import Flags, Line, alike, count, middle, share
from ledtrace.detect.pwm import frequency

MOST_ROWS = 8
_FEW_EDGES = 8
_ENOUGH = 256


class Found(NamedTuple):
    sure: list[Line]
    possible: list[Line]

    @property
    def choices(self) -> list[Line | None]:
        return [*self.sure] if self.sure else [None, *self.possible]


class Moments(NamedTuple):
    """A bus, and when its transfers are latched."""

    bus: Bus
    latches: Samples

    def after_latch(self, samples: Samples) -> Flags:
        return _within(self.latches, samples, self.bus.reach) & ~self._before_latch(samples)

    def leading(self, samples: Samples) -> Flags:
        """Just before a transfer, or between it and its latch."""
        soon = _within(-self.bus.firsts[::-1], -samples, self.bus.reach) & ~self.bus.shifting(samples)
        return soon | self._before_latch(samples)

    def _before_latch(self, samples: Samples) -> Flags:
        waiting: Flags = np.searchsorted(self.bus.lasts, samples, "right") > np.searchsorted(
            self.latches, samples, "right"
        )
        return waiting

    def beyond_chance(self, hits: Flags) -> bool:
        """Whether an unrelated line would seldom have so many edges just after latches."""
        end = self.bus.clock.line.end
        chance = float(np.minimum(np.diff(self.latches, append=end), self.bus.reach).sum()) / end
        return share(hits) >= 0.75 and min(chance / share(hits), 1) ** count(hits) <= 0.05


def _within(marks: Samples, samples: Samples, reach: float) -> Flags:
    latest = np.searchsorted(marks, samples, "right") - 1
    close: Flags = (latest >= 0) & (samples - marks[latest] <= reach)
    return close


def blanking(moments: Moments, lines: Sequence[Line], dims: bool, samplerate: int | None) -> Found:
    """An active-low output enable. If it `dims`, any PWM may be it: nothing ties that to the bus."""
    active = [line for line in lines if not line.idle]
    return Found(
        [line for line in active if _blanks_latches(moments, line)],
        [
            line
            for line in active
            if (_is_occasional(moments, line) and (dims or line.time_at(0) >= 0.1))
            or (dims and _may_dim(line, samplerate))
        ],
    )


def _blanks_latches(moments: Moments, line: Line) -> bool:
    """It is high at a latch and falls straight after."""
    falls, rises = line.edges_to(0), line.edges_to(1)
    falls = falls[falls >= moments.latches[0]]
    latest = moments.latches[np.searchsorted(moments.latches, falls, "right") - 1]
    hits = moments.after_latch(falls) & line.at(latest - 1)
    if share(hits) < 0.75 or len(line.edges) > 2 * len(falls) + 4:
        return False
    # A row address also changes beside a latch, but rises there as it falls.
    blanks_each = len(falls) >= 0.75 * len(moments.latches) and len(falls) >= 4
    leads = share(~moments.leading(rises)) <= 0.25
    if blanks_each:
        return leads or bool(alike(falls - latest, 0.25).mean() >= 0.75)
    return leads and moments.beyond_chance(hits)


def _is_occasional(moments: Moments, line: Line) -> bool:
    """Moved by the code that shifts, so not while it shifts, and either seldom or in step with it."""
    edges = line.edges
    if len(edges) <= _FEW_EDGES:
        return share(moments.bus.shifting(edges)) <= 0.5
    beside = moments.after_latch(edges) | moments.leading(edges)
    in_step = max(share(beside[::2]), share(beside[1::2])) >= 0.75
    return in_step and len(edges) <= 4 * len(moments.latches) + 4


def _may_dim(line: Line, samplerate: int | None) -> bool:
    cycles = frequency(line, least_periods=2)
    return bool(cycles) and (not samplerate or cycles * samplerate >= 40)


def resets(moments: Moments, lines: Sequence[Line]) -> Found:
    """An active-low reset: high for every clock, and released just before a transfer or a latch."""
    possible = [line for line in lines if not line.idle and may_reset(moments.bus, line)]
    possible = [line for line in possible if _is_occasional(moments, line)]
    sure = [
        line
        for line in possible
        if len(line.edges_to(0))
        and share(moments.leading(line.edges_to(1))) >= 0.75
        and middle(line.widths(0)) <= moments.bus.reach
        and line.at(np.array([line.end]))[0]
    ]
    return Found(sure, possible)


def may_reset(bus: Bus, line: Line, tolerance: float = 0.02) -> bool:
    return share(~line.at(bus.clock.rises[:: len(bus.clock.rises) // 4096 + 1])) <= tolerance


def grey_clocks(lines: Sequence[Line], samplerate: int | None) -> Found:
    """A fast clock that runs by itself may be GCK, or anything else on the board."""
    return Found([], [line for line in lines if frequency(line, least_periods=8) * (samplerate or 0) >= 2e5])


def rows(moments: Moments, lines: Sequence[Line], level: int) -> list[Line]:
    """Lines that take turns at `level`, each from a latch on, in the order of their first turns."""
    group = [line for line in lines if _takes_turns(moments, line, level)][: 4 * MOST_ROWS]
    middles = [np.add(*line.head(_ENOUGH).stays(level)) // 2 for line in group]
    overlaps = np.array([[share(line.at(times) == level) for times in middles] for line in group])
    kept = list(range(len(group)))
    while len(kept) >= 3:
        among = overlaps[np.ix_(kept, kept)]
        clashes = among.sum(axis=0) + among.sum(axis=1) - 2 * among.diagonal()
        if clashes.max() <= 0.7:
            found = sorted((group[index] for index in kept), key=lambda line: line.edges_to(level)[0])
            return found if _scan(found, level) else []
        del kept[int(clashes.argmax())]
    return []


def _scan(group: Sequence[Line], level: int) -> bool:
    """Whether the turns come at an even pace, and go round in one order."""
    turns = [line.head(_ENOUGH).edges_to(level) for line in group]
    owners = np.repeat(np.arange(len(group)), [len(own) for own in turns])
    times = np.concatenate(turns)
    order = np.argsort(times)
    steps = np.diff(owners[order]) % len(group)
    in_order = share(steps[steps > 0] == 1) >= 0.8
    return in_order and share(alike((times[order[1:]] - times[order[:-1]])[steps > 0], 0.5)) >= 0.7


def _takes_turns(moments: Moments, line: Line, level: int) -> bool:
    turns = line.edges_to(level)
    if not 0 < len(turns) <= len(moments.latches) / 2 + 1 or line.time_at(level) > 0.5:
        return False
    just_before = _within(-moments.latches[::-1], -turns, moments.bus.reach) & ~moments.bus.shifting(turns)
    return share(moments.after_latch(turns) | just_before) >= 0.75
