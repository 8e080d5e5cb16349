"""Light that the eye sees change: a slow scan or PWM, or one row or period that is lit far too long."""

from collections.abc import Iterator

import numpy as np

from ledtrace.chips import Role
from ledtrace.diagnose.arrays import share, typical, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.scan import DARK, Scan
from ledtrace.diagnose.wording import percent, times
from ledtrace.reference.blocks import blockwise
from ledtrace.reference.wires import NO_SAMPLES, Flags, Ints, Spans, between, high_at, pulses

# Slower is blinking, and from 60 Hz on the eye sees steady light. Both leave room for a crystal's error.
SLOWEST_HZ, FASTEST_HZ = 2.99, 59.9
# Periods that differ by less than this share are steady.
STEADY = 0.1
# Outputs that are blanked for less of the time, as while they are loaded, do not flicker.
LEAST_DARK_SHARE = 0.1
# Bit planes double their time on, so a flash is longer than that.
FLASH_RATIO = 2.5
# The neighbours of a flash, so many on each side, are alike to within this factor but for two.
NEIGHBOURS, ALIKE = 3, 1.5
# A flash does not show above this duty, and light that lasts longer, in seconds, is meant.
MOST_FLASH_DUTY, LONGEST_FLASH = 0.5, 0.05
# A long pulse that comes regularly within so many is a way to make grey levels.
LONGEST_PATTERN = 16
# An address that is held for under a tenth of the usual time is only passed through.
PASSING_RATIO = 10

_BLOCKED = "An interrupt or a blocking call probably holds up the firmware"


def find(case: Case) -> Iterator[Evidence]:
    scan, pwm = case.scan, case.connected(Role.PWM)
    slow = _slow_scan(case, scan) if scan else None
    flash = _long_row(case, scan) if scan else None
    for pin in pwm or case.connected(Role.BLANK):
        on = pulses(pwm.get(pin) or case.clocked.enabled, 1)
        slow = slow or _slow_pwm(case, on, pin, 0 if pwm else LEAST_DARK_SHARE)
        flash = flash if scan else _flash(case, on, pin)
    yield from filter(None, (slow, flash))


def _shown(case: Case, spans: Spans) -> Flags:
    """Whether each is the firmware's, and the chip is not shut down."""
    shown = case.quiet(spans)
    for enable in case.connected(Role.ENABLE).values():
        shown &= high_at(enable, spans.starts)
    return shown


def _visible(case: Case, periods: Ints) -> Flags:
    rate = case.pins.samplerate or 0
    return (periods * FASTEST_HZ > rate) & (periods * SLOWEST_HZ < rate)


def _slow_pwm(case: Case, on: Spans, pin: str, least_dark: float) -> Evidence | None:
    every = between(on.starts)
    at = np.flatnonzero(blockwise(lambda starts, ends: _visible(case, ends - starts), *every))
    at = at[(on.pick(at).lengths <= (1 - least_dark) * every.pick(at).lengths) & _shown(case, on.pick(at))]
    lengths = every.pick(at).lengths
    unlike = (np.diff(at, prepend=-2) > 1) | (np.abs(np.diff(lengths, prepend=0)) > STEADY * lengths)
    run = np.cumsum(unlike)
    # Two equal periods make a PWM only if the capture has no more.
    periods = every.pick(at[np.bincount(run)[run] >= (3 if len(every.starts) > 2 else 2)])
    if not len(periods.starts):
        return None
    text = (
        f"{pin.upper()} switches the LEDs at {case.frequency(typical(periods.lengths))} for "
        f"{len(periods.starts):,} periods, {case.first_at(periods)}. The eye sees anything under 60 Hz as "
        "flicker; unless it is meant to blink, the timer's prescaler or period is probably too large."
    )
    return case.evidence(periods, text, "Raise the PWM to 200 Hz or more.", pin)


def _slow_scan(case: Case, scan: Scan) -> Evidence | None:
    samples, rows = scan.rows
    held = np.diff(samples, append=case.pins.length)
    real = (rows != DARK) & (held * PASSING_RATIO >= typical(held[rows != DARK], 0.75)) & (samples > 0)
    samples, rows = samples[real], rows[real]
    new = np.diff(rows, prepend=DARK) != 0
    samples, rows = samples[new], rows[new]
    order = np.argsort(rows, kind="stable")
    again = np.flatnonzero(np.diff(rows[order]) == 0)
    rounds = Spans(samples[order[again]], samples[order[again + 1]])
    slow = _visible(case, rounds.lengths)
    if share(slow) <= 0.5:
        return None
    first = order[again[slow]].min()
    scans = rounds.pick(slow & (rows[order[again]] == rows[first]))
    text = (
        f"The rows are scanned at {case.frequency(typical(scans.lengths))}, {case.first_at(scans)}: each "
        f"comes round only every {case.duration(typical(scans.lengths))}. The eye sees anything under 60 Hz "
        "as flicker."
    )
    needed = (case.pins.samplerate or 0) / 100 / typical(within(samples, scans))
    fix = f"Scan at 100 Hz or more, from a timer: that leaves each row {case.duration(needed)}."
    return case.evidence(scans, text, fix, *case.connected(Role.ROW, Role.ROW_CLOCK))


