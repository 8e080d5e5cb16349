"""Merges runs of like periods into pieces that grow.

The first period is shown at once, and no piece waits long, so that a host that never announces the
end of the capture still shows most of a run.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any  # novermin


class Pieces:
    def __init__(self, longest: int, show: "Callable[[int, int, Any, list[Any]], None]") -> None:
        """`show` gets each piece's span, its run's key, and the values of its periods."""
        self.longest = longest
        self.show = show
        self.key = None  # type: Any
        self.values = []  # type: list[Any]
        self.start = self.end = 0
        self.room = 1

    def add(self, start: int, end: int, key: "Any", value: "Any" = None) -> None:
        """Continue the run that has this key, or begin one. A key of None only ends the run."""
        if key != self.key:
            self.end_run()
            self.key = key
        if key is None:
            return
        if not self.values:
            self.start = start
        self.values.append(value)
        self.end = end
        if len(self.values) == self.room or end - self.start >= self.longest:
            self._flush()
            # A piece has no more periods than samples, so the room need not grow beyond that.
            self.room = min(2 * self.room, self.longest + 1)

    def end_run(self) -> None:
        self._flush()
        self.key = None
        self.room = 1

    def _flush(self) -> None:
        if self.values:
            values, self.values = self.values, []
            self.show(self.start, self.end, self.key, values)
