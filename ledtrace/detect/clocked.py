"""Readings of a capture as a chain of A6282 or DM163: each clock, with each line that may latch it."""

from collections.abc import Sequence
from dataclasses import replace

from ledtrace.detect.bus import Bus, Clock, Latch, best, latches, ticks
from ledtrace.detect.frame import DECISIVE_LEANING, NO_FIT, PINS, Frame
from ledtrace.detect.lines import Line
from ledtrace.detect.reading import Rank, Reading, Request, named, without

_MOST_CLOCKS = 16
_MOST_LATCHES = 4


def readings(request: Request) -> list[Reading]:
    chips = [chip for chip in request.chips if chip in PINS]
    by_clock = [_of_clock(request, chips, Clock(line)) for line in _clock_lines(request, chips)]
    # Busy data passes for a clock, but then explains the same lines less well.
    kept: list[list[Reading]] = []
    for group in sorted(filter(None, by_clock), key=_standing, reverse=True):
        better = [other for other in kept if _standing(other) > _standing(group)]
        if not any(_bus_lines(group) & _bus_lines(other) for other in better):
            kept.append(group)
    return [reading for group in kept for reading in group]


def _standing(group: list[Reading]) -> tuple[float, ...]:
    return max((reading.rank, *reading.merit) for reading in group)


def _bus_lines(group: list[Reading]) -> set[int]:
    top = max(reading.rank for reading in group)
    return {
        line.index
        for reading in group
        for pin, line in reading.pins.items()
        if reading.rank == top and pin in PINS[reading.chip]
    }


def _clock_lines(request: Request, chips: Sequence[str]) -> list[Line]:
    if not chips:
        return []
    if given := request.given.get(PINS[chips[0]].clock):
        return [given]
    lines = [
        line for line in request.lines if ticks(line) or (line.hint.role == "clock" and len(line.edges) >= 16)
    ]
    return sorted(lines, key=lambda line: (line.hint.role != "clock", -len(line.edges)))[:_MOST_CLOCKS]


def _of_clock(request: Request, chips: Sequence[str], clock: Clock) -> list[Reading]:
    lines = [line.until(clock.line.end) for line in without(request.lines, clock.line)]
    rivals = latches(clock, lines)
    frames = [frame for chip in chips for frame in _frames(request, chip, clock, lines, rivals)]
    frames = [frame for frame in frames if frame.both_banks] or frames
    return _by_leaning(_levelled([reading for frame in frames for reading in frame.readings()]))


def _frames(request: Request, chip: str, clock: Clock, lines: list[Line], rivals: list[Latch]) -> list[Frame]:
    if given := request.given.get(PINS[chip].latch):
        latch = Latch(clock, given.until(clock.line.end))
        return [Frame(request, chip, latch.bus, latch, lines)]
    chosen = _by_name(clock, lines, rivals, best(rivals, chip))[:_MOST_LATCHES]
    if chip == "a6282":  # an LE that is tied high is better left out: each word is then shown
        chosen = [latch for latch in chosen if not (latch.line.idle and latch.line.initial)]
    frames = [Frame(request, chip, latch.bus, latch, without(lines, latch.line)) for latch in chosen]
    if chip == "dm163" or any((one.prompt and one.rest) or one.line.hint.role == "latch" for one in chosen):
        return frames
    buses = [latch.bus for latch in chosen] + [Bus(clock, clock.pauses(gap)) for gap in (3, 12, 48, 200)]
    unlatched = [Frame(request, chip, bus, None, lines) for bus in buses]
    fitting = [
        (frame, len(bus.counts)) for frame, bus in zip(unlatched, buses, strict=True) if frame.fit >= 0.5
    ]
    repeated = [frame for frame, transfers in fitting if transfers > 1]
    return frames + (repeated or [frame for frame, _ in fitting[:1]] or unlatched[-1:])


def _by_name(clock: Clock, lines: list[Line], rivals: list[Latch], top: list[Latch]) -> list[Latch]:
    if clock.line.hint.role not in ("clock", "") or named(
        [latch.line for latch in top], "clock", "data", "bank"
    ):
        return top
    if agreeing := [latch for latch in top if latch.line.hint.role == "latch"]:
        return [latch for latch in agreeing if not latch.line.hint.vague] or agreeing
    labelled = named(lines, "latch")
    if not any(latch.prompt and latch.whole and latch.rest and latch.brief for latch in top):
        # A latch that is stuck or mistimed is what its user wants to be shown.
        doubted = [
            latch for latch in top if latch.whole >= 2 and (latch.line.hint.role != "blank" or latch.rest)
        ]
        return [Latch(clock, line) for line in labelled] + doubted if labelled else top
    return top + [latch for latch in rivals if latch.line in labelled]


def _levelled(found: list[Reading]) -> list[Reading]:
    """Of two lines that may be the latch, the more usual kind must not hide the other."""
    latched = [one for one in found if PINS[one.chip].latch in one.pins and one.rank >= Rank.DOUBTFUL]
    top = {(one.chip, one.merit): one.rank for one in sorted(latched, key=lambda one: one.rank)}
    return [replace(one, rank=top[one.chip, one.merit]) if one in latched else one for one in found]


def _by_leaning(found: list[Reading]) -> list[Reading]:
    """192 clocks are one DM163 or twelve A6282: the names may tell which."""
    proven = [reading for reading in found if reading.merit.data_is_proven] or found
    sure = [reading for reading in proven if reading.rank == Rank.SURE and reading.by_name]
    leaning = sum({line.index: line.hint.leaning for one in sure for line in one.pins.values()}.values())
    favoured = [reading for reading in sure if reading.chip == ("dm163" if leaning > 0 else "a6282")]
    if abs(leaning) >= DECISIVE_LEANING and favoured and all(one.remark != NO_FIT for one in favoured):
        return [reading for reading in found if reading.chip == favoured[0].chip]
    return found
