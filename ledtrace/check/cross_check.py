"""Runs the decoders, and holds their annotations and packets against the reference."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from ledtrace.check.compare import Checksum, Comparison, Difference
from ledtrace.check.packets import PacketComparison
from ledtrace.check.result import CrossCheck, Result
from ledtrace.check.second_core import on_second_core
from ledtrace.engine import Engine
from ledtrace.engine.library import AnnotationClass
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.errors import DecoderError
from ledtrace.job import Job
from ledtrace.reference import Model, Series

_KINDS_OF_OTHER_DECODERS = 10


def cross_check(
    result: Result,
    engine: Engine,
    on_packet: Callable[[str, int, int, Any], None] | None,
    on_binary: Callable[[str, str, int, int, bytes], None] | None,
) -> tuple[CrossCheck, list[tuple[str, Series]]]:
    """Also gives the warnings of the decoders that have no reference, a series for each kind."""
    job, models = result.job, result.models
    chips = {model.id for model in models}
    checksum = Checksum()
    packets = {model.id: PacketComparison(model, outputs) for model in models if (outputs := model.outputs())}
    warnings: dict[tuple[str, str], list[tuple[int, int, str]]] = defaultdict(list)

    def take(batch: list[RawAnnotation]) -> None:
        if len(job.stack.stages) > len(models):
            for annotation in batch:
                if annotation[2].decoder not in chips:
                    keep_warning(*annotation)
            batch = [annotation for annotation in batch if annotation[2].decoder in chips]
        checksum.add(batch)

    def keep_warning(start: int, end: int, kind: AnnotationClass, texts: tuple[str, ...]) -> None:
        key = kind.decoder, re.sub("[0-9]+", "", texts[0])
        if key not in warnings and len(warnings) >= _KINDS_OF_OTHER_DECODERS:
            key = kind.decoder, ""
        warnings[key].append((start, end, texts[0]))

    def take_packet(decoder: str, start: int, end: int, packet: Any) -> None:
        if decoder in packets:
            packets[decoder].add(start, packet[1])
        if on_packet:
            on_packet(decoder, start, end, packet)

    wanted = (kind for kind in job.stack.classes if kind.decoder in chips or "warning" in kind.id + kind.row)
    try:
        with on_second_core(lambda: Checksum.expected(models), result.pins) as expected:
            engine.run(job.capture, job.stack, Listener(take, frozenset(wanted), take_packet, on_binary))
            agree = checksum.matches(expected())
        if packets and engine is not Engine.EMBEDDED:
            # No other host hands packets over.
            Engine.EMBEDDED.run(job.capture, job.stack, Listener(take, frozenset(), take_packet))
        differences = [] if agree else _differences(job, models, engine)
        differences += [difference for each in packets.values() for difference in each.differences()]
        outcome = CrossCheck(engine.value, checksum.count, differences)
    except DecoderError as error:
        outcome = CrossCheck(engine.value, 0, [], str(error))
    return outcome, [(name, Series.of_rows("warning", "{}", rows)) for (name, _), rows in warnings.items()]


def _differences(job: Job, models: Sequence[Model], engine: Engine) -> list[Difference]:
    """From a second run, so that a first one that agrees need not hold its annotations in memory."""
    comparison = Comparison()

    def take(batch: list[RawAnnotation]) -> None:
        for start, end, kind, texts in batch:
            comparison.add(kind.decoder, kind.id, start, end, texts)

    chips = {model.id for model in models}
    wanted = frozenset(kind for kind in job.stack.classes if kind.decoder in chips)
    engine.run(job.capture, job.stack, Listener(take, wanted))
    if differences := comparison.against(models):
        return differences
    raise DecoderError(f"{job.capture.path}: the decoders gave other annotations in a second run")
