"""Guesses of a chip with a clock: each clock, with each line that may latch it, and the data that follows.

The search runs twice: by the signals alone, and with the channels' names taken as given.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import gcd

from ledtrace.chips import Chain, Profile, Role
from ledtrace.detect import bus as signs
from ledtrace.detect import data, panel
from ledtrace.detect.bus import HABIT, Bus, Clock, LatchedBus, vote
from ledtrace.detect.guess import Fit, Guess, Request
from ledtrace.detect.lines import Line, by_name, prefer, without
from ledtrace.detect.proposal import BUS, Proposal, has_own_name, may_lack_latch

_Fixed = Mapping[str, list[Line]]
_MOST_CLOCKS, _MOST_LATCHES = 16, 4
"""That are tried, to bound the time on a simulation's many signals."""
_GAPS = 3, 12, 48, 200
"""Clock periods that may part the transfers where there is no latch."""


def guesses(request: Request) -> list[Guess]:
    chips = [chip for chip in request.chips if chip.pins_of(Role.CLOCK)]
    given = {pin: [line] for pin, line in request.given.items()}
    by_signs = [
        chip for chip in chips if request.is_chip_given or panel.is_panel(chip) or not _fits_any_bus(chip)
    ]
    unnamed = _by_signals(request, by_signs, given) if by_signs else []
    named: list[Proposal] = []
    for chip in chips:
        fixed = _named_pins(request, chip) | given
        clocks = fixed.get(chip.pins_of(Role.CLOCK)[0]) or [one.core[Role.CLOCK] for one in unnamed]
        for clock in map(Clock, list(dict.fromkeys(clocks))[:_MOST_CLOCKS] if fixed != given else []):
            if panel.is_panel(chip) and (refused := panel.of_another_kind(request, chip, clock, fixed)):
                return refused
            if request.is_chip_given or has_own_name(chip, fixed) or not _fits_any_bus(chip):
                named += _proposals(request, chip, clock, fixed)
    named = _likeliest(named)
    kept = list(named)
    for one in unnamed:
        rivals = [other for other in named if one.lines(*BUS) & other.lines(*BUS)]
        if all(_stands_beside(one, rival, unnamed) for rival in rivals):
            one.fit = max([one.fit, *(rival.fit for rival in rivals)])
            kept.append(one)
    return [guess for one in kept for guess in one.guesses()]


def _fits_any_bus(chip: Profile) -> bool:
    return not chip.chain or chip.chain.bits == 1


def _named_pins(request: Request, chip: Profile) -> dict[str, list[Line]]:
    pins = by_name(request.lines, chip)
    row_register = [pin for role in (Role.ROW_CLOCK, Role.ROW_DATA) for pin in chip.pins_of(role)]
    if not set(row_register) <= pins.keys():  # RCLK alone is a latch
        return panel.completed(request, chip, {pin: pins[pin] for pin in pins if pin not in row_register})
    taken = [line for pin in row_register for line in pins[pin]]
    pins = {pin: lines if pin in row_register else without(lines, *taken) for pin, lines in pins.items()}
    return {pin: lines for pin, lines in pins.items() if lines}


def _by_signals(request: Request, chips: Sequence[Profile], given: _Fixed) -> list[Proposal]:
    """Busy data passes for a clock, but then explains the same lines less well."""
    lines = sorted(filter(signs.ticks, request.active), key=lambda line: (line.end, -len(line.edges)))
    groups: list[list[Proposal]] = []
    for line in given.get(chips[0].pins_of(Role.CLOCK)[0]) or lines[:_MOST_CLOCKS]:
        sure = [one for group in groups for one in group if one.fit is Fit.SURE and one.votes.whole >= HABIT]
        if not any(line.index in one.lines(*BUS) for one in sure):
            clock = Clock(line)
            found = _likeliest([one for chip in chips for one in _proposals(request, chip, clock, given)])
            groups.append(sorted(_levelled(found), key=_rank, reverse=True))
    kept: list[Proposal] = []
    for group in sorted(filter(None, groups), key=lambda group: _rank(group[0]), reverse=True):
        if not any(_rank(one) > _rank(group[0]) and one.lines(*BUS) & group[0].lines(*BUS) for one in kept):
            kept += group
    return kept


def _levelled(found: list[Proposal]) -> list[Proposal]:
    """Of two lines that may be the latch, the more usual kind must not hide the other."""
    latched = [one for one in found if one.bus.latch and one.merit.fit >= Fit.LIKELY]
    for one in latched:
        alike = [other for other in latched if other.chip is one.chip and other.merit[1:] == one.merit[1:]]
        one.merit, one.fit = max(other.merit for other in alike), max(other.fit for other in alike)
    return found


def _rank(one: Proposal) -> tuple[float, ...]:
    return (*one.merit, one.clean or 0)


def _likeliest(found: list[Proposal]) -> list[Proposal]:
    """The clocks of one chip's transfer may be those of a chain of another."""
    found = [one for one in found if one.fit]
    # A chip that fits any bus must account for more lines than one that the transfers point to.
    loose = [one for one in found if _fits_any_bus(one.chip)]
    sized = [one for one in found if one not in loose]
    needed = max((len(one.fixed) for one in sized if one.fit >= Fit.LIKELY), default=0)
    found = [one for one in loose if one.fit >= Fit.LIKELY and len(one.fixed) > needed] or sized or loose
    most = max((one.votes.whole for one in found), default=0)
    found = prefer(found, lambda one: one.votes.whole >= most / HABIT - 1)
    found = prefer(found, lambda one: one.merit.has_both_banks and one.fit > Fit.LOOSE)
    return prefer(found, lambda one: one.has_own_name and one.fit is Fit.SURE and one.votes.whole)


