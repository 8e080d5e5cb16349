"""A row that is lit with another row's data, as docs/led_matrix.md defines it."""

from collections.abc import Iterator

import numpy as np

from ledtrace.chips import Role
from ledtrace.diagnose.arrays import runs, typical
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.scan import Lit, Scan
from ledtrace.diagnose.wording import percent, times
from ledtrace.reference.wires import Flags, Ints

# No driver's outputs follow so short a pulse: it is skew between the lines. In seconds.
SHORTEST = 30e-9
# An address with OE not probed looks like this even if it is blanked, which takes less than this share.
LEAST_UNPROBED_SHARE = 0.01
# Ones in the place of this share of the row changes are a blanking word, for LEDs that are on at a 0.
BLANKING_SHARE = 0.75
# Data that has this share of a row's light is its own, even if the row before had it too.
OWN_SHARE = 0.75


def find(case: Case) -> Iterator[Evidence]:
    scan, model = case.scan, case.clocked
    if not scan:
        return
    at, stale = _ghosts(scan)
    pieces = scan.pieces
    # An address that changes line by line spreads one ghost over several rows.
    first, last = runs(pieces.data[at], stale)
    light = np.add.reduceat(pieces.light[at], first)
    seen = light >= SHORTEST * (case.pins.samplerate or 0)
    if not seen.any():
        return
    part, probed = light[seen].sum() / pieces.light.sum(), bool(case.connected(Role.BLANK))
    if not probed and scan.is_address and (part < LEAST_UNPROBED_SHARE or case.is_panel_bus):
        return
    ghosts = pieces.spans.pick(at[first[seen]])._replace(ends=pieces.spans.ends[at[last[seen]]])
    late = stale[first[seen]]
    cause = (
        "The new row comes on before its data is latched"
        if 2 * late.sum() >= len(late)
        else "The next row's data is latched while the old row is still on"
    )
    unless = f", unless {model.enable_pin.upper()} (not probed) blanks it" * (not probed)
    text = (
        f"A row is lit with another row's data {times(len(late))}, for {case.duration(typical(light[seen]))} "
        f"and {percent(part)} of all the light, {case.first_at(ghosts)} on "
        f"{scan.name(pieces.rows[at[first[seen][0]]])}. {cause}, so a faint copy of each row "
        f"{'probably ' * (not probed)}shows in its neighbour{unless}."
    )
    fix = (
        "Keep this order: blank the outputs or switch the row off, latch, select the new row, then light it."
    )
    rows = case.connected(Role.ROW, Role.ROW_CLOCK)
    yield case.evidence(ghosts, text, fix, model.latch_pin, model.enable_pin, *rows)


def _ghosts(scan: Scan) -> tuple[Ints, Flags]:
    """The pieces that are ghosts, and for each whether it has the data of the row before."""
    data = scan.pieces.data
    stops = np.flatnonzero(~scan.passing)
    astray = scan.passing.copy()
    astray[stops[_on_the_wrong_row(scan.pieces.pick(stops))]] = True
    at, owners = np.flatnonzero(astray), np.flatnonzero(~astray)
    first, last = (bound[np.searchsorted(runs(data)[0], at, "right") - 1] for bound in runs(data))
    stale = np.searchsorted(owners, at) > np.searchsorted(owners, first)
    own = data.take(np.where(stale, last + 1, first - 1), mode="clip")
    wrong, full = np.zeros((2, len(at)), np.bool_)
    for index, (count, other) in enumerate(zip(data[at].tolist(), own.tolist(), strict=True)):
        bits = scan.shown(count)
        wrong[index], full[index] = 1 in bits and bits != scan.shown(other), 0 not in bits
    if np.sum(wrong & full) > BLANKING_SHARE * np.count_nonzero(np.diff(scan.pieces.rows[stops])):
        wrong &= ~full
    return at[wrong], stale[wrong]


def _on_the_wrong_row(pieces: Lit) -> Ints:
    """Where one data is lit on two rows: the piece whose row shows other data too, or else the briefer."""
    first, last = runs(pieces.rows)
    turn = np.repeat(np.add.reduceat(pieces.light, first), last - first + 1)
    suspect = pieces.light < OWN_SHARE * turn
    before = np.flatnonzero(pieces.data[1:] == pieces.data[:-1])
    after = before + 1
    later = suspect[after] & (~suspect[before] | (pieces.light[after] <= pieces.light[before]))
    return np.where(later, after, before)[suspect[before] | suspect[after]]
