"""Learns the order of a panel's rows, and gathers turns into whole scans."""

from .light import Scan, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol  # novermin

    from .cycles import Cycles
    from .repeats import Repeats

    class Report(Protocol):
        def show_refresh(self, start: int, end: int) -> None: ...
        def warn_joined(self, start: int, end: int) -> None: ...
        def warn_unfinished(self, start: int, end: int, rows: "Sequence[int]") -> None: ...
        def warn_incomplete(self, start: int, end: int, missing: "Sequence[int]") -> None: ...


def _origin_and_direction(order: "list[int]") -> "tuple[int, int]":
    """The row at which a round of `order` starts, and 1 if it counts up, -1 if down, else 0."""
    low, high = min(order), max(order)
    steps = list(zip(order, order[1:] + order[:1]))
    rises = sum(row < following for row, following in steps)
    if (high, low) in steps:
        return low, int(rises == len(order) - 1)
    if (low, high) in steps:
        return high, -int(rises == 1)
    return order[0], 0


class Scanner:
    def __init__(
        self, most_rows: int, is_addressed: bool, cycles: "Cycles | Repeats", report: "Report"
    ) -> None:
        self.most_rows = most_rows
        self.height = 0 if is_addressed else most_rows
        self.cycles = cycles
        self.report = report
        self.turns = []  # type: list[Turn]
        self.rows = set()  # type: set[int]
        # The rows of the last whole scan. None until one round has shown the order.
        self.usual = None  # type: set[int] | None
        self.direction = 0
        # That round, until there is a whole scan.
        self.first_round = []  # type: list[Turn]
        # A scan that lacks rows. It is whole if the next has the same: the firmware skips dark rows.
        self.lacking = None  # type: tuple[list[Turn], set[int]] | None

    def add(self, turn: Turn) -> None:
        if self.usual is None:
            self._learn(turn)
            return
        if self.turns and (
            not self.rows.isdisjoint(turn.rows)
            or (turn.rows[0] - self.turns[-1].rows[0]) * self.direction < 0
        ):
            self._close()
        self.turns.append(turn)
        self.rows.update(turn.rows)
        if len(self.rows) == self.most_rows:
            self._close()

    def finish(self) -> None:
        if self.usual and self.rows >= self.usual:
            self._close()
        self._drop_lacking()
        if self.usual and self.first_round:
            self.report.warn_joined(self.first_round[0].start, self.first_round[-1].end)
            self._deliver(self.first_round, self.usual)
        self.cycles.settle()
        if self.turns and not self.usual:
            self.report.warn_unfinished(self.turns[0].start, self.turns[-1].end, sorted(self.rows))

    def _learn(self, turn: Turn) -> None:
        turns = self.turns + [turn]
        again = [index for index, other in enumerate(self.turns) if set(other.rows) & set(turn.rows)]
        self.turns.append(turn)
        self.rows.update(turn.rows)
        if not again and len(self.rows) < self.most_rows:
            return
        self.first_round = turns[again[-1] + 1 :] if again else turns
        order = [other.rows[0] for other in (turns[again[-1] : -1] if again else turns)]
        origin, self.direction = _origin_and_direction(order)
        self.usual = {row for other in self.first_round for row in other.rows}
        self.turns, self.rows = [], set()
        for other in turns[[other.rows[0] for other in turns].index(origin) :]:
            self.add(other)

    def _close(self) -> None:
        turns, rows = self.turns, self.rows
        self.turns, self.rows = [], set()
        if self.lacking and self.lacking[1] == rows:
            self._deliver(*self.lacking)
            self.lacking = None
        self._drop_lacking()
        if rows >= (self.usual or rows):
            self._deliver(turns, rows)
        else:
            self.lacking = (turns, rows)

    def _drop_lacking(self) -> None:
        if self.lacking and self.usual:
            turns, rows = self.lacking
            self.report.warn_incomplete(turns[0].start, turns[-1].end, sorted(self.usual - rows))
            self.cycles.settle()
        self.lacking = None

    def _deliver(self, turns: "list[Turn]", rows: "set[int]") -> None:
        self.usual, self.first_round = rows, []
        self.height = max(self.height, max(rows) + 1)
        if turns[-1].until is not None and not turns[0].is_cut:
            self.report.show_refresh(turns[0].start, turns[-1].until)
        self.cycles.add(Scan(turns, self.height))
