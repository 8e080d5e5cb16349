"""The command that makes the same report again."""

import os
from pathlib import Path

from ledtrace.check import Result
from ledtrace.output import shell


def command_line(result: Result, output: Path) -> str:
    """With the stack and reading options that were used, whether they were typed, stored or detected."""
    path = str(result.job.capture.path)
    words = ["ledtrace", "report", os.path.join(os.curdir, path) if path.startswith("-") else path]
    words += result.job.arguments()
    words += [word for rule in sorted(result.ignored) for word in ("--ignore", rule)]
    words += [word for name in sorted(result.fail_on) for word in ("--fail-on", name)]
    words += ["--strict"] * result.strict + ["--fast"] * (result.cross_check is None)
    return shell.joined([*words, "-o", str(output)])
