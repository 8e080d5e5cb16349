"""Works out what a stack leaves unsaid: the chip, its channels and the length of its chain.

Wirings are proposed from the profiles, by names and plain signs, and tried on the reference.
"""

from collections import Counter

from ledtrace.capture.model import Capture
from ledtrace.chips import Profile, profile, profiles
from ledtrace.detect import clocked, single, wording
from ledtrace.detect.guess import Fit, Guess, Request, trial
from ledtrace.detect.lines import survey, without
from ledtrace.engine import library
from ledtrace.engine.stack import load_stages
from ledtrace.engine.syntax import StageSpec, format_stack
from ledtrace.errors import UsageError
from ledtrace.reference import model_class

__all__ = ["complete"]

_MOST_LOOSE = 24
"""More loose fits, and no better one, are what chance makes of a simulation's many signals."""


def complete(specs: list[StageSpec], capture: Capture) -> tuple[list[StageSpec], str]:
    """The whole stack, and a few words on where it came from. `specs` is empty without -P.

    What `specs` gives is kept. Raises UsageError unless exactly one guess is left.
    """
    chips, settings, above = _asked(specs)
    first = chips[0]
    given = {pin.id: capture.channel_index(settings[pin.id]) for pin in first.pins if pin.id in settings}
    lines = survey(capture, list(given.values()))
    wired = {pin: line for pin, index in given.items() for line in lines if line.index == index}
    length = None
    if first.chain and first.chain.option in settings:
        length = int(load_stages(specs)[0].options[first.chain.option])
    request = Request(
        chips, len(chips) == 1, without(lines, *wired.values()), wired, capture.samplerate, length
    )
    stacks: dict[str, tuple[list[StageSpec], Guess]] = {}
    for guess in _contenders(request):
        stack = _stack(request, guess, settings, above)
        stacks.setdefault(format_stack(stack), (stack, guess))
    if not stacks:
        raise UsageError(wording.nothing_fits(capture, lines, chips))
    stack, guess = next(iter(stacks.values()))
    if len(stacks) > 1 or (guess.fit <= Fit.LOOSE and not request.is_chip_given):
        raise UsageError(wording.undecided(capture, {text: guess for text, (_, guess) in stacks.items()}))
    return stack, wording.origin(capture, request, guess)


def _asked(specs: list[StageSpec]) -> tuple[list[Profile], dict[str, str], list[StageSpec]]:
    """The chips that may go first, the settings given for that decoder, and the decoders above it."""
    chips = [chip for chip in profiles() if chip.pins and model_class(chip.id)]
    if not specs:
        return chips, {}, []
    first = profile(specs[0].id)
    if first.pins:
        load_stages(specs)
        return [first], specs[0].settings, specs[1:]
    if first.stacks_on:
        return [profile(first.stacks_on)], {}, specs
    decoder = library.load(first.id)
    if "led" not in decoder.cls.inputs:
        raise UsageError(f"{first.id} is not one of ledtrace's decoders: name its channels with -P")
    return [chip for chip in chips if chip.drives_panel or not decoder.is_bundled], {}, specs


def _contenders(request: Request) -> list[Guess]:
    """The guesses that no other one hides, best first."""
    buses = clocked.guesses(request)
    found = sorted([*buses, *_apart_from(buses, single.guesses(request))], key=lambda guess: -guess.fit)
    if not found or (found[0].fit <= Fit.LOOSE and len(found) > _MOST_LOOSE and not request.is_chip_given):
        return []
    hides = found[0].fit >= Fit.SURE or request.is_chip_given
    least = found[0].fit if hides else min(found[0].fit, Fit.LOOSE)
    # The names may be right and the firmware wrong, so what keeps to them is never hidden by what does not.
    best = [guess for guess in found if guess.fit >= least]
    doubted = {line.index for guess in best for line in guess.overrides(request)}
    true_to_names = [guess for guess in found if not guess.overrides(request)] if doubted else []
    first = [guess for guess in true_to_names if any(line.index in doubted for line in guess.pins.values())]
    return list(dict.fromkeys(first + best))


def _apart_from(buses: list[Guess], wires: list[Guess]) -> list[Guess]:
    """PWM on OE is no chip of its own. A line that surely is one is kept if the bus can do without it."""
    fitting = [bus for bus in buses if bus.fit > Fit.LOOSE]
    uses = Counter(line.index for bus in fitting for line in bus.pins.values())
    users = {wire: uses[wire.pins[wire.chip.pins[0].id].index] for wire in wires}
    return [
        wire for wire, used in users.items() if not used or (wire.fit is Fit.SURE and used < len(fitting))
    ]


def _stack(request: Request, guess: Guess, given: dict[str, str], above: list[StageSpec]) -> list[StageSpec]:
    chip = guess.chip
    wired = {pin: line.name for pin, line in guess.pins.items()} | given
    settings = {pin.id: wired[pin.id] for pin in chip.pins if pin.id in wired}
    stack = [StageSpec(chip.id, settings | dict(guess.options) | given)]
    for upper in profiles():
        may_stack = upper.stacks_on == chip.id and not request.is_chip_given
        if may_stack and (above or upper.suits(trial(chip, guess.pins, {}, request.samplerate))):
            return [*stack, StageSpec(upper.id), *above]
    return stack + above
