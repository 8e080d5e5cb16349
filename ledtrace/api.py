"""Decoding from Python."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from ledtrace.capture import ReadOptions
from ledtrace.capture.model import Capture
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.job import open_job


class Annotation(NamedTuple):
    decoder: str
    class_id: str
    start: int
    end: int
    time: float | None
    """The start in seconds; None without a sample rate."""
    texts: tuple[str, ...]
    """Longest first."""

    @property
    def text(self) -> str:
        return self.texts[0]


def placed(batch: Iterable[RawAnnotation], capture: Capture) -> list[Annotation]:
    """An engine's annotations at their places in the whole file."""
    offset, rate = capture.offset, capture.samplerate
    return [
        Annotation(
            kind.decoder,
            kind.id,
            start + offset,
            end + offset,
            (start + offset) / rate if rate else None,
            texts,
        )
        for start, end, kind, texts in batch
    ]


def decode(
    path: str | os.PathLike[str],
    stack: str | None = None,
    *,
    show: str | None = None,
    engine: str = "embedded",
    options: ReadOptions | None = None,
) -> list[Annotation]:
    """The annotations of `ledtrace decode path -P stack -A show --engine engine`."""
    host = Engine.named(engine)
    job = open_job(path, stack, options, shown=show)
    annotations: list[Annotation] = []
    listener = Listener(lambda batch: annotations.extend(placed(batch, job.capture)), job.stack.select(show))
    host.run(job.capture, job.stack, listener)
    return annotations
