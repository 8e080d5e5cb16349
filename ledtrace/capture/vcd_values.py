"""A VCD's value changes, parsed a block at a time with numpy: pyvcd takes a call for each character."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture import limits
from ledtrace.capture.model import Levels, Samples
from ledtrace.capture.text import INVALID, UNKNOWN, Flags, Scanner, level_table, line_error, quoted
from ledtrace.errors import CaptureError

_LEVELS = level_table(b"0lL", b"1hH", b"xXzZuUwW-")
_OTHER, _TIME, _SCALAR, _KEYWORD, _CODE, _VECTOR, _SKIPPED = range(7)
_KINDS = np.where(_LEVELS == INVALID, _OTHER, _SCALAR).astype(np.uint8)
for _characters, _kind in ((b"#", _TIME), (b"$", _KEYWORD), (b"bB", _VECTOR), (b"rRsSp", _SKIPPED)):
    _KINDS[list(_characters)] = _kind
_KEYWORDS = {b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end"}
_COMMENT = re.compile(rb"\$comment\s.*?(\$end|\Z)", re.DOTALL)
_WHOLE_TIME = re.compile(rb"(?m)^(#[0-9]+)\.0*(?=\s)")


class Values(NamedTuple):
    """A block of value changes, sorted by code and then by time."""

    times: Samples
    """Every time in the block, after the one in force at its start."""
    codes: Levels
    moments: NDArray[np.int32]
    """Indexes into `times`."""
    lowest: NDArray[np.uint8]
    """The level of bit 0."""
    spans: NDArray[np.int32]
    """Where each value starts and ends in `digits`. Both are empty in a block without vectors."""
    digits: NDArray[np.uint8]

    def bit(self, code: int, bit: int) -> tuple[Samples, NDArray[np.uint8]]:
        """When a variable is set, and to what level in one bit."""
        own = slice(*self.codes.searchsorted(np.array([code, code + 1], self.codes.dtype)))
        levels = self.lowest[own]
        # A short value is extended with 0, or with its first digit if that is x or z.
        if bit and len(self.digits):
            starts, ends = self.spans[:, own]
            places = ends - 1 - bit
            levels = self.digits[np.maximum(places, starts)]
            levels[places < starts] &= UNKNOWN
        elif bit:
            levels = levels & np.uint8(UNKNOWN)
        return self.times[self.moments[own]], levels


class ValueParser:
    def __init__(self, path: Path, codes: dict[bytes, int]) -> None:
        self._path = path
        self._codes = codes
        short = {
            int.from_bytes(code.rjust(8, b"\0"), "little"): n for code, n in codes.items() if len(code) <= 8
        }
        self._keys = np.array([0, *sorted(short)], np.uint64)
        self._numbers = np.array([0, *(short[key] for key in sorted(short))], np.min_scalar_type(len(codes)))
        self.time = 0
        self.last_change: int | None = None
        """The time of the last value change so far."""

    def parse(self, blocks: Iterable[tuple[int, bytes]]) -> Iterator[Values]:
        rest, line = b"", 0
        for line, block in blocks:
            self._line = line = line - rest.count(b"\n")
            text, rest = _without_comments(rest + block)
            if len(rest) > limits.LINE_BYTES:
                raise line_error(self._path, line + text.count(b"\n"), "a $comment has no $end within 1 MiB")
            values, unfinished = self._block(_WHOLE_TIME.sub(rb"\1", text) if b".0" in text else text)
            line += text.count(b"\n", 0, len(text) - len(unfinished)) if unfinished or rest else 0
            rest = unfinished + rest
            yield values
        if rest:
            raise line_error(self._path, line, f"the VCD is cut short after {quoted(rest.strip())}")

    def _block(self, text: bytes) -> tuple[Values, bytes]:
        """The values, and any last one whose code is in the next block."""
        self._scanner = scanner = Scanner(text)
        bounds = np.flatnonzero(np.diff(scanner.bytes > ord(" "), prepend=False, append=False))
        starts, ends = bounds[0::2].copy(), bounds[1::2].copy()
        kinds, apart = _classify(scanner.bytes.take(starts), ends - starts)
        unfinished = b""
        if len(apart) and apart[-1]:
            unfinished = text[starts[-1] :]
            starts, ends, kinds, apart = starts[:-1], ends[:-1], kinds[:-1], apart[:-1]
        for index in np.flatnonzero((kinds == _OTHER) | (kinds == _KEYWORD)):
            if text[starts[index] : ends[index]] not in _KEYWORDS:
                raise self._error(starts[index], "is not a time or a value change")

        stamps = np.flatnonzero(kinds == _TIME)
        times = self._times(starts[stamps], ends[stamps])
        changes = np.flatnonzero((kinds == _SCALAR) | (kinds >= _VECTOR))
        holders = changes + apart[changes]
        codes = self._lookup(starts[holders] + ~apart[changes], ends[holders])
        moments = np.cumsum(kinds == _TIME, dtype=np.int32)[changes]
        if len(changes):
            self.last_change = int(times[moments[-1]])
        logic = np.flatnonzero(kinds[changes] != _SKIPPED)
        order = logic[np.argsort(codes[logic], kind="stable")]
        changes = changes[order]
        levels = self._levels(starts[changes], ends[changes], kinds[changes] == _VECTOR)
        return Values(times, codes[order], moments[order], *levels), unfinished

    def _times(self, starts: Samples, ends: Samples) -> Samples:
        times, sound = self._scanner.integers(starts + 1, ends)
        self._require(sound & (ends - starts > 1), starts, "is not a time of up to 18 digits")
        times = np.concatenate(([self.time], times))
        self._require(
            times[1:] >= times[:-1], starts, "is earlier than the time before it: time runs backwards"
        )
        self.time = int(times[-1])
        return times

    def _lookup(self, starts: Samples, ends: Samples) -> Levels:
        keys = self._scanner.last_bytes(ends, ends - starts)
        found = np.searchsorted(self._keys, keys, "right") - 1
        numbers, known = self._numbers.take(found), self._keys.take(found) == keys
        for index in np.flatnonzero(ends - starts > 8):
            number = self._codes.get(self._scanner.text[starts[index] : ends[index]])
            numbers[index], known[index] = number or 0, number is not None
        self._require(known, starts, "is not the code of a declared variable")
        return numbers

    def _levels(
        self, starts: Samples, ends: Samples, vectors: Flags
    ) -> tuple[NDArray[np.uint8], NDArray[np.int32], NDArray[np.uint8]]:
        if not vectors.any():
            return _LEVELS.take(self._scanner.bytes.take(starts)), np.empty((2, 0), np.int32), _LEVELS[:0]
        digits = _LEVELS.take(self._scanner.bytes)
        first, ends = starts + vectors, np.where(vectors, ends, starts + 1)
        faults = np.cumsum(digits == INVALID, dtype=np.int32)
        self._require(faults[ends - 1] == faults[starts], starts, "is not a binary value")
        empty = first == ends  # GHDL writes a bare b for a variable of no bits
        digits[starts[empty]] = 0
        return digits[ends - 1], np.array([first - empty, ends], np.int32), digits

    def _require(self, sound: Flags, starts: Samples, cause: str) -> None:
        if not sound.all():
            raise self._error(int(starts[~sound].min()), cause)

    def _error(self, start: int, cause: str) -> CaptureError:
        text = self._scanner.text
        word = re.split(rb"\s", text[start : start + 50])[0]
        return line_error(self._path, self._line + text.count(b"\n", 0, start), f"{quoted(word)} {cause}")


def _classify(firsts: NDArray[np.uint8], sizes: Samples) -> tuple[NDArray[np.uint8], Flags]:
    """Each word's kind, and whether it is a value whose code is the next word."""
    kinds = _KINDS.take(firsts)
    apart = (kinds >= _VECTOR) | ((kinds == _SCALAR) & (sizes == 1))
    if apart.any():
        # A code may look like a value, as in `b10 b`: in a run of such words, every other one is a code.
        numbers = np.arange(len(kinds))
        apart &= (numbers - np.maximum.accumulate(np.where(apart, -1, numbers))) & 1 == 1
        kinds[1:][apart[:-1]] = _CODE
    return kinds, apart


def _without_comments(text: bytes) -> tuple[bytes, bytes]:
    """The text with its comments' line ends only, and any last comment that has not ended."""
    if b"$comment" not in text:
        return text, b""
    *_, last = [None, *_COMMENT.finditer(text)]
    cut = last.start() if last and not last[1] else len(text)
    return _COMMENT.sub(lambda comment: b" " + b"\n" * comment[0].count(b"\n"), text[:cut]), text[cut:]
