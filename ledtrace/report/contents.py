"""Checks a capture, and keeps what the report shows of the decoders' output as it streams by."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ledtrace import chips
from ledtrace.check import Result, check_job
from ledtrace.errors import Exit
from ledtrace.job import Job
from ledtrace.panel.frames import Panel, has_panel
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


def examine(
    job: Job,
    *,
    fast: bool = False,
    ignore: Iterable[str] = (),
    strict: bool = False,
    fail_on: Iterable[str] = (),
) -> Contents:
    chip = next((stage.decoder.id for stage in job.stack.stages if "led" in stage.decoder.cls.outputs), "")
    brightness, gallery = Brightness(job.capture.length, chips.profile(chip)), Gallery()
    panel = Panel(job, gallery.add) if has_panel(job) and not fast else None

    def take_packet(decoder: str, start: int, end: int, packet: Any) -> None:
        if decoder == chip:
            brightness.add(start, packet[1])
            if panel:
                panel.take_packet(decoder, start, end, packet)

    result = check_job(job, fast=fast, ignore=ignore, strict=strict, fail_on=fail_on, on_packet=take_packet)
    if result.cross_check and not result.cross_check.error:
        brightness.finish()
    if panel and panel.has_other_chip:
        gallery = Gallery()
    elif panel:
        listed = {group.text for group in result.warnings}
        gallery.warnings = [text for text in panel.warnings if text not in listed]
        gallery.error = panel.error
    return Contents(result, brightness, gallery if has_panel(job) else None)
