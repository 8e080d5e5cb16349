"""Tells a PWM signal, and the enable line that goes with one."""

from collections.abc import Sequence

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.lines import Line, count, middle, share

_ENOUGH = 4096
_MOST_ENABLE_EDGES = 16


def frequency(line: Line, least_periods: int = 3) -> float:
    """In cycles a sample, if most periods are as long as the one before; else 0."""
    line = line.head(_ENOUGH)
    best = 0.0, 0.0
    for level in (0, 1):  # a change of duty moves only one of the two edges
        periods = np.diff(line.edges_to(level))
        if len(periods) >= least_periods:
            steady = np.abs(np.diff(periods)) <= periods[1:] * 0.03 + 1
            if share(steady) >= 0.55 and not _in_bursts(periods):
                best = max(best, (share(steady), 1 / middle(periods[1:][steady])))
    return best[1]


def _in_bursts(periods: Samples) -> bool:
    """A bus clock is as regular, but keeps pausing."""
    lone = (periods[1:-1] > 1.4 * periods[:-2]) & (periods[1:-1] > 1.4 * periods[2:])
    return count(lone) > max(4, len(periods) / 100)


def enables(pwm: Line, lines: Sequence[Line]) -> list[Line | None]:
    """The lines that may be EN, with None if it may as well be unconnected."""
    period = middle(np.diff(pwm.edges_to(1)))
    slow = [line for line in lines if 0 < len(line.edges) <= _MOST_ENABLE_EDGES]
    possible = [line for line in slow if _may_enable(pwm, line, period)]
    sure = [line for line in possible if _gates(pwm, line, period)]
    return [*sure] if sure else [None, *possible]


def _may_enable(pwm: Line, line: Line, period: float) -> bool:
    if line.initial and line.edges[0] >= pwm.end:  # it moves after all that was read of PWM
        return True
    blips = line.widths(0) < period / 4
    return share(line.at(pwm.edges)) >= 0.2 and (len(blips) == 0 or not blips.all())


def _gates(pwm: Line, line: Line, period: float) -> bool:
    """PWM stops for every low of the line, and starts and stops with it."""
    edges = line.edges
    following = np.searchsorted(pwm.edges, edges).clip(1, len(pwm.edges) - 1)
    distance = np.minimum(np.abs(pwm.edges[following] - edges), np.abs(pwm.edges[following - 1] - edges))
    silent = (line.at(pwm.edges) | line.at(pwm.edges - 1)).all()
    return bool(silent and (distance <= 2 * period).all() and line.widths(0).max(initial=0) > 3 * period)
