from ledtrace.chips import Pin, Profile, Role
from ledtrace.chips._display import last_annotations
from ledtrace.chips._values import NO_VALUE, verdicts

PROFILE = Profile(
    "glow7",
    pins=(Pin("glow", Role.PULSES, "GLOW"),),
    nouns={"step": "brightness step"},
    values={**verdicts(), "pulse": NO_VALUE},
    final_state=last_annotations("step"),
)
