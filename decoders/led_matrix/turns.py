"""Finds what in a turn is the row's own: no ghost, no blanking, and nothing that the capture cut."""

from collections import deque

from .light import SKEW, Piece, Turn, alike

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol  # novermin

    from .scans import Scanner

    class Report(Protocol):
        def show_turn(self, turn: Turn) -> None: ...
        def show_ghost(self, start: int, end: int, lit: int, row: int, owner: "int | None") -> None: ...


# Zeros around a row's one word are blanking if they take under this fraction of the turn.
_BLANKING = 4


class TurnJudge:
    def __init__(self, is_on_off: bool, scanner: "Scanner", report: "Report") -> None:
        self.is_on_off = is_on_off
        self.scanner = scanner
        self.report = report
        # A turn whose last latch is still shown in the next one.
        self.sharing = None  # type: Turn | None
        # The capture's first turn, which is compared with the second.
        self.first = None  # type: Turn | None
        self.recent = deque(maxlen=3)  # type: deque[Turn]
        self.last_data = {}  # type: dict[int, set[bytes | None]]

    def add(self, turn: Turn, following: Turn) -> None:
        turn.until, turn.period = following.start, following.start - turn.start
        is_shared = turn.pieces[-1].latch == following.pieces[0].latch and turn.rows != following.rows
        if self.sharing:
            self._divide(self.sharing, turn, is_shared)
            self._deliver(self.sharing)
        self.sharing = turn if is_shared else None
        if not is_shared:
            self._deliver(turn)

    def finish(self, turn: "Turn | None", is_open: bool) -> None:
        before = self.sharing
        if before and turn:
            if before.began_stale and len(turn.pieces) == 1:
                turn = None  # its own data was still to come
            else:
                self._divide(before, turn, True)
            self._deliver(before)
        if turn:
            self._drop_blanking(turn)
            turn.is_cut = is_open and not self.recent
            if not self.recent or self._complete_last(turn, is_open):
                self._deliver(turn)
        self.scanner.finish()

    def stray(self, row: int, piece: Piece, *latest: "Turn | None") -> None:
        """A row is lit outside its turn. That is a ghost unless it shows the same in its turn."""
        own = self.last_data.get(row)
        for turn in (self.sharing,) + latest:
            if turn and row in turn.rows:
                own = {other.data for other in turn.pieces}
        if own and None not in own and piece.data not in own:
            self._show_ghost(piece, row, None)

    def _divide(self, before: Turn, after: Turn, shares_again: bool) -> None:
        """One latch was lit in both turns. Where both have other data too, the briefer has the ghost."""
        early, stale = before.pieces[-1], after.pieces[0]
        if len(before.pieces) > 1:
            is_stale = stale.lit <= early.lit
        else:
            # The rows may be identical, and the rest of this turn be the next row's data.
            is_habit = before.began_stale and before.ghosts[0].lit <= early.lit
            is_stale = is_habit or not shares_again or 2 * stale.lit < after.lit()
        if is_stale and len(after.pieces) > 1:
            after.began_stale = True
            self._take_ghost(after, 0, before)
        elif len(before.pieces) > 1:
            self._take_ghost(before, -1, after)

    def _take_ghost(self, turn: Turn, end: int, owner: Turn) -> None:
        ghost = turn.pieces.pop(end)
        turn.ghosts.append(ghost)
        if turn.pieces[end].data not in (None, ghost.data):
            self._show_ghost(ghost, turn.rows[0], owner.rows[0])

    def _show_ghost(self, ghost: Piece, row: int, owner: "int | None") -> None:
        if ghost.lit > SKEW and any(ghost.data or b""):
            self.report.show_ghost(ghost.start, ghost.end, ghost.lit, row, owner)

    def _deliver(self, turn: Turn) -> None:
        known = [piece for piece in turn.pieces if piece.data is not None]
        if len(known) < len(turn.pieces):
            turn.pieces, turn.is_cut = known, True
        turn.is_sure = all(piece.is_sure for piece in known)
        self.report.show_turn(turn)
        if not known:
            return
        self._drop_blanking(turn)
        for row in turn.rows:
            self.last_data[row] = {piece.data for piece in known}
        if self.recent:
            if self.first and self._complete_first(self.first, turn):
                self.scanner.add(self.first)
            self.first = None
            self.scanner.add(turn)
        else:
            self.first = turn
        self.recent.append(turn)

    def _drop_blanking(self, turn: Turn) -> None:
        if self.is_on_off and 1 < len(turn.pieces) <= 3:
            words = turn.words()
            if len(words) == 1 and (turn.lit() - words[0].lit) * _BLANKING < turn.lit():
                turn.pieces = words

    def _complete_first(self, turn: Turn, model: Turn) -> bool:
        """Tell whether the capture began before the turn did. Zeros that cleared the panel are left out."""
        while len(turn.pieces) > len(model.pieces) and turn.pieces[0].is_black():
            del turn.pieces[0]
            turn.is_cut = True
        if not self.is_on_off:
            return len(turn.pieces) >= len(model.pieces) or 2 * turn.lit() > model.lit()
        return len(turn.pieces) >= len(model.pieces) or _is_as_long(turn, model)

    def _complete_last(self, turn: Turn, is_open: bool) -> bool:
        """Tell whether the turn had all its data. If that was still being shown, add the time to come."""
        model = self.recent[-1]
        rest = turn.lit() - turn.pieces[-1].lit
        if (is_open or model.ghosts) and len(turn.pieces) > len(model.pieces) and alike(rest, model.lit()):
            turn.pieces.pop()  # it was for the next row
        counts = [len(other.pieces) for other in self.recent if other.words()] or [len(model.pieces)]
        is_regular = min(counts) == max(counts) or not self.is_on_off
        has_all_data = is_regular and len(turn.pieces) >= min(counts)
        has_all_colours = not self.is_on_off and 0 < len(model.words()) <= len(turn.words())
        if not (has_all_data or has_all_colours or _is_as_long(turn, model)):
            return False
        turn.period = max(turn.end - turn.start, model.period)
        last = turn.pieces[-1]
        if is_open or last.pulses < model.pieces[-1].pulses:
            turn.is_cut = True
            to_come = model.lit() - turn.lit()
            if last.lit + to_come > 0 and (self.is_on_off or to_come > 0):
                last.lit += to_come
        return True


def _is_as_long(turn: Turn, model: Turn) -> bool:
    """To within the lowest of 256 grey levels."""
    return turn.lit() + SKEW >= model.lit() - model.lit() // 512
