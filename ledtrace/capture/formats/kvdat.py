"""KingstVIS's .kvdat: settings in XML, a header, then for each channel a list of its edges' samples.

Kingst does not document it. The layout is from files of version 3.6.
"""

import os
import re
import struct
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import BLOCK, from_edges, publish, settle
from ledtrace.capture.formats.common.format import Format, Source
from ledtrace.capture.model import Capture, Changes, Samples
from ledtrace.errors import CaptureError

_MAGIC = b"kvdat\0\0\0"
_HEADER = "<8xQQ16x"  # samples, rate
_CHANNEL = "<4sBB2xQ"  # mark, number, first level, entries
_MARK = b"##D\0"
_ENTRY = np.dtype([("low", "<u4"), ("high", "u1")])
_NAME = re.compile(r"<chnShowName([0-9]{1,3})>([^<]*)<")
_ENABLED = re.compile(r"<chnEnable>([01,]*)<")


class _Channel(NamedTuple):
    initial: int
    position: int
    entries: int
    """Its edges, and last the capture's end."""


class KvdatCapture(Capture):
    def __init__(self, path: Path) -> None:
        from html import unescape

        self.path = path
        self.format = "KingstVIS data"
        self.notes = []
        with path.open("rb") as file:
            settings = self._settings(file)
            self.length, self.samplerate = self._unpack(file, _HEADER)
            if not (0 < self.length < 1 << 8 * _ENTRY.itemsize and 0 < self.samplerate < 10**15):
                raise self._error("its header is corrupt")
            saved = self._list_channels(file)
        self._channels = list(saved.values())
        names = {int(number): unescape(name).strip() for number, name in _NAME.findall(settings)}
        self.channels = tuple(names.get(number) or f"Channel {number}" for number in saved)
        self.aliases = {index: (f"Channel {n}", f"{n}", f"D{n}") for index, n in enumerate(saved)}
        for index in range(len(saved)):
            for _ in self._edges(index):
                pass
        enabled = _ENABLED.findall(settings)
        if len(enabled) == 1 and "1" in enabled[0].split(",")[max(saved) + 1 :]:
            self.note(f"Its settings enable channels after number {max(saved)}, so it may be cut short.")

    def _settings(self, file: BinaryIO) -> str:
        top = file.read(limits.HEADER_BYTES)
        if (end := top.find(_MAGIC)) < 0:
            raise self._error("no samples follow its settings: it is cut short, or holds only settings")
        file.seek(end)
        return top[:end].decode("utf-8", "replace")

    def _list_channels(self, file: BinaryIO) -> dict[int, _Channel]:
        saved: dict[int, _Channel] = {}
        size = os.fstat(file.fileno()).st_size
        while file.tell() < size or not saved:
            mark, number, initial, entries = self._unpack(file, _CHANNEL)
            if mark != _MARK or initial > 1 or number in saved:
                raise self._error(f"the header of a channel, before byte {file.tell():,}, is corrupt")
            if file.tell() + entries * _ENTRY.itemsize > size:
                raise self._error(f"it is cut short: channel {number} should list {entries:,} edges")
            saved[number] = _Channel(initial, file.tell(), entries)
            file.seek(entries * _ENTRY.itemsize, 1)
        return saved

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        initial = sum(self._channels[index].initial << bit for bit, index in enumerate(channels))
        return publish(self, settle(from_edges(initial, list(map(self._edges, channels)), self.length)))

    def _edges(self, index: int) -> Iterator[Samples]:
        channel, before = self._channels[index], -1
        for done in range(0, channel.entries, BLOCK):
            offset = channel.position + done * _ENTRY.itemsize
            entries = np.fromfile(self.path, _ENTRY, min(BLOCK, channel.entries - done), offset=offset)
            edges = entries["high"].astype(np.int64) << 32 | entries["low"]
            sound = (np.diff(edges, prepend=before) > 0) & (edges <= self.length)
            if not sound.all():
                place = f"edge {done + int(np.argmin(sound)) + 1:,} of {self.channels[index]}"
                raise self._error(f"{place}: time runs backwards, or past the capture's end")
            before = edges[-1]
            if len(edges := edges[edges < self.length]):
                yield edges

    def _unpack(self, file: BinaryIO, layout: str) -> tuple[Any, ...]:
        try:
            return struct.unpack(layout, file.read(struct.calcsize(layout)))
        except struct.error as error:
            raise self._error("it is cut short inside a header") from error

    def _error(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.path}: {cause}")


def _knows(source: Source) -> bool:
    return source.head.lstrip(BOM_UTF8).startswith(b"<") and (
        _MAGIC in source.head or b"<chnShow" in source.head
    )


FORMAT = Format((".kvdat",), _knows, lambda source, *_: KvdatCapture(source.path))
