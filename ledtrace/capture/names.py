"""Finding a channel by what the user typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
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


def find_channel(path: Path, names: Sequence[str], wanted: str) -> int:
    """The index of a name or a selector."""
    if wanted in names:
        return names.index(wanted)
    nth = _NTH.fullmatch(wanted)
    for name, position in [(wanted, 1), *([(nth[1], int(nth[2]))] if nth else [])]:
        plain = _plain(name)
        matches = [index for index, other in enumerate(names) if _plain(other) == plain]
        if len(matches) >= position:
            return matches[position - 1]
    raise UsageError(f"{path}: no channel '{wanted}'. {_choices(selectors(names), wanted)}")


def _plain(name: str) -> str:
    """An accent may be typed as part of its letter or after it, and outer spaces cannot be seen."""
    return unicodedata.normalize("NFC", name).strip()


def _choices(names: list[str], wanted: str) -> str:
    if len(names) <= _LISTED:
        return f"Its channels: {', '.join(names)}"
    stem = wanted.partition("[")[0].casefold()
    shown = sorted(names, key=lambda name: stem not in name.casefold())[: _LISTED // 2]
    return f"Its channels: {', '.join(shown)} and {len(names) - len(shown):,} more (see `ledtrace info`)"
