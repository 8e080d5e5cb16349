"""Standard output for results; standard error for messages and the progress bar."""

import os
import shutil
import sys
from contextlib import nullcontext

from ledtrace.cli.progress import ProgressBar
from ledtrace.output.text import printable

_WIDEST_TEXT = 110

_progress = ProgressBar()
show_progress = _progress.update
end_progress = _progress.end


def begin_progress(label: str) -> None:
    _progress.begin(printable(label))


def use_colour() -> bool:
    wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    if wanted and sys.platform == "win32":
        # A Windows console prints escape sequences as they are, until it is told otherwise.
        try:
            from colorama import just_fix_windows_console
        except ImportError:
            return False
        just_fix_windows_console()
    return wanted


def width() -> int | None:
    """To wrap sentences at. None in a pipe or a file, where a search needs them whole."""
    return min(shutil.get_terminal_size().columns, _WIDEST_TEXT) if sys.stdout.isatty() else None


def write(text: str) -> None:
    """Write results. The caller has made any text from a file printable."""
    with _progress.hidden() if sys.stdout.isatty() else nullcontext():
        sys.stdout.write(text)
        sys.stdout.flush()


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    with _progress.hidden():
        print("ledtrace: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
