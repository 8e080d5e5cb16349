"""A decoder stack, checked and wired to a capture's channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ledtrace.engine import library
from ledtrace.engine.library import AnnotationClass, DecoderType
from ledtrace.engine.syntax import StageSpec, format_stack
from ledtrace.errors import UsageError

if TYPE_CHECKING:
    from ledtrace.capture.model import Capture

OptionValue = int | float | str


@dataclass(frozen=True)
class Stage:
    decoder: DecoderType
    options: dict[str, OptionValue]
    """Every option, with defaults filled in."""


@dataclass(frozen=True)
class Stack:
    stages: tuple[Stage, ...]
    channels: dict[str, int]
    """The capture's channel index for each connected channel id of the first decoder, in its order."""
    text: str
    """The stack as `-P` takes it."""

    @property
    def classes(self) -> list[AnnotationClass]:
        return [kind for stage in self.stages for kind in stage.decoder.classes]

    def select(self, text: str | None) -> frozenset[AnnotationClass]:
        """The classes that `-A text` shows: `id=latch:warnings,id`. None shows all."""
        classes = {stage.decoder.id: stage.decoder.classes for stage in self.stages}
        chosen: set[AnnotationClass] = set()
        for part in text.split(",") if text else classes:
            decoder_id, _, names = part.partition("=")
            if decoder_id not in classes:
                raise UsageError(
                    f"-A: no decoder '{decoder_id}' in the stack. Choose from: {', '.join(classes)}"
                )
            for name in names.split(":"):
                chosen.update(_classes_named(name, classes[decoder_id]) if name else classes[decoder_id])
        return frozenset(chosen)


def _classes_named(name: str, classes: Sequence[AnnotationClass]) -> list[AnnotationClass]:
    def plain(text: str) -> str:  # sigrok-cli ignores case and punctuation here
        return "".join(filter(str.isalnum, text.lower()))

    found = [kind for kind in classes if plain(kind.id) == plain(name)]
    found = found or [kind for kind in classes if kind.row and plain(kind.row) == plain(name)]
    if not found:
        ids = ", ".join(kind.id for kind in classes)
        rows = ", ".join(dict.fromkeys(kind.row for kind in classes if kind.row))
        raise UsageError(f"-A: no annotation class or row '{name}'. Classes: {ids}. Rows: {rows}")
    return found


def load_stages(specs: Sequence[StageSpec]) -> tuple[Stage, ...]:
    """Check all of a stack that does not depend on the capture."""
    stages = tuple(load_stage(spec) for spec in specs)
    offered = ["logic"]
    for position, stage in enumerate(stages):
        inputs = stage.decoder.cls.inputs
        if not set(inputs) & set(offered):
            below = f"on {stages[position - 1].decoder.id}" if position else "first"
            raise UsageError(f"{stage.decoder.id} cannot go {below}: {_sources(inputs)}")
        offered = stage.decoder.cls.outputs
    return stages


def _sources(inputs: Sequence[str]) -> str:
    if "logic" in inputs:
        return "it reads pins, so it goes first"
    bundled = map(library.load, library.decoder_ids(library.BUNDLED_DECODERS))
    sources = [decoder.id for decoder in bundled if set(decoder.cls.outputs) & set(inputs)]
    return "it stacks on " + " or ".join(sources or inputs)


def load_stage(spec: StageSpec) -> Stage:
    decoder = library.load(spec.id)
    declared = decoder.options
    for key in spec.settings:
        if key not in declared and key not in decoder.channels:
            raise UsageError(
                f"{spec.id} has no channel or option '{key}'."
                f" Channels: {', '.join(decoder.channels) or 'none'}."
                f" Options: {', '.join(declared) or 'none'}"
            )
    options = {
        key: _option_value(spec.id, option, spec.settings[key]) if key in spec.settings else option["default"]
        for key, option in declared.items()
    }
    error = decoder.cls.option_error(options) if hasattr(decoder.cls, "option_error") else None
    if error:
        raise UsageError(f"{spec.id}: {error}")
    return Stage(decoder, options)


def _option_value(decoder_id: str, option: dict[str, Any], text: str) -> OptionValue:
    """An option has the type of its default."""
    kind = type(option["default"])
    value: OptionValue = text
    try:
        if kind is int:
            value = int(text, 16 if text.lower().startswith("0x") else 10)
        elif kind is float:
            value = float(text)
            if not math.isfinite(value):
                raise ValueError
    except ValueError:
        number = "a whole number" if kind is int else "a number"
        raise UsageError(f"{decoder_id}: Option {option['id']} must be {number}, not '{text}'") from None
    choices = option.get("values")
    if choices and value not in choices:
        if f"{text}.0" in choices:
            return f"{text}.0"
        listed = ", ".join(map(str, choices))
        raise UsageError(f"{decoder_id}: Option {option['id']} must be one of {listed}, not '{text}'")
    return value


def bind(specs: Sequence[StageSpec], capture: "Capture") -> Stack:
    stages = load_stages(specs)
    first, settings = stages[0].decoder, specs[0].settings
    channels = {name: capture.channel_index(settings[name]) for name in first.channels if name in settings}
    missing = [name for name in first.required_channels if name not in channels]
    if missing or not channels:
        wanted = missing or first.channels
        raise UsageError(
            f"{capture.path}: {first.id} needs {'the channels' if missing else 'one of the channels'}"
            f" {', '.join(wanted)}, as in {first.id}:{wanted[0]}={capture.channels[0]}."
            f" The file's channels: {', '.join(capture.channels[:64])}"
        )
    return Stack(stages, channels, format_stack(specs))
