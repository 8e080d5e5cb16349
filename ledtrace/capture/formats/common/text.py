"""Text files in any encoding and with any line end, as blocks of bytes that numpy can scan."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture import limits
from ledtrace.capture.model import Progress, Samples
from ledtrace.errors import CaptureError

Flags = NDArray[np.bool_]

UNKNOWN = 2
"""Beside 0 and 1: a level that the file does not know."""
INVALID = 3
"""A character that is no level."""

_READ = 1 << 19
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def level_table(low: bytes, high: bytes, unknown: bytes) -> NDArray[np.uint8]:
    """The level of each character."""
    table = np.full(256, INVALID, np.uint8)
    for level, characters in enumerate((low, high, unknown)):
        table[list(characters)] = level
    return table


def line_error(path: Path, line: int, cause: str) -> CaptureError:
    return CaptureError(f"{path}: line {line}: {cause}")


def quoted(text: bytes) -> str:
    """A piece of a file, short and printable, for a message."""
    return repr(text[:40].decode("utf-8", "replace") + ("..." if len(text) > 40 else ""))


def decode_header(header: bytes, notes: list[str]) -> str:
    try:
        return header.decode()
    except UnicodeDecodeError:
        notes.append("The header is not UTF-8, and is read as Windows-1252.")
        return header.decode("cp1252", "replace")


def read_lines(
    path: Path, on_progress: Progress | None = None, on_unended: Callable[[int], None] | None = None
) -> Iterator[tuple[int, bytes]]:
    """Blocks of whole lines that end in LF, each with the number of its first line.

    `on_unended` gets the number of a last line that has no line end.
    """
    size = path.stat().st_size
    line, rest = 1, b""
    with path.open("rb") as file:
        pieces = _narrowed(path, file)
        for data in pieces:
            data = rest + data
            # A CR at the end may be half of a CR LF.
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            block, rest = _with_lf(data[:cut]), data[cut:]
            if (block.find(b"\n") if block else len(rest)) > limits.LINE_BYTES:
                length, way_out = _line_length(chain([data], pieces)), "Export it again, with its line ends."
                raise line_error(path, line, limits.too_large("it", length, limits.LINE_BYTES, way_out))
            if block:
                yield line, block
                line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            if on_progress:
                on_progress(min(file.tell() / max(size, 1), 1))
    if text := rest.rstrip(b"\r\x1a"):
        if on_unended and text == rest and text.strip():
            on_unended(line)
        yield line, text + b"\n"


def _line_length(pieces: Iterable[bytes]) -> int:
    length = 0
    for piece in pieces:
        line, end, _ = _with_lf(piece).partition(b"\n")
        length += len(line)
        if end:
            break
    return length


def _with_lf(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _narrowed(path: Path, file: BinaryIO) -> Iterator[bytes]:
    """The file's bytes without a byte-order mark, and as UTF-8 if it has wide characters."""
    data = file.read(_READ)
    encoding = _wide_encoding(data)
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    first = True
    while data:
        following = file.read(_READ)
        try:
            data = decoder.decode(data, not following).encode() if decoder else data
        except UnicodeError as error:
            raise CaptureError(f"{path}: its {str(encoding).upper()} text is cut short or corrupt") from error
        while first and data.startswith(codecs.BOM_UTF8):
            data = data.removeprefix(codecs.BOM_UTF8)
        yield data
        data, first = following, False


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


class Scanner:
    """A block of text, from which many short fields are taken at once."""

    _PAD = 24
    _TOP_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)

    def __init__(self, text: bytes) -> None:
        padded = bytes(self._PAD) + text
        self.text = text
        self.bytes = np.frombuffer(padded, np.uint8)[self._PAD :]
        self._words: NDArray[np.uint64] = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))

    def last_bytes(self, ends: Samples, counts: Samples) -> NDArray[np.uint64]:
        """Up to 8 bytes before each end, as a little-endian number with zeros in place of the others."""
        words = self._words[ends + (self._PAD - 8)]
        words &= self._TOP_BYTES.take(counts, mode="clip")
        return words

    def integers(self, starts: Samples, ends: Samples) -> tuple[Samples, Flags]:
        """The value of each field, and whether it is up to 18 digits and nothing else. Empty is 0."""
        counts = ends - starts
        values = np.zeros(len(counts), np.uint64)
        faults = np.zeros(len(counts), np.uint64)
        for done in range(0, min(int(counts.max(initial=0)), 18), 8):
            # Eight digits at once, a byte each: join them into pairs, then fours, then one number.
            word = self._words[ends + (self._PAD - 8 - done)] ^ _each_byte(ord("0"))
            word &= self._TOP_BYTES.take(counts - done, mode="clip")
            faults |= word | (word + _each_byte(6))
            for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
                word *= np.uint64((10**digits << 8 * digits) + 1)
                word >>= np.uint64(8 * digits)
                word &= np.uint64(mask)
            values += word * np.uint64(10**done)
        return values.view(np.int64), (faults & _each_byte(0xF0) == 0) & (counts <= 18)


def _each_byte(value: int) -> np.uint64:
    return np.uint64(value * 0x0101010101010101)
