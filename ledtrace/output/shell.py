"""Words of a command that the user can paste into this system's shell."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

from ledtrace.output.text import printable


def quoted(word: str) -> str:
    return _for_windows(word) if sys.platform == "win32" else _for_posix(word)


def joined(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def _for_posix(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # A control character would not survive being shown and copied, so the shell is given its bytes.
    parts = (
        char
        if char.isprintable() and char not in "\\'"
        else "".join(f"\\{byte:03o}" for byte in os.fsencode(char))
        for char in word
    )
    return f"$'{''.join(parts)}'"


def _for_windows(word: str) -> str:
    """Double quotes are the only ones that cmd and PowerShell share.

    PowerShell would still run a `$(...)` in them, so that is escaped its way, which cmd passes on as text.
    """
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    text = re.sub("[$`\u201c\u201d\u201e]", r"`\g<0>", printable(word))
    # Backslashes count double before a quote, the closing one included.
    text = re.sub(r'(\\+)(?="|$)', r"\1\1", text)
    return '"' + text.replace('"', '""') + '"'
