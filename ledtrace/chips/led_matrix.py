"""The decoder that rebuilds a panel's picture: docs/led_matrix.md."""

from ledtrace.chips._profile import Profile
from ledtrace.chips._values import NO_VALUE, Value

PROFILE = Profile(
    "led_matrix",
    values={
        "row": Value(noise=": lit for .*"),
        "frame": Value(noise=" at .*"),
        "refresh": NO_VALUE,
        "ghost": Value(noise=" for .*"),
    },
)