def _standing_out(light: Ints) -> tuple[Ints, Ints]:
    """The items that are far greater than their neighbours, which are alike, and those neighbours' value."""
    width = min(2 * NEIGHBOURS + 1, len(light))
    if width < 5:
        return NO_SAMPLES, NO_SAMPLES
    beside = light[:-2], light[1:-1], light[2:]
    at = 1 + np.flatnonzero(blockwise(lambda a, own, b: own >= FLASH_RATIO * (np.maximum(a, b) + 1), *beside))
    around = light[np.clip(at - NEIGHBOURS, 0, len(light) - width)[:, None] + np.arange(width)]
    ranked, spare = np.sort(around), int(width > 2 * NEIGHBOURS)
    least, most = ranked[:, spare], ranked[:, -2 - spare]
    # Or each side is alike in itself: a flash comes just as the duty changes.
    sides = [
        side.max(1) <= ALIKE * side.min(1) + 1 for side in (around[:, :NEIGHBOURS], around[:, -NEIGHBOURS:])
    ]
    centred = (at >= NEIGHBOURS) & (at < len(light) - NEIGHBOURS)
    alone = ((most <= ALIKE * least + 1) | (centred & sides[0] & sides[1])) & (
        light[at] >= FLASH_RATIO * most
    )
    return at[alone], ranked[alone, width // 2]


def _flash(case: Case, on: Spans, pin: str) -> Evidence | None:
    at, usual = _standing_out(on.lengths)
    steps = np.diff(at)
    if len(steps) > 1 and (steps == steps[0]).all() and steps[0] <= LONGEST_PATTERN:
        return None
    period = on.starts[at] - on.starts[at - 1]
    brief = on.pick(at).lengths <= LONGEST_FLASH * (case.pins.samplerate or np.inf)
    seen = brief & (usual <= MOST_FLASH_DUTY * period + 1) & _shown(case, on.pick(at))
    seen &= period * SLOWEST_HZ < (case.pins.samplerate or np.inf)
    if not seen.any():
        return None
    flashes = on.pick(at[seen])
    text = (
        f"{pin.upper()} keeps the LEDs on for {case.duration(flashes.lengths[0])} among pulses of "
        f"{case.duration(usual[seen][0])} ({percent(usual[seen][0] / period[seen][0])} duty), "
        f"{times(len(flashes.starts))}, {case.first_at(flashes)}, which shows as a flash. {_BLOCKED}, or a "
        "new duty was written after the counter had passed it."
    )
    fix = "Make the PWM with a hardware timer, and write the duty through its preload (shadow) register."
    return case.evidence(flashes, text, fix, pin)


def _long_row(case: Case, scan: Scan) -> Evidence | None:
    pieces = scan.pieces.pick(~scan.passing)
    # The capture cuts the first turn and the last.
    turns = pieces.join(pieces.rows)
    turns = turns.pick(np.arange(1, len(turns.rows) - 1))
    at, usual = _standing_out(turns.light)
    seen = case.quiet(turns.spans.pick(at))
    for index, span in enumerate(zip(*turns.spans.pick(at), strict=True)):
        # Zeros may stand in for blanking while the firmware rests at a row.
        inside = range(*np.searchsorted(pieces.spans.starts, span))
        light = sum(pieces.light[piece] for piece in inside if 1 in scan.shown(pieces.data[piece]))
        seen[index] &= light >= FLASH_RATIO * usual[index]
    if not seen.any():
        return None
    long, model = turns.pick(at[seen]), case.clocked
    more = f", the first of {len(long.rows):,} such rows" * (len(long.rows) > 1)
    text = (
        f"{scan.name(long.rows[0]).capitalize()} is lit for {case.duration(long.light[0])} among rows of "
        f"{case.duration(usual[seen][0])} {case.at(long.spans.starts[0])}{more}, which shows as a bright "
        f"line. {_BLOCKED} there."
    )
    fix = "Scan from a timer interrupt of the highest priority, or let a hardware timer end each row's light."
    rows = case.connected(Role.ROW, Role.ROW_CLOCK)
    return case.evidence(long.spans, text, fix, model.enable_pin, model.latch_pin, *rows)
