"""A second reading of the datasheets, in numpy, that shares nothing with the decoders.

`run` gives a `Model` for each chip decoder of a stack: its `rules`, its `annotations()`, and its values as
data, which each chip's module describes.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from ledtrace.capture.model import Signal
from ledtrace.reference.model import Doubt, Model, Outputs
from ledtrace.reference.rules import Limit, Rule, Verdict, Worst
from ledtrace.reference.series import Annotation, Series
from ledtrace.reference.wires import NO_SAMPLES, Pins

__all__ = [
    "CHIPS",
    "Annotation",
    "Doubt",
    "Limit",
    "Model",
    "Outputs",
    "Rule",
    "Series",
    "Verdict",
    "Worst",
    "model_class",
    "rule_names",
    "run",
]

CHIPS: tuple[str, ...]
"""The decoders that read pins and have a model. Asking for it imports every model."""


def __getattr__(name: str) -> tuple[str, ...]:
    if name != "CHIPS":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return tuple(module for module in _modules() if (model := model_class(module)) and not model.stacks_on)


def __dir__() -> list[str]:
    return [*globals(), "CHIPS"]


@cache
def _modules() -> list[str]:
    return [module.name for module in iter_modules(__path__)]


def model_class(decoder: str) -> Any:
    """The class that models a decoder, from the module of its name. None if there is none."""
    members = vars(import_module(f"{__name__}.{decoder}")).values() if decoder in _modules() else ()
    return next((member for member in members if getattr(member, "id", None) == decoder), None)


def rule_names(chip: str) -> list[str]:
    """The timing rules of one of `CHIPS`."""
    idle = dict.fromkeys(model_class(chip).required, Signal(0, NO_SAMPLES))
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
    models: list[Model] = []
    for name, options in stack:
        model = model_class(name)
        if not model or model.stacks_on != (models[-1].id if models else None):
            break
        models.append(model(models[-1]) if models else model(Pins(signals, length, samplerate), options))
    return models
