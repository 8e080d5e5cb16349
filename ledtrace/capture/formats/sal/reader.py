"""A .sal as a capture: its channels' names, and the samples that all of them hold."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import from_edges, publish, settle
from ledtrace.capture.formats.common.archive import Archive
from ledtrace.capture.formats.sal.channel import EXPORT, Channel
from ledtrace.capture.model import Capture, Changes, Samples

_MEMBER = re.compile(r"digital-(0|[1-9][0-9]{0,3})\.bin")


class SalCapture(Capture):
    def __init__(self, archive: Archive) -> None:
        self.path = archive.path
        self.format = "Saleae Logic 2 capture"
        self.notes = []
        try:
            meta = json.loads(archive.small("meta.json"))
        except (ValueError, RecursionError) as error:
            raise archive.error("its meta.json is corrupt") from error
        numbers = _numbers(archive, meta)
        names = _names(meta)
        self.channels = tuple(names.get(number) or f"Channel {number}" for number in numbers)
        self.aliases = {index: (f"Channel {n}", f"{n}", f"D{n}") for index, n in enumerate(numbers)}
        self._channels = [Channel(archive, f"digital-{number}.bin") for number in numbers]
        self.samplerate = self._channels[0].rate
        if any(channel.rate != self.samplerate for channel in self._channels):
            raise archive.error(f"its channels have different sample rates. {EXPORT}")
        self._begin = max(channel.begin for channel in self._channels)
        self.length = min(channel.end for channel in self._channels) - self._begin
        if self.length <= 0:
            raise archive.error("it holds no samples")

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        initial = sum(self._channels[index].initial << bit for bit, index in enumerate(channels))
        return publish(self, settle(from_edges(initial, list(map(self._edges, channels)), self.length)))

    def _edges(self, channel: int) -> Iterator[Samples]:
        """Those before the beginning fall on sample 0, and so set its level."""
        for edges in self._channels[channel].edges():
            edges -= self._begin
            edges[: np.searchsorted(edges, 0)] = 0
            if inside := np.searchsorted(edges, self.length):
                yield edges[:inside]


def _numbers(archive: Archive, meta: Any) -> list[int]:
    for entry in _entries(meta, "binData"):
        name = str(entry.get("file")).removeprefix("./")
        if _MEMBER.fullmatch(name) and name not in archive.members:
            raise archive.error(f"{name} is missing")
    numbers = sorted(int(match[1]) for match in map(_MEMBER.fullmatch, archive.members) if match)
    if len(numbers) > limits.COLUMNS:
        raise archive.error(limits.too_many_channels(len(numbers)))
    if not numbers and any(name.startswith("analog") for name in archive.members):
        raise archive.error("it holds only analog channels, and ledtrace reads logic channels")
    if not numbers:
        raise archive.error(f"it has no digital-N.bin. {EXPORT}")
    return numbers


def _names(meta: Any) -> dict[int, str]:
    names = {}
    for row in _entries(meta, "data", "rowsSettings"):
        match row:
            case {"name": str(name), "channel": {"type": "Digital", "deviceChannel": int(number)}}:
                names[number] = name
            case {"name": str(name), "channel": {"type": "Digital", "index": int(number)}}:
                names[number] = name
    return names


def _entries(meta: Any, *keys: str) -> list[dict[str, Any]]:
    """The objects in a list, or none: Logic 2's releases differ in what they write."""
    for key in keys:
        meta = meta.get(key) if isinstance(meta, dict) else None
    return [entry for entry in meta if isinstance(entry, dict)] if isinstance(meta, list) else []
