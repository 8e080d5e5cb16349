"""Standard output for results; standard error for messages and the progress bar."""

import os
import sys
import time
from typing import TYPE_CHECKING

from ledtrace.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0


def use_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


class _ProgressBar:
    """Appears on a terminal once the command has worked for a second, and leaves no trace."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.label = ""
        self.bar: Progress | None = None

    def update(self, fraction: float) -> None:
        if not sys.stderr.isatty() or time.monotonic() - self.started < _QUIET_SECONDS:
            return
        if not self.bar:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
            self.bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self.bar.add_task(self.label, total=1)
        self.bar.update(self.bar.task_ids[0], completed=fraction, description=self.label)
        self.bar.start()

    def hide(self) -> None:
        bar, self.bar = self.bar, None
        if bar:
            bar.stop()


_progress = _ProgressBar()
hide_progress = _progress.hide
show_progress = _progress.update


def label_progress(label: str) -> None:
    _progress.label = printable(label)


def write(text: str) -> None:
    """Write results. The caller has made any text from a file printable."""
    if sys.stdout.isatty():
        hide_progress()
    sys.stdout.write(text)
    sys.stdout.flush()


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    hide_progress()
    print("ledtrace: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
