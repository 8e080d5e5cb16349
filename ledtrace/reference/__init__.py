"""A second reading of the datasheets, in numpy, that shares nothing with the decoders.

`run` gives a `Model` for each chip decoder of a stack: its `rules`, its `annotations()`, and its values as
data, which each chip's module describes.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ledtrace.capture.model import Signal
from ledtrace.reference.a6282 import A6282
from ledtrace.reference.dm163 import DM163
from ledtrace.reference.mic3291 import MIC3291
from ledtrace.reference.model import Model, PinModel
from ledtrace.reference.rt8532a import RT8532A
from ledtrace.reference.rules import Limit, Rule, Verdict, Worst
from ledtrace.reference.sc644 import SC644
from ledtrace.reference.sempulse import SemPulse
from ledtrace.reference.series import Annotation, Series
from ledtrace.reference.wires import NO_SAMPLES, Pins

__all__ = ["CHIPS", "Annotation", "Limit", "Model", "Rule", "Series", "Verdict", "Worst", "rule_names", "run"]

CHIPS: dict[str, type[PinModel]] = {chip.id: chip for chip in (MIC3291, SemPulse, DM163, A6282, RT8532A)}
"""The models that can be the bottom of a stack, by decoder id."""


def rule_names(chip: str) -> list[str]:
    """The timing rules of one of `CHIPS`."""
    idle = dict.fromkeys(CHIPS[chip].required, Signal(0, NO_SAMPLES))
    return [rule.name for rule in CHIPS[chip](Pins(idle, 1, None), {}).rules]


def run(
    stack: Sequence[tuple[str, Mapping[str, Any]]],
    signals: Mapping[str, Signal],
    length: int,
    samplerate: int | None,
) -> list[Model]:
    """Model a stack of (decoder id, options), bottom first, as far up as there are models.

    `signals` holds every connected channel of the bottom decoder, by channel id.
    """
    if not stack or stack[0][0] not in CHIPS:
        return []
    name, options = stack[0]
    bottom = CHIPS[name](Pins(signals, length, samplerate), options)
    if isinstance(bottom, SemPulse) and len(stack) > 1 and stack[1][0] == SC644.id:
        return [bottom, SC644(bottom)]
    return [bottom]
