"""Another device's traffic, which passes through the register."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.diagnose.arrays import commonest, runs, share, typical, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.lit_while_shifting import shown_clocks
from ledtrace.diagnose.transfers import PAUSE_PERIODS, Transfers
from ledtrace.reference.wires import Flags, Ints, Spans, alternating, high_at

# Another device is sent a byte at least.
LEAST_CLOCKS = 8
STEADY_SHARE = 0.8
# Two devices' clock periods differ by this factor or more, if they do: SPI dividers go in such steps.
OTHER_RATE = 1.5
# Firmware may pause after each word of a longer chain, which has up to so many bits.
LONGEST_WORD = 32
# A single transfer of up to so many times the chain may be a few whose latches were missed.
MOST_MISSED = 4


class _Split(NamedTuple):
    foreign: Flags
    """For each clock, whether it is the other device's."""
    own: int
    """The chain's clocks in a transfer."""
    sign: str


def find(case: Case) -> Iterator[Evidence]:
    transfers = case.banks[-1]
    long = transfers.quiet & (transfers.lengths >= transfers.size + LEAST_CLOCKS)
    if not long.any():
        return
    split = _by_select(case, transfers, long) or _by_pause(case, transfers, long)
    if not split:
        return
    model, clocks = case.clocked, transfers.clocks
    foreign = np.flatnonzero(split.foreign)
    counts = within(foreign, Spans(transfers.firsts, transfers.stops))
    at = np.flatnonzero((counts > 0) & transfers.quiet)
    first = np.searchsorted(foreign, transfers.firsts[at])
    spans = Spans(clocks[foreign[first]], clocks[foreign[first + counts[at] - 1]])
    text = (
        f"Besides the chain's {split.own:,} clocks, {len(at):,} of {len(counts):,} transfers hold about "
        f"{typical(counts[at]):,} more {split.sign}, {case.first_at(spans)}: probably another device on the "
        "same clock and data. "
    )
    latch = model.latch_pin.upper()
    if shown_clocks(case, clocks[foreign]).any():
        text += f"Its data reaches the LEDs, since {latch} is high while it passes."
        fix = f"Keep {latch} low, and pulse it high only right after the chain's own data"
    elif within(foreign, Spans(transfers.stops[at] - split.own, transfers.stops[at])).any():
        text += "Its data reaches the LEDs, since it comes between the chain's data and the latch."
        fix = "Hold the bus from the chain's first bit until after the latch"
    else:
        text += "It is harmless and does not reach the LEDs, since it is shifted out again before each latch."
        fix = "Nothing needs to change, as long as the whole chain is sent right before each latch"
    if split.own != transfers.size and case.profile.chain:
        fix += f"; and give {case.profile.chain.option}={split.own // transfers.unit}"
    yield case.evidence(spans, text, fix + ".", model.clock_pin, *model.data, model.latch_pin)


def _by_select(case: Case, transfers: Transfers, long: Flags) -> _Split | None:
    """A line, the latch or an unconnected one, that is at one level for just the chain's clocks."""
    model, found = case.clocked, []
    latch = case.pins.signals[model.latch_pin]
    on_edge = None if len(model.transparent.edges) else latch
    for name, line in [*case.other_lines.items(), (model.latch_pin.upper(), latch)]:
        high = high_at(line, transfers.clocks)
        if len(line.edges) < 2 or not _changes_in_gaps(high, transfers):
            continue
        for level, foreign in (("low", ~high), ("high", high)):
            own = transfers.lengths - within(
                np.flatnonzero(foreign), Spans(transfers.firsts, transfers.stops)
            )
            usual = commonest(own[long])
            steady = share(own[transfers.judged | long] == usual) >= STEADY_SHARE
            mixed = share(transfers.lengths[long] > usual) >= STEADY_SHARE
            # A latch that takes on an edge may be a word clock, which is high for half of each transfer.
            halves = line is on_edge and (transfers.lengths[long] == 2 * usual).all()
            if usual and usual % transfers.unit == 0 and steady and mixed and not halves:
                last = share(~foreign[transfers.stops[long] - 1]) >= STEADY_SHARE
                rank = usual == transfers.size, last
                found.append((rank, _Split(foreign, usual, f"while {name} is {level}")))
    return max(found, key=lambda item: item[0])[1] if found else None


def _changes_in_gaps(high: Flags, transfers: Transfers) -> bool:
    """A select changes between bursts: where the clock's gap is longer than the one before or after."""
    at = runs(high)[1][:-1]
    beside = np.minimum(*(transfers.gaps.take(at + step, mode="clip") for step in (-1, 1)))
    return share(transfers.gaps[at] > beside + 1) >= STEADY_SHARE


def _by_pause(case: Case, transfers: Transfers, long: Flags) -> _Split | None:
    """The chain's clocks are a burst of their own, and what comes before is not just more of the same."""
    at = np.flatnonzero(long)
    if at[-1] == 0:  # Firmware often starts by clearing more than the chain.
        return None
    for own in (transfers.size, _last_burst(transfers, int(at[len(at) // 2]))):
        if own % transfers.unit or own < max(transfers.size, 2) or (transfers.lengths[at] <= own).any():
            continue
        gaps, begins = transfers.gaps, transfers.stops[at] - own
        inside = _longest(gaps, begins, begins + own - 1)
        if share(gaps[begins - 1] > PAUSE_PERIODS * inside) < STEADY_SHARE:
            continue
        if _unlike(case, transfers, at, own, inside):
            bounds = np.stack((transfers.firsts[at], begins), 1).ravel()
            return _Split(alternating(0, bounds, len(transfers.clocks)), own, "before a pause")
    return None


def _longest(gaps: Ints, firsts: Ints, stops: Ints) -> Ints:
    return np.maximum.reduceat(np.append(gaps, 0), np.stack((firsts, stops), 1).ravel())[::2]


def _last_burst(transfers: Transfers, at: int) -> int:
    """The clocks of a transfer after its longest gap."""
    return int(transfers.gaps[transfers.firsts[at] : transfers.stops[at] - 1][::-1].argmax()) + 1


def _unlike(case: Case, transfers: Transfers, at: Ints, own: int, inside: Ints) -> bool:
    """Whether the clocks before the last `own` differ from a longer chain's earlier words."""
    gaps, clocks, lengths = transfers.gaps, transfers.clocks, transfers.lengths[at]
    begins = transfers.stops[at] - own
    theirs, ours = (typical(gaps[first]) for first in (transfers.firsts[at], begins))
    pauses = Spans(clocks[begins - 1] + 1, clocks[begins])

    def marks_the_pause(line: Signal) -> bool:
        return (
            len(line.edges) <= 4 * len(transfers.latches)
            and bool(within(line.edges, pauses).all())
            and len(at) > 1
        )

    earlier = np.maximum(begins - max(own, LONGEST_WORD) - 1, transfers.firsts[at])
    one_burst = (lengths > (2 if len(at) > 1 else MOST_MISSED) * own) & (
        _longest(gaps, earlier, begins - 1) <= PAUSE_PERIODS * inside
    )
    # Whole multiples are also what a skipped or missed latch leaves.
    varying = share(transfers.lengths[transfers.quiet] == commonest(lengths)) < STEADY_SHARE
    return bool(
        (varying and share(lengths % own > 0) >= 0.5)
        or max(theirs, ours) >= OTHER_RATE * min(theirs, ours) + 1
        or share(one_burst) >= STEADY_SHARE
        or any(map(marks_the_pause, case.other_lines.values()))
    )
