"""Compares sequences of duties. A duty is measured, so it is a value only to within a sample or so."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ledtrace import chips
from ledtrace.capture.expectations import Entry, Recording
from ledtrace.regress.diff import Change, UnreadableText
from ledtrace.regress.marks import unmarked

_ROUNDING = 0.00005

# Samples by which a high time may be off. Sampling costs less than one. Jitter of a sample at each edge
# costs two, but does not give many equal periods in a row.
_SAMPLING_DOUBT, _JITTER_DOUBT = 0.95, 2.0
_MANY_PERIODS = 8

# What has no period gets a share that no measured duty is close to.
_STEADY_LOW, _STEADY_HIGH, _SHUTDOWN = -10.0, -20.0, -30.0

_BLOCK = 1024


class _Duty(NamedTuple):
    share: float
    doubt: float = 0.0
    on: float = math.nan
    """Seconds. With `off`, given only for a period of OE that holds a latch: see `_alike`."""
    off: float = math.nan
    time_doubt: float = 0.0


class _Run(NamedTuple):
    """Consecutive periods with the same duty."""

    entry: Entry
    share: float
    period: float
    """In samples; 0 for a steady level or a shutdown."""
    periods: int
    has_latch: bool


def duty_changes(
    expected: Recording, found: Recording, starts: tuple[int, int], latches: tuple[list[Entry], list[Entry]]
) -> list[Change]:
    """Where the duties first part. How many periods each one lasts does not count."""
    if expected == found:
        return []
    old, new = _runs(expected.entries, latches[0]), _runs(found.entries, latches[1])
    _drop_idle_ends(old, new, starts[0], starts[1])
    _drop_idle_ends(new, old, starts[1], starts[0])
    old_duties, new_duties = _duties(old, expected.setup.samplerate), _duties(new, found.setup.samplerate)
    gone, come = _matched(old_duties, new_duties)

    def goes_on(old_index: int, new_index: int) -> bool:
        in_range = 0 <= old_index < len(old) and 0 <= new_index < len(new)
        return in_range and bool(_alike(old_duties[old_index], new_duties[new_index]))

    changes = [Change(run.entry, False) for run in old[gone : gone + 1]]
    changes += [Change(run.entry, True) for run in new[come : come + 1]]
    if len(changes) == 2 and goes_on(gone + 1, come) != goes_on(gone, come + 1):
        return changes[:1] if goes_on(gone + 1, come) else changes[1:]
    return changes


def _runs(entries: list[Entry], latches: list[Entry]) -> list[_Run]:
    latched = sorted(latch.end for latch in latches)
    runs: list[_Run] = []
    for entry in entries:
        share, periods = _share_and_periods(entry)
        period = (entry.end - entry.start) / periods if periods else 0
        has_latch = bisect_left(latched, entry.start) < bisect_left(latched, entry.end)
        last = runs[-1] if runs else None
        if last and last.share == share and abs(last.period - period) <= 1 and last.has_latch == has_latch:
            runs[-1] = last._replace(periods=last.periods + periods)
        else:
            runs.append(_Run(entry, share, period, periods, has_latch))
    return runs


def _share_and_periods(entry: Entry) -> tuple[float, int]:
    duty = chips.value_of(*entry.kind).duty(unmarked(entry))
    if not duty:
        raise UnreadableText(entry)
    if duty.share is None:
        return _SHUTDOWN, 0
    if not duty.periods:
        return _STEADY_HIGH if duty.share else _STEADY_LOW, 0
    return duty.share, duty.periods


def _drop_idle_ends(runs: list[_Run], others: list[_Run], start: int, other_start: int) -> None:
    """Drop a level at either end that the other capture was too short to show."""
    if len(runs) > 1 and others and not runs[0].period and runs[0].entry.start <= start:
        other_is_idle = not others[0].period and others[0].entry.start <= other_start
        if not other_is_idle or runs[1].share == others[0].share:
            del runs[0]
    if runs and others and runs[-1].share in (_STEADY_LOW, _STEADY_HIGH) and others[-1].period:
        del runs[-1]


def _duties(runs: list[_Run], samplerate: int | None) -> list[_Duty]:
    jitters = any(run.periods == 1 for run in runs)
    duties = []
    for _, share, period, periods, has_latch in runs:
        samples = _JITTER_DOUBT if jitters and periods < _MANY_PERIODS else _SAMPLING_DOUBT
        duty = _Duty(share, samples / period + _ROUNDING if period else 0.0)
        if has_latch and samplerate:
            seconds = period / samplerate
            duty = _Duty(share, duty.doubt, share * seconds, (1 - share) * seconds, duty.doubt * seconds)
        duties.append(duty)
    return duties


def _alike(one: _Duty, other: Sequence[Any]) -> Any:
    """`other` is a duty, or an array for each of its fields.

    Where OE blanks each latch, its duty changes with the idle time between frames. Such periods are also
    alike if just one of their two levels changed its length.
    """
    share, doubt, on, off, time_doubt = other
    slack = time_doubt + one.time_doubt
    return (
        (abs(share - one.share) <= doubt + one.doubt)
        | (abs(on - one.on) <= slack)
        | (abs(off - one.off) <= slack)
    )


def _matched(old: list[_Duty], new: list[_Duty]) -> tuple[int, int]:
    """How many of each side can be paired off in order, each with one or more alike ones of the other.

    A greedy walk gets lost in a fade whose steps are within the doubt. So all pairings are followed at
    once: bit n of `reach` is set if the latest old duty can be paired with new duty `base + n`.
    """
    columns = np.array(new, float).reshape(-1, len(_Duty._fields)).T.copy()

    @lru_cache(1024)
    def partners(duty: _Duty, base: int, size: int) -> int:
        alike = _alike(duty, list(columns[:, base : base + size]))
        return int.from_bytes(np.packbits(alike, bitorder="little").tobytes(), "little")

    base, reach, size = 0, 0, _BLOCK
    for index, duty in enumerate(old):
        steps = reach | reach << 1 if index else 1
        while True:
            allowed = partners(duty, base, size)
            seeds = steps & allowed
            # The carry of the addition runs from each seed through the allowed bits above it.
            reached = seeds | (((seeds + allowed) ^ allowed) & allowed)
            if reached.bit_length() < size:
                break
            size *= 2
        if not reached:
            return index, base + reach.bit_length()
        reach = reached
        while not reach & ((1 << _BLOCK) - 1):
            base, reach, size = base + _BLOCK, reach >> _BLOCK, size - _BLOCK
    return len(old), base + reach.bit_length()
