"""One transfer among sound ones with a clock too many or too few, or a pulse far too short."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ledtrace.capture.units import counted
from ledtrace.diagnose.arrays import joined, share, short_levels, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.noise import NO_SPANS, RUNT_RATIO
from ledtrace.diagnose.transfers import Transfers
from ledtrace.reference.wires import Flags, Ints, Spans

# A count that is further out is what the firmware sent.
MOST_CLOCKS_OUT = 3
# A short pulse that does no harm to the count is a habit if more of the transfers have it.
RARE_SHARE = 0.34
# Data that returns to zero is high for half a period, so a runt is far shorter than that.
DATA_RUNT_RATIO = 6
# A lost clock leaves a gap of up to two periods.
LOST_PERIODS = 1.4, 2.25


class _Sign(NamedTuple):
    places: Spans
    pin: str
    word: Callable[[int, int], tuple[str, str]]
    """The text and the fix, given a place."""


def find(case: Case) -> Iterator[Evidence]:
    signs = [sign for transfers in case.banks for sign in _signs(case, transfers) if len(sign.places.starts)]
    if not signs:
        return
    places = joined(*(sign.places for sign in signs))
    first = min(signs, key=lambda sign: sign.places.starts[0])
    text, fix = first.word(int(first.places.starts[0]), int(first.places.ends[0]))
    if len(places.starts) > 1:
        text += f" It is the first of {len(places.starts):,} such places."
    yield case.evidence(places, text, fix, first.pin, case.clocked.clock_pin, case.clocked.latch_pin)


def _signs(case: Case, transfers: Transfers) -> Iterator[_Sign]:
    model, usual, judged = case.clocked, transfers.usual, transfers.judged
    sound = transfers.lengths == usual
    false_latches, cut = _false_latches(case, transfers)
    if transfers is case.banks[-1]:
        yield _Sign(false_latches, model.latch_pin, partial(_false_latch, case, transfers))
        for pin, data in model.data.items():
            yield _Sign(
                _sampled_runts(case, transfers, data.signal.edges), pin, partial(_wrong_bit, case, pin)
            )

    rung = transfers.rung(usual) & transfers.quiet
    short = sound & judged & (transfers.runts > 0) & (transfers.runts <= 2)
    # In a clock of a few samples, one sample is within its jitter.
    if transfers.period > 2 * RUNT_RATIO and short.sum() <= RARE_SHARE * judged.sum():
        rung |= short
    runts = case.noise.runts[model.clock_pin]
    places = runts.pick(np.searchsorted(runts.starts, transfers.reaches.starts[rung]))
    yield _Sign(places, model.clock_pin, partial(_false_clock, case, transfers))

    near = np.abs(transfers.lengths - usual) <= min(MOST_CLOCKS_OUT, usual // 4)
    # Clocks ahead of the first transfer do no harm, and a stream may begin anywhere in a row.
    near[:1] &= (transfers.lengths[:1] <= usual) & (not transfers.streams)
    if (sound & judged).any() and share((near | rung)[judged]) >= 0.5:
        miscounted = transfers.spans.pick(near & judged & ~cut & ~sound & ~rung)
        yield _Sign(miscounted, model.clock_pin, partial(_miscount, case, transfers))


def _false_latches(case: Case, transfers: Transfers) -> tuple[Spans, Flags]:
    """The latch's runts that cut a transfer in two or have none of their own, and the parts of those cut."""
    runts, lengths = case.noise.runts.get(case.clocked.latch_pin, NO_SPANS), transfers.lengths
    cut = np.zeros(len(lengths), np.bool_)
    if len(lengths) < 2:
        return NO_SPANS, cut
    runts = runts.pick(case.quiet(runts) & (runts.starts > transfers.clocks[0]))
    # The transfer that each runt ends, if no other latch comes between its last clock and the next.
    stops = np.searchsorted(transfers.clocks, runts.starts)
    at = np.minimum(np.searchsorted(transfers.stops, stops), len(lengths) - 2)
    cuts = (transfers.latches[at] <= runts.ends) & (lengths[at] + lengths[at + 1] == transfers.usual)
    cut[at[cuts]] = cut[at[cuts] + 1] = True
    idle = Spans(transfers.clocks[stops - 1], transfers.clocks.take(stops, mode="clip"))
    spare = within(case.pins.signals[case.clocked.latch_pin].edges, idle) > 2
    spare &= spare.sum() <= RARE_SHARE * len(lengths)
    return runts.pick(cuts | spare), cut


