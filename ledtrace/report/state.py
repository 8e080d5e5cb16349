"""What the chip holds when the capture ends, as its profile shows it."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from ledtrace import chips
from ledtrace.chips._display import Ending, Part, marked, tile
from ledtrace.reference import Model
from ledtrace.reference.words import milliamps
from ledtrace.report.brightness import Brightness, State, Track


def final_state(model: Model, brightness: Brightness, moment: Callable[[int], str]) -> Sequence[Part]:
    """Empty if the capture sets nothing."""
    ending = Ending(moment)
    if state := brightness.final:
        track = brightness.tracks[0]
        ending = Ending(
            moment, not state["enabled"], tile(f"{track.label} at the end", _output(track, state))
        )
    return chips.profile(model.id).final_state(model, ending)


def _output(track: Track, state: State) -> str:
    if not state["enabled"]:
        return "shut down"
    value = track.value(state)
    return "unknown" if value is None else marked(milliamps(Fraction(value)), state["sure"])
