"""One way to read a clocked bus as a chip, and how well it fits: the table of docs/detection.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ledtrace import reference
from ledtrace.chips import Profile, Role
from ledtrace.detect import side_pins
from ledtrace.detect.bus import HABIT, MOST, Bus, LatchedBus, Vote
from ledtrace.detect.data import Timing, runs_freely
from ledtrace.detect.guess import Choices, Fit, Guess, Request, results, trial, wirings
from ledtrace.detect.lines import Line
from ledtrace.detect.names import is_own

BUS = Role.CLOCK, Role.DATA, Role.LATCH
_TRIAL_TRANSFERS = 64


class Merit(NamedTuple):
    """What the signals say for a proposal. It orders those that want the same lines."""

    fit: Fit
    is_data_proven: bool
    clock_pauses: bool
    has_both_banks: bool


@dataclass(eq=False)
class Proposal:
    request: Request
    chip: Profile
    fixed: Mapping[str, list[Line]]
    """The lines that some pins must be one of, since the user or their names say so."""
    bus: Bus
    core: dict[Role, Line]
    """The clock and the data, and any latch and bank select."""
    votes: Vote
    length: int
    timing: Timing
    echoes: list[Line]
    spare: list[Line]
    remarks: list[str]

    @cached_property
    def is_named(self) -> bool:
        return any(lines[0].role for lines in self.fixed.values()) and all(
            self.core[role].role is role for role in BUS if role in self.core
        )

    @cached_property
    def has_own_name(self) -> bool:
        return self.is_named and has_own_name(self.chip, self.fixed)

    @cached_property
    def merit(self) -> Merit:
        bank, bus = self.core.get(Role.BANK), self.bus
        has_both = bool(bank and self.votes.fills and 0 < bus.clocks_while_low(bank).sum() < bus.counts.sum())
        pauses = not runs_freely(bus.clock.line)
        return Merit(self._fit_by_signals(pauses, has_both), self.timing.is_proven, pauses, has_both)

    @cached_property
    def fit(self) -> Fit:
        least = Fit.FAINT if self.request.is_chip_given else Fit.NONE
        by_names = self._fit_by_names() if self.is_named else Fit.NONE
        fit = max(least, by_names, self.merit.fit)
        # A latch that is named and stuck decodes nothing, and is what its user wants to be shown.
        return fit if not fit or by_names is Fit.SURE or self.clean is not None else Fit.NONE

    def _fit_by_signals(self, pauses: bool, has_both_banks: bool) -> Fit:
        request, bus, votes, timing = self.request, self.bus, self.votes, self.timing
        if not isinstance(bus, LatchedBus):
            is_serial = votes.fills and timing.is_proven and (len(bus.counts) > 1 or request.is_chip_given)
            return Fit.LOOSE if is_serial else Fit.NONE
        # Any slow line cuts a free-running clock into transfers, and any of many lines may fit once.
        is_cut = not pauses and bus.stops[:1].sum() < len(bus.clock.rises)
        is_chance = votes.whole <= (HABIT if is_cut else int(request.is_crowded))
        if is_chance and request.is_crowded:
            return Fit.NONE
        is_upright = bus.level or not may_lack_latch(self.chip)
        is_pulsed = is_upright and bus.is_pulsed
        if votes.fills and timing.follows and bus.is_plausible and not is_chance:
            if has_both_banks or (is_pulsed and bus.is_clear and not bus.line.label.is_vague):
                return Fit.SURE
            # The latch is like a chip select, so this may be any SPI device, and most of those answer.
            answers = not self.echoes and any(line.role is Role.ECHO for line in request.active)
            if (
                is_upright
                and bus.is_prompt
                and votes.share >= MOST
                and len(bus.counts) >= HABIT
                and not answers
            ):
                return Fit.LIKELY
        if votes.fills:
            return Fit.LOOSE if timing.follows or is_pulsed else Fit.NONE
        return (
            Fit.LOOSE if is_pulsed and bus.is_clear and timing.is_proven and self._nears_a_bank else Fit.NONE
        )

    def _fit_by_names(self) -> Fit:
        latch, votes = self.bus.latch, self.votes
        if not latch and self.has_own_name and votes.share and self.timing.is_clocked:
            return Fit.LIKELY
        if not latch or latch.label.is_vague or not self.timing.is_clocked:
            return Fit.LOOSE if votes.fills else Fit.NONE
        if self.has_own_name or votes.share >= 1 - MOST:
            return Fit.SURE
        return Fit.LOOSE if self._nears_a_bank else Fit.NONE

    @property
    def _nears_a_bank(self) -> bool:
        return not self.chip.chain or self.bus.counts.max(initial=0) >= MOST * self.chip.chain.low_bank_bits

    @cached_property
    def _options(self) -> dict[str, str]:
        """A length whose default is 0 is left to the decoder, which then also warns of spare clocks."""
        chain, bus = self.chip.chain, self.bus
        is_needed = chain and reference.model_class(self.chip.id).defaults.get(chain.option) != 0
        words = {pin: lines[0].label.word for pin, lines in self.fixed.items()}
        others = self.chip.options(words, isinstance(bus, LatchedBus) and bus.is_pulsed and not bus.level)
        return {**({chain.option: str(self.length)} if chain and is_needed else {}), **others}

    @cached_property
    def _pins(self) -> dict[str, Line]:
        return {self.chip.pins_of(role)[0]: line for role, line in self.core.items()}

    @cached_property
    def clean(self) -> float | None:
        """The share of the reference's results that have no warning. None if it decodes nothing."""
        clock, ends = self.bus.clock.line, self.bus.firsts[_TRIAL_TRANSFERS:]
        pins = self._pins | {self.chip.pins_of(Role.CLOCK)[0]: clock.until(int(ends.min(initial=clock.end)))}
        model = trial(self.chip, pins, self._options, self.request.samplerate)
        return max(1 - sum(map(len, model.warnings())) / results(model), 0) if results(model) else None

    @cached_property
    def _wiring(self) -> tuple[Choices, list[str]]:
        found, remarks = side_pins.choices(
            self.request, self.chip, self.bus, self.spare, self.echoes, self.fixed
        )
        if self.is_named:  # who names the bus names the chip's other pins too
            found = {
                pin: [x for x in lines if None not in lines or not x or x.role]
                for pin, lines in found.items()
            }
        return {**found, **self.fixed} | {pin: [line] for pin, line in self._pins.items()}, remarks

    def lines(self, *roles: Role) -> set[int]:
        """Those that must be on pins of these roles."""
        if set(roles) <= set(BUS) and len(self.chip.pins_of(Role.DATA)) == 1:
            return {self.core[role].index for role in roles if role in self.core}
        choices = [self._wiring[0].get(pin, []) for role in roles for pin in self.chip.pins_of(role)]
        return {line.index for lines in choices if None not in lines for line in lines if line}

    def agrees_with(self, other: "Proposal") -> bool:
        both = ((self.lines(role), other.lines(role)) for role in Role)
        return all(ours & theirs for ours, theirs in both if ours and theirs)

    def guesses(self) -> list[Guess]:
        choices, remarks = self._wiring
        remarks = [*self.remarks, *remarks, *["no chain length fits the transfers"] * (not self.votes.share)]
        if self.chip.chain and self.chip.chain.option not in self._options and self.votes.fills:
            remarks.append(f"{self.chip.chain.option} {self.length}")
        return [Guess(self.chip, self.fit, pins, self._options, remarks) for pins in wirings(choices)]


def has_own_name(chip: Profile, pins: Mapping[str, list[Line]]) -> bool:
    return any(is_own(line.label, chip) for lines in pins.values() for line in lines)


def may_lack_latch(chip: Profile) -> bool:
    """Such a chip's latch can be tied high, since it is open while high."""
    return not set(chip.pins_of(Role.LATCH)) & set(reference.model_class(chip.id).required)
