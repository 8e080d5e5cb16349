"""A VCD's declarations (IEEE 1364-2005, clause 18): its channels, timescale and origin."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote, unquote

from vcd.common import VarType
from vcd.reader import TokenKind, VarDecl, VCDParseError, tokenize

from ledtrace.capture import limits
from ledtrace.capture.formats.common.text import decode_header, line_error
from ledtrace.capture.units import parse_duration, parse_rate
from ledtrace.errors import CaptureError

_END = re.compile(rb"\$enddefinitions\s+\$end")
_DECLARATION = re.compile(r"\$(\w+)(?=\s)(.*?)\$end\b", re.DOTALL)
_VARIABLE = re.compile(r"\s*(\S+)\s+([0-9]{1,9})\s+(\S+)\s+(\S.*)", re.DOTALL)
_INDEX = re.compile(r"\[ ?-?[0-9]{1,9} ?(?:: ?-?[0-9]{1,9} ?)?\]$")
_NOT_LOGIC = {"real", "realtime", "real_parameter", "shortreal", "string"}
_ANALYZER = (
    "(?:(?:lib)?sigrok|pulseview|dsview|dslogic|saleae|kingst|digilent|ikalogic|zeroplus|glasgow"
    "|logic ?analy[sz]er)"
)
_ANALYZER_AS_ORIGIN = re.compile(
    rf"acquisition with|(?:^|\b(?:by|from|with|using|on) (?:an? |the )?){_ANALYZER}"
)
_RATE = re.compile(r"(?:channels at|sample ?rate:?) ([0-9.]{1,12} ?[kMG]?(?:Hz|Sa?/s))", re.IGNORECASE)


@dataclass
class Header:
    tick: Fraction | None = None
    texts: dict[str, str] = field(default_factory=dict)
    """Of $date, $version and $comment."""
    codes: dict[bytes, int] = field(default_factory=dict)
    """Each identifier code's number."""
    paths: dict[tuple[int, int], list[tuple[str, str]]] = field(default_factory=dict)
    """For each channel, by its code's number and its bit: every scope and name declared for it."""
    skipped: int = 0

    @property
    def names_analyzer(self) -> bool:
        """A comment may speak of an analyzer without coming from one, and Wokwi's is simulated."""
        version, comment = (self.texts.get(key, "").lower() for key in ("version", "comment"))
        named = re.search(_ANALYZER, version) or _ANALYZER_AS_ORIGIN.search(comment)
        return bool(named) and "wokwi" not in version + comment

    @property
    def stated_rate(self) -> int | None:
        rate = _RATE.search(" ".join(self.texts.values())) if self.names_analyzer else None
        return (parse_rate(rate[1]) or None) if rate else None

    def names(self) -> list[str]:
        """Each channel's first name, with its scope only where another scope has another such signal."""
        homes = defaultdict(set)
        for paths in self.paths.values():
            for _, name in paths:
                homes[name].add(paths[0][0])
        firsts = (paths[0] for paths in self.paths.values())
        return [name if len(homes[name]) == 1 else scope + name for scope, name in firsts]


def read_header(
    path: Path, blocks: Iterator[tuple[int, bytes]], notes: list[str]
) -> tuple[Header, int, bytes]:
    """The header, and the line and text that follow it in the last block taken."""
    text = bytearray()
    for _, block in blocks:
        searched = max(len(text) - 256, 0)
        text += block
        if end := _END.search(text, searched):
            header = _parse(path, decode_header(bytes(text[: end.start()]), notes))
            return header, text.count(b"\n", 0, end.end()) + 1, bytes(text[end.end() :])
        if len(text) > limits.HEADER_BYTES:
            size = len(text) + sum(len(block) for _, block in takewhile(_declares, blocks))
            way_out = "Dump only the scope that holds the pins."
            raise CaptureError(
                f"{path}: {limits.too_large('its header', size, limits.HEADER_BYTES, way_out)}"
            )
    raise line_error(path, text.count(b"\n"), "the VCD is cut short: it ends before $enddefinitions")


def _declares(block: tuple[int, bytes]) -> bool:
    return not _END.search(block[1])


