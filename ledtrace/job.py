"""From what the user gave (a file, perhaps a stack, reading options) to a capture with its stack."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ledtrace import chips
from ledtrace.capture import ReadOptions, open_capture
from ledtrace.capture.expectations import Setup, read_setup
from ledtrace.capture.model import Capture
from ledtrace.engine import library
from ledtrace.engine.stack import Stack, bind, load_stage
from ledtrace.engine.syntax import StageSpec, parse_stack
from ledtrace.errors import LedtraceError
from ledtrace.output import shell

_STORED = "stack stored beside it"


@dataclass(frozen=True)
class Job:
    capture: Capture
    stack: Stack
    options: ReadOptions
    """How the capture is read, stored options included."""
    origin: str | None = None
    """Where the stack came from, unless the user gave all of it."""
    assumed: bool = False
    """Whether ledtrace chose the chip."""

    def arguments(self) -> list[str]:
        """The flags that make a command read and decode the capture just so."""
        options = self.options
        flags = [("--samplerate", options.samplerate), ("--from", options.start), ("--to", options.stop)]
        flags += [("--glitch", options.glitch), *(("--invert", name) for name in options.invert)]
        return [word for flag, value in [("-P", self.stack.text), *flags] if value for word in (flag, value)]

    def describe_origin(self) -> str:
        return f"{self.origin}: {shell.joined(self.arguments())}"


def open_job(
    path: str | os.PathLike[str],
    stack: str | None = None,
    options: ReadOptions | None = None,
    on_progress: Callable[[float], None] | None = None,
    shown: str | None = None,
) -> Job:
    """What `stack` leaves unsaid comes from a stack stored beside the capture, else from the capture.

    With neither stack, the decoders that `shown` names as for -A count as given.
    """
    options = options or ReadOptions()
    stored = read_setup(path) if stack is None else None
    if stored:
        stack, options = stored.stack, overridden(stored.options, options)
    capture = open_capture(Path(path), options, on_progress=on_progress)
    specs = _named_in(shown) if stack is None else parse_stack(stack, capture.channels)
    if stored or _is_complete(specs):
        return Job(capture, bind(specs, capture), options, _STORED if stored else None)

    if specs and (found := _completed_from_store(specs, capture)):
        specs, stored = found
        if (merged := overridden(stored.options, options)) != options:
            capture = open_capture(Path(path), merged, on_progress=on_progress)
        return Job(capture, bind(specs, capture), merged, _STORED)

    from ledtrace.detect import complete

    assumed = not (specs and _is_chip(specs[0].id))
    specs, origin = complete(specs, capture)
    return Job(capture, bind(specs, capture), options, origin, assumed)


def _is_chip(decoder_id: str) -> bool:
    profile = chips.profile(decoder_id)
    return bool(profile.pins or profile.stacks_on)


def _named_in(shown: str | None) -> list[StageSpec]:
    """From the bottom up. Names that are not ledtrace's are left for -A to refuse."""
    ids = {part.partition("=")[0] for part in (shown or "").split(",")}
    named = [profile for profile in chips.profiles() if profile.id in ids] if shown else []
    named.sort(key=lambda profile: (not profile.pins, not profile.stacks_on))
    return [StageSpec(profile.id) for profile in named]


def overridden(stored: ReadOptions, given: ReadOptions) -> ReadOptions:
    return replace(stored, **{name: value for name, value in asdict(given).items() if value})


def _is_complete(specs: list[StageSpec]) -> bool:
    """False if ledtrace can add to it. A mistake in it is reported first."""
    if not specs:
        return False
    first, *_ = (load_stage(spec).decoder for spec in specs)
    if first.id not in library.decoder_ids(library.BUNDLED_DECODERS):
        return True
    return bool(first.channels) and set(first.required_channels) <= set(specs[0].settings)


def _completed_from_store(specs: list[StageSpec], capture: Capture) -> tuple[list[StageSpec], Setup] | None:
    """The user's decoders with the stored settings filled in, if the stored stack has the first of them."""
    # A damaged file must not stand in the way of `regress --update -P`, which replaces it.
    with suppress(LedtraceError):
        stored = read_setup(capture.path)
        known = parse_stack(stored.stack, capture.channels) if stored else []
        settings = {spec.id: spec.settings for spec in known}
        if stored and specs[0].id in settings:
            below = known[: list(settings).index(specs[0].id)]
            return below + [StageSpec(s.id, settings.get(s.id, {}) | s.settings) for s in specs], stored
    return None
