"""The command that makes the same report again."""

import os
import shlex
from pathlib import Path

from ledtrace.check import Result


def command_line(result: Result, output: Path) -> str:
    """With the stack and reading options that were used, whether they were typed, stored or detected."""
    path = str(result.job.capture.path)
    words = ["ledtrace", "report", os.path.join(os.curdir, path) if path.startswith("-") else path]
    words += result.job.arguments()
    words += [word for rule in sorted(result.ignored) for word in ("--ignore", rule)]
    words += [word for name in sorted(result.fail_on) for word in ("--fail-on", name)]
    words += ["--strict"] * result.strict + ["--fast"] * (result.cross_check is None)
    return " ".join(map(_quoted, [*words, "-o", str(output)]))


def _quoted(word: str) -> str:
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
