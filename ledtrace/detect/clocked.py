"""Guesses of a chip with a clock: each clock, with each line that may latch it.

The search runs twice: with the channels' names taken as given, and by the signals alone.
"""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np

from ledtrace.chips import Profile, Role
from ledtrace.detect import panel
from ledtrace.detect.bus import LEAST_CLOCKS, Bus, bank_selects, latches, other_selects, ticks, vote
from ledtrace.detect.guess import Fit, Fixed, Guess, Request, by_name
from ledtrace.detect.lines import HABIT, Line, prefer, without
from ledtrace.detect.proposal import ANY_LENGTH, BUS, Proposal, has_own_name, may_lack_latch, needs_high_pulse

_MOST_CLOCKS, _MOST_LATCHES = 16, 4
"""That are tried, to bound the time on a simulation's many signals."""
_GAPS = 3, 12, 48, 200
"""Clock periods that may part the transfers where there is no latch."""


def guesses(request: Request) -> list[Guess]:
    chips = [chip for chip in request.chips if chip.pins_of(Role.CLOCK)]
    given = {pin: [line] for pin, line in request.given.items()}
    sized = [chip for chip in chips if request.is_chip_given or not _fits_any_bus(chip)]
    unnamed, named = _by_signals(request, sized, given) if sized else [], list[Proposal]()
    for chip in chips:
        fixed = panel.completed(request, chip, by_name(request.lines, chip)) | given
        clocks = fixed.get(chip.pins_of(Role.CLOCK)[0]) or [*{one.bus.clock: 0 for one in unnamed}]
        for clock in clocks[:_MOST_CLOCKS] if fixed != given else []:
            if refused := panel.of_another_kind(request, chip, clock, fixed):
                return refused
            # An analyzer that is far too slow leaves a few clocks, but so does a name on the wrong line.
            is_credible = len(clock.rises) >= LEAST_CLOCKS or (has_own_name(chip, fixed) and not unnamed)
            if is_credible and (chip in sized or has_own_name(chip, fixed)):
                named += _proposals(request, chip, clock, fixed)
    passed_over = {one.chip.id for one in named if one.chip not in sized and one.fit is Fit.SURE}
    named = _likeliest(named)
    for one in named:
        one.remarks += [f"the names also fit -P {chip}" for chip in sorted(passed_over - {one.chip.id})]
    kept = list(named)
    for one in unnamed:
        rivals = [other for other in named if one.lines(*BUS) & other.lines(*BUS)]
        if all(_stands_beside(one, rival, unnamed) for rival in rivals):
            one.fit = max([one.fit, *(rival.fit for rival in rivals)])
            kept.append(one)
    return [guess for one in kept for guess in one.guesses()]


def _fits_any_bus(chip: Profile) -> bool:
    return (chip.chain or ANY_LENGTH).bits == 1


def _by_signals(request: Request, chips: Sequence[Profile], given: Fixed) -> list[Proposal]:
    """Busy data passes for a clock, but then explains the same lines less well."""
    lines = sorted(filter(ticks, request.active), key=lambda line: (line.end, -len(line.edges)))
    kept: list[Proposal] = []
    for clock in given.get(chips[0].pins_of(Role.CLOCK)[0]) or lines[:_MOST_CLOCKS]:
        if not any(
            one.fit >= Fit.LIKELY and one.votes.whole > HABIT and clock.index in one.lines(*Role)
            for one in kept
        ):
            kept += _likeliest([one for chip in chips for one in _proposals(request, chip, clock, given)])
    ranks = {
        one: max((*other.merit, other.clean or 0) for other in kept if other.bus.clock is one.bus.clock)
        for one in kept
    }
    return [
        one
        for one in kept
        if not any(ranks[other] > ranks[one] and other.lines(*BUS) & one.lines(*BUS) for other in kept)
    ]


