"""One digital-N.bin of a .sal: a header, then chunks that each list how long their levels last."""

import struct
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture import limits
from ledtrace.capture.formats.common.archive import Archive
from ledtrace.capture.model import Samples

EXPORT = "In Logic 2, export the raw data as CSV or binary instead."

_IDENTITY = "<8sii"  # magic, version, kind
_DIGITAL = 100
_CLOCK = "<xd16x"  # the rate, and the time of day
_CHUNK = "<QQHQ"  # start, end, first level, bytes of runs
_CHUNK_1 = "<QQ24xQ"  # start, end, bytes of runs; an index follows the runs
_INDEX_1 = "<16xI"  # the level at some place in the runs, first at their start
_BATCH = 1 << 16
"""Bytes of runs that are decoded at once."""
_LONGEST_RUN = 8
"""Bytes: 55 bits, which is a year at 1 GHz."""


class Channel:
    """Opening it checks the chunks' headers and the checksum. The runs are checked as they are read."""

    def __init__(self, archive: Archive, name: str) -> None:
        self._archive, self._name = archive, name
        self._corrupt = archive.error(f"{name} is cut short or corrupt")
        stream = _Stream(archive, name, self._corrupt)
        magic, version, kind = stream.unpack(_IDENTITY)
        if magic == b"<SALEAE>" and version not in (1, 2, 3):
            raise archive.error(f".sal version {version} is not known; 1 to 3 are. {EXPORT}")
        (rate,) = stream.unpack(_CLOCK)
        if (magic, kind) != (b"<SALEAE>", _DIGITAL) or not 1 <= rate < 1e15:
            raise self._corrupt
        self.rate: int = round(rate)
        # Trimming a capture keeps whole chunks, and notes where it now begins and ends.
        begin, end = (stream.unpack("<Q")[0] if stream.unpack("?")[0] else None for _ in range(2))
        self._starts, self._levels, self._spans = array("q"), array("B"), array("q")
        self._end = self._list_chunks(stream, version)
        self.initial: int = self._levels[0]
        self.begin: int = max(self._starts[0], begin or 0)
        self.end: int = min(self._end, end or self._end)

    def _list_chunks(self, stream: "_Stream", version: int) -> int:
        """Gives the last one's end."""
        end = None
        for _ in range(stream.unpack("<Q")[0]):
            before = end
            start, end, *level, size = stream.unpack(_CHUNK if version > 1 else _CHUNK_1)
            stream.skip(size)
            self._spans.extend((stream.position - size, size))
            if not level:
                entries, *level = stream.unpack("<Q" + _INDEX_1[1:])
                stream.skip((entries - 1) * struct.calcsize(_INDEX_1))
            if before not in (None, start) or not start < end < limits.SAMPLES or level[0] > 1 or not size:
                raise self._corrupt
            self._starts.append(start)
            self._levels.append(level[0])
        if end is None or stream.position != self._archive.members[self._name].file_size:
            raise self._corrupt
        return end

    def edges(self) -> Iterator[Samples]:
        """Each run starts with an edge, but a chunk's first may go on with the level before it."""
        starts, levels = np.array(self._starts), np.array(self._levels)
        position, done, phase, rest = self._starts[0], 0, self.initial ^ 1, b""
        for batch in self._batches():
            runs, rest = _runs(rest + batch)
            bounds = np.cumsum(np.concatenate(([position], runs)))
            if len(rest) >= _LONGEST_RUN or bounds.max() > self._end:
                raise self._corrupt
            chunks = slice(*np.searchsorted(starts, (position, bounds[-1])))
            firsts = np.searchsorted(bounds, starts[chunks])
            if (bounds[firsts] != starts[chunks]).any():
                raise self._corrupt
            # A phase is the level that the even runs have, counting through all chunks.
            phases = np.concatenate(([phase], levels[chunks] ^ (done + firsts) & 1))
            position, done, phase = int(bounds[-1]), done + len(runs), phases[-1]
            yield np.delete(bounds[:-1], firsts[phases[1:] != phases[:-1]])
        if rest or position != self._end:
            raise self._corrupt

    def _batches(self) -> Iterator[bytes]:
        """The runs of all chunks, joined."""
        stream = _Stream(self._archive, self._name, self._corrupt)
        batch = bytearray()
        for offset, size in zip(self._spans[::2], self._spans[1::2], strict=True):
            stream.skip(offset - stream.position)
            for done in range(0, size, _BATCH):
                batch += stream.read(min(size - done, _BATCH))
                if len(batch) >= _BATCH:
                    yield bytes(batch)
                    batch.clear()
        yield bytes(batch)


def _runs(data: bytes) -> tuple[NDArray[np.integer[Any]], bytes]:
    """The runs' lengths, and the bytes left over: those of an unfinished run, or all if one is wrong.

    A length less one is written as 00xxxxxx, or as 01xxxxxx, any number of 1xxxxxxx, and 0xxxxxxx.
    """
    raw = np.frombuffer(data, np.uint8)
    if raw.max(initial=0) < 0x40:
        return raw + np.uint8(1), b""
    places = np.flatnonzero(raw < 0x80)
    outer = raw[places]
    # A last byte may look like a first: in a row of such bytes, every other one is a first.
    alike = np.flatnonzero(outer >= 0x40)
    numbers = np.arange(len(alike))
    opening = alike[(numbers - np.maximum.accumulate(numbers * (np.diff(alike, prepend=-2) > 1))) & 1 == 0]
    ends = np.delete(places, opening)
    sizes = np.diff(ends, prepend=-1)
    runs = raw[ends].astype(np.int64)
    long = np.flatnonzero(sizes > 1)
    starts, left = ends[long] - sizes[long] + 1, sizes[long] - 1
    if ((raw[starts] >= 0x80) | (left >= _LONGEST_RUN)).any():
        return runs[:0], data
    values = (raw[starts] & 0x3F).astype(np.int64)
    for step in range(1, int(left.max(initial=0)) + 1):
        values = np.where(step <= left, values << 7 | raw.take(starts + step, mode="clip") & 0x7F, values)
    runs[long] = values
    return runs + 1, data[ends[-1] + 1 :] if len(ends) else data


class _Stream:
    """Reads a member from start to end."""

    def __init__(self, archive: Archive, name: str, cut_short: Exception) -> None:
        self._pieces = archive.pieces(archive.members[name], _BATCH)
        self._cut_short = cut_short
        self._held, self._at = b"", 0
        self.position = 0

    def read(self, size: int) -> bytes:
        while self._at + size > len(self._held):
            piece = next(self._pieces, None)
            if piece is None:
                raise self._cut_short
            self._held, self._at = self._held[self._at :] + piece, 0
        self._at += size
        self.position += size
        return self._held[self._at - size : self._at]

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(struct.calcsize(layout)))

    def skip(self, size: int) -> None:
        for done in range(0, size, _BATCH):
            self.read(min(size - done, _BATCH))
