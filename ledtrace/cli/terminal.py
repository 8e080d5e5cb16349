"""Standard output for results; standard error for messages and the progress bar."""

import os
import sys
from contextlib import nullcontext

from ledtrace.cli.progress import ProgressBar
from ledtrace.output.text import printable

_progress = ProgressBar()
show_progress = _progress.update
end_progress = _progress.end


def begin_progress(label: str) -> None:
    _progress.begin(printable(label))


def use_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def write(text: str) -> None:
    """Write results. The caller has made any text from a file printable."""
    with _progress.hidden() if sys.stdout.isatty() else nullcontext():
        sys.stdout.write(text)
        sys.stdout.flush()


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    with _progress.hidden():
        print("ledtrace: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
