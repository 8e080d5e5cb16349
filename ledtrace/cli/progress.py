"""The progress bar: it appears on a terminal once a command has worked for a second, and leaves no trace."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


class ProgressBar:
    """Drawn by a thread of its own, so that it also shows during work that reports nothing."""

    def __init__(self) -> None:
        self._label = ""
        self._fraction = 0.0
        self._bar: Progress | None = None
        self._drawing = threading.Lock()
        self._ended: threading.Event | None = None

    def begin(self, label: str) -> None:
        self._label, self._fraction = label, 0.0
        if not self._ended and sys.stderr.isatty():
            self._ended = threading.Event()
            threading.Thread(target=self._keep_drawing, args=[self._ended], daemon=True).start()

    def update(self, fraction: float) -> None:
        self._fraction = fraction

    def end(self) -> None:
        with self.hidden():
            if self._ended:
                self._ended.set()
            self._ended = None

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Keep the terminal free for other text."""
        with self._drawing:
            bar, self._bar = self._bar, None
            if bar:
                bar.stop()
            yield

    def _keep_drawing(self, ended: threading.Event) -> None:
        pause = _QUIET_SECONDS
        while not ended.wait(pause):
            pause = _REDRAW_SECONDS
            with self._drawing:
                if not ended.is_set():
                    self._draw()

    def _draw(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        if not self._bar:
            self._bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task(self._label, total=1)
        # What follows the reading of a capture has no measure, so the bar never claims to be done.
        self._bar.update(self._bar.task_ids[0], completed=min(self._fraction, 0.99), description=self._label)
        self._bar.start()
        self._bar.refresh()
