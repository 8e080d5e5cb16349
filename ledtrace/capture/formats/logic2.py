"""Saleae Logic 2's binary export, versions 0 and 1: a file for each channel, listing its edges' times."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import interleave
from ledtrace.capture.formats.common.format import Format, Source
from ledtrace.capture.formats.common.inference import Printing, Seconds
from ledtrace.capture.formats.common.table import TableCapture, gaps_note
from ledtrace.capture.formats.common.timebase import Timeline
from ledtrace.capture.model import Capture, Progress
from ledtrace.errors import CaptureError

_MAGIC = b"<SALEAE>"
_PART = re.compile(r"digital_([0-9]{1,4})\.bin", re.IGNORECASE)
_IN_SAL = 100
"""The kinds of data from here on are those of Logic 2's own files."""
_READ = 1 << 16
_STEP_BYTES = 4 << 20
"""Of the levels of one step: every channel's, at the edges read from every file."""


@dataclass(frozen=True)
class _Chunk:
    """A stretch of one channel without gaps."""

    level: int
    rate: float
    begin: float
    end: float
    count: int
    position: int


def _open(source: Source, wanted_rate: int | None, on_progress: Progress | None) -> Capture:
    """Open a folder of digital_N.bin, or one such file."""
    path = source.path
    files = _files(path)
    chunks = [_chunks(file) for _, file in files]
    capture = TableCapture(path, "Saleae Logic 2 binary", [f"Channel {number}" for number, _ in files])
    capture.aliases = {index: (f"{n}", f"D{n}", f"digital_{n}") for index, (n, _) in enumerate(files)}
    begin = min(own[0].begin for own in chunks)
    last = max(own[-1].end for own in chunks) - begin
    capture.details = {"start": f"{begin:.9f} s"}

    latest = np.array([[own[0].level] for own in chunks], np.uint8)
    capture.add(np.zeros(1), latest)
    last_edge = 0.0
    batch = min(_READ, _STEP_BYTES // len(files) ** 2)
    for step in interleave([_edges(file, own, batch) for (_, file), own in zip(files, chunks, strict=True)]):
        times = np.concatenate(step) - begin
        order = np.argsort(times, kind="stable")
        owners = np.repeat(np.arange(len(step)), [len(edges) for edges in step])[order]
        flips = (owners == np.arange(len(step))[:, None]).view(np.uint8)
        states = np.bitwise_xor.accumulate(flips, axis=1) ^ latest
        capture.add(times[order], states)
        latest, last_edge = states[:, -1:], float(times.max())
        if on_progress and last_edge < last:
            on_progress(last_edge / last)

    printing = Printing(None, abs(begin) + max(last, last_edge), begin == 0)
    stated = round(max(chunk.rate for own in chunks for chunk in own)) or None
    timeline = Timeline(capture.times, max(last, last_edge), last > last_edge, Fraction(1), printing, stated)
    capture.finish(timeline, wanted_rate)
    if with_gaps := [name for name, own in zip(capture.channels, chunks, strict=True) if len(own) > 1]:
        capture.note(gaps_note(with_gaps))
    return capture


def _files(path: Path) -> list[tuple[int, Path]]:
    """Each channel's number and file."""
    if not path.is_dir():
        number = re.search(r"digital_([0-9]{1,4})", path.name, re.IGNORECASE)
        return [(int(number[1]) if number else 0, path)]
    matches = (_PART.fullmatch(entry.name) for entry in path.iterdir() if entry.is_file())
    files = sorted((int(match[1]), path / match[0]) for match in matches if match)
    if len(files) > limits.COLUMNS:
        raise CaptureError(f"{path}: {limits.too_many_channels(len(files))}")
    if not files and any(path.glob("analog_*.bin")):
        raise CaptureError(f"{path}: it holds only analog channels, and ledtrace reads logic channels")
    if not files:
        raise CaptureError(f"{path}: it is a folder, and not a Logic 2 export: it has no digital_N.bin")
    return files


def _chunks(path: Path) -> list[_Chunk]:
    size = path.stat().st_size
    with path.open("rb") as file:
        magic, version, kind = _unpack(path, file, "<8sii")
        if magic != _MAGIC:
            raise CaptureError(f"{path}: it is not a Logic 2 binary export")
        if kind >= _IN_SAL:
            raise CaptureError(f"{path}: it is a part of an unpacked .sal. Name the .sal itself.")
        if version not in (0, 1):
            raise CaptureError(f"{path}: Logic 2 binary version {version} is not known; 0 and 1 are")
        if kind != 0:
            raise CaptureError(f"{path}: it holds an analog channel, and ledtrace reads logic channels")
        (total,) = _unpack(path, file, "<Q") if version else (1,)
        if not total:
            raise CaptureError(f"{path}: it holds no samples")
        if total > limits.GAPS:
            cause = limits.past(
                f"it counts {total:,} chunks", f"{limits.GAPS:,}", "Export a shorter time range."
            )
            raise CaptureError(f"{path}: {cause}")
        chunks = []
        for _ in range(total):
            level, *rate, begin, end, count = _unpack(path, file, "<IdddQ" if version else "<IddQ")
            chunk = _Chunk(level, rate[0] if rate else 0, begin, end, count, file.tell())
            if level > 1 or not 0 <= chunk.rate < 1e15 or not 0 <= end - begin < math.inf:
                raise CaptureError(f"{path}: its header is corrupt")
            if chunk.position + 8 * count > size:
                raise CaptureError(f"{path}: it is cut short: it should list {count:,} edges")
            file.seek(8 * count, 1)
            chunks.append(chunk)
        if file.tell() < size:
            raise CaptureError(f"{path}: it is corrupt: data follows its last edge")
    return chunks


def _unpack(path: Path, file: BinaryIO, layout: str) -> tuple[Any, ...]:
    try:
        return struct.unpack(layout, file.read(struct.calcsize(layout)))
    except struct.error as error:
        raise CaptureError(f"{path}: it is cut short inside a header") from error


def _edges(path: Path, chunks: Sequence[_Chunk], batch: int) -> Iterator[Seconds]:
    level, before = chunks[0].level, chunks[0].begin
    for chunk in chunks:
        if chunk.begin < before:
            raise CaptureError(f"{path}: time runs backwards at {chunk.begin:.9f} s")
        if chunk.level != level:
            yield np.array([chunk.begin])
        level, before = chunk.level ^ chunk.count & 1, chunk.begin
        for done in range(0, chunk.count, batch):
            times = np.fromfile(path, "<f8", min(batch, chunk.count - done), offset=chunk.position + 8 * done)
            sound = (times >= np.concatenate(([before], times[:-1]))) & (times <= chunk.end + 1e-6)
            if not sound.all():
                number = done + int(np.argmin(sound)) + 1
                raise CaptureError(f"{path}: edge {number:,}: time runs backwards, or past the capture's end")
            before = times[-1]
            yield times


FORMAT = Format((), lambda source: source.head.startswith(_MAGIC) or source.path.is_dir(), _open, _PART)
