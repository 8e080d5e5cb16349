"""A panel of one row. Each latch that is lit is a scan, and so is each new duty of a free-running OE."""

from .light import SKEW, Piece, Scan, Span, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .cycles import Cycles

# A duty is new if it differs by over this fraction of the period.
_DUTY_STEP = 64


class Strip:
    def __init__(self, is_on_off: bool, cycles: "Cycles") -> None:
        self.is_on_off = is_on_off
        self.cycles = cycles
        self.piece = None  # type: Piece | None
        self.pulse_start = 0
        # Of the piece's whole periods of OE: their time lit, their length, and the latest one's length.
        self.lit = self.length = self.period = 0

    def add(self, span: Span) -> None:
        if not span.enabled or not span.rows or span.data is None:
            return
        piece = self.piece
        if piece and piece.latch == span.latch and not self._is_blink(piece, span):
            if self.is_on_off and span.start > piece.end:
                piece = self._count_period(piece, span.start)
            piece.add(Piece(span))
            return
        self._close(span.start, False)
        self.piece, self.pulse_start = Piece(span), span.start

    def finish(self, span: Span) -> None:
        self.add(span)
        self._close(None, span.enabled and bool(span.rows))
        self.cycles.settle()

    def _is_blink(self, piece: Piece, span: Span) -> bool:
        """Whether the pulse before `span`, or the gap, is long enough to be seen."""
        longest = max(piece.end - self.pulse_start, span.start - piece.end)
        return self.is_on_off and span.start > piece.end and longest > self.cycles.longest_picture

    def _count_period(self, piece: Piece, end: int) -> Piece:
        """A period of OE is over. If it had a new duty, it begins a new piece."""
        lit, length = piece.end - self.pulse_start, end - self.pulse_start
        # The first pulse is no measure: the latch may have come in the middle of it.
        if piece.pulses > 1 or self.length:
            if self.length:
                is_new = abs(lit - length * self.lit / self.length) > length / _DUTY_STEP + 2 * SKEW
            else:
                is_new = piece.lit - lit > 2 * length
            piece = self._split(piece) if is_new else piece
            self.lit, self.length, self.period = self.lit + lit, self.length + length, length
        self.pulse_start = end
        return piece

    def _split(self, piece: Piece) -> Piece:
        """Deliver all of the piece but its last pulse, which begins the next."""
        pulse = Span(self.pulse_start, (0,), True, piece.latch, piece.data, piece.is_sure)
        pulse.end = piece.end
        self.piece = Piece(pulse)
        piece.end, piece.lit = pulse.start, piece.lit - self.piece.lit
        self._deliver(piece, pulse.start, False)
        return self.piece

    def _close(self, until: "int | None", is_open: bool) -> None:
        piece = self.piece
        if piece:
            has_stopped_dimming = self.length and piece.end - self.pulse_start > 2 * self.period
            self._deliver(self._split(piece) if has_stopped_dimming else piece, until, is_open)

    def _deliver(self, piece: Piece, until: "int | None", is_open: bool) -> None:
        turn = Turn((0,), piece)
        turn.until, turn.is_sure = until, piece.is_sure
        scan = Scan([turn], 1)
        scan.is_open = is_open
        if self.length:
            scan.duty = (self.lit, self.length)
        self.lit = self.length = 0
        self.cycles.add(scan)
