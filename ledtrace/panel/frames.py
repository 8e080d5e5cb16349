"""The pictures that a panel showed, as the led_matrix decoder rebuilds them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ledtrace.engine import Engine
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.engine.stack import Stack, load_stages
from ledtrace.engine.syntax import StageSpec
from ledtrace.errors import UsageError
from ledtrace.job import Job

DECODER = "led_matrix"
PANEL_CHIPS = ("dm163", "a6282")

_MOST_WARNINGS = 8


@dataclass(frozen=True)
class Frame:
    start: int
    end: int
    """Samples of the whole file, as annotations are shown."""
    width: int
    height: int
    pixels: bytes
    """Red, green and blue of each pixel, row by row from the top left."""


def has_panel(job: Job) -> bool:
    return job.stack.stages[0].decoder.id in PANEL_CHIPS


def read_frames(job: Job, on_frame: Callable[[Frame], None]) -> list[str]:
    """Hand over each frame in order of time, keeping none. Gives the stack's first few different warnings."""
    stack = _with_matrix(job)
    offset = job.capture.offset
    warnings: dict[str, None] = {}

    def take_picture(decoder: str, class_id: str, start: int, end: int, data: bytes) -> None:
        if decoder == DECODER:
            _, size, _, pixels = data.split(b"\n", 3)
            width, height = map(int, size.split())
            on_frame(Frame(start + offset, end + offset, width, height, pixels))

    def take_warnings(batch: list[RawAnnotation]) -> None:
        for *_, texts in batch:
            if len(warnings) < _MOST_WARNINGS:
                warnings[texts[0]] = None

    shown = frozenset(kind for kind in stack.classes if kind.id == "warning")
    Engine.EMBEDDED.run(job.capture, stack, Listener(take_warnings, shown, on_binary=take_picture))
    return list(warnings)


def _with_matrix(job: Job) -> Stack:
    chip, *above = job.stack.stages
    if not has_panel(job):
        raise UsageError(
            f"{job.capture.path}: {job.stack.stages[0].decoder.id} drives no panel;"
            f" frames come from {' or '.join(PANEL_CHIPS)}"
        )
    if any(stage.decoder.id == DECODER for stage in above):
        return job.stack
    _, matrix = load_stages([StageSpec(chip.decoder.id), StageSpec(DECODER)])
    return replace(job.stack, stages=(chip, matrix))
