"""Annotations as lines of text, JSON or CSV. Each formats a whole batch at once, for speed."""

import csv
import io
import json
from collections.abc import Callable
from functools import lru_cache

from ledtrace.capture.units import time_decimals
from ledtrace.engine.library import AnnotationClass
from ledtrace.engine.output import RawAnnotation
from ledtrace.job import Job
from ledtrace.output.text import printable, spreadsheet_cell

Formatter = Callable[[list[RawAnnotation]], str]

CSV_HEADER = "file,decoder,class,start,end,time,text\n"

_DIM, _PLAIN = "\x1b[2m", "\x1b[0m"
_CLASS_COLOURS = {"violation": "\x1b[1;31m", "marginal": "\x1b[33m", "warning": "\x1b[35m"}
_OTHER_COLOUR = "\x1b[36m"
_CACHED_TEXTS = 1024


def text_lines(job: Job, coloured: bool) -> Formatter:
    """The start in seconds, to the digit that tells samples apart (or its sample), class and text."""
    offset, rate = job.capture.offset, job.capture.samplerate
    decimals = time_decimals(rate) if rate else 0
    stamp = f"%{decimals + 4}.{decimals}f s" if rate else "sample %9d"
    classes = job.stack.classes
    decoder_width = max(len(stage.decoder.id) for stage in job.stack.stages)
    class_width = max((len(kind.id) for kind in classes), default=0)

    def template(kind: AnnotationClass) -> str:
        label = f"{kind.decoder:{decoder_width}}  {kind.id:{class_width}}".replace("%", "%%")
        if not coloured:
            return f"{stamp}  {label}  %s\n"
        colour = _CLASS_COLOURS.get(kind.id)
        body = f"{colour}{label}  %s{_PLAIN}" if colour else f"{_OTHER_COLOUR}{label}{_PLAIN}  %s"
        return f"{_DIM}{stamp}{_PLAIN}  {body}\n"

    templates = {kind: template(kind) for kind in classes}
    per_second = rate or 1

    def lines(batch: list[RawAnnotation]) -> str:
        return "".join(
            [templates[kind] % ((start + offset) / per_second, texts[0]) for start, _, kind, texts in batch]
        )

    if all(stage.decoder.is_bundled for stage in job.stack.stages):
        return lines
    # Another decoder may show what was on the wire, escape sequences included.
    return lambda batch: lines([(*place, (printable(texts[0]),)) for *place, texts in batch])  # type: ignore[misc]


def json_lines(job: Job) -> Formatter:
    offset, rate = job.capture.offset, job.capture.samplerate
    quoted = lru_cache(_CACHED_TEXTS)(lambda text: json.dumps(text, ensure_ascii=not text.isprintable()))
    file = quoted(str(job.capture.path))
    heads = {
        kind: f'{{"file": {file}, "decoder": {quoted(kind.decoder)}, "class": {quoted(kind.id)}'
        for kind in job.stack.classes
    }
    return lambda batch: "".join(
        [
            f'{heads[kind]}, "start": {start + offset}, "end": {end + offset},'
            f' "time": {(start + offset) / rate if rate else "null"}, "text": {quoted(texts[0])}}}\n'
            for start, end, kind, texts in batch
        ]
    )


def csv_lines(job: Job) -> Formatter:
    offset, rate = job.capture.offset, job.capture.samplerate

    @lru_cache(_CACHED_TEXTS)
    def cells(*texts: str) -> str:
        row = io.StringIO()
        csv.writer(row, lineterminator="").writerow(map(spreadsheet_cell, texts))
        return row.getvalue()

    heads = {kind: cells(str(job.capture.path), kind.decoder, kind.id) for kind in job.stack.classes}
    return lambda batch: "".join(
        [
            f"{heads[kind]},{start + offset},{end + offset},{(start + offset) / rate if rate else ''},"
            f"{cells(texts[0])}\n"
            for start, end, kind, texts in batch
        ]
    )
