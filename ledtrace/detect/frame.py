"""The readings that one chip, clock and latch allow, and how well they fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ledtrace.detect.bus import Bus, Latch
from ledtrace.detect.chain import BANK_0, BANK_1, WORD, Chain, bank_selects, chain
from ledtrace.detect.data import Bank, carries_data, runs_freely
from ledtrace.detect.lines import Line
from ledtrace.detect.reading import Choices, Merit, Rank, Reading, Request, named, wirings, without
from ledtrace.detect.side_pins import Moments
from ledtrace.detect.sources import Source, sources
from ledtrace.detect.wiring import SidePins


class Pins(NamedTuple):
    """A chip's pin for each role."""

    clock: str
    data: str
    latch: str
    echo: str


PINS = {"a6282": Pins("clk", "sdi", "le", "sdo"), "dm163": Pins("dck", "sin", "lat_b", "sout")}
DECISIVE_LEANING = 2
NO_FIT = "no chain length fits the transfers"


class Frame:
    """`lines` are the channels other than the clock and the latch."""

    def __init__(self, request: Request, chip: str, bus: Bus, latch: Latch | None, lines: list[Line]) -> None:
        self._request, self._chip, self._bus, self._latch, self._lines = request, chip, bus, latch, lines
        self._pins = PINS[chip]
        self._core = {"clock": bus.clock.line, **({"latch": latch.line} if latch else {})}
        self._is_named = all(line.hint.role == role for role, line in self._core.items())
        self._misnamed = False
        self.both_banks = False
        """SELBK is seen to switch between the two banks, which proves a DM163."""
        self._is_free = runs_freely(bus.clock.line) and bool((bus.closes[:1] < bus.clock.rises[-1]).any())
        needed = 4 if self._is_free else 2 if request.is_crowded else 0
        self._may_be_chance = not self._is_named and (latch.whole if latch else 0) < needed
        """Any slow line cuts a free-running clock into transfers, and any of many lines may fit once."""
        is_meant = request.given or bus.clock.line.hint.role == "clock"
        self._is_lost_in_crowd = self._may_be_chance and request.is_crowded and not is_meant
        self._selects = self._find_selects() if chip == "dm163" and not self._is_lost_in_crowd else [None]
        self.fit = max(self._chain(select).fit for select in self._selects)

    def _find_selects(self) -> Sequence[Line | None]:
        if given := self._request.given.get("selbk"):
            return [given]
        found, both_banks = bank_selects(self._bus, self._lines)
        self.both_banks = both_banks and not self._may_be_chance
        labelled = named(self._lines, "bank")
        if not labelled:
            return [None, *self._request.late(self._lines, 1)] if found == [None] else found
        if agreeing := [line for line in labelled if line in found]:
            return agreeing
        if self.both_banks:
            self._misnamed = True
            return found
        # Firmware that selects the wrong bank looks like a name on the wrong line.
        return labelled if self._is_named else [*labelled, *found]

    def _chain(self, select: Line | None) -> Chain:
        return chain(self._bus, WORD if self._chip == "a6282" else BANK_1, select)

    def _banks(self, select: Line | None, chips: int) -> list[Bank]:
        rises = self._bus.clock.rises
        if not select:
            return [Bank(rises, chips * (WORD if self._chip == "a6282" else BANK_1))]
        high = select.at(rises)
        return [Bank(rises[~high], chips * BANK_0), Bank(rises[high], chips * BANK_1)]

    @property
    def _is_strobed(self) -> bool:
        latch = self._latch
        if not (latch and latch.plausible and latch.brief) or (self._chip == "a6282" and not latch.rest):
            return False
        return latch.prompt or latch.whole >= 3

    def readings(self) -> Iterator[Reading]:
        is_hopeful = self.fit or self._request.chip_is_given or self._is_named or self._is_strobed
        if self._is_lost_in_crowd or not is_hopeful:
            return
        given = self._request.given.get(self._pins.data)
        for select in self._selects:
            found = self._chain(select)
            for chips in [self._request.chain] if self._request.chain else found.lengths:
                banks = self._banks(select, chips)
                for source in sources(self._bus, without(self._lines, select), banks, given):
                    yield from self._wired(select, chips, found.fit, source)

    def _wired(self, select: Line | None, chips: int, fit: float, source: Source) -> Iterator[Reading]:
        core = self._core | {"data": source.timing.line}
        trusted = not self._misnamed and all(line.hint.role in ("", role) for role, line in core.items())
        by_name = trusted and all(line.hint.role for line in core.values())
        rank = self._rank(fit, source, list(core.values()) if by_name else [])
        if not rank:
            return
        latched = self._latch.pulses[0] if self._latch else self._bus.lasts
        side = SidePins(self._request, self._chip, Moments(self._bus, latched), source.others)
        trusted = trusted and side.names_hold()
        by_name = by_name and trusted
        sparing = by_name or (fit < 0.5 and not self._request.chip_is_given)
        optional, remark = side.choices(trusted, sparing)
        choices: Choices = {getattr(self._pins, role): [line] for role, line in core.items()}
        choices |= {"selbk": [select], self._pins.echo: _echo_choices(source, by_name), **optional}
        choices |= {pin: [line] for pin, line in self._request.given.items()}
        merit = Merit(source.timing.proven, self.both_banks, by_name, not self._is_free, fit)
        reading = Reading(
            self._chip, rank, {}, by_name, {"chips": str(chips)}, remark if fit else NO_FIT, merit
        )
        for pins in wirings(choices):
            yield replace(reading, pins=pins)

    def _rank(self, fit: float, source: Source, names: list[Line]) -> Rank | None:
        """`names` holds the clock, latch and data, if all are named as that."""
        ranks = self._rank_by_names(fit, source, names), self._rank_by_signals(fit, source)
        return max(filter(None, ranks), default=None) or self._loose_rank(fit, source, names)

    def _rank_by_names(self, fit: float, source: Source, names: list[Line]) -> Rank | None:
        latch = self._latch
        is_borne_out = source.timing.follows or (fit >= 0.5 and latch and latch.plausible)
        if not names or not (is_borne_out or carries_data(self._bus.clock, source.timing.line)):
            return None
        leaning = sum(line.hint.leaning for line in names) * (1 if self._chip == "dm163" else -1)
        if not latch or source.is_outdone:
            return Rank.LIKELY if leaning > 0 and fit else None
        return (
            Rank.SURE if leaning >= DECISIVE_LEANING or (fit >= 0.3 and not latch.line.hint.vague) else None
        )

    def _rank_by_signals(self, fit: float, source: Source) -> Rank | None:
        latch = self._latch
        if not (fit >= 0.5 and latch and latch.plausible and source.timing.follows) or self._may_be_chance:
            return None
        if self.both_banks or (self._is_strobed and latch.clean):
            return Rank.SURE
        # The latch is like a chip select, so this may be any SPI device, and most of those answer.
        answers = any(not line.idle for line in named(source.others, "echo"))
        is_backwards = self._chip == "a6282" and not latch.rest
        is_steady = latch.prompt and fit >= 0.7 and len(self._bus.counts) >= 3
        return Rank.LIKELY if is_steady and not answers and not is_backwards else None

    def _loose_rank(self, fit: float, source: Source, names: list[Line]) -> Rank | None:
        latch, timing, counts = self._latch, source.timing, self._bus.counts
        is_given = self._request.chip_is_given
        seems_serial = timing.follows if latch else timing.proven and (len(counts) > 1 or is_given)
        if fit >= 0.5 and (seems_serial or self._is_strobed or names):
            return Rank.DOUBTFUL
        if is_given:
            return Rank.FAINT if timing.edges or names or self._request.given else None
        if not latch or (self._chip == "dm163" and counts.max(initial=0) < BANK_0 * 0.75):
            return None
        is_labelled = names and not latch.line.hint.vague
        return Rank.DOUBTFUL if is_labelled or (self._is_strobed and timing.proven and latch.clean) else None


def _echo_choices(source: Source, by_name: bool) -> Sequence[Line | None]:
    """A named SDO is wired even if it differs, since that is the fault that it is there to show."""
    labelled = [line for line in named(source.others, "echo") if by_name and not line.hint.vague]
    return named(source.echoes, "echo") or (labelled if len(labelled) == 1 else source.echoes or [None])
