"""The pictures that a panel showed, as the led_matrix decoder rebuilds them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ledtrace import chips
from ledtrace.engine import embedded
from ledtrace.engine.batching import Batched
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.engine.stack import Stage, load_stage
from ledtrace.engine.syntax import StageSpec
from ledtrace.errors import DecoderError, UsageError
from ledtrace.job import Job

DECODER = "led_matrix"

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
    sure: bool = True


class Panel:
    """A led_matrix beside the job's stack, fed with the chip's packets. So it can join any run of that
    stack, and changes nothing of the run's result."""

    def __init__(self, job: Job, on_frame: Callable[[Frame], None]) -> None:
        self._job = job
        self._on_frame = on_frame
        self._chip = job.stack.stages[0].decoder.id
        self._pending: list[RawAnnotation] = []
        self.warnings: dict[str, None] = {}
        """The first few different ones."""
        self.has_other_chip = False
        """The decoder has seen that these are no drivers of its kind, so the frames are void."""
        stages = (stage for stage in job.stack.stages if stage.decoder.id == DECODER)
        stage = next(stages, None) or load_stage(StageSpec(DECODER))
        listener = Listener(self.take_warnings, _warning_class(stage), on_binary=self._take_picture)
        self._matrix = embedded.Instance(stage, None, listener, self._pending)
        self._matrix.start(job.capture.samplerate)
        self._packets = Batched(self._feed)

    def take_packet(self, decoder: str, start: int, end: int, packet: Any) -> None:
        if decoder == self._chip:
            self._packets.add(start, packet)

    def finish(self) -> None:
        """Call after the run, before asking for any result."""
        self._packets.flush()

    def _feed(self, sample: int, packet: Any) -> None:
        self.has_other_chip = packet[1].get("other_chip", False)
        self._matrix.receive(sample, sample, packet)
        if self._pending:
            self.take_warnings(self._pending)
            self._pending.clear()

    def take_warnings(self, batch: list[RawAnnotation]) -> None:
        for *_, texts in batch:
            if len(self.warnings) < _MOST_WARNINGS:
                self.warnings[texts[0]] = None

    @property
    def error(self) -> str | None:
        """How led_matrix failed, if it did."""
        failure = self._matrix.failure
        return f"{self._job.capture.path}: {self._matrix.describe(failure)}" if failure else None

    def _take_picture(self, decoder: str, class_id: str, start: int, end: int, data: bytes) -> None:
        _, size, _, pixels = data.split(b"\n", 3)
        width, height = map(int, size.split())
        offset, sure = self._job.capture.offset, getattr(data, "is_sure", True)
        self._on_frame(Frame(start + offset, end + offset, width, height, pixels, sure))


def _warning_class(stage: Stage) -> frozenset[Any]:
    return frozenset(kind for kind in stage.decoder.classes if kind.id == "warning")


def has_panel(job: Job) -> bool:
    return chips.profile(job.stack.stages[0].decoder.id).drives_panel


def require_panel(job: Job) -> None:
    if not has_panel(job):
        choices = ", ".join(profile.id for profile in chips.profiles() if profile.drives_panel)
        chip = job.stack.stages[0].decoder.id
        raise UsageError(f"{job.capture.path}: {chip} drives no panel; frames come from {choices}")


def read_frames(job: Job, on_frame: Callable[[Frame], None]) -> list[str]:
    """Hand over each frame in order of time, keeping none. Gives the first few different warnings."""
    require_panel(job)
    panel, chip = Panel(job, on_frame), job.stack.stages[0]
    listener = Listener(panel.take_warnings, _warning_class(chip), panel.take_packet)
    embedded.run(job.capture, replace(job.stack, stages=(chip,)), listener)
    panel.finish()
    if panel.has_other_chip:
        raise UsageError(
            f"{job.capture.path}: these look like grey-scale drivers, which are not decoded."
            " No picture is written; 'ledtrace check' says more."
        )
    if panel.error:
        raise DecoderError(panel.error)
    return list(panel.warnings)
