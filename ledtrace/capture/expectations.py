"""The file of expectations beside a capture. docs/regress.md defines its format.

Users commit these files, so every later release must read version 1 as this one does.
"""

import codecs
import io
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ledtrace.capture.options import ReadOptions
from ledtrace.errors import LedtraceError, UsageError
from ledtrace.output.files import replacing

SUFFIX = ".ledtrace"
VERSION = 1

_TITLE = "ledtrace expectations, format version "
_RATE = "samples-per-second"
_END = "end"
_FLAGS = {"samplerate": "samplerate", "from": "start", "to": "stop", "glitch": "glitch"}
_BARE = r'[^\s"]+'
_WORD = re.compile(rf'({_BARE}|"(?:[^"\\]|\\.)*")(?:[ \t]+|$)')
_ANNOTATION = re.compile(r"(-?[0-9]{1,30})-(-?[0-9]{1,30})[ \t]+(.*)")
_UNDECODED = re.compile("[\udc80-\udcff]")

Kind = tuple[str, str]
"""A decoder's id and the id of one of its annotation classes."""


class Entry(NamedTuple):
    """An annotation. Samples count from the start of the file, whatever --from says."""

    start: int
    end: int
    kind: Kind
    text: str


@dataclass(frozen=True)
class Setup:
    """How a capture is read and decoded, and what is kept of the result."""

    stack: str
    options: ReadOptions
    classes: tuple[Kind, ...]
    samplerate: int | None
    """Of the recorded capture: it turns the stored spans into times."""


@dataclass(frozen=True)
class Recording:
    setup: Setup
    entries: list[Entry]
    """Sorted."""


class DamagedError(LedtraceError):
    """A file that is not whole, as opposed to one that is newer or cannot be opened."""


def expectations_path(capture_path: str | os.PathLike[str]) -> Path:
    path = Path(capture_path)
    if path.name in ("", ".."):  # a Logic 2 capture is a folder, and may be given as `.`
        path = path.resolve()
    return path.parent / (path.name + SUFFIX)


def read_setup(capture_path: str | os.PathLike[str]) -> Setup | None:
    """The header of the expectations beside a capture, or None if it has none."""
    path = expectations_path(capture_path)
    if not os.path.lexists(path):
        return None
    with _reading(path) as lines:
        return _parse_header(lines)


def read(capture_path: Path) -> Recording | None:
    """The expectations beside a capture, or None if it has none."""
    path = expectations_path(capture_path)
    if not os.path.lexists(path):
        return None
    with _reading(path) as lines:
        setup = _parse_header(lines)
        return Recording(setup, sorted(_parse_entries(lines, frozenset(setup.classes))))


def write(capture_path: Path, recording: Recording) -> None:
    @lru_cache(4096)
    def words(kind: Kind, text: str) -> str:
        return f"{_word(kind[0])} {_word(kind[1])} {_quoted(text)}"

    with replacing(expectations_path(capture_path)) as file:
        file.write("\n".join([f"{_TITLE}{VERSION}", *header_lines(recording.setup), "", ""]).encode())
        file.writelines(
            f"{start}-{end} {words(kind, text)}\n".encode() for start, end, kind, text in recording.entries
        )
        file.write(f"{_END}\n".encode())


def header_lines(setup: Setup) -> list[str]:
    fields = [("stack", setup.stack)]
    fields += [(key, getattr(setup.options, name)) for key, name in _FLAGS.items()]
    fields += [("invert", channel) for channel in setup.options.invert]
    lines = [f"{key}: {_word(value)}" for key, value in fields if value is not None]
    for decoder in dict.fromkeys(decoder for decoder, _ in setup.classes):
        names = [name for owner, name in setup.classes if owner == decoder]
        lines.append("classes: " + " ".join(map(_word, [decoder, *names])))
    return [*lines, f"{_RATE}: {setup.samplerate or 'unknown'}"]


