"""sigrok's session file, versions 1 and 2: https://sigrok.org/wiki/File_format:Sigrok/v2

Analog channels are left out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from zipfile import ZipInfo

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import differing, pack, publish
from ledtrace.capture.formats.common.archive import Archive, regroup
from ledtrace.capture.formats.common.format import Format
from ledtrace.capture.formats.common.threads import in_order
from ledtrace.capture.model import Capture, Changes, Levels

_PIECE = 1 << 19
"""Bytes scanned at once: few enough to stay in the processor's cache."""
_WHOLE_CHUNK = 4 << 20
"""A chunk up to this size, which is sigrok's own, is one thread's job. A larger one is streamed."""

_Job = Callable[[], list[Changes]]
"""Finds the changes in some consecutive pieces, each counted from its own start."""


class SrCapture(Capture):
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.path = archive.path
        self.format = "sigrok session"
        self.notes = []
        keys = self._device()
        self._unit = archive.integer(keys, "unitsize", limits.COLUMNS // 8)
        self.samplerate = archive.samplerate(keys)
        probes = self._probes(keys)
        self._bits, self.channels = tuple(probes), tuple(probes.values())
        name = keys["capturefile"].strip()
        self._chunks = [archive.members[name]] if name in archive.members else archive.numbered(f"{name}-", 1)
        self.length, rest = divmod(sum(chunk.file_size for chunk in self._chunks), self._unit)
        if rest:
            raise archive.error(f"it is cut short: the data ends inside a sample of {self._unit} bytes")
        if not 0 < self.length < limits.SAMPLES:
            raise archive.error("its sizes are corrupt" if self.length else "it holds no samples")
        self._aligned = not any(chunk.file_size % self._unit for chunk in self._chunks)
        self.sigrok_path = self.path if self._aligned else None

    def _device(self) -> dict[str, str]:
        archive = self._archive
        if "version" not in archive.members:
            raise archive.error("the sigrok session has no version")
        version = (
            next(archive.pieces(archive.members["version"], 16), b"")[:16].decode("ascii", "replace").strip()
        )
        if version not in ("1", "2"):
            raise archive.error(f"sigrok session version {version!r} is not known; 1 and 2 are")
        devices = [keys for name, keys in archive.settings("metadata").items() if name.startswith("device ")]
        for keys in devices:
            if "capturefile" in keys:
                return keys
        if any(key.startswith("analog") for keys in devices for key in keys):
            raise archive.error("it holds only analog channels, and ledtrace reads logic channels")
        raise archive.error("its metadata names no logic data")

    def _probes(self, keys: dict[str, str]) -> dict[int, str]:
        """Names by bit. Some drivers name probes whose bits they do not store."""
        if "total probes" in keys:
            self._archive.integer(keys, "total probes", limits.COLUMNS)
        named = self._archive.probes(keys)
        probes = {number - 1: name for number, name in named.items() if 1 <= number <= 8 * self._unit}
        if not probes:
            raise self._archive.error("its metadata names no logic channel")
        return probes

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        scanner = _Scanner(self._unit, [self._bits[index] for index in channels])
        return publish(self, _joined(in_order(self._jobs(scanner))))

    def _jobs(self, scanner: "_Scanner") -> Iterator[_Job]:
        idle: dict[tuple[int, int, bytes], list[Changes]] = {}
        for group in [[chunk] for chunk in self._chunks] if self._aligned else [self._chunks]:
            if len(group) == 1 and group[0].file_size <= _WHOLE_CHUNK:
                yield partial(self._scan_chunk, scanner, group[0], idle)
            else:
                for piece in self._pieces(group):
                    yield partial(scanner.scan, [piece])

    def _pieces(self, chunks: Iterable[ZipInfo]) -> Iterator[bytes]:
        return regroup(
            chain.from_iterable(self._archive.pieces(chunk, _PIECE) for chunk in chunks), self._unit
        )

    def _scan_chunk(
        self, scanner: "_Scanner", chunk: ZipInfo, idle: dict[tuple[int, int, bytes], list[Changes]]
    ) -> list[Changes]:
        """A line at rest gives the same few compressed bytes again and again: inflate them once."""
        if chunk.compress_size * 100 > chunk.file_size:
            return scanner.scan(self._pieces([chunk]))
        key = (chunk.CRC, chunk.file_size, b"".join(self._archive.stored(chunk)))
        found = idle.get(key) or scanner.scan(self._pieces([chunk]))
        if len(idle) < 64 and all(len(piece.samples) == 1 for piece in found):
            idle[key] = found
        return found


class _Scanner:
    """Finds where some bits of raw samples change."""

    def __init__(self, unit: int, bits: Sequence[int]) -> None:
        self._bits = bits
        self._word = np.dtype(f"<u{min(unit & -unit, 8)}")
        self._words = unit // self._word.itemsize
        self._width = 8 * self._word.itemsize
        self._masks: dict[int, int] = {}
        for word, bit in (divmod(bit, self._width) for bit in bits):
            self._masks[word] = self._masks.get(word, 0) | 1 << bit

    def scan(self, pieces: Iterable[bytes]) -> list[Changes]:
        return [self._scan(np.frombuffer(piece, self._word).reshape(-1, self._words)) for piece in pieces]

    def _scan(self, rows: Levels) -> Changes:
        word = self._word.type
        found = [differing(rows[:, index] & word(mask)) for index, mask in self._masks.items()]
        samples = found[0] if len(found) == 1 else np.unique(np.concatenate([np.zeros(1, np.int64), *found]))
        words = {index: rows[:, index][samples] for index in self._masks}
        columns = [words[bit // self._width] >> word(bit % self._width) & word(1) for bit in self._bits]
        return Changes(samples, pack(columns, len(samples)), len(rows))


def _joined(results: Iterable[list[Changes]]) -> Iterator[Changes]:
    start = 0
    for samples, levels, count in chain.from_iterable(results):
        yield Changes(samples + start, levels, start + count)
        start += count


FORMAT = Format(
    (".sr", ".srzip"),
    lambda source: "metadata" in source.members,
    lambda source, *_: SrCapture(source.archive),
)
