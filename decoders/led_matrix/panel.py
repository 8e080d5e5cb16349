"""Cuts a panel's spans into turns, leaving out the rows that the lines only pass through."""

from .light import SKEW, Piece, Span, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol  # novermin

    from .turns import TurnJudge

    class Report(Protocol):
        def warn_several_rows(self, start: int, end: int, rows: "Sequence[int]") -> None: ...


# A row that is never left is cut into turns all the same, so that memory stays flat.
_MOST_PIECES = 4096


def _is_brief(turn: Turn, beside: Turn) -> bool:
    return 3 * (turn.end - turn.start) < beside.end - beside.start


class Panel:
    """A row is lit in passing if it has no latch of its own, and is brief beside the turns around it."""

    def __init__(self, lines: int, judge: "TurnJudge", report: "Report") -> None:
        self.lines = lines
        self.judge = judge
        self.report = report
        # In order: the last true turn, until the next is known; those that may be passing; the latest.
        self.held = None  # type: Turn | None
        self.doubted = []  # type: list[Turn]
        self.turn = None  # type: Turn | None
        self.lit_rows = ()  # type: tuple[int, ...]
        self.crowd = None  # type: Span | None

    def add(self, span: Span) -> None:
        if self.crowd or len(span.rows) > 1:
            self._watch_crowd(span)
        if span.enabled and span.rows:
            self._light(span)

    def finish(self, span: Span) -> None:
        self.add(span)
        self._end_crowd()
        self.judge.finish(self.turn and self._settle(self.turn, True), span.enabled and bool(span.rows))

    def _light(self, span: Span) -> None:
        rows, turn = span.rows, self.turn
        if len(rows) > 1:
            # All rows but one is how the other polarity looks.
            if span.data is None or len(rows) == self.lines - 1 > 2:
                return
            rows = self._newest(span)
        self.lit_rows = span.rows
        if turn and rows == turn.rows and len(turn.pieces) < _MOST_PIECES:
            turn.add(Piece(span))
        else:
            if turn:
                self._end(turn, span.latch)
            turn = self.turn = Turn(rows, Piece(span))
        if self.held and not self.doubted and not _is_brief(turn, self.held):
            self._settle(turn, False)

    def _end(self, turn: Turn, next_latch: int) -> None:
        held = self.held
        if held and len(self.doubted) < self.lines and _is_brief(turn, held):
            borrowed = (held.pieces[-1].latch, next_latch)
            if all(piece.latch in borrowed for piece in turn.pieces):
                self.doubted.append(turn)
                return
        self.held = self._settle(turn, False)

    def _settle(self, turn: Turn, is_cut: bool) -> Turn:
        """`turn` is a true one, so pass on those before it. Gives it back, joined to one that it resumes."""
        held, doubted = self.held, self.doubted
        self.held, self.doubted = None, []
        if not held:
            return turn
        for other in doubted:
            if is_cut or _is_brief(other, turn):
                for piece in other.pieces:
                    self.judge.stray(other.rows[0], piece, turn)
            else:
                self.judge.add(held, other)
                held = other
        if doubted and held.rows == turn.rows:
            for piece in turn.pieces:
                held.add(piece)
            return held
        self.judge.add(held, turn)
        return turn

    def _newest(self, span: Span) -> "tuple[int, ...]":
        """Of several rows, those that came on last have the turn. The others are late in going off."""
        rows = tuple(row for row in span.rows if row not in self.lit_rows)
        if not rows and self.turn:
            rows = tuple(row for row in span.rows if row in self.turn.rows)
        for row in span.rows:
            if rows and row not in rows:
                self.judge.stray(row, Piece(span), self.held, self.turn)
        return rows or span.rows

    def _watch_crowd(self, span: Span) -> None:
        """Gather each stretch for which the same several rows are selected, and light something."""
        if self.crowd and self.crowd.rows != span.rows:
            self._end_crowd()
        if len(span.rows) > 1 and span.enabled and any(span.data or b""):
            self.crowd = self.crowd or Span(span.start, span.rows, True, span.latch, span.data, span.is_sure)
            self.crowd.end = span.end

    def _end_crowd(self) -> None:
        crowd, self.crowd = self.crowd, None
        if crowd and crowd.end - crowd.start > SKEW:
            self.report.warn_several_rows(crowd.start, crowd.end, crowd.rows)
