"""sigrok-cli's syntax for a decoder stack: `id:pin=CHANNEL:option=VALUE,id`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ledtrace.errors import UsageError

_WORD = re.compile(r"[^:,=]*")
_VALUE = re.compile(r'"((?:[^"]|"")*)"(?=[:,]|$)|((?:\\[:,\\"]|[^:,])*)')
_EXAMPLE = "as in DECODER:clk=D0:sdi=D1:chips=2"


@dataclass
class StageSpec:
    """One decoder as the user wrote it: its channels and options, not yet told apart."""

    id: str
    settings: dict[str, str] = field(default_factory=dict)


def parse_stack(text: str, channel_names: Iterable[str] = ()) -> list[StageSpec]:
    """Parse a stack.

    A `:` or `,` in a value is written `\\:` or `\\,`, or the value in double quotes. Neither is needed
    in one of `channel_names`: the longest that fits is taken.
    """
    awkward = sorted((name for name in channel_names if re.search(r'[:,\\"]', name)), key=len, reverse=True)
    specs: list[StageSpec] = []
    at, separator = 0, ","
    while separator:
        word = _WORD.match(text, at)[0]  # type: ignore[index]
        at += len(word)
        word = word.strip()
        if not word or (separator == ":") != text.startswith("=", at):
            wanted = "NAME=VALUE" if separator == ":" else "a decoder's name"
            raise UsageError(f"bad stack '{text}': expected {wanted} at '{word}', {_EXAMPLE}")
        if separator == ",":
            specs.append(StageSpec(word))
        elif word in specs[-1].settings:
            raise UsageError(f"bad stack '{text}': '{word}' is given twice")
        else:
            specs[-1].settings[word], at = _value(text, at + 1, awkward)
        separator = text[at : at + 1]
        at += 1
    return specs


def _value(text: str, at: int, awkward: Sequence[str]) -> tuple[str, int]:
    match = _VALUE.match(text, at)
    assert match
    quoted, plain = match.groups()
    value = re.sub(r'\\([:,\\"])', r"\1", plain) if quoted is None else quoted.replace('""', '"')
    if value not in awkward:
        for name in awkward:
            end = at + len(name)
            if text.startswith(name, at) and text[end : end + 1] in ("", ":", ","):
                return name, end
    return value, match.end()


def format_stack(specs: Sequence[StageSpec]) -> str:
    """The text that `parse_stack` reads back as `specs`."""
    return ",".join(
        ":".join([spec.id, *(f"{key}={_escaped(value)}" for key, value in spec.settings.items())])
        for spec in specs
    )


def _escaped(value: str) -> str:
    return re.sub(r'([:,\\"])', r"\\\1", value)
