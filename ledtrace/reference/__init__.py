"""A second reading of the datasheets, in numpy, that shares nothing with the decoders.

`run` gives a `Model` for each chip decoder of a stack: its `rules`, its `annotations()`, and its values as
data, which each chip's module describes.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from ledtrace.capture.model import Signal
from ledtrace.reference.model import Model
from ledtrace.reference.rules import Limit, Rule, Verdict, Worst
from ledtrace.reference.series import Annotation, Series
from ledtrace.reference.wires import NO_SAMPLES, Pins

__all__ = ["CHIPS", "Annotation", "Limit", "Model", "Rule", "Series", "Verdict", "Worst", "rule_names", "run"]

CHIPS = ("mic3291", "sempulse", "dm163", "a6282", "rt8532a")
"""The decoders that read pins and have a model. Each has a module of its name, imported when needed."""
_STACKED = {("sempulse", "sc644")}


def _model_class(name: str) -> Any:
    members = vars(import_module(f"{__name__}.{name}")).values()
    return next(member for member in members if getattr(member, "id", None) == name)


def rule_names(chip: str) -> list[str]:
    """The timing rules of one of `CHIPS`."""
    idle = dict.fromkeys(_model_class(chip).required, Signal(0, NO_SAMPLES))
    return [rule.name for rule in run([(chip, {})], idle, 1, None)[0].rules]


def run(
    stack: Sequence[tuple[str, Mapping[str, Any]]],
    signals: Mapping[str, Signal],
    length: int,
    samplerate: int | None,
) -> list[Model]:
    """Model a stack of (decoder id, options), bottom first, as far up as there are models.

    `signals` holds every connected channel of the bottom decoder, by channel id.
    """
    names = tuple(name for name, _ in stack)
    if not names or names[0] not in CHIPS:
        return []
    bottom = _model_class(names[0])(Pins(signals, length, samplerate), stack[0][1])
    return [bottom, _model_class(names[1])(bottom)] if names[:2] in _STACKED else [bottom]
