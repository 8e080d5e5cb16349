"""Finding a channel by what the user typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ledtrace.errors import UsageError

_LISTED = 32
_NTH = re.compile(r"(.*)@([1-9][0-9]{0,5})", re.DOTALL)


def selectors(names: Sequence[str]) -> list[str]:
    """What to type for each channel: its name, with `@2`, `@3`... where the name came before."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}@{seen[name]}")
    return result


def listed(names: Sequence[str], most: int = 6) -> str:
    """`A, B and 7 more`."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def find_channel(path: Path, names: Sequence[str], aliases: Mapping[int, Sequence[str]], wanted: str) -> int:
    """The index of a name, a selector, an alias, or the end of a dotted name or alias."""
    if wanted in names:
        return names.index(wanted)
    nth = _NTH.fullmatch(wanted)
    for name, position in [(wanted, 1), *([(nth[1], int(nth[2]))] if nth else [])]:
        plain = _plain(name)
        matches = [index for index, other in enumerate(names) if _plain(other) == plain]
        if len(matches) >= position:
            return matches[position - 1]
    matches = _by_alias(aliases, _plain(wanted))
    if len(matches) == 1:
        return matches[0]
    choices = selectors(names)
    if matches:
        raise UsageError(
            f"{path}: '{wanted}' is ambiguous. Name one of {listed([choices[index] for index in matches])}"
        )
    if len(choices) <= _LISTED:
        raise UsageError(f"{path}: no channel '{wanted}'. Its channels: {', '.join(choices)}")
    stem = wanted.partition("[")[0].casefold()
    choices.sort(key=lambda name: stem not in name.casefold())
    raise UsageError(
        f"{path}: no channel '{wanted}'. Its channels: {listed(choices, 12)} (`ledtrace info` lists them)"
    )


def _by_alias(aliases: Mapping[int, Sequence[str]], wanted: str) -> list[int]:
    pairs = [(index, _plain(alias)) for index, names in aliases.items() for alias in names]
    whole = {index for index, alias in pairs if alias == wanted}
    return sorted(whole or {index for index, alias in pairs if alias.endswith(f".{wanted}")})


def _plain(name: str) -> str:
    """An accent may be typed as part of its letter or after it, and outer spaces cannot be seen."""
    return unicodedata.normalize("NFC", name).strip()
