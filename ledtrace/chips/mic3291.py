"""The MIC3291: docs/chips/mic3291.md."""

from ledtrace.chips import _findings
from ledtrace.chips._display import last_annotations
from ledtrace.chips._profile import Pin, Profile, Role
from ledtrace.chips._values import NO_VALUE, QUESTION_MARK, Value, verdicts

PROFILE = Profile(
    "mic3291",
    pins=(Pin("dc", Role.PULSES, "DC MIC3291"),),
    findings=_findings.SINGLE_WIRE,
    nouns={"mode": "mode pulse"},
    values={**verdicts(), "pulse": NO_VALUE, "shutdown": Value(among="level", state=True)},
    marks=f"{QUESTION_MARK}|, if no pulse was missed",
    final_state=last_annotations("mode", "level", "shutdown"),
)
