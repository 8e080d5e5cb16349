"""Runs the reference and the decoders on one capture."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ledtrace import reference
from ledtrace.capture import ReadOptions
from ledtrace.capture.model import MOST_AT_ONCE
from ledtrace.capture.summary import channels_of
from ledtrace.check import choices
from ledtrace.check.result import Result, WarningGroup
from ledtrace.diagnose import diagnose
from ledtrace.engine import Engine
from ledtrace.errors import UsageError
from ledtrace.job import Job, open_job
from ledtrace.reference import Series
from ledtrace.reference.wires import Pins

_TEXTS_OF_A_KIND = 3


def check_file(
    path: str | os.PathLike[str],
    stack: str | None = None,
    *,
    fast: bool = False,
    engine: str = "embedded",
    ignore: Iterable[str] = (),
    strict: bool = False,
    fail_on: Iterable[str] = (),
    options: ReadOptions | None = None,
) -> Result:
    """The result of `ledtrace check path -P stack`. What would exit 2 raises a `LedtraceError`."""
    job = open_job(path, stack, options)
    return check_job(job, fast=fast, engine=engine, ignore=ignore, strict=strict, fail_on=fail_on)


def check_job(
    job: Job,
    *,
    fast: bool = False,
    engine: str = "embedded",
    ignore: Iterable[str] = (),
    strict: bool = False,
    fail_on: Iterable[str] = (),
    on_packet: Callable[[str, int, int, Any], None] | None = None,
    on_binary: Callable[[str, str, int, int, bytes], None] | None = None,
) -> Result:
    """As `check_file`, for an opened capture. The callbacks are those of the engine's `Listener`."""
    host = Engine.named(engine)
    ignored, failing = choices.waivers(ignore, [chip_of(job)]), choices.failures(fail_on)
    edges = job.capture.edges(list(job.stack.channels.values()))
    pins = Pins(
        dict(zip(job.stack.channels, edges.signals, strict=True)), edges.length, job.capture.samplerate
    )
    stack = [(stage.decoder.id, stage.options) for stage in job.stack.stages]
    models = reference.run(stack, pins.signals, pins.length, pins.samplerate)

    findings = [finding for finding in diagnose(job, pins, models) if finding.id not in ignored]
    groups, count = _grouped([(model.id, series) for model in models for series in model.warnings()])
    result = Result(
        job, pins, models, None, groups, count, ignored, strict, findings=findings, fail_on=failing
    )
    if result.nothing_decoded:
        result = replace(result, other_edges=_other_edges(job))
    return result if fast else cross_checked(result, host, on_packet, on_binary)


def cross_checked(
    result: Result,
    engine: Engine,
    on_packet: Callable[[str, int, int, Any], None] | None = None,
    on_binary: Callable[[str, str, int, int, bytes], None] | None = None,
) -> Result:
    """The reference's result, with what running the decoders shows."""
    from ledtrace.check.cross_check import cross_check

    agreement, others = cross_check(result, engine, on_packet, on_binary)
    groups, count = _grouped(others)
    warnings = sorted([*result.warnings, *groups], key=lambda group: group.start)
    return replace(
        result, cross_check=agreement, warnings=warnings, warning_count=result.warning_count + count
    )


def _grouped(kinds: list[tuple[str, Series]]) -> tuple[list[WarningGroup], int]:
    """The commonest texts of each decoder's kind of warning, and the number of all warnings."""
    groups = [
        WarningGroup(name, *tally) for name, kind in kinds for tally in kind.commonest(_TEXTS_OF_A_KIND)
    ]
    return sorted(groups, key=lambda group: group.start), sum(len(kind) for _, kind in kinds)


def chip_of(job: Job) -> str:
    """The id of the stack's first decoder, which must have a reference."""
    name = job.stack.stages[0].decoder.id
    if not reference.model_class(name):
        chips = ", ".join(reference.CHIPS)
        raise UsageError(
            f"there is no reference to check {name} against. Start the stack with one of: {chips}"
        )
    return name


def _other_edges(job: Job) -> dict[str, int]:
    others = [index for index in range(len(job.capture.channels)) if index not in job.stack.channels.values()]
    channels = channels_of(job.capture, others[:MOST_AT_ONCE])
    return {channel.selector: channel.edges for channel in channels if channel.edges}
