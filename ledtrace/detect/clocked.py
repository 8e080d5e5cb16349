"""Readings of a capture as a chain of A6282 or DM163: a clock, a latch, data, and what goes with them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ledtrace.detect import data
from ledtrace.detect.bus import Bus, Clock, Latch, best, latches, ticks
from ledtrace.detect.chain import BANK_0, BANK_1, WORD, Chain, bank_selects, chain
from ledtrace.detect.lines import Flags, Line
from ledtrace.detect.reading import Choices, Rank, Reading, Request, named, wirings, without
from ledtrace.detect.side_pins import Moments
from ledtrace.detect.wiring import SidePins


class Pins(NamedTuple):
    clock: str
    data: str
    latch: str
    echo: str


PINS = {"a6282": Pins("clk", "sdi", "le", "sdo"), "dm163": Pins("dck", "sin", "lat_b", "sout")}
_MOST_CLOCKS = 16
_MOST_DATA_LINES = 12
_DECISIVE_LEANING = 2


def readings(request: Request) -> list[Reading]:
    chips = [chip for chip in request.chips if chip in PINS]
    found = []
    for line in _clock_lines(request, chips) if chips else []:
        clock = Clock(line)
        lines = [other.until(line.end) for other in without(request.lines, line)]
        rivals = latches(clock, lines)
        frames = [frame for chip in chips for frame in _frames(request, chip, clock, lines, rivals)]
        if any(frame.both_banks for frame in frames):
            frames = [frame for frame in frames if frame.both_banks]
        found += _by_leaning([reading for frame in frames for reading in frame.readings()])
    return found


def _clock_lines(request: Request, chips: Sequence[str]) -> list[Line]:
    if given := request.given.get(PINS[chips[0]].clock):
        return [given]
    lines = [line for line in request.lines if ticks(line) or (line.hint.role == "clock" and not line.idle)]
    return sorted(lines, key=lambda line: (line.hint.role != "clock", -len(line.edges)))[:_MOST_CLOCKS]


def _frames(
    request: Request, chip: str, clock: Clock, lines: list[Line], rivals: list[Latch]
) -> list["Frame"]:
    """One for each line that may be the latch, else for each way that pauses cut the clocks."""
    if given := request.given.get(PINS[chip].latch):
        chosen = [Latch(clock, given.until(clock.line.end))]
    else:
        chosen = _latches_by_name(clock, lines, rivals, best(rivals, chip))
    frames = [Frame(request, chip, latch.bus, latch, without(lines, latch.line)) for latch in chosen[:4]]
    if chip == "dm163" or given or any(latch.prompt or latch.line.hint.role == "latch" for latch in chosen):
        return frames
    buses = [Bus(clock, clock.pauses(periods)) for periods in (3, 12, 48, 200)]
    unlatched = [Frame(request, chip, bus, None, lines) for bus in buses]
    return frames + ([frame for frame in unlatched if frame.fit >= 0.5 and frame.repeated] or unlatched[:1])


def _latches_by_name(clock: Clock, lines: list[Line], rivals: list[Latch], top: list[Latch]) -> list[Latch]:
    if clock.line.hint.role not in ("clock", ""):
        return top
    agreeing = [latch for latch in top if latch.line.hint.role == "latch"]
    if agreeing:
        return [latch for latch in agreeing if not latch.line.hint.vague] or agreeing
    if not any(latch.prompt and latch.whole for latch in top):
        # A latch that is stuck or mistimed is what its user wants to be shown.
        return [Latch(clock, line) for line in named(lines, "latch")] or top
    return top + [latch for latch in rivals if latch.line.hint.role == "latch"]


def _by_leaning(found: list[Reading]) -> list[Reading]:
    """192 clocks are one DM163 or twelve A6282: the names may tell which, of readings that rank alike."""
    top = max((reading.rank for reading in found), default=Rank.SURE)
    rivals = [reading for reading in found if reading.rank == top]
    if len({reading.chip for reading in rivals}) < 2:
        return found
    wired = {line.index: line.hint.leaning for reading in rivals for line in reading.pins.values()}
    leaning = sum(wired.values())
    favoured = [
        reading
        for reading in rivals
        if reading.by_name and reading.chip == ("dm163" if leaning > 0 else "a6282")
    ]
    if abs(leaning) >= _DECISIVE_LEANING and favoured and all(_fits(reading) for reading in favoured):
        return favoured
    return found


def _fits(reading: Reading) -> bool:
    return reading.remark != _NO_FIT


_NO_FIT = "no chain length fits the transfers"


class Frame:
    """One chip, clock and latch. `lines` are the other channels."""

    def __init__(self, request: Request, chip: str, bus: Bus, latch: Latch | None, lines: list[Line]) -> None:
        self._request, self._chip, self._bus, self._latch, self._lines = request, chip, bus, latch, lines
        self._pins = PINS[chip]
        self._selects: list[Line | None] = [None]
        self.both_banks = False
        self._misnamed = False
        if chip == "dm163":
            self._find_selects()
        self.fit = max(self._chain(select).fit for select in self._selects)
        self.repeated = len(bus.counts) > 1 or bus.counts.sum() == WORD

    def _find_selects(self) -> None:
        if given := self._request.given.get("selbk"):
            self._selects = [given]
            return
        found, self.both_banks = bank_selects(self._bus, self._lines)
        by_name = named(self._lines, "bank")
        if not by_name:
            self._selects = found
        elif set(by_name) & set(found):
            self._selects = [line for line in by_name if line in found]
        elif self.both_banks:
            self._selects, self._misnamed = found, True
        else:
            # Firmware that selects the wrong bank looks like a name on the wrong line.
            worse = max(self._chain(line).fit for line in by_name) < self._chain(found[0]).fit
            self._selects = [*by_name, *(found if worse and not self._is_named(*self._bus_lines()) else [])]

    def _chain(self, select: Line | None) -> Chain:
        return chain(self._bus, WORD if self._chip == "a6282" else BANK_1, select)

    def _bus_lines(self) -> list[tuple[str, Line]]:
        return [("clock", self._bus.clock.line), *([("latch", self._latch.line)] if self._latch else [])]

    def _is_named(self, *lines: tuple[str, Line]) -> bool:
        return all(line.hint.role == role for role, line in lines)

    def readings(self) -> Iterator[Reading]:
        hopeful = self.fit or self._request.chip_is_given or self._is_named(*self._bus_lines())
        if not hopeful and not (self._latch and self._latch.brief and self._latch.prompt):
            return
        for select in self._selects:
            lines = without(self._lines, select)
            found = self._chain(select)
            for chips in [self._request.chain] if self._request.chain else found.lengths:
                for source, echoes, others in islice(self._data(lines, select, chips), _MOST_DATA_LINES):
                    yield from self._wired(select, chips, found.fit, source, echoes, others)

    def _data(
        self, lines: list[Line], select: Line | None, chips: int
    ) -> Iterator[tuple[data.Timing, list[Line], list[Line]]]:
        """Each line that may be the data, the lines that repeat it, and those left for other pins."""
        found = data.data_lines(self._bus, lines)
        following = [timing.line for timing in found if timing.follows]
        banks = self._banks(select, chips)

        def echoes(source: Line) -> list[Line]:
            others = without(following, source)[:_MOST_DATA_LINES]
            return [line for line in others if data.repeats(self._bus.clock, source, line, banks)]

        repeated = {timing.line: echoes(timing.line) for timing in found[:_MOST_DATA_LINES]}
        # With one word sent over and over, each of the two repeats the other.
        copies = [
            line for source, its in repeated.items() for line in its if source not in repeated.get(line, [])
        ]
        for timing in self._sources([timing for timing in found if timing.line not in copies], lines):
            its = repeated[timing.line] if timing.line in repeated else echoes(timing.line)
            proven = [other.line for other in found if other.proven and other.line.hint.role != "blank"]
            yield timing, its, without(lines, timing.line, *its, *proven)

    def _sources(self, found: list[data.Timing], lines: list[Line]) -> list[data.Timing]:
        if given := self._request.given.get(self._pins.data):
            return [data.timing(self._bus, given.until(self._bus.clock.line.end))]
        if self._bus.clock.line.hint.role not in ("clock", ""):
            return found
        if agreeing := [timing for timing in found if timing.line.hint.role == "data"]:
            return agreeing
        by_name = [data.timing(self._bus, line) for line in named(lines, "data")]
        by_name = [timing for timing in by_name if timing.stray <= 0.5]
        if any(timing.proven for timing in found):
            return found + [timing for timing in by_name if self._is_named(*self._bus_lines())]
        if by_name or found:
            return by_name or found
        # Words of nothing but zeros leave no trace of which line carried them.
        still = [line for line in lines if line.idle] if self._latch and self.fit >= 0.5 else []
        return [data.timing(self._bus, line) for line in still]

    def _banks(self, select: Line | None, chips: int) -> list[tuple[Flags | slice, int]]:
        if not select:
            return [(slice(None), chips * (WORD if self._chip == "a6282" else BANK_1))]
        high = select.at(self._bus.clock.rises)
        return [(~high, chips * BANK_0), (high, chips * BANK_1)]

    def _wired(
        self,
        select: Line | None,
        chips: int,
        fit: float,
        source: data.Timing,
        echoes: list[Line],
        lines: list[Line],
    ) -> Iterator[Reading]:
        core = [*self._bus_lines(), ("data", source.line)]
        latched = self._latch.pulses[0] if self._latch else self._bus.lasts
        side = SidePins(self._request, self._chip, Moments(self._bus, latched), lines)
        trusted = not self._misnamed and all(line.hint.role in ("", role) for role, line in core)
        trusted = trusted and side.names_hold()
        by_name = trusted and self._is_named(*core)
        rank = self._rank(fit, source, [line for _, line in core] if by_name else [], echoes)
        if not rank:
            return
        choices: Choices = {getattr(self._pins, role): [line] for role, line in core}
        choices["selbk"] = [select]
        choices[self._pins.echo] = self._echo_choices(echoes, by_name)
        optional, remark = side.choices(trusted, by_name)
        choices |= optional
        choices |= {pin: [line] for pin, line in self._request.given.items()}
        reading = Reading(self._chip, rank, {}, by_name, {"chips": str(chips)}, remark if fit else _NO_FIT)
        for pins in wirings(choices):
            yield replace(reading, pins=pins)

    def _echo_choices(self, echoes: list[Line], by_name: bool) -> Sequence[Line | None]:
        """A named SDO is wired even if it differs, since that is the fault that it is there to show."""
        labelled = [line for line in named(self._lines, "echo") if by_name and not line.hint.vague]
        return named(echoes, "echo") or echoes or (labelled if len(labelled) == 1 else [None])

    def _rank(self, fit: float, source: data.Timing, names: list[Line], echoes: list[Line]) -> Rank | None:
        latch = self._latch
        leaning = sum(line.hint.leaning for line in names) * (1 if self._chip == "dm163" else -1)
        strobed = bool(latch and latch.plausible and latch.brief and latch.prompt)
        is_labelled = bool(latch and names and not latch.line.hint.vague)
        if leaning >= _DECISIVE_LEANING or (is_labelled and fit >= 0.3):
            return Rank.SURE
        if names and leaning > 0 and not latch and fit:
            return Rank.LIKELY
        if fit >= 0.5 and latch and latch.plausible and source.follows:
            if self.both_banks or (strobed and latch.clean):
                return Rank.SURE
            answered = any(not line.idle for line in without(named(self._lines, "echo"), *echoes))
            if latch.prompt and fit >= 0.7 and len(self._bus.counts) >= 3 and not answered:
                return Rank.LIKELY
        if self._request.chip_is_given:
            return Rank.LIKELY if fit >= 0.5 and source.follows else Rank.DOUBTFUL
        if fit >= 0.5:
            return Rank.DOUBTFUL if source.follows or strobed or names else None
        may_be_faulty = is_labelled or (strobed and source.follows)
        is_long_enough = self._chip == "a6282" or self._bus.counts.max(initial=0) >= BANK_0 * 0.75
        return Rank.DOUBTFUL if may_be_faulty and is_long_enough else None
