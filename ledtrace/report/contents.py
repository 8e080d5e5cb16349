"""Checks a capture, and keeps what the report shows of the decoders' output as it streams by."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ledtrace.check import Result, check_job
from ledtrace.errors import DecoderError, Exit
from ledtrace.job import Job
from ledtrace.panel.frames import has_panel, read_frames
from ledtrace.report.brightness import Brightness
from ledtrace.report.gallery import Gallery


@dataclass(frozen=True)
class Contents:
    result: Result
    brightness: Brightness
    gallery: Gallery | None
    """None for a chip that drives no panel."""

    @property
    def status(self) -> Exit:
        """The command's: bad timing is what a report is for, and no failure."""
        failed = self.result.status is Exit.DECODER_FAULT or (self.gallery and self.gallery.error)
        return Exit.DECODER_FAULT if failed else Exit.OK


def examine(job: Job, *, fast: bool = False, ignore: Iterable[str] = (), strict: bool = False) -> Contents:
    brightness = Brightness(job.capture.length)
    chip = next((stage.decoder.id for stage in job.stack.stages if "led" in stage.decoder.cls.outputs), None)

    def take_packet(decoder: str, start: int, _: int, packet: Any) -> None:
        if decoder == chip:
            brightness.add(start, packet[1])

    result = check_job(job, fast=fast, ignore=ignore, strict=strict, on_packet=take_packet)
    if result.cross_check and not result.cross_check.error:
        brightness.finish()
    return Contents(result, brightness, _gallery(result) if has_panel(job) else None)


def _gallery(result: Result) -> Gallery:
    """From a run of its own, since adding led_matrix to the checked stack could change the verdict."""
    gallery = Gallery()
    if not result.cross_check:
        return gallery
    try:
        warnings = read_frames(result.job, gallery.add)
    except DecoderError as error:
        gallery.error = str(error)
        return gallery
    known = {group.text for group in result.warnings}
    known.update(text for series in result.models[0].warnings() for *_, text in series)
    gallery.warnings = [text for text in warnings if text not in known]
    return gallery
