"""The sample rate behind a list of times: the coarsest grid that holds them all.

The times were rounded when they were printed, so a grid holds them if, shifted to suit, it is within
that rounding of each. All times here are seconds from the capture's first instant.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.model import Samples

Seconds = NDArray[np.float64]

_MHZ = 10**6
_USUAL = {
    megahertz * _MHZ
    for megahertz in (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 25, 32, 40, 48, 50, 64, 80, 100, 125, 200, 400)
}
_FINEST_DIGITS = 12
_SPREAD = 1.25
"""Of the errors of rounded times, in last digits: 1, and some room for floating point."""
_TRIED = 4096
"""Times that a rate is found from. All the others only test it."""


@dataclass(frozen=True)
class Printing:
    """How finely a file gives its times."""

    digits: int | None
    """Decimals of a second, if each time has the same number."""
    largest: float
    """The largest number of seconds that went through floating point."""
    from_zero: bool
    """The first instant is 0, and so most likely a sample."""
    each_sample: bool = False
    """Every sample is listed, not only the changes."""


@dataclass(frozen=True)
class Fit:
    rate: int
    tolerance: float
    """Seconds by which an interval may differ from a whole number of samples."""
    source: str = "the grid of its times"
    """What the rate is inferred from, in words for the user."""


def infer_rate(edges: Callable[[], Iterable[Seconds]], end: float, printing: Printing) -> Fit:
    """`edges` gives the times after the first instant. That instant and `end` may be off the grid."""
    tried: Seconds = np.empty(0)
    for block in edges():
        tried = _distinct(tried, block[:_TRIED])
        if len(tried) >= _TRIED:
            break
    if len(tried) < 2:
        tried = _distinct(np.zeros(1), tried if len(tried) else np.array([end]))
        return _with_floor(_coarsest(tried, printing), tried, printing)
    while True:
        fit = _coarsest(tried, printing)
        grown = _distinct(tried, _strays(edges(), tried[0], fit))
        if len(grown) == len(tried):
            return _with_floor(_with_start(fit, tried, printing), tried, printing)
        tried = grown


def _distinct(*parts: Seconds) -> Seconds:
    times = np.sort(np.concatenate(parts))
    return times[np.diff(times, prepend=-1.0) > 0]


def _strays(edges: Iterable[Seconds], anchor: float, fit: Fit) -> Seconds:
    """A few of the times that are off the grid."""
    for block in edges:
        samples = (block - anchor) * fit.rate
        strays = block[np.abs(samples - np.rint(samples)) > fit.tolerance * fit.rate]
        if len(strays):
            return strays[:: len(strays) // 64 + 1]
    return np.empty(0)


def _with_start(fit: Fit, edges: Seconds, printing: Printing) -> Fit:
    """An export may start between samples. But a regular signal also fits a grid far coarser than its
    analyzer's, and then the start is the one time that shows it. The slower the grid, the likelier that is.
    """
    finer = _coarsest(_distinct(np.zeros(1), edges), printing)
    if fit.rate < 10_000:
        believed = True
    elif fit.rate < 500_000 or (printing.from_zero and fit.rate <= 10 * _MHZ):
        believed = finer.rate <= 125 * _MHZ
    else:
        believed = False
    return finer if believed and finer.rate % fit.rate == 0 else fit


def _with_floor(fit: Fit, edges: Seconds, printing: Printing) -> Fit:
    """A slow grid under a regular signal is the firmware's, and says nothing of the analyzer."""
    rate = math.lcm(fit.rate, _MHZ)
    printable = printing.digits is None or rate <= 10**printing.digits
    if fit.rate >= _MHZ or printing.each_sample or not printable or not _is_regular(edges, fit.rate):
        return fit
    return replace(fit, rate=rate, source="its round times, which are too regular for a slower analyzer")


def _is_regular(edges: Seconds, rate: int) -> bool:
    """Pulses repeat exactly. An analyzer as slow as the grid would make some a sample longer or shorter."""
    lengths = np.rint(np.diff(edges) * rate)
    by_level = set(lengths[::2].tolist()), set(lengths[1::2].tolist())
    wobbling = [length for own in by_level for length in own if length + 1 in own]
    # Two long pauses may differ by one step of the firmware's too.
    if len(wobbling) > 1 or any(length <= max(4, 50e-6 * rate) for length in wobbling):
        return False
    return len(lengths) < 24 or bool(np.mean(lengths[2:] == lengths[:-2]) >= 0.25)


def _coarsest(times: Seconds, printing: Printing) -> Fit:
    ticks, per_second = _ticks(times, printing)
    step = int(np.gcd.reduce(ticks))
    count, kinds = min(len(ticks) - 1, 64), len(set(np.diff(ticks).tolist()))
    # Each grid is scored by how unlikely it is to fit by chance, as a logarithm.
    best = Fit(per_second // math.gcd(step, per_second), 0.5 / per_second)
    if step == 1:
        best = replace(best, source="the last digit of its times, as no coarser grid fits")
    best_score = count * math.log(max(step, 1))
    for rate in _fitting_rates(ticks, per_second):
        # A steady signal repeats a few intervals, and so fits some odd rate however long it lasts.
        evidence = count if rate in _USUAL else min(count, kinds)
        score = evidence * math.log(per_second / rate / 2) - math.log(100 if rate in _USUAL else 10_000)
        if score > best_score and (per_second % rate or _jitters(ticks, per_second // rate)):
            samples = np.rint(ticks * (rate / per_second)).astype(np.int64)
            coarsest = rate // math.gcd(rate, int(np.gcd.reduce(samples)))
            best, best_score = Fit(coarsest, _SPREAD / per_second), score
    return best


def _jitters(ticks: Samples, period: int) -> bool:
    """A whole period prints exactly, unless floating point tips many times over. A few are real."""
    off = int(np.count_nonzero(ticks % period))
    return min(off, len(ticks) - off) >= max(4, len(ticks) // 20)


def _ticks(times: Seconds, printing: Printing) -> tuple[Samples, int]:
    """The times from the first, in units of their last digit, and how many such units make a second."""
    trusted = int(-math.log10(16 * math.ulp(max(printing.largest, 1))))
    digits = max(
        min(_FINEST_DIGITS, trusted, _FINEST_DIGITS if printing.digits is None else printing.digits), 0
    )
    ticks = np.rint((times - times[0]) * 10.0**digits).astype(np.int64)
    # Zeros after the ninth decimal may be padding.
    while digits > 9 and not (ticks % 10).any():
        ticks, digits = ticks // 10, digits - 1
    return ticks, 10**digits


def _fitting_rates(ticks: Samples, per_second: int) -> list[int]:
    rates = _analyzer_rates()
    rates = rates[2 * rates < per_second]
    for some in (ticks[:4], ticks[:32], ticks[:256], ticks):
        samples = np.outer(rates / per_second, some)
        rates = rates[np.ptp(samples - np.rint(samples), axis=1) <= _SPREAD * rates / per_second]
    return [int(rate) for rate in rates]


@cache
def _analyzer_rates() -> Samples:
    """Whole megahertz, and the products of 2, 3 and 5 that crystals and dividers give."""
    products = {2**a * 3**b * 5**c for a in range(20) for b in range(4) for c in range(2, 12)}
    rates = products | set(range(_MHZ, 1000 * _MHZ, _MHZ))
    return np.array(sorted(rate for rate in rates if _MHZ <= rate <= 10_000 * _MHZ), np.int64)
