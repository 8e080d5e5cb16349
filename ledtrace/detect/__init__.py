"""Works out what a stack leaves unsaid: the chip, its channels and the length of its chain."""

from ledtrace.capture.model import Capture
from ledtrace.capture.names import selectors
from ledtrace.engine import library
from ledtrace.engine.syntax import StageSpec
from ledtrace.errors import UsageError

__all__ = ["complete"]


def complete(specs: list[StageSpec], capture: Capture) -> tuple[list[StageSpec], str]:
    """The whole stack, and a few words on where it came from. `specs` is empty without -P."""
    names = {name.lower(): name for name in selectors(capture.channels)}
    for chip in [specs[0].id] if specs else ["dm163", "a6282", "sempulse", "mic3291", "rt8532a"]:
        decoder = library.load(chip)
        settings = {pin: names[pin] for pin in decoder.channels if pin in names}
        settings |= specs[0].settings if specs else {}
        if set(decoder.required_channels) <= set(settings):
            return [StageSpec(chip, settings), *specs[1:]], "from the channel names"
    raise UsageError(f"{capture.path}: name the decoder and its channels with -P")
