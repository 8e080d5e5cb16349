"""What is lit for how long, from the smallest unit to the largest: span, piece, turn, scan."""

# Edges this close may truly have been at one moment, whatever their order.
SKEW = 1


def alike(one: int, other: int) -> bool:
    """Whether two times differ by no more than jitter and sampling."""
    return abs(one - other) <= max(one, other) // 10 + SKEW


class Span:
    """A time in which nothing changes. `data` has a byte an output, and is None unless all are known."""

    __slots__ = ("data", "enabled", "end", "is_sure", "latch", "rows", "start")

    def __init__(
        self,
        start: int,
        rows: "tuple[int, ...]",
        enabled: bool,
        latch: int,
        data: "bytes | None",
        is_sure: bool,
    ) -> None:
        self.start = self.end = start
        self.rows = rows
        self.enabled = enabled
        self.latch = latch
        self.data = data
        self.is_sure = is_sure


class Piece:
    """One latch's data as one row showed it, in one or more pulses."""

    __slots__ = ("data", "end", "is_sure", "latch", "lit", "pulses", "start")

    def __init__(self, span: Span) -> None:
        self.latch, self.data, self.is_sure = span.latch, span.data, span.is_sure
        self.start, self.end = span.start, span.end
        self.lit = span.end - span.start
        self.pulses = 1

    def add(self, later: "Piece") -> None:
        self.pulses += later.pulses - (later.start == self.end)
        self.lit += later.lit
        self.end = later.end
        self.is_sure &= later.is_sure

    def is_black(self) -> bool:
        return self.data is not None and not any(self.data)


class Turn:
    """What a row showed before the next row was lit. It has several `rows` if they came on together."""

    def __init__(self, rows: "tuple[int, ...]", piece: Piece) -> None:
        self.rows = rows
        self.pieces = [piece]
        self.ghosts = []  # type: list[Piece]
        self.start, self.end = piece.start, piece.end
        # When the next turn starts, and how long after this one.
        self.until = None  # type: int | None
        self.period = 0
        # Whether it began with the data of the row before.
        self.began_stale = False
        # Whether the capture's start or end hides how long it was lit.
        self.is_cut = False
        # Of all that it showed but its ghosts. Set once those are known.
        self.is_sure = True

    def add(self, piece: Piece) -> None:
        self.end = piece.end
        if piece.latch == self.pieces[-1].latch:
            self.pieces[-1].add(piece)
        else:
            self.pieces.append(piece)

    def lit(self) -> int:
        return sum([piece.lit for piece in self.pieces])

    def words(self) -> "list[Piece]":
        """The pieces that are not all zeros."""
        return [piece for piece in self.pieces if not piece.is_black()]


class Scan:
    """One turn of every row; on a strip, one latch."""

    def __init__(self, turns: "list[Turn]", height: int) -> None:
        self.turns = turns
        self.height = height
        self.start, self.end, self.until = turns[0].start, turns[-1].end, turns[-1].until
        # How long a typical row was lit.
        self.weight = sorted([turn.lit() for turn in turns])[len(turns) // 2]
        # The share of the time for which a free-running OE left a strip on.
        self.duty = (1, 1)
        # On a strip, whether it was still lit when the capture ended.
        self.is_open = False
        self.number = 0
        self.bits = self._bits()

    def _bits(self) -> "int | None":
        """All rows' data as one number, or None if a row's data changed in its turn."""
        bits = 0
        for turn in self.turns:
            data = turn.pieces[0].data or b""
            if any(piece.data != data for piece in turn.pieces):
                return None
            bits |= int.from_bytes(data, "little") << 8 * len(data) * turn.rows[0]
        return bits
