"""A VCD's value changes, parsed a block at a time with numpy: pyvcd takes a call for each character."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture.formats.common.text import (
    INVALID,
    UNKNOWN,
    Flags,
    Scanner,
    level_table,
    line_error,
    quoted,
)
from ledtrace.capture.formats.common.threads import in_order
from ledtrace.capture.model import Levels, Samples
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
        if not len(levels):
            return self.times[:0], levels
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
        self._codes = _Codes(codes)
        self.time = 0
        self.last_change: int | None = None
        """The time of the last value change so far."""

    def parse(self, blocks: Iterable[tuple[int, bytes]]) -> Iterator[Values]:
        texts = _without_comments(self._path, blocks)
        for block in in_order(partial(_Block, self._path, line, text, self._codes) for line, text in texts):
            times = block.values.times
            times[0] = self.time
            block.require_forwards()
            self.time = int(times[-1])
            if block.last_moment is not None:
                self.last_change = int(times[block.last_moment])
            yield block.values


class _Codes:
    """Identifier codes. Those of up to 8 characters are looked up as numbers, many at once."""

    def __init__(self, codes: dict[bytes, int]) -> None:
        self._all = codes
        short = {
            int.from_bytes(code.rjust(8, b"\0"), "little"): n for code, n in codes.items() if len(code) <= 8
        }
        self._keys = np.array([0, *sorted(short)], np.uint64)
        self._numbers = np.array([0, *(short[key] for key in sorted(short))], np.min_scalar_type(len(codes)))

    def find(self, scanner: Scanner, starts: Samples, ends: Samples) -> tuple[Levels, Flags]:
        """Each code's number, and whether it is declared."""
        sizes = ends - starts
        keys = scanner.last_bytes(ends, sizes)
        found = np.searchsorted(self._keys, keys, "right") - 1
        numbers, known = self._numbers.take(found), self._keys.take(found) == keys
        for index in np.flatnonzero(sizes > 8):
            number = self._all.get(scanner.text[starts[index] : ends[index]])
            numbers[index], known[index] = number or 0, number is not None
        return numbers, known


class _Block:
    """Some lines, parsed without knowing those before them."""

    def __init__(self, path: Path, line: int, text: bytes, codes: _Codes) -> None:
        self._path, self._line = path, line
        self._scanner = Scanner(_WHOLE_TIME.sub(rb"\1", text) if b"." in text else text)
        starts, ends, kinds, apart = self._words()
        stamps = np.flatnonzero(kinds == _TIME)
        self._stamps = starts[stamps]
        times, sound = self._scanner.integers(self._stamps + 1, ends[stamps])
        self._require(
            sound & (ends[stamps] - self._stamps > 1), self._stamps, "is not a time of up to 18 digits"
        )

        changes = np.flatnonzero((kinds == _SCALAR) | (kinds >= _VECTOR))
        holders = changes + apart[changes]
        code_starts = starts[holders] + ~apart[changes]
        numbers, known = codes.find(self._scanner, code_starts, ends[holders])
        self._require(known, code_starts, "is not the code of a declared variable")
        moments = np.cumsum(kinds == _TIME, dtype=np.int32)[changes]
        self.last_moment = int(moments[-1]) if len(changes) else None

        order = np.argsort(numbers, kind="stable")
        if (kinds == _SKIPPED).any():
            order = order[kinds[changes[order]] != _SKIPPED]
        changes = changes[order]
        levels = self._levels(starts[changes], ends[changes], kinds[changes] == _VECTOR)
        self.values = Values(np.concatenate(([0], times)), numbers[order], moments[order], *levels)

    def require_forwards(self) -> None:
        times = self.values.times
        cause = "is earlier than the time before it: time runs backwards"
        self._require(times[1:] >= times[:-1], self._stamps, cause)

    def _words(self) -> tuple[Samples, Samples, NDArray[np.uint8], Flags]:
        """Each word's start, end and kind, and whether it is a value whose code is the next word."""
        scanner = self._scanner
        bounds = np.flatnonzero(np.diff(scanner.bytes > ord(" "), prepend=False, append=False))
        starts, ends = bounds[0::2], bounds[1::2]
        kinds = _KINDS.take(scanner.bytes.take(starts))
        apart = (kinds >= _VECTOR) | ((kinds == _SCALAR) & (ends - starts == 1))
        if apart.any():
            # A code may look like a value, as in `b10 b`: in a run of such words, every other one is a code.
            numbers = np.arange(len(kinds))
            apart &= (numbers - np.maximum.accumulate(np.where(apart, -1, numbers))) & 1 == 1
            kinds[1:][apart[:-1]] = _CODE
        for index in np.flatnonzero((kinds == _OTHER) | (kinds == _KEYWORD)):
            if scanner.text[starts[index] : ends[index]] not in _KEYWORDS:
                raise self._error(starts[index], "is not a time or a value change")
        self._require(~apart[-1:], starts[-1:], "has no code after it: the VCD is cut short")
        if b"\0" in scanner.text:
            raise self._error(scanner.text.index(b"\0"), "is not text: the VCD is corrupt")
        return starts, ends, kinds, apart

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


def _without_comments(path: Path, blocks: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """The same lines, with each $comment blanked."""
    opened = None
    for line, block in blocks:
        text = block if opened is None else b"$comment " + block
        if b"$" in text and (comments := list(_COMMENT.finditer(text))):
            opened = None if comments[-1][1] else line + text.count(b"\n", 0, comments[-1].start())
            text = _COMMENT.sub(lambda comment: b" " + b"\n" * comment[0].count(b"\n"), text)
        yield line, text
    if opened is not None:
        raise line_error(path, opened, "the VCD is cut short: a $comment has no $end")
