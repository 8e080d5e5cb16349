"""Readings of one line as a MIC3291, SemPulse or the PWM input of an RT8532A."""

from collections.abc import Iterator, Sequence

from ledtrace.capture.model import Signal
from ledtrace.detect import pwm
from ledtrace.detect.bus import Clock, latches, ticks
from ledtrace.detect.data import carries_data, runs_freely
from ledtrace.detect.lines import Line
from ledtrace.detect.names import BUS_ROLES
from ledtrace.detect.reading import Choices, Rank, Reading, Request, named, wirings, without
from ledtrace.detect.trains import DECISIVE, Trains, suits_sc644
from ledtrace.reference.sempulse import SemPulse
from ledtrace.reference.wires import Pins

PINS = {"mic3291": "dc", "sempulse": "spif", "rt8532a": "pwm"}
"""Each chip's pin, which is also the role of a line named for it."""
_MOST_PARTNERS = 32


def readings(request: Request) -> list[Reading]:
    chips = [chip for chip in request.chips if chip in PINS]
    if not chips:
        return []
    active = [line for line in request.lines if not line.idle]
    partners = sorted(active, key=lambda line: (not line.hint.role, -len(line.edges)))[:_MOST_PARTNERS]
    clocks = [Clock(line.head(1 << 14)) for line in partners if ticks(line) and not runs_freely(line)]
    found: list[Reading] = []
    for line in request.lines:
        ranks = _by_signal(line, request.samplerate)
        is_foreign = bool(ranks or line.hint.role) and _is_on_a_bus(line, partners, clocks)
        ranks = _with_name(line, {} if is_foreign else ranks, is_foreign, request.samplerate)
        for chip in chips:
            if chip in ranks:
                found += _wired(request, chip, line, ranks[chip])
    if request.chip_is_given and not found:
        found = [one for line in active for one in _wired(request, chips[0], line, Rank.FAINT)]
    return found


def _by_signal(line: Line, samplerate: int | None) -> dict[str, Rank]:
    if line.idle or not samplerate:
        return {}
    hertz = pwm.frequency(line) * samplerate
    trains = Trains(line, samplerate)
    ranks = _as_trains(trains) if trains.plausible and not trains.coded else {}
    if not 20 <= hertz <= 200_000 or (ranks and trains.even and trains.unlike_pwm):
        return ranks
    if trains.mostly_lone:
        ranks = {}
    if ranks and hertz > 30_000 and trains.pulses <= 17 * trains.count:
        return ranks
    ranks = {chip: min(rank, Rank.LIKELY) for chip, rank in ranks.items()}
    return ranks | {"rt8532a": Rank.LIKELY if 80 <= hertz <= 26_000 else Rank.DOUBTFUL}


def _as_trains(trains: Trains) -> dict[str, Rank]:
    evidence = trains.for_mic3291
    if trains.pulses < 3 and abs(evidence) < 1.5:
        return dict.fromkeys(["mic3291", "sempulse"], Rank.FAINT)
    if abs(evidence) < DECISIVE:
        return dict.fromkeys(["mic3291", "sempulse"], Rank.LIKELY if trains.even else Rank.DOUBTFUL)
    chip, other = ("mic3291", "sempulse") if evidence > 0 else ("sempulse", "mic3291")
    return {chip: Rank.SURE} if trains.even else dict.fromkeys([chip, other], Rank.DOUBTFUL)


def _is_on_a_bus(line: Line, partners: Sequence[Line], clocks: Sequence[Clock]) -> bool:
    """The clock of I2C is trains of low pulses too, and a chip select may be as regular as PWM."""
    others = [clock for clock in clocks if clock.line.index != line.index]
    own = [clock for clock in clocks if clock.line.index == line.index]
    return (
        any(carries_data(clock, other) for clock in own for other in without(partners, line))
        or (not pwm.frequency(line) and any(carries_data(clock, line) for clock in others))
        or any(_selects(clock, line) for clock in others)
    )


def _selects(clock: Clock, line: Line) -> bool:
    return any(
        latch.prompt and latch.clean and len(latch.bus.counts) >= max(3, 0.8 * len(latch.starts) - 1)
        for latch in latches(clock, [line.until(clock.line.end)])
    )


def _with_name(
    line: Line, ranks: dict[str, Rank], is_foreign: bool, samplerate: int | None
) -> dict[str, Rank]:
    """A name settles what the signal leaves open, and is only offered where the signal speaks against it."""
    chip = next((chip for chip, pin in PINS.items() if pin == line.hint.role), None)
    if not chip or is_foreign:
        return ranks
    if chip in ranks:
        outranked = ranks[chip] < max(ranks.values())
        return dict.fromkeys(ranks, Rank.LIKELY) if outranked and chip != "rt8532a" else {chip: Rank.SURE}
    if any(rank > Rank.DOUBTFUL for rank in ranks.values()):
        return ranks | {chip: max(ranks.values())}
    if line.idle or (samplerate and len(line.edges) > 32 and Trains(line, samplerate).coded):
        return ranks | {chip: Rank.DOUBTFUL}
    return {chip: Rank.LIKELY}


def _wired(request: Request, chip: str, line: Line, rank: Rank) -> Iterator[Reading]:
    by_name = line.hint.role == PINS[chip]
    choices: Choices = {PINS[chip]: [line]}
    if chip == "rt8532a" and "en" not in request.given:
        others = without(request.lines, line)
        found = pwm.enables(line, others) if len(line.edges) > 1 else [None]
        labelled = named(others, "enable") if line.hint.role in ("pwm", "") else []
        if by_name and None in found:
            found = [line for line in found if not line or line.hint.role in BUS_ROLES]
        rivals = filter(None, found) if all(line.idle for line in labelled) else []
        choices["en"] = [*labelled, *rivals] if labelled else found
    for pins in wirings(choices):
        yield Reading(chip, rank, pins, by_name)


def is_sc644(line: Line, samplerate: int | None) -> bool:
    model = SemPulse(Pins({"spif": Signal(line.initial, line.edges)}, line.end, samplerate), {})
    # The model has no writes at all if the sample rate is too low to decode.
    return suits_sc644([(write.address, write.data) for write in getattr(model, "writes", [])])