def _likeliest(found: list[Proposal]) -> list[Proposal]:
    """The clocks of one chip's transfer may be those of a chain of another."""
    most = max((one.votes.whole for one in found), default=0)
    found = [one for one in found if one.fit]
    # A chip that fits any bus must account for more lines than one that the transfers point to.
    sized = [one for one in found if not _fits_any_bus(one.chip)]
    needed = max((len(one.fixed) for one in sized if one.fit >= Fit.LIKELY), default=0)
    better = [one for one in found if one not in sized and one.fit >= Fit.LIKELY and len(one.fixed) > needed]
    found = prefer(better or sized or found, lambda one: one.votes.whole >= most / HABIT - 1)
    found = prefer(found, lambda one: one.merit.has_both_banks and one.fit > Fit.LOOSE)
    found = prefer(
        found, lambda one: one.has_own_name and one.fit >= Fit.LIKELY and (one.votes.whole or most < HABIT)
    )
    for one in found:  # of two lines that may be the latch, the more usual kind must not hide the other
        if one.fit is Fit.LIKELY:
            one.fit = max(other.fit for other in found if other.chip is one.chip)
    return found


def _stands_beside(one: Proposal, named: Proposal, unnamed: Sequence[Proposal]) -> bool:
    """Names are doubted only if the signals speak no less well for another wiring, and not for theirs."""
    if one.merit < named.merit or (one.merit == named.merit and _agree(one, named)):
        return False
    has_same_data = bool(one.lines(Role.DATA) & named.lines(Role.DATA))
    selects = {line.index for line in one.request.lines if line.label.is_vague}
    if (named.timing.is_proven or has_same_data) and one.lines(*BUS) <= named.lines(*Role) | selects:
        # Too few transfers prove nothing, and nor does a latch whose pulses may fall between samples.
        is_scant = one.votes.whole < HABIT or bool(named.bus.latch and 1 in np.diff(named.bus.latch.edges))
        is_scant = one.merit.fit <= Fit.LOOSE or (is_scant and has_same_data and one.chip is named.chip)
        if is_scant or any(_agree(named, other) for other in unnamed):
            return one.merit.has_both_banks > named.merit.has_both_banks
    return one.merit.fit > Fit.LOOSE or named.fit <= Fit.LOOSE or bool(one.bus.latch and one.votes.whole > 1)


def _agree(one: Proposal, other: Proposal) -> bool:
    both = ((one.lines(role), other.lines(role)) for role in Role)
    return bool(one.bus.latch) == bool(other.bus.latch) and all(
        ours & theirs for ours, theirs in both if ours and theirs
    )


def _proposals(request: Request, chip: Profile, clock: Line, fixed: Fixed) -> Iterator[Proposal]:
    chain, taken = chip.chain or ANY_LENGTH, [line for lines in fixed.values() for line in lines]
    free = [line.until(clock.end) for line in without(request.lines, clock, *taken)]
    for bus in _buses(request, chip, clock, fixed, free) if len(clock.rises) else []:
        lines = without(free, bus.latch)
        selects = [other_selects(bus, lines, chain) if bus.latch and not chain.low_bank_bits else []]
        for pin in chip.pins_of(Role.BANK):
            banks = fixed.get(pin) or bank_selects(bus, lines, chain)
            selects = [[line] for line in banks or request.late(lines, 1)] + [[]] * (not banks)
        for each in selects:
            yield Proposal(request, chip, fixed, bus, each, without(lines, *each))


def _buses(request: Request, chip: Profile, clock: Line, fixed: Fixed, free: list[Line]) -> list[Bus]:
    """The ways to cut the clocks into transfers."""
    chain, is_optional, found = chip.chain or ANY_LENGTH, may_lack_latch(chip), list[Bus]()
    for pin in chip.pins_of(Role.LATCH):
        named = [line.until(clock.end) for line in fixed.get(pin, [])]
        unit = chain._replace(bits=gcd(chain.bits, chain.low_bank_bits))  # one latch may take both banks
        found = latches(clock, named or free, unit, needs_high_pulse(chip))[:_MOST_LATCHES]
        # A latch that is tied high is better left out: each word is then shown.
        may_drop = is_optional and pin not in request.given
        found = found or [Bus(clock, line) for line in named if not (may_drop and line.idle and line.initial)]
        if not is_optional or any(
            named or (bus.is_prompt and (bus.level or not needs_high_pulse(chip))) for bus in found
        ):
            return found
    bursts = prefer([Bus(clock, pause=gap) for gap in _GAPS], lambda bus: vote(bus, chain).share >= 0.5)
    return [*found, prefer(bursts, lambda bus: len(bus.counts) > 1)[0]]
