"""The diagnoses that apply to each kind of chip."""

_ANY = ("sample-rate", "capture-noise", "other-chip")

PWM = (*_ANY, "flicker")
SINGLE_WIRE = (*_ANY, "interrupted", "wrong-delay")
CLOCKED = (
    *_ANY,
    "clock-phase",
    "early-latch",
    "glitch",
    "chain-length",
    "shared-bus",
    "ghosting",
    "oe-polarity",
    "flicker",
)
TRANSPARENT_LATCH = (*CLOCKED, "lit-while-shifting")
