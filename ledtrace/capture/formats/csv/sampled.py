"""Tables that have a row for each sample, but times too rough to show it."""

import math
from fractions import Fraction

import numpy as np

from ledtrace.capture.formats.common.table import TableCapture

_CRYSTAL = Fraction(1, 10_000)
"""Rounding a rate to whole hertz may change it by this part: less than an analyzer's own error."""
_SINGLE_SHARE, _EVEN_SHARE = 0.25, 0.001
"""Of the runs of equal rows in a list of changes: at least so many are one row, and at most so many even."""


def rate_of_rows(
    capture: TableCapture, last: float, unit: Fraction, slack: float, stated: int | None
) -> int | None:
    """The rate, if the times are evenly spaced to within `slack` of their unit and end at `last`."""
    steps = capture.rows - 1
    if not steps or last <= slack:
        return None
    lowest, highest = (steps / (Fraction(last + error) * unit) for error in (slack, -slack))
    true = Fraction(stated) if stated and lowest <= stated <= highest else _roundest(lowest, highest)
    period, done = float(1 / (true * unit)), 0
    for times in capture.times():
        if (np.abs(times - np.arange(done, done + len(times)) * period) > slack).any():
            return None
        done += len(times)
    return round(true) if abs(round(true) - true) <= true * _CRYSTAL else None


def _roundest(lowest: Fraction, highest: Fraction) -> Fraction:
    step = Fraction(10) ** math.ceil(math.log10(highest))
    while (number := highest // step * step) < lowest:
        step /= 10
    return number


def lists_only_changes(capture: TableCapture) -> bool:
    """sigrok's `dedup` keeps each change, and the two rows where packets meet. So runs have odd lengths."""
    runs = single = even = start = done = 0
    before = None
    for states in capture.states():
        joined = np.hstack((states[:, :1] if before is None else before, states))
        starts = done + np.flatnonzero((joined[:, 1:] != joined[:, :-1]).any(axis=0))
        lengths = np.diff(starts, prepend=start)
        runs, single, even = (
            runs + len(lengths),
            single + np.sum(lengths == 1),
            even + np.sum(lengths % 2 == 0),
        )
        start, done, before = starts[-1] if len(starts) else start, done + states.shape[1], states[:, -1:]
    return bool(runs and single >= _SINGLE_SHARE * runs and even <= _EVEN_SHARE * runs)
