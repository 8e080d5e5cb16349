"""Runs the reference and the decoders on one capture."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ledtrace import reference
from ledtrace.capture import ReadOptions
from ledtrace.capture.model import MOST_AT_ONCE
from ledtrace.capture.summary import channels_of
from ledtrace.check.compare import Comparison
from ledtrace.check.result import CrossCheck, Result, WarningGroup
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.errors import DecoderError, UsageError
from ledtrace.job import Job, open_job
from ledtrace.reference import Model, Series
from ledtrace.reference.wires import Pins

_TEXTS_OF_A_KIND = 3
_KINDS_OF_OTHER_DECODERS = 10


def check_file(
    path: str | os.PathLike[str],
    stack: str | None = None,
    *,
    fast: bool = False,
    engine: str = "embedded",
    ignore: Iterable[str] = (),
    strict: bool = False,
    options: ReadOptions | None = None,
) -> Result:
    """The result of `ledtrace check path -P stack`. What would exit 2 raises a `LedtraceError`."""
    return check_job(open_job(path, stack, options), fast=fast, engine=engine, ignore=ignore, strict=strict)


def check_job(
    job: Job,
    *,
    fast: bool = False,
    engine: str = "embedded",
    ignore: Iterable[str] = (),
    strict: bool = False,
    on_packet: Callable[[str, int, int, Any], None] | None = None,
    on_binary: Callable[[str, str, int, int, bytes], None] | None = None,
) -> Result:
    """As `check_file`, for an opened capture. The callbacks are those of the engine's `Listener`."""
    host = Engine.named(engine)
    ignored = known_rules(ignore, [chip_of(job)])
    edges = job.capture.edges(list(job.stack.channels.values()))
    pins = Pins(
        dict(zip(job.stack.channels, edges.signals, strict=True)), edges.length, job.capture.samplerate
    )
    stack = [(stage.decoder.id, stage.options) for stage in job.stack.stages]
    models = reference.run(stack, pins.signals, pins.length, pins.samplerate)

    kinds = [(model.id, series) for model in models for series in model.warnings()]
    cross_check = None
    if not fast:
        cross_check, others = _cross_check(job, models, host, on_packet, on_binary)
        kinds += others
    groups = [
        WarningGroup(name, *tally) for name, kind in kinds for tally in kind.commonest(_TEXTS_OF_A_KIND)
    ]
    groups.sort(key=lambda group: group.start)
    result = Result(
        job, pins, models, cross_check, groups, sum(len(kind) for _, kind in kinds), ignored, strict
    )
    return replace(result, other_edges=_other_edges(job)) if result.nothing_decoded else result


def chip_of(job: Job) -> str:
    """The id of the stack's first decoder, which must have a reference."""
    name = job.stack.stages[0].decoder.id
    if name not in reference.CHIPS:
        chips = ", ".join(reference.CHIPS)
        raise UsageError(
            f"there is no reference to check {name} against. Start the stack with one of: {chips}"
        )
    return name


def known_rules(names: Iterable[str], chips: Sequence[str]) -> frozenset[str]:
    """Rules as their datasheets spell them, from names in any case that may be joined by commas."""
    lists = [names] if isinstance(names, str) else names
    wanted = [name.strip() for joined in lists for name in joined.split(",")]
    if not wanted:
        return frozenset()
    valid = {chip: reference.rule_names(chip) for chip in chips}
    spelling = {rule.lower(): rule for rules in valid.values() for rule in rules}
    for name in wanted:
        if name.lower() not in spelling:
            choices = " ".join(f"Rules of {chip}: {', '.join(rules)}." for chip, rules in valid.items())
            raise UsageError(f"--ignore: no rule '{name}'. {choices}")
    return frozenset(spelling[name.lower()] for name in wanted)


def _cross_check(
    job: Job,
    models: list[Model],
    engine: Engine,
    on_packet: Callable[[str, int, int, Any], None] | None,
    on_binary: Callable[[str, str, int, int, bytes], None] | None,
) -> tuple[CrossCheck, list[tuple[str, Series]]]:
    """Also gives the warnings of the decoders that have no reference, a series for each kind."""
    chips = {model.id for model in models}
    comparison = Comparison()
    warnings: dict[tuple[str, str], list[tuple[int, int, str]]] = defaultdict(list)

    def take(batch: list[RawAnnotation]) -> None:
        for start, end, kind, texts in batch:
            if kind.decoder in chips:
                comparison.add(kind.decoder, kind.id, start, end, texts)
                continue
            key = kind.decoder, re.sub("[0-9]+", "", texts[0])
            if key not in warnings and len(warnings) >= _KINDS_OF_OTHER_DECODERS:
                key = kind.decoder, ""
            warnings[key].append((start, end, texts[0]))

    wanted = (kind for kind in job.stack.classes if kind.decoder in chips or "warning" in kind.id + kind.row)
    try:
        engine.run(job.capture, job.stack, Listener(take, frozenset(wanted), on_packet, on_binary))
        outcome = CrossCheck(engine.value, comparison.count, comparison.against(models))
    except DecoderError as error:
        outcome = CrossCheck(engine.value, 0, [], str(error))
    return outcome, [(name, Series.of_rows("warning", "{}", rows)) for (name, _), rows in warnings.items()]


def _other_edges(job: Job) -> dict[str, int]:
    others = [index for index in range(len(job.capture.channels)) if index not in job.stack.channels.values()]
    channels = channels_of(job.capture, others[:MOST_AT_ONCE])
    return {channel.selector: channel.edges for channel in channels if channel.edges}
