"""Works out what a stack leaves unsaid: the chip, its channels and the length of its chain."""

from collections import Counter

from ledtrace.capture.model import Capture
from ledtrace.detect import clocked, frame, single, wording
from ledtrace.detect.lines import survey
from ledtrace.detect.reading import Rank, Reading, Request, without
from ledtrace.engine import library
from ledtrace.engine.stack import load_stages
from ledtrace.engine.syntax import StageSpec, format_stack
from ledtrace.errors import UsageError

__all__ = ["complete"]

_CHIPS = (*frame.PINS, *single.PINS)
_MOST_DOUBTFUL = 24


def complete(specs: list[StageSpec], capture: Capture) -> tuple[list[StageSpec], str]:
    """The whole stack, and a few words on where it came from. `specs` is empty without -P.

    What `specs` gives is kept. Raises UsageError unless exactly one reading fits.
    """
    chips, settings, above = _asked(specs)
    pins = library.load(chips[0]).channels
    given = {pin: capture.channel_index(name) for pin, name in settings.items() if pin in pins}
    lines = survey(capture, list(given.values()))
    wired = {pin: line for pin, index in given.items() for line in lines if line.index == index}
    chain = int(load_stages(specs)[0].options["chips"]) if "chips" in settings else None
    request = Request(chips, without(lines, *wired.values()), wired, capture.samplerate, chain)
    readings: dict[str, tuple[list[StageSpec], Reading]] = {}
    for reading in _contenders(request):
        stack = _stack(reading, settings, above, request)
        readings.setdefault(format_stack(stack), (stack, reading))
    if not readings:
        raise UsageError(wording.nothing_fits(capture, lines, chips))
    stack, reading = next(iter(readings.values()))
    if len(readings) > 1 or (reading.rank <= Rank.DOUBTFUL and not request.chip_is_given):
        listed = {text: reading for text, (_, reading) in readings.items()}
        raise UsageError(wording.undecided(capture, listed))
    return stack, wording.origin(capture, reading, lines)


def _asked(specs: list[StageSpec]) -> tuple[tuple[str, ...], dict[str, str], list[StageSpec]]:
    """The chips that may go first, the settings given for that decoder, and the decoders above it."""
    if not specs:
        return _CHIPS, {}, []
    first = specs[0]
    if first.id in _CHIPS:
        load_stages(specs)
        return (first.id,), first.settings, specs[1:]
    inputs = library.load(first.id).cls.inputs
    if "sempulse" in inputs:
        return ("sempulse",), {}, specs
    if "led" in inputs:
        return tuple(frame.PINS) if first.id == "led_matrix" else _CHIPS, {}, specs
    raise UsageError(f"{first.id} is not one of ledtrace's decoders: name its channels with -P")


def _contenders(request: Request) -> list[Reading]:
    """The readings that no other one hides, best first."""
    buses = clocked.readings(request)
    wires = _apart_from(buses, single.readings(request))
    found = sorted([*buses, *wires], key=lambda reading: -reading.rank)
    if found and (found[0].rank == Rank.SURE or request.chip_is_given):
        return [reading for reading in found if reading.rank == found[0].rank]
    found = [reading for reading in found if reading.rank > Rank.FAINT] or found
    # Dozens of poor fits are what chance makes of a simulation's many signals.
    is_chance = len(found) > _MOST_DOUBTFUL and found[0].rank <= Rank.DOUBTFUL
    return [] if is_chance else found


def _apart_from(buses: list[Reading], wires: list[Reading]) -> list[Reading]:
    """PWM on OE is no chip of its own. A line that surely is one is kept if the bus can do without it."""
    fitting = [bus for bus in buses if bus.rank > Rank.DOUBTFUL]
    uses = Counter(line.index for bus in fitting for line in bus.pins.values())
    users = [uses[wire.pins[single.PINS[wire.chip]].index] for wire in wires]
    return [
        wire
        for wire, used in zip(wires, users, strict=True)
        if not used or (wire.rank == Rank.SURE and used < len(fitting))
    ]


def _stack(
    reading: Reading, given: dict[str, str], above: list[StageSpec], request: Request
) -> list[StageSpec]:
    pins = [pin for pin in library.load(reading.chip).channels if pin in reading.pins or pin in given]
    settings = {pin: given[pin] if pin in given else reading.pins[pin].name for pin in pins}
    first = StageSpec(reading.chip, settings | dict(reading.options) | given)
    may_add_sc644 = reading.chip == "sempulse" and not request.chip_is_given
    if may_add_sc644 and (above or single.is_sc644(reading.pins["spif"], request.samplerate)):
        return [first, StageSpec("sc644"), *above]
    return [first, *above]
