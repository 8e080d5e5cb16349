"""Outputs that are on while a transparent latch lets the passing bits through."""

from collections.abc import Iterator

import numpy as np

from ledtrace.capture.units import counted
from ledtrace.chips import Role
from ledtrace.diagnose.arrays import runs, typical, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.scan import DARK
from ledtrace.reference.wires import Flags, Ints, Spans, high_at, stays

# Many drivers raise the latch for the last clock, and some panels' chips need it for the last three.
LEAST_CLOCKS = 4


def find(case: Case) -> Iterator[Evidence]:
    model, transfers = case.clocked, case.banks[-1]
    opened = stays(model.transparent, 1, case.pins.length)
    if not (within(model.clocks, opened.pick(case.quiet(opened))) >= LEAST_CLOCKS).any():
        return
    latch, enable = model.latch_pin.upper(), model.enable_pin.upper()
    probed, blanked = model.latch_pin in case.pins.signals, bool(case.connected(Role.BLANK))
    # A latch that is not connected counts as tied high, but is more likely just not probed or not named.
    if not probed and (not blanked or case.other_lines):
        return
    clocks = model.clocks[shown_clocks(case, model.clocks)]
    whole = np.arange(len(clocks)) // max(transfers.size, 1)
    first, last = runs(
        np.searchsorted(opened.starts, clocks, "right") if len(model.transparent.edges) else whole
    )
    shifts, counts = Spans(clocks[first], clocks[last]), last - first + 1
    # Equal bits that pass equal bits show nothing.
    reach = Spans(
        model.clocks[np.maximum(np.searchsorted(model.clocks, shifts.starts) - transfers.size, 0)],
        shifts.ends,
    )
    moving = sum(within(data.signal.edges, reach) for data in model.data.values()) > 0
    seen = (counts >= LEAST_CLOCKS) & moving & case.quiet(shifts)
    if not seen.any():
        return
    shifts = shifts.pick(seen)
    text = (
        f"{f'{latch} is high' if probed else f'{latch} is not connected, so it counts as high'} "
        f"{'and the outputs are on ' * blanked}while {counted(typical(counts[seen]), 'bit')} are shifted, in "
        f"{counted(len(shifts.starts), 'transfer')}, {case.first_at(shifts)}. The latch is transparent, so "
        f"{f'unless {enable} (not probed) blanks them, ' * (not blanked)}the LEDs "
        f"{'probably ' * (not probed or not blanked)}show every passing bit, and those meant to be off glow."
    )
    fix = f"Keep {latch} low during the shift and pulse it afterwards, or blank with {enable} while shifting."
    yield case.evidence(shifts, text, fix, model.clock_pin, model.latch_pin, model.enable_pin)


def shown_clocks(case: Case, clocks: Ints) -> Flags:
    """For each clock, whether the LEDs show it."""
    model = case.clocked
    shown = high_at(model.transparent, clocks) & high_at(model.enabled, clocks)
    return shown & (case.scan.rows.at(clocks) != DARK) if case.scan else shown
