"""One way to read a bus as a chip, and how well it fits: the table of docs/detection.md."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ledtrace.chips import Chain, Profile, Role
from ledtrace.detect import data, panel, side_pins
from ledtrace.detect.bus import Bus, vote
from ledtrace.detect.guess import Choices, Fit, Fixed, Guess, Request, results, trial, wirings
from ledtrace.detect.lines import HABIT, MOST, Line, without
from ledtrace.detect.names import is_own
from ledtrace.reference import model_class

BUS = Role.CLOCK, Role.DATA, Role.LATCH
ANY_LENGTH = Chain("", 1)
_MOST_SOURCES, _TRIAL_TRANSFERS = 12, 64
"""That are tried, to bound the time."""


class Merit(NamedTuple):
    """What the signals say for a proposal. It orders those that want the same lines."""

    fit: Fit
    is_data_proven: bool
    clock_pauses: bool
    has_both_banks: bool


class Proposal:
    """`selects` is the bank's, or other devices'. `free` holds the lines that are left, and not `fixed`."""

    def __init__(
        self, request: Request, chip: Profile, fixed: Fixed, bus: Bus, selects: list[Line], free: list[Line]
    ) -> None:
        self.request, self.chip, self.bus, self._selects = request, chip, bus, selects
        self._chain = chip.chain or ANY_LENGTH
        self.votes = vote(bus, self._chain, selects)
        self._timings = data.data_lines(bus, free)
        busy = [line for line, timing in self._timings.items() if timing.is_proven]
        guessed, self.remarks = panel.by_signals(chip, bus, busy, free, fixed)
        self.fixed = {**guessed, **fixed}
        self._free = without(free, *(lines[0] for lines in guessed.values()))
        self._busy = busy
        pin = chip.pins_of(Role.DATA)[0]
        # A name on an idle channel must not hide the data, but words of all zeros leave no trace.
        is_doubted = busy and pin not in request.given and not panel.is_panel(chip)
        named = [line for line in self.fixed.get(pin, []) if not (line.idle and is_doubted)]
        self._sources = (named or list(self._timings) or [line for line in free if line.idle])[:_MOST_SOURCES]
        timings = (self._timings.get(line) or data.timing(bus, line) for line in self._sources)
        self.timing = max(timings, default=data.Timing(False, False, False, 0))
        roles = {Role.CLOCK: [bus.clock], Role.LATCH: [bus.latch] if bus.latch else [], Role.BANK: selects}
        self._core = {pin: lines for role, lines in roles.items() for pin in chip.pins_of(role) if lines}
        roles[Role.DATA] = [line for line in named if line.role or not line.idle]
        self.is_named = bool(fixed and named) and all(x.role is role for role in BUS for x in roles[role])
        self.has_own_name = self.is_named and has_own_name(chip, fixed)
        low = bus.clocks_under(selects).sum() if selects and self._chain.low_bank_bits else 0
        has_both = bool(self.votes.share >= 0.5 and 0 < low < bus.counts.sum())
        pauses = not bus.clock.runs_freely
        self.merit = Merit(self._fit_by_signals(pauses, has_both), self.timing.is_proven, pauses, has_both)

    @cached_property
    def fit(self) -> Fit:
        by_names = self._fit_by_names() if self.is_named else Fit.NONE
        clock, latch = self.bus.clock, self.bus.latch
        is_misnamed = clock.role is Role.CLOCK and latch and latch.role not in (Role.LATCH, None)
        by_signals = min(self.merit.fit, Fit.LOOSE) if is_misnamed else self.merit.fit
        fit = max(by_names, by_signals, Fit.FAINT if self.request.is_chip_given else Fit.NONE)
        # A latch that is named and stuck decodes nothing, and is what its user wants to be shown.
        return fit if fit and self._sources and (by_names is Fit.SURE or self.clean is not None) else Fit.NONE

    def _fit_by_signals(self, pauses: bool, has_both_banks: bool) -> Fit:
        request, bus, votes, timing = self.request, self.bus, self.votes, self.timing
        fills = votes.share >= 0.5
        if not bus.latch:
            is_serial = fills and timing.is_proven and (len(bus.counts) > 1 or request.is_chip_given)
            return Fit.LOOSE if is_serial else Fit.NONE
        # Any slow line cuts a free-running clock into transfers, and any of many lines may fit once.
        is_cut = not pauses and bus.counts[:1].sum() < len(bus.rises)
        is_chance = votes.whole <= (HABIT if is_cut else int(request.is_crowded))
        is_upright = bus.is_plausible and (bus.level or not needs_high_pulse(self.chip))
        is_pulsed = is_upright and bus.is_brief and (bus.is_prompt or len(bus.counts) >= HABIT)
        is_clear = is_pulsed and 2 * bus.held.sum() < len(bus.held)
        if fills and timing.follows and bus.is_plausible and not is_chance:
            if has_both_banks or (is_clear and not bus.latch.label.is_vague):
                return Fit.SURE
            # The latch is like a chip select, so this may be any SPI device, and most of those answer.
            answers = any(line.role is Role.ECHO for line in request.active) and not self.lines(Role.ECHO)
            if is_upright and bus.is_prompt and votes.share >= MOST and votes.whole >= HABIT and not answers:
                return Fit.LIKELY
        is_loose = (
            (timing.follows or is_pulsed) if fills else is_clear and timing.is_proven and self._nears_a_bank
        )
        return Fit.LOOSE if is_loose and not (is_chance and request.is_crowded) else Fit.NONE

    def _fit_by_names(self) -> Fit:
        latch, share = self.bus.latch, self.votes.share
        is_labelled = latch and not latch.label.is_vague
        if self.timing.is_clocked and is_labelled and (self.has_own_name or share >= 1 - MOST):
            return Fit.SURE
        # Data that outruns its clock is what an analyzer makes of a clock that is far too fast for it.
        if self.has_own_name and (is_labelled or (self.timing.is_clocked and not latch and share)):
            return Fit.LIKELY
        is_near = self.timing.is_clocked and is_labelled and self._nears_a_bank
        return Fit.LOOSE if is_near or share >= 0.5 else Fit.NONE

    @property
    def _nears_a_bank(self) -> bool:
        return self.bus.counts.max(initial=0) >= MOST * self._chain.low_bank_bits

    @cached_property
    def _lengths(self) -> list[int]:
        return [self.request.length] if self.request.length else self.votes.lengths

    def _options(self, length: int) -> dict[str, str]:
        """A length whose default is 0 is left to the decoder, which then also warns of spare clocks."""
        words = {pin: lines[0].label.word for pin, lines in self.fixed.items()}
        others = self.chip.options(words, self.bus.is_brief and not self.bus.level)
        is_needed = model_class(self.chip.id).defaults.get(self._chain.option)
        return {**({self._chain.option: str(length)} if is_needed else {}), **others}

    @cached_property
    def clean(self) -> float | None:
        """The share of the reference's results that have no warning. None if it decodes nothing."""
        end = int(self.bus.firsts[_TRIAL_TRANSFERS:].min(initial=self.bus.clock.end))
        pins = {pin: lines[0].until(end) for pin, lines in self._core.items()}
        pins[self.chip.pins_of(Role.DATA)[0]] = self._sources[0]
        model = trial(self.chip, pins, self._options(self._lengths[0]), self.request.samplerate)
        return max(1 - sum(map(len, model.warnings())) / results(model), 0) if results(model) else None

    def _echoes(self, length: int) -> dict[Line, list[Line]]:
        """The sources that are no copy of another, each with the lines that repeat it."""
        rises, chain = self.bus.rises, self._chain
        registers = [(rises, length * chain.bits)]
        if self._selects and chain.low_bank_bits:
            high = self._selects[0].at(rises)
            registers = [(rises[high], length * chain.bits), (rises[~high], length * chain.low_bank_bits)]
        found = {line: data.echoes(line, without(self._free, line), registers) for line in self._sources}
        # With one word sent over and over, each of the two repeats the other.
        copies = [copy for line in found for copy in found[line] if line not in found.get(copy, [])]
        return {line: found[line] for line in without(list(found), *copies)}

    @cached_property
    def _choices(self) -> list[tuple[int, Choices]]:
        spare = without(self._free, *self._busy)
        side, remarks = side_pins.choices(self.request, self.chip, self.bus, spare, self.fixed, self.is_named)
        self.remarks += remarks
        found: list[tuple[int, Choices]] = []
        for length in self._lengths:
            for source, echoes in self._echoes(length).items():
                ends: Choices = {pin: echoes or [None] for pin in self.chip.pins_of(Role.ECHO)}
                data_pin = self.chip.pins_of(Role.DATA)[0]
                found.append((length, {**side, **ends, **self.fixed, **self._core, data_pin: [source]}))
        return found

    def lines(self, *roles: Role) -> set[int]:
        """Those that a pin of these roles may be on, and cannot do without."""
        pins = [pin.id for pin in self.chip.pins if pin.role in roles]
        each = [choices.get(pin, []) for _, choices in self._choices for pin in pins]
        return {line.index for lines in each if None not in lines for line in lines if line}

    def guesses(self) -> Iterator[Guess]:
        for length, choices in self._choices:
            options = self._options(length)
            remarks = [f"the clocks under {line.name} are another device's" for line in self._selects]
            remarks = [] if self._chain.low_bank_bits else remarks
            if self._chain.option and self._chain.option not in options:
                remarks.append(f"{length} clocks a transfer")
            remarks += self.remarks + ["no chain length fits the transfers"] * (not self.votes.share)
            yield from (Guess(self.chip, self.fit, pins, options, remarks) for pins in wirings(choices))


def has_own_name(chip: Profile, pins: Fixed) -> bool:
    return any(is_own(line.label, chip) for lines in pins.values() for line in lines)


def may_lack_latch(chip: Profile) -> bool:
    return not set(chip.pins_of(Role.LATCH)) & set(model_class(chip.id).required)


def needs_high_pulse(chip: Profile) -> bool:
    """A latch that can be tied high is open while high, unless the chip has an option for a low pulse."""
    return may_lack_latch(chip) and not chip.options({}, True)