def _parse(path: Path, text: str) -> Header:
    header = Header()
    scopes: list[str] = []
    try:
        for token in tokenize(io.BytesIO(_standard(path, text, header).encode())):
            if token.kind is TokenKind.SCOPE:
                scopes.append(f"{''.join(scopes[-1:])}{unquote(token.scope.ident[1:])}.".lstrip("."))
                _refuse_long(path, token.span.start.line, "the scope's name", scopes[-1])
            elif token.kind is TokenKind.UPSCOPE:
                del scopes[-1:]
            elif token.kind is TokenKind.VAR:
                _declare(header, "".join(scopes[-1:]), token.var)
    except VCDParseError as error:
        raise line_error(path, error.loc.line, f"bad declaration:{str(error).split(':', 2)[-1]}") from error
    if not header.paths:
        cause = "holds only analog channels (reals or strings)" if header.skipped else "declares no variable"
        raise CaptureError(f"{path}: it {cause}, and ledtrace reads logic channels")
    return header


def _standard(path: Path, text: str, header: Header) -> str:
    """The scopes and variables, each on its own line still, in words that pyvcd takes.

    Real files have spaces and accents in names, and dates in any language. Free text goes to `header`.
    """
    parts = []
    position, line, bits = text.find("$"), 1, 0
    line += text.count("\n", 0, max(position, 0))
    written = 1
    while position >= 0:
        declaration = _DECLARATION.match(text, position)
        if not declaration:
            raise line_error(path, line, "a declaration has no $end")
        keyword, words = declaration[1], " ".join(declaration[2].split())
        parts.append("\n" * (line - written))
        written = line
        if keyword == "var":
            size, standard = _variable(path, line, words)
            parts.append(standard)
            bits += size
        elif keyword == "scope":
            parts.append(f"$scope module _{quote(words.partition(' ')[2].lstrip(chr(92)))} $end ")
        elif keyword == "upscope":
            parts.append("$upscope $end ")
        elif keyword == "timescale":
            header.tick = parse_duration(words)
            if not header.tick or header.tick.denominator > 10**15:
                raise line_error(path, line, f"{words[:30]!r} is not a timescale such as 1 ns")
        elif keyword in ("date", "version", "comment"):
            header.texts[keyword] = f"{header.texts.get(keyword, '')} {words}".strip()[:4096]
        following = text.find("$", declaration.end())
        line += text.count("\n", position, max(following, 0))
        position = following
    if bits > limits.CHANNELS:
        raise CaptureError(f"{path}: {limits.too_many_channels(bits, limits.CHANNELS)}")
    return "".join(parts)


def _variable(path: Path, line: int, words: str) -> tuple[int, str]:
    """A variable's size, and its declaration with the name quoted as in a URL."""
    variable = _VARIABLE.fullmatch(words)
    if not variable or " $var " in words:
        raise line_error(path, line, f"{words[:40]!r} is not a variable's type, size, code and name")
    _refuse_long(path, line, "the declaration", words)
    kind, size, code, name = variable.groups()
    index = _INDEX.search(name, 1)
    name = name[: index.start() if index else None].strip().removeprefix("\\").replace(" [", "[")
    kind = "real" if kind in _NOT_LOGIC else "wire"
    return 1 if kind == "real" else int(
        size
    ), f"$var {kind} {size} {code} _{quote(name)} {index[0] if index else ''} $end "


def _refuse_long(path: Path, line: int, what: str, text: str) -> None:
    if len(text) > limits.SCOPE_CHARACTERS:
        figure = f"{what} has {len(text):,} characters"
        raise line_error(path, line, limits.past(figure, f"{limits.SCOPE_CHARACTERS:,}", "Shorten it."))


def _declare(header: Header, scope: str, variable: VarDecl) -> None:
    code = header.codes.setdefault(variable.id_code.encode(), len(header.codes))
    if variable.type_ is VarType.real:
        header.skipped += 1
        return
    for bit, name in _bits(variable):
        header.paths.setdefault((code, bit), []).append((scope, name))


def _bits(variable: VarDecl) -> list[tuple[int, str]]:
    """Each bit's place from the right of a value, and its name."""
    name, index, size = unquote(variable.reference[1:]), variable.bit_index, variable.size
    if isinstance(index, tuple) and abs(index[0] - index[1]) + 1 == size:
        left, right = index
        return [
            (abs(number - right), f"{name}[{number}]") for number in range(min(index), max(left, right) + 1)
        ]
    if isinstance(index, int):
        name += f"[{index}]"
    return [(0, name)] if size == 1 else [(bit, f"{name}[{bit}]") for bit in range(size)]
