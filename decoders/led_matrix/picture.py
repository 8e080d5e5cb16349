"""A frame's pixels, from its scans."""

from .light import Scan, Turn, alike

WHITE = 255


class _Row:
    """For how long a row showed each data, over all its turns of a frame."""

    def __init__(self, turns: "list[Turn]", with_ghosts: bool) -> None:
        self.times = {}  # type: dict[bytes, int]
        for turn in turns:
            for piece in turn.pieces + turn.ghosts if with_ghosts else turn.pieces:
                if piece.data is not None:
                    self.times[piece.data] = self.times.get(piece.data, 0) + piece.lit
        self.lit = sum(self.times.values())
        self.period = sum([turn.period for turn in turns]) or 1
        self.is_measured = not any(turn.is_cut for turn in turns) and any(map(any, self.times))

    def longest(self) -> bytes:
        return max(self.times, key=lambda data: (self.times[data], data))

    def greys(self, full: int, duty: "tuple[int, int]") -> bytes:
        """White is on for `full` samples. Whatever was on at all is not black."""
        top, bottom = WHITE * duty[0], (full or 1) * duty[1]
        on = [0] * len(next(iter(self.times)))
        for data, time in self.times.items():
            time = time if full else 1
            on = [total + time if bit else total for total, bit in zip(on, data)]
        grey = {time: time and min(WHITE, (2 * time * top + bottom) // (2 * bottom) or 1) for time in set(on)}
        return bytes([grey[time] for time in on])


def _rows(scans: "list[Scan]", with_ghosts: bool) -> "dict[int, _Row]":
    turns = {}  # type: dict[int, list[Turn]]
    for scan in scans:
        for turn in scan.turns:
            for row in turn.rows:
                turns.setdefault(row, []).append(turn)
    return {row: _Row(own, with_ghosts) for row, own in turns.items()}


def _are_even(rows: "list[_Row]") -> bool:
    """Whether the rows, from the briefest to the longest lit, were meant to be equally bright."""
    briefest, longest = rows[0], rows[-1]
    if alike(briefest.lit, longest.lit):
        return True
    # One row stays on while the firmware does something else.
    if len(rows) > 2 and alike(briefest.lit, rows[-2].lit) and not alike(longest.period, rows[-2].period):
        return True
    # The turns jitter in length, and the outputs are enabled for the same share of each.
    same_share = all(alike(row.lit, longest.lit * row.period // longest.period) for row in rows)
    return same_share and briefest.lit > 0.55 * longest.lit


def grey_lines(scans: "list[Scan]") -> "dict[int, bytes]":
    """Red, green and blue of each pixel, for the rows that were lit."""
    rows = _rows(scans, with_ghosts=False)
    measured = sorted((row for row in rows.values() if row.is_measured), key=lambda row: row.lit)
    full = 0 if not measured or _are_even(measured) else measured[-1].lit
    duty = scans[0].duty if len(scans) == 1 else (1, 1)
    lines = {}
    for y, row in rows.items():
        greys = row.greys(full if full and row.is_measured else row.lit, duty)
        lines[y] = _interleaved(greys, greys, greys)
    return lines


def colour_lines(scans: "list[Scan]", order: str) -> "dict[int, bytes]":
    """Likewise, where `order` names the colours of each three outputs."""
    lines = {}
    for y, row in _rows(scans, with_ghosts=True).items():
        data = row.longest()
        lines[y] = _interleaved(*[data[order.index(colour) :: 3] for colour in "RGB"])
    return lines


def _interleaved(red: bytes, green: bytes, blue: bytes) -> bytes:
    line = bytearray(3 * len(red))
    line[0::3], line[1::3], line[2::3] = red, green, blue
    return bytes(line)


def ppm(lines: "dict[int, bytes]", width: int, height: int, mirror: str) -> bytes:
    picture = [lines.get(y) or bytes(3 * width) for y in range(height)]
    if "x" in mirror:
        picture = [_interleaved(line[-3::-3], line[-2::-3], line[-1::-3]) for line in picture]
    if "y" in mirror:
        picture.reverse()
    return ("P6\n%d %d\n%d\n" % (width, height, WHITE)).encode() + b"".join(picture)
