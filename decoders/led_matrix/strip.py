"""A panel of one row. Each latch that is lit is a scan, and so is each new duty of a free-running OE."""

from .light import SKEW, Piece, Scan, Span, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .cycles import Cycles

# A duty is new if it differs by over this fraction of the period.
_DUTY_STEP = 64


class Strip:
    def __init__(self, is_grey: bool, cycles: "Cycles") -> None:
        self.is_grey = is_grey
        self.cycles = cycles
        self.piece = None  # type: Piece | None
        self.pulse_start = 0
        # The piece's whole periods of OE: their time lit, and their length.
        self.lit = self.length = 0

    def add(self, span: Span) -> None:
        if not span.enabled or not span.rows or span.data is None:
            return
        piece = self.piece
        if piece and piece.latch == span.latch and not self._is_blink(piece, span):
            if self.is_grey and span.start > piece.end:
                piece = self._count_period(piece, span)
            piece.add(span)
            return
        if piece:
            self._deliver(piece, span.start)
        self.piece, self.pulse_start = Piece(span), span.start

    def finish(self, span: Span) -> None:
        self.add(span)
        if self.piece:
            self._deliver(self.piece, None, span.enabled and bool(span.rows))
        self.cycles.settle()

    def _is_blink(self, piece: Piece, span: Span) -> bool:
        """Whether the pulse before `span`, or the gap, is long enough to be seen."""
        longest = max(piece.end - self.pulse_start, span.start - piece.end)
        return self.is_grey and span.start > piece.end and longest > self.cycles.longest_picture

    def _count_period(self, piece: Piece, span: Span) -> Piece:
        """A period of OE ends with `span`. If it had a new duty, it begins a new piece."""
        start, self.pulse_start = self.pulse_start, span.start
        lit, length = piece.end - start, span.start - start
        # The latch may have come in the middle of the first pulse.
        if piece.pulses == 1:
            return piece
        if self.length and abs(lit - length * self.lit / self.length) > length / _DUTY_STEP + 2 * SKEW:
            pulse = Span(start, span.rows, True, span.latch, span.data)
            pulse.end = piece.end
            piece.end, piece.lit = start, piece.lit - lit
            self._deliver(piece, start)
            self.piece = piece = Piece(pulse)
        self.lit += lit
        self.length += length
        return piece

    def _deliver(self, piece: Piece, until: "int | None", is_open: bool = False) -> None:
        turn = Turn((0,), piece)
        turn.until = until
        scan = Scan([turn], 1)
        scan.is_open = is_open
        if self.length:
            scan.duty = (self.lit, self.length)
        self.lit = self.length = 0
        self.cycles.add(scan)