def _word(text: str) -> str:
    return text if text.isprintable() and re.fullmatch(_BARE, text) else _quoted(text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _words(text: str) -> list[str]:
    words, at = [], 0
    while match := _WORD.match(text, at):
        try:
            words.append(json.loads(match[1]) if match[1].startswith('"') else match[1])
        except ValueError:
            break
        at = match.end()
    if at < len(text):
        raise ValueError("a quoted text is broken")
    return words


@contextmanager
def _reading(path: Path) -> Iterator[Iterator[str]]:
    """The stripped lines. A ValueError in the block is damage in the line that was read last."""
    number = 0

    def lines(file: io.TextIOWrapper) -> Iterator[str]:
        nonlocal number
        for line in file:
            number += 1
            if not line.isascii() and _UNDECODED.search(line):
                line = _as_windows_1252(line)
            yield line.strip(" \t\n")

    try:
        if path.exists() and not path.is_file():
            raise UsageError(f"{path}: it is not a file")
        with open(path, "rb") as raw:
            wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            yield lines(io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", "surrogateescape"))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror or error}") from error
    except _NewerVersion as newer:
        raise UsageError(
            f"{path}: format version {newer} is newer than version {VERSION}, which this ledtrace reads."
            " Upgrade ledtrace."
        ) from None
    except ValueError as error:
        raise DamagedError(
            f"{path}: damaged at line {number or 1}: {error}."
            " Restore it, or record it again with 'ledtrace regress --update -P STACK'."
        ) from None


def _as_windows_1252(line: str) -> str:
    """Editors on Windows save `µs` that way."""
    try:
        return line.encode("utf-8", "surrogateescape").decode("cp1252")
    except UnicodeError:
        raise ValueError("it is neither UTF-8 nor Windows-1252") from None


class _NewerVersion(Exception):
    pass


def _check_version(lines: Iterator[str]) -> None:
    title = re.compile(re.escape(_TITLE) + "([0-9]{1,30})(.*)")
    first = next(lines, "")
    if first == f"{_TITLE}{VERSION}":
        return
    # Not only the first line: a merge conflict must not make a newer file look free to overwrite.
    for match in map(title.match, chain([first], islice(lines, 100))):
        if match and (int(match[1]) > VERSION or (int(match[1]) == VERSION and match[2][:1] == ".")):
            raise _NewerVersion(match[1] + match[2])
    raise ValueError(f"it does not start with '{_TITLE}{VERSION}'")


def _parse_header(lines: Iterator[str]) -> Setup:
    _check_version(lines)
    fields: dict[str, str] = {}
    invert: list[str] = []
    classes: list[Kind] = []
    for line in lines:
        if not line:
            break
        key, _, rest = line.partition(":")
        words = _words(rest.lstrip(" \t"))
        if key == "classes" and len(words) > 1:
            classes += [(words[0], name) for name in words[1:]]
        elif key == "invert" and len(words) == 1:
            invert += words
        elif key in ("stack", _RATE, *_FLAGS) and key not in fields and len(words) == 1:
            fields[key] = words[0]
        else:
            raise ValueError("this is no line of the header")
    else:
        raise ValueError("it is cut short in its header")
    if not (fields.get("stack") and classes and _RATE in fields):
        raise ValueError(f"the header needs 'stack', 'classes' and '{_RATE}'")
    if not re.fullmatch("[1-9][0-9]{0,30}|unknown", fields[_RATE]):
        raise ValueError(f"'{_RATE}' is no whole number")
    try:
        options = ReadOptions(invert=tuple(invert), **{name: fields.get(key) for key, name in _FLAGS.items()})
    except UsageError as error:
        raise ValueError(str(error)) from None
    rate = None if fields[_RATE] == "unknown" else int(fields[_RATE])
    return Setup(fields["stack"], options, tuple(classes), rate)


def _parse_entries(lines: Iterator[str], classes: frozenset[Kind]) -> Iterator[Entry]:
    @lru_cache(4096)
    def kind_and_text(rest: str) -> tuple[Kind, str]:
        words = _words(rest)
        if len(words) != 3 or not rest.endswith('"'):
            raise ValueError("a span needs a decoder, a class and a quoted text after it")
        if (words[0], words[1]) not in classes:
            raise ValueError("the header does not list this annotation's class")
        return (words[0], words[1]), words[2]

    for line in lines:
        if match := _ANNOTATION.match(line):
            yield Entry(int(match[1]), int(match[2]), *kind_and_text(match[3]))
        elif line == _END:
            if any(lines):
                raise ValueError(f"it goes on after '{_END}'")
            return
        elif line:
            raise ValueError("this is no annotation")
    raise ValueError(f"it is cut short: the last line must be '{_END}'")
