"""A latch that comes before the last bits of its burst have left the SPI."""

from collections.abc import Iterator

import numpy as np

from ledtrace.capture.units import counted
from ledtrace.diagnose.arrays import typical
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.transfers import Transfers
from ledtrace.diagnose.wording import times
from ledtrace.reference.wires import Ints, Spans

# The clock runs on past an early latch, so the pauses around its burst are much longer than the gap at it.
PAUSE_RATIO = 2.5


def find(case: Case) -> Iterator[Evidence]:
    transfers = case.banks[-1]
    clocks, stops = transfers.clocks, transfers.stops
    # The first early latch cuts its transfer short. If that is whole, a pause in each transfer is a habit.
    lengths = transfers.lengths[transfers.quiet]
    if not len(lengths):
        return
    even = lengths.min() >= (lengths.max() if len(lengths) > 1 else transfers.size)
    if even and clocks[0] > transfers.period:
        return
    # The silence before each clock and after the last. What came before the capture is unknown.
    silence = np.concatenate(([case.pins.length], transfers.gaps, [case.pins.length - clocks[-1]]))
    longest = np.maximum.reduceat(silence, np.append(0, stops))
    pauses = np.minimum(longest[:-1], longest[1:])
    at = np.flatnonzero((pauses > PAUSE_RATIO * silence[stops]) & transfers.quiet & (stops < len(clocks)))
    if not len(at):
        return
    burst_starts = _first_at(silence, longest, transfers)
    before, after = stops[at] - burst_starts[at], burst_starts[at + 1] - stops[at]
    whole = (before + after == transfers.size) | (before + after == transfers.usual)
    # A clock in the latch's own sample may have come first.
    early = whole & ((after > 1) | (clocks[stops[at]] > transfers.latches[at]))
    if early.sum() == 1 and before[early][0] == stops[at[early][0]]:
        # Where the capture starts in a burst, one fit is chance.
        early &= clocks[0] > PAUSE_RATIO * silence[stops[0]]
    if not early.any():
        return
    at, before, after = at[early], before[early], after[early]
    bursts = Spans(clocks[stops[at] - before], clocks[stops[at] + after - 1])
    model = case.clocked
    text = (
        f"{model.latch_pin.upper()} latches inside a burst of clocks {times(len(at))}, "
        f"{case.first_at(bursts)}, after clock {before[0]:,} of {before[0] + after[0]:,}. The firmware "
        f"probably latches as soon as the SPI's buffer is empty, with {counted(typical(after), 'bit')} still "
        "to go, so the outputs show the data out of place."
    )
    fix = (
        "Wait until the SPI is idle (its busy flag is clear, or the last byte has been received), then latch."
    )
    yield case.evidence(bursts, text, fix, model.clock_pin, model.latch_pin)


def _first_at(silence: Ints, longest: Ints, transfers: Transfers) -> Ints:
    """For each transfer and what follows the last, the index of the clock after its longest silence."""
    firsts = np.append(0, transfers.stops)
    found = np.flatnonzero(silence == np.repeat(longest, np.diff(firsts, append=len(silence))))
    return found[np.searchsorted(found, firsts)]
