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


def _by_time_on(scans: "list[Scan]") -> "dict[int, bytes]":
    """A value for each output, of the rows that were lit."""
    rows = _rows(scans, with_ghosts=False)
    measured = sorted((row for row in rows.values() if row.is_measured), key=lambda row: row.lit)
    full = 0 if not measured or _are_even(measured) else measured[-1].lit
    duty = scans[0].duty if len(scans) == 1 else (1, 1)
    return {y: row.greys(full if full and row.is_measured else row.lit, duty) for y, row in rows.items()}


def _as_latched(scans: "list[Scan]") -> "dict[int, bytes]":
    return {y: row.longest() for y, row in _rows(scans, with_ghosts=True).items()}


class Ppm(bytes):
    """A picture's file. A host in the same process can also read whether it was made from sure data."""

    is_sure = True


class Painter:
    """`panel` is the `led` packets' field. `order` names the colours of a pixel's three outputs."""

    def __init__(self, panel: "dict[str, int]", outputs: int, order: str, mirror: str) -> None:
        self.is_on_off = panel["full_value"] == 1
        self.halves, self.colours = panel["halves"], panel["colours"]
        self.width = outputs // self.halves // self.colours
        self.offsets = [order.index(colour) % self.colours for colour in "RGB"]
        self.mirror = mirror

    def height(self, scans: "list[Scan]") -> int:
        return self.halves * scans[-1].height

    def paint(self, scans: "list[Scan]") -> Ppm:
        rows = (_by_time_on if self.is_on_off else _as_latched)(scans)
        size = self.width * self.colours
        black = bytes(size * self.halves)
        lines = [
            rows.get(y, black)[half * size : (half + 1) * size]
            for half in range(self.halves)
            for y in range(scans[-1].height)
        ]
        # Turning the whole picture round flips it both ways.
        step = -1 if "x" in self.mirror else 1
        values = b"".join(lines[:: -step if "y" in self.mirror else step])
        pixels = bytearray(3 * self.width * len(lines))
        for colour, offset in enumerate(self.offsets):
            pixels[colour::3] = values[offset :: self.colours][::step]
        ppm = Ppm(("P6\n%d %d\n%d\n" % (self.width, len(lines), WHITE)).encode() + pixels)
        ppm.is_sure = all(turn.is_sure for scan in scans for turn in scan.turns)
        return ppm
