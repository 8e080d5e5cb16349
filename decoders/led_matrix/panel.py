"""Cuts a panel's spans into turns, leaving out the rows that the lines only pass through."""

from .light import SKEW, Piece, Span, Turn
from .turns import TurnJudge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pd import Decoder
    from .wiring import Wiring

# A row that is never left is cut into turns all the same, so that memory stays flat.
_MOST_PIECES = 4096
# An address is passed through if it lasts under this fraction of the turn before it.
_PASSING = 8


class Panel:
    def __init__(self, wiring: "Wiring", judge: TurnJudge, report: "Decoder") -> None:
        self.wiring = wiring
        self.judge = judge
        self.report = report
        self.turn = None  # type: Turn | None
        self.before = Span(0, (), False, 0, None)
        self.lit_rows = ()  # type: tuple[int, ...]
        # A span that may be a passing address, with the span before it. The one after it tells.
        self.doubt = None  # type: tuple[Span, Span] | None
        self.passed = 0
        self.crowd = None  # type: Span | None

    def add(self, span: Span) -> None:
        if self.doubt:
            before, doubted = self.doubt
            self.doubt = None
            if self._is_passing(before, doubted, span):
                self._pass(doubted)
            else:
                self._light(doubted)
        if self.crowd or len(span.rows) > 1:
            self._watch_crowd(span)
        if span.enabled and span.rows:
            if self._may_be_passing(span):
                self.doubt = (self.before, span)
            else:
                self._light(span)
        self.before = span

    def finish(self, span: Span) -> None:
        self.add(span)
        if self.doubt:
            self._light(span)
        self._end_crowd()
        self.judge.finish(self.turn, span.enabled and bool(span.rows))

    def _may_be_passing(self, span: Span) -> bool:
        turn, length = self.turn, span.end - span.start
        if not turn or span.rows == turn.rows or len(span.rows) > 1:
            return False
        if length <= 2 * SKEW:
            return True
        # The capture's start may have cut the first turn short, so that one is no measure.
        is_short = not turn.start or length * _PASSING <= turn.end - turn.start
        may_skew = self.wiring.is_binary and self.passed < self.wiring.lines - 1
        return is_short and may_skew

    def _is_passing(self, before: Span, span: Span, after: Span) -> bool:
        entered_lit = before.enabled and bool(before.rows)
        is_left = after.rows != span.rows
        if span.end - span.start > 2 * SKEW:
            has_own_latch = before.latch != span.latch != after.latch
            return entered_lit and is_left and after.enabled and not has_own_latch
        return (is_left and after.enabled and bool(after.rows)) or (entered_lit and not after.enabled)

    def _pass(self, span: Span) -> None:
        self.passed += 1
        self.judge.stray(span.rows[0], span)

    def _light(self, span: Span) -> None:
        rows, turn = span.rows, self.turn
        if len(rows) > 1:
            # All rows but one is how the other polarity looks.
            if span.data is None or len(rows) == self.wiring.lines - 1 > 2:
                return
            rows = self._newest(span)
        self.lit_rows, self.passed = span.rows, 0
        if not turn or rows != turn.rows or len(turn.pieces) >= _MOST_PIECES:
            self.turn = Turn(rows, Piece(span))
            if turn:
                turn.close(span.start)
                self.judge.add(turn, self.turn)
            return
        turn.end = span.end
        if span.latch == turn.pieces[-1].latch:
            turn.pieces[-1].add(span)
        else:
            turn.pieces.append(Piece(span))

    def _newest(self, span: Span) -> "tuple[int, ...]":
        """Of several rows, those that came on last have the turn. The others are late in going off."""
        rows = tuple(row for row in span.rows if row not in self.lit_rows)
        if not rows and self.turn:
            rows = tuple(row for row in span.rows if row in self.turn.rows)
        for row in span.rows:
            if rows and row not in rows:
                self.judge.stray(row, span, self.turn)
        return rows or span.rows

    def _watch_crowd(self, span: Span) -> None:
        """Gather each stretch for which the same several rows are selected, and light something."""
        if self.crowd and self.crowd.rows != span.rows:
            self._end_crowd()
        if len(span.rows) > 1 and span.enabled and any(span.data or b""):
            self.crowd = self.crowd or Span(span.start, span.rows, True, span.latch, span.data)
            self.crowd.end = span.end

    def _end_crowd(self) -> None:
        crowd, self.crowd = self.crowd, None
        if crowd and crowd.end - crowd.start > SKEW:
            self.report.warn_several_rows(crowd.start, crowd.end, crowd.rows)
