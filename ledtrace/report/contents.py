"""Checks a capture, and gathers what the report shows of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ledtrace import chips
from ledtrace.check import Result, check_job
from ledtrace.check.running import cross_checked
from ledtrace.check.second_core import on_second_core
from ledtrace.engine import Engine
from ledtrace.errors import DecoderError, Exit
from ledtrace.job import Job
from ledtrace.panel.frames import Panel, has_panel
from ledtrace.report.brightness import Brightness
from ledtrace.report.gallery import Gallery
from ledtrace.report.views import Views


@dataclass(frozen=True)
class Contents:
    result: Result
    views: Views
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
    result = check_job(job, fast=True, ignore=ignore, strict=strict, fail_on=fail_on)
    if fast:
        return Contents(
            result, _draw(result, Brightness(job.capture.length)), Gallery() if has_panel(job) else None
        )
    if result.models[-1].outputs() is None:
        return _with_a_foreign_chip(result)
    gallery = Gallery()
    panel = Panel(job, gallery.add) if has_panel(job) else None
    # The cross-check holds the decoder's packets against these outputs, so the plots need not wait for it.
    with on_second_core(partial(_draw_from_reference, result), result.pins) as views:
        checked = cross_checked(result, Engine.EMBEDDED, panel.take_packet if panel else None)
        if panel:
            panel.finish()
        drawn = views()
    if panel and panel.has_other_chip:
        gallery = Gallery()
    elif panel:
        listed = {group.text for group in checked.warnings}
        gallery.warnings = [text for text in panel.warnings if text not in listed]
        gallery.error = panel.error
    return Contents(checked, drawn, gallery if panel else None)


def _with_a_foreign_chip(result: Result) -> Contents:
    """A decoder without a reference may send `led` packets too."""
    brightness = Brightness(result.pins.length)
    senders = [stage.decoder.id for stage in result.job.stack.stages if "led" in stage.decoder.cls.outputs]

    def take_packet(decoder: str, start: int, _: int, packet: Any) -> None:
        if decoder not in senders[:1]:
            return
        match packet:
            case [_, {"drive": _, "full_ma": _, "enabled": _, "sure": _} as state]:
                brightness.add(start, state)
            case _:
                raise DecoderError(f"decoder {decoder}: a led packet needs drive, full_ma, enabled and sure")

    checked = cross_checked(result, Engine.EMBEDDED, take_packet)
    return Contents(checked, _draw(checked, brightness), None)


def _draw_from_reference(result: Result) -> Views:
    model = result.models[-1]
    brightness, full = (
        Brightness(result.pins.length, chips.profile(model.id).quantities),
        {"full_ma": model.full_ma},
    )
    for outputs in model.outputs() or ():
        brightness.add(outputs.sample, outputs._asdict() | full)
    return _draw(result, brightness)


def _draw(result: Result, brightness: Brightness) -> Views:
    from ledtrace.report.plots import draw  # matplotlib is slow to import

    brightness.finish()
    return draw(result, brightness)
