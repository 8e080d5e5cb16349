"""The zip archives of sigrok and DSView: an INI file, and numbered members of samples."""

import re
import struct
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ledtrace.capture import limits
from ledtrace.capture.units import parse_rate
from ledtrace.errors import CaptureError

try:
    # Several times as fast, but installed only where it comes ready built.
    zlib = import_module("zlib_ng.zlib_ng")
except ImportError:
    zlib = import_module("zlib")

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_READ = 1 << 16
_SAVE_AGAIN = "Save it again from the analyzer's program, or export it as VCD."
_ESCAPES = {"s": " ", "n": "\n", "t": "\t", "r": "\r", "\\": "\\"}


class Archive:
    """A zip's directory. Members are streamed, by any number of threads, and no file stays open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._refuse_huge_directory()
        try:
            with ZipFile(path) as archive:
                self.members = {member.filename: member for member in archive.infolist()}
        except (BadZipFile, NotImplementedError, ValueError, struct.error) as error:
            raise self.error("the zip archive is cut short or corrupt") from error

    def error(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.path}: {cause}")

    def numbered(self, prefix: str, first: int, count: int | None = None) -> list[ZipInfo]:
        """The members named `prefix` and a number, in order, of which none may be missing: `count` or all."""
        pattern = re.compile(re.escape(prefix) + "([0-9]{1,9})")
        found = {
            int(match[1]): self.members[match[0]] for match in map(pattern.fullmatch, self.members) if match
        }
        numbers = range(first, first + (count or len(found) or 1))
        for number in numbers:
            if number not in found:
                raise self.error(f"the chunk {prefix}{number} is missing")
        return [found[number] for number in numbers]

    def small(self, name: str) -> bytes:
        """A member of settings, whole."""
        member = self.members[name]
        if member.file_size > limits.HEADER_BYTES:
            raise self.error(
                limits.too_large(f"its {name}", member.file_size, limits.HEADER_BYTES, _SAVE_AGAIN)
            )
        return b"".join(self.pieces(member))

    def settings(self, name: str) -> dict[str, dict[str, str]]:
        """An INI member in GLib's key file syntax, as keys by section."""
        sections: dict[str, dict[str, str]] = {}
        keys: dict[str, str] = {}
        for line in re.findall(r"[^\s#][^\r\n]*|#[^\n]*", self.small(name).decode("utf-8-sig", "replace")):
            if line.startswith("["):
                keys = sections.setdefault(line.strip().strip("[]"), {})
            elif "=" in line:
                key, _, value = line.partition("=")
                keys[key.strip()] = re.sub(r"\\([sntr\\])", lambda m: _ESCAPES[m[1]], value.lstrip(" \t"))
        return sections

    def integer(self, keys: dict[str, str], key: str, most: int) -> int:
        """A setting that must be there, and from 1 to `most`."""
        if key not in keys:
            raise self.error(f"its header gives no {key}")
        value = keys[key].strip()
        if not re.fullmatch("[0-9]{1,20}", value) or not 1 <= int(value) <= most:
            raise self.error(
                f"its {key} is {value[:30] or 'empty'}, and must be from 1 to the limit of {most:,}. "
                + _SAVE_AGAIN
            )
        return int(value)

    def samplerate(self, keys: dict[str, str]) -> int | None:
        rate = parse_rate(keys.get("samplerate", "0"))
        if rate is None or rate >= limits.SAMPLES:
            raise self.error(f"its samplerate {keys['samplerate'][:30]!r} is not a rate")
        return rate or None

    @staticmethod
    def probes(keys: dict[str, str]) -> dict[int, str]:
        """The channels' names by number, in order."""
        matches = map(re.compile("probe([0-9]{1,9})").fullmatch, keys)
        return dict(sorted((int(match[1]), keys[match[0]]) for match in matches if match))

    def stored(self, member: ZipInfo) -> Iterator[bytes]:
        """A member's bytes as they are in the file."""
        if member.flag_bits & 1 or member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise self.error(f"{member.filename} is encrypted, or compressed by another method than deflate")
        try:
            with self.path.open("rb") as file:
                file.seek(member.header_offset)
                magic, name_size, extra_size = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
                if magic != b"PK\3\4":
                    raise self._corrupt(member)
                file.seek(name_size + extra_size, 1)
                left = member.compress_size
                while data := file.read(min(left, _READ)):
                    left -= len(data)
                    yield data
        except (OSError, ValueError, OverflowError, struct.error) as error:
            raise self._corrupt(member) from error

    def pieces(self, member: ZipInfo, size: int = 1 << 20) -> Iterator[bytes]:
        """A member's content, about `size` bytes at a time, checked against its length and checksum."""
        stored = self.stored(member)
        total = checksum = 0
        try:
            for piece in _inflate(stored, size) if member.compress_type == ZIP_DEFLATED else stored:
                total += len(piece)
                checksum = zlib.crc32(piece, checksum)
                if total > member.file_size or (total == member.file_size and checksum != member.CRC):
                    raise self._corrupt(member)
                yield piece
        except zlib.error as error:
            raise self._corrupt(member) from error
        if total < member.file_size:
            raise self._corrupt(member)

    def _corrupt(self, member: ZipInfo) -> CaptureError:
        return self.error(f"{member.filename} in the zip archive is corrupt")

    def _refuse_huge_directory(self) -> None:
        """zipfile would build an object for each member before we could count them."""
        with self.path.open("rb") as file:
            file.seek(max(file.seek(0, 2) - _READ - 100, 0))
            tail = file.read()
        zip64, plain = tail.rfind(b"PK\6\6"), tail.rfind(b"PK\5\6")
        if 0 <= zip64 == plain - 76:
            size = int.from_bytes(tail[zip64 + 40 : zip64 + 48], "little")
        else:
            size = int.from_bytes(tail[plain + 12 : plain + 16], "little") if plain >= 0 else 0
        if limits.HEADER_BYTES < size <= self.path.stat().st_size:
            raise self.error(
                limits.too_large("its zip directory", size, limits.HEADER_BYTES, "Save a shorter part of it.")
            )


def _inflate(stored: Iterable[bytes], size: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    for data in stored:
        while not inflater.eof and (piece := inflater.decompress(data, size)):
            yield piece
            data = inflater.unconsumed_tail
        if inflater.eof:
            return


def regroup(pieces: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes, cut only at multiples of `unit`."""
    rest = b""
    for piece in pieces:
        data = rest + piece
        whole = len(data) - len(data) % unit
        rest = data[whole:]
        if whole:
            yield data[:whole]
