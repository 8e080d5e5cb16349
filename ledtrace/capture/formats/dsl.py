"""DSView's .dsl, header versions 2 and 3: for each channel, numbered blocks of 8 samples a byte."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import from_edges, publish, settle
from ledtrace.capture.formats.common.archive import Archive
from ledtrace.capture.formats.common.format import Format
from ledtrace.capture.model import Capture, Changes, Samples

_PIECE = 1 << 15


class DslCapture(Capture):
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.path = archive.path
        self.format = "DSView session"
        self.notes = []
        sections = archive.settings("header")
        keys = sections.get("header", {})
        if keys.get("device mode", "0").strip() != "0":
            raise archive.error("it holds only analog channels, and ledtrace reads logic channels")
        version = sections.get("version", {}).get("version", "1").strip()
        if version not in ("2", "3"):
            raise archive.error(f"DSView header version {version[:9]!r} is not read; 2 and 3 are")
        self.samplerate = archive.samplerate(keys)
        probes = self._probes(keys)
        self.channels = tuple(probes.values())
        # For a range that ends in its first block, DSView also writes the later blocks, uncounted.
        count = archive.integer(keys, "total blocks", limits.SAMPLES) if "total blocks" in keys else None
        self._blocks = [archive.numbered(f"L-{number}/", 0, count) for number in probes]
        self.length = self._length(keys)

    def _probes(self, keys: dict[str, str]) -> dict[int, str]:
        """Names by the number of their folder. Some versions number the names without gaps."""
        total = self._archive.integer(keys, "total probes", limits.COLUMNS)
        names = self._archive.probes(keys)
        matches = map(re.compile("L-([0-9]{1,4})/[0-9]+").fullmatch, self._archive.members)
        folders = sorted({int(match[1]) for match in matches if match})
        if len(folders) != total:
            raise self._archive.error(f"it should hold {total} channels, and has chunks for {len(folders)}")
        if len(names) == total:
            return dict(zip(folders, names.values(), strict=True))
        return {number: names.get(number, str(number)) for number in folders}

    def _length(self, keys: dict[str, str]) -> int:
        archive = self._archive
        total = archive.integer(keys, "total samples", limits.SAMPLES)
        sizes = {8 * sum(block.file_size for block in blocks) for blocks in self._blocks}
        held = min(sizes)
        if held >= total:
            return total
        # DSView saves whole words of 64 samples, and keeps the total when it saves only a part.
        if len(sizes) > 1 or held % 64 or not held:
            raise archive.error(f"it is cut short: a channel has {held:,} of {total:,} samples")
        if total - held >= 64:
            self.note(
                f"The file holds only {held:,} of its {total:,} samples, as when saved between cursors."
            )
        return held

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        initial = sum((next(self._pieces(index))[0] & 1) << bit for bit, index in enumerate(channels))
        return publish(
            self, settle(from_edges(initial, [self._edges(index) for index in channels], self.length))
        )

    def _pieces(self, channel: int) -> Iterator[bytes]:
        for block in self._blocks[channel]:
            yield from self._archive.pieces(block, _PIECE)

    def _edges(self, channel: int) -> Iterator[Samples]:
        start, before = 0, None
        for piece in self._pieces(channel):
            data = np.frombuffer(piece, np.uint8)
            earlier = data * np.uint8(2)
            earlier[1:] |= data[:-1] >> np.uint8(7)
            earlier[0] |= piece[0] & 1 if before is None else before
            flips = data ^ earlier
            busy = np.flatnonzero(flips != 0)
            bits = np.flatnonzero(np.unpackbits(flips[busy], bitorder="little").view(bool))
            edges = start + 8 * busy[bits >> 3] + (bits & 7)
            if len(edges := edges[edges < self.length]):
                yield edges
            start, before = start + 8 * len(piece), piece[-1] >> 7


FORMAT = Format(
    (".dsl",), lambda source: "header" in source.members, lambda source, *_: DslCapture(source.archive)
)