def _stands_beside(one: Proposal, named: Proposal, unnamed: Sequence[Proposal]) -> bool:
    """Names are doubted only if the signals speak no less well for another wiring."""
    has_same_data = bool(one.lines(Role.DATA) & named.lines(Role.DATA))
    selects = {line.index for line in one.core.values() if line.label.is_vague}
    is_explained = (named.timing.is_proven or has_same_data) and one.lines(*BUS) <= named.lines(
        *Role
    ) | selects
    is_weak = one.fit <= Fit.LOOSE < named.fit and (is_explained or not one.bus.latch or one.votes.whole < 2)
    if one.merit < named.merit or is_weak:
        return False
    if is_explained:
        is_scant = one.votes.whole < HABIT and has_same_data and one.chip is named.chip
        if is_scant or any(named.agrees_with(other) and not other.merit > one.merit for other in unnamed):
            return one.merit.has_both_banks > named.merit.has_both_banks
    return one.merit > named.merit or not named.agrees_with(one)


def _proposals(request: Request, chip: Profile, clock: Clock, fixed: _Fixed) -> Iterator[Proposal]:
    if len(clock.rises) < signs.LEAST_CLOCKS:
        return
    chain, end, data_pin = chip.chain or Chain("", 1), clock.line.end, chip.pins_of(Role.DATA)[0]
    free = without(request.lines, clock.line, *(line for lines in fixed.values() for line in lines))
    free = [line.until(end) for line in free]
    known = {pin.role: [line.until(end) for line in fixed.get(pin.id, [])] for pin in reversed(chip.pins)}
    for shared in _buses(request, chip, clock, known.get(Role.LATCH), free):
        lines, bus, selects = without(free, shared.latch), shared, list[Line]()
        banks: Sequence[Line | None] = [None]
        if Role.BANK in known:
            banks = (
                known[Role.BANK] or signs.bank_selects(bus, lines, chain) or [None, *request.late(lines, 1)]
            )
        elif isinstance(shared, LatchedBus):
            bus, selects = signs.other_selects(shared, lines, chain)
        remarks = [f"the clocks under {line.name} are another device's" for line in selects]
        for bank in banks:
            votes, rest = vote(bus, chain, bank), without(lines, bank, *selects)
            if not (votes.share or fixed or request.is_chip_given or bus.is_pulsed):
                continue
            timings = data.data_lines(shared, rest)
            busy = [line for line in timings if timings[line].is_proven and not data.runs_freely(line)]
            pins, notes = panel.by_signals(chip, bus, busy, rest, fixed) if panel.is_panel(chip) else ({}, [])
            if panel.is_panel(chip) and not (fixed or request.is_chip_given or panel.is_evident(chip, pins)):
                continue
            rest = without(rest, *(lines[0] for lines in pins.values()))
            # A name on an idle channel must not hide the data.
            is_kept = data_pin in request.given or panel.is_panel(chip) or not busy
            named = [line for line in known[Role.DATA] if is_kept or not line.idle] or pins.get(data_pin, [])
            for length in (
                [request.length] if request.length else votes.lengths[: 1 if panel.is_panel(chip) else None]
            ):
                registers = data.banks(bus, chain, length, bank)
                for source, echoes in data.sources(named, list(timings), rest, registers).items():
                    roles = {
                        Role.CLOCK: clock.line,
                        Role.DATA: source,
                        Role.LATCH: bus.latch,
                        Role.BANK: bank,
                    }
                    core = {role: line for role, line in roles.items() if line}
                    timing = timings.get(source) or data.timing(shared, source)
                    spare = without(rest, source, *echoes, *busy)
                    yield Proposal(
                        request,
                        chip,
                        {**pins, **fixed},
                        bus,
                        core,
                        votes,
                        length,
                        timing,
                        echoes,
                        spare,
                        remarks + notes,
                    )


def _buses(
    request: Request, chip: Profile, clock: Clock, fixed: list[Line] | None, free: list[Line]
) -> list[Bus]:
    """The ways to cut the clocks into transfers. `fixed` is None for a chip that has no latch."""
    chain, is_optional = chip.chain or Chain("", 1), may_lack_latch(chip)
    # A latch that is tied high is better left out: each word is then shown.
    may_drop = is_optional and not request.given.keys() & chip.pins_of(Role.LATCH)
    lines = [line for line in fixed or [] if not (may_drop and line.idle and line.initial)]
    if fixed is not None and len(fixed) != 1:
        unit = chain._replace(bits=gcd(chain.bits, chain.low_bank_bits))  # one latch may take both banks
        lines = signs.latches(clock, fixed or free, unit, is_optional) or lines
    found = [LatchedBus(clock, line) for line in lines[:_MOST_LATCHES]]
    if not is_optional or any(fixed or (bus.is_prompt and bus.level) for bus in found):
        return [*found]
    bursts = prefer([clock.bursts(gap) for gap in _GAPS], lambda bus: vote(bus, chain).fills)
    return [*found, prefer(bursts, lambda bus: len(bus.counts) > 1)[0]]