def _sampled_runts(case: Case, transfers: Transfers, edges: Ints) -> Spans:
    """A data line's pulses that are far shorter than a bit, and yet are taken by a clock."""
    at = short_levels(edges, transfers.period // DATA_RUNT_RATIO)
    runts = Spans(edges[at], edges[at + 1])
    runts = runts.pick(case.quiet(runts))
    if len(runts.starts) > RARE_SHARE * min(len(transfers.latches), len(edges) // 2):
        return NO_SPANS
    return runts.pick(within(transfers.clocks, runts) > 0)


def _ringing_fix(case: Case, pin: str, samples: int) -> str:
    return (
        f"If the LEDs show it, shorten the wire of {pin.upper()} or put 33 to 100 ohms in series at the "
        f"controller; if not, shorten the probes' ground lead{case.or_drop(samples)}."
    )


def _runt(case: Case, pin: str, start: int, end: int) -> str:
    return f"{pin.upper()} has a pulse of only {case.duration(end - start)} {case.at(start)}"


def _false_latch(case: Case, transfers: Transfers, start: int, end: int) -> tuple[str, str]:
    pin, at = case.clocked.latch_pin, int(np.searchsorted(transfers.latches, end, "right")) - 1
    effect = (
        "where none is due: probably crosstalk or ringing, harmless here but not inside a transfer"
        if transfers.lengths[max(at, 0)] == transfers.usual
        else "in the middle of a transfer: probably crosstalk, which puts half-shifted data on all outputs"
    )
    return f"{_runt(case, pin, start, end)}, {effect}.", _ringing_fix(case, pin, end - start)


def _wrong_bit(case: Case, pin: str, start: int, end: int) -> tuple[str, str]:
    text = (
        f"{_runt(case, pin, start, end)}, just as a clock takes it: probably crosstalk, which flips that bit."
    )
    return text, _ringing_fix(case, pin, end - start)


def _false_clock(case: Case, transfers: Transfers, start: int, end: int) -> tuple[str, str]:
    pin, at = case.clocked.clock_pin, int(np.searchsorted(transfers.latches, start, "right"))
    if transfers.lengths[at] == transfers.usual:
        effect = "far shorter than its neighbours: the count is right, but a chip may miss such a clock"
    else:
        effect = (
            f"probably ringing, so its transfer has {_count(transfers, at)}"
            f"{_moved(transfers, at, int(np.searchsorted(transfers.clocks, start)))}"
        )
    return f"{_runt(case, pin, start, end)}, {effect}.", _ringing_fix(case, pin, end - start)


def _miscount(case: Case, transfers: Transfers, start: int, end: int) -> tuple[str, str]:
    at = int(np.searchsorted(transfers.spans.starts, start))
    first, stop = int(transfers.firsts[at]), int(transfers.stops[at])
    gaps = transfers.gaps[first : stop - 1] / transfers.period
    doubled = np.flatnonzero((gaps >= LOST_PERIODS[0]) & (gaps <= LOST_PERIODS[1]))
    lost = transfers.lengths[at] < transfers.usual
    text = f"The transfer {case.at(start)} has {_count(transfers, at)}: "
    if lost and len(doubled) == 1:
        clock = first + int(doubled[0]) + 1
        text += f"an edge was probably lost {case.at(transfers.clocks[clock] - transfers.period)}"
    else:
        clock = stop
        text += (
            "an edge was probably lost" if lost else "probably a stray edge, as from setting up the SPI again"
        )
    pin = case.clocked.clock_pin.upper()
    fix = (
        f"Look at {pin} with an oscilloscope at the chip, for weak levels or ringing, and at any code that "
        "touches the pin during or between transfers."
    )
    return f"{text}{_moved(transfers, at, clock)}.", fix


def _count(transfers: Transfers, at: int) -> str:
    return f"{counted(int(transfers.lengths[at]), 'clock')} where {transfers.usual:,} are due"


def _moved(transfers: Transfers, at: int, clock: int) -> str:
    """What was shifted before this clock is out of place. Output 0 has the last bits."""
    width, out = transfers.register.width, abs(int(transfers.lengths[at]) - transfers.usual)
    after = int(transfers.stops[at]) - clock
    if after >= transfers.size:
        return ""
    by = counted(out, "place")
    if not after:
        return f", and the bits sent before it are off by {by}"
    if width in (1, 16):
        return f", and outputs {after:,} to {transfers.size - 1:,} of the chain are off by {by}"
    return f", and the bits of outputs {after // width:,} to {transfers.size // width - 1:,} are off by {by}"
