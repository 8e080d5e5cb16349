"""The MIC3291: docs/chips/mic3291.md."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ledtrace.chips import _findings
from ledtrace.chips._display import last_annotations
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, QUESTION_MARK, Value, verdicts

if TYPE_CHECKING:
    from ledtrace.reference.mic3291 import MIC3291


def _odds(model: "MIC3291", trains: Sequence[int]) -> int:
    """A lone short pulse does nothing, and no driver steps all the way round the levels."""
    from ledtrace.reference.mic3291 import LEVELS

    modes = model.decoded()["mode"]
    kept = {rule.name for rule in model.rules if rule.measured > rule.violations}
    if 2 * modes > sum(trains) + 2:  # another signal, whose lows are that long
        return -4
    idles, laps = trains.count(1) > modes, min((max(trains) - 3) // LEVELS, 2)
    return (
        2 * ("tPROG_SETUP" in kept) + 2 * bool(kept & {"tMODE_UP", "tMODE_DOWN"}) - 3 * (idles + max(laps, 0))
    )


PROFILE = Profile(
    "mic3291",
    pins=(Pin("dc", Role.PULSES, "DC MIC3291"),),
    odds=_odds,
    findings=_findings.SINGLE_WIRE,
    nouns={"mode": "mode pulse"},
    values={**verdicts(), "pulse": NO_VALUE, "shutdown": Value(among="level", state=True)},
    marks=f"{QUESTION_MARK}|, if no pulse was missed",
    final_state=last_annotations("mode", "level", "shutdown"),
)
