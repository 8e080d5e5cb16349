"""Controllers for a HUB75 panel, and their scenes."""

from collections.abc import Iterable, Iterator, Sequence

from generator import sunset
from generator.scene import Answers, Scene
from generator.wave import MHZ, NS, US, Wave

COLOURS = ("R1", "G1", "B1", "R2", "G2", "B2")
Picture = Sequence[Sequence[sunset.Colour]]
Column = Sequence[int]
"""The levels of the six colour lines at one clock."""
DARK = (0,) * 6


def plane(picture: Picture, address: int, bit: int) -> list[Column]:
    """One bit of each value in the two rows that an address lights."""
    pairs = zip(picture[address], picture[address + len(picture) // 2], strict=True)
    return [[value >> bit & 1 for value in (*upper, *lower)] for upper, lower in pairs]


def latch_text(columns: Sequence[Column]) -> str:
    numbers = (int("".join(map(str, line)), 2) for line in zip(*columns, strict=True))
    digits = -(-len(columns) // 4)
    return "Latch " + " ".join(f"{name} {n:0{digits}X}" for name, n in zip(COLOURS, numbers, strict=True))


def pixels(picture: Picture, planes: int = 8) -> bytes:
    """What the panel shows, where the highest value that the planes hold is 255."""
    most = (1 << planes) - 1
    return bytes((510 * value + most) // (2 * most) for row in picture for pixel in row for value in pixel)


class Driver:
    """Data, LAT, OE and the address change as the clock falls. `half` is half its period."""

    def __init__(self, lines: int, half: int = 125 * NS) -> None:
        self.lines, self.half = "ABCDE"[:lines], half
        pins = {"CLK": 0, "LAT": 0, "OE": 1} | dict.fromkeys((*COLOURS, *self.lines), 0)
        self.wave = Wave(**pins).wait(4 * half)
        self.stack = "hub75" + "".join(f":{pin.lower()}={pin}" for pin in pins)
        self.latches: list[str] = []

    def shift(self, columns: Iterable[Column]) -> "Driver":
        for column in columns:
            self.wave.set(**dict(zip(COLOURS, column, strict=True))).wait(self.half)
            self.wave.pulse("CLK", 1, self.half)
        return self

    def select(self, address: int) -> "Driver":
        self.wave.set(**{line: address >> bit & 1 for bit, line in enumerate(self.lines)})
        return self

    def send(self, columns: Sequence[Column]) -> "Driver":
        self.shift(columns).wave.wait(self.half).pulse("LAT", 1, 2 * self.half).wait(self.half)
        self.latches.append(latch_text(columns))
        return self

    def light(self, address: int, time: int) -> "Driver":
        self.select(address).wave.wait(self.half).pulse("OE", 0, time).wait(self.half)
        return self

    def scan(self, picture: Picture, planes: int, unit: int) -> "Driver":
        """Every bit plane of a row before the next row, the lowest lit for `unit`."""
        for address in range(len(picture) // 2):
            for bit in range(planes):
                self.send(plane(picture, address, bit)).light(address, unit << bit)
        return self

    def command(self, clocks: int, columns: Sequence[Column] = ()) -> "Driver":
        """LAT is high around the last `clocks` clocks, of which those beyond `columns` are dark."""
        columns = [*[DARK] * (clocks - len(columns)), *columns]
        self.shift(columns[:-clocks]).wave.set(LAT=1)
        self.shift(columns[-clocks:]).wave.set(LAT=0)
        return self

    def stream(self, picture: Picture, planes: int, spare: int = 0) -> "Driver":
        """One scan as DMA sends it: the clock never stops, and a plane is lit while the next is shifted."""
        for address in range(len(picture) // 2):
            for bit in range(planes):
                columns = plane(picture, address, bit)
                self.command(1, [*[(1,) * 6] * spare, *columns]).select(address)
                self.latches.append(latch_text(columns))
                on = self.wave.now + 2 * self.half
                self.wave.at(on, "OE", 0).at(on + (2 * self.half << bit), "OE", 1)
        return self


def bars(width: int, height: int, most: int) -> Picture:
    """Red grows to the right and green downwards, and blue is a diagonal."""
    return [
        [(x * (most + 1) // width, y * (most + 1) // height, most * (x % height == y)) for x in range(width)]
        for y in range(height)
    ]


def scenes() -> Iterator[Scene]:
    picture = bars(16, 8, 3)
    bus = Driver(2).scan(picture, 2, 4 * US).scan(picture, 2, 4 * US)
    lit = [f"Address {address} lit for {time} µs" for address in range(4) for time in (4, 8)]
    answers = Answers(bus.stack, {"latch": bus.latches, "lit": lit * 2}, picture=pixels(picture, 2))
    yield Scene("clean_run", "two scans of a 16x8 panel with two bit planes", bus.wave, 24 * MHZ, answers)

    picture = sunset.picture()
    bus = Driver(4).scan(picture, 8, 250 * NS)
    answers = Answers(f"{bus.stack},led_matrix", {"frame": ["Frame 1: 64x32"]}, picture=pixels(picture))
    yield Scene("sunset", "one scan of a 64x32 picture in eight bit planes", bus.wave, 16 * MHZ, answers)

    picture = bars(16, 8, 7)
    bus = Driver(2, 50 * NS).stream(picture, 3, spare=4).stream(picture, 3, spare=4).shift([DARK] * 12)
    answers = Answers(f"{bus.stack}:width=16", {"latch": bus.latches}, picture=pixels(picture, 3))
    shows = "a clock that never stops, LAT around the last clock, and 20 clocks for 16 columns"
    yield Scene("dma", shows, bus.wave, 100 * MHZ, answers)

    bus = Driver(2, 20 * NS).scan(bars(16, 8, 1), 1, US)
    answers = Answers(f"{bus.stack}:max_clock_khz=20000", {"latch": bus.latches}, breaks="fCLK")
    yield Scene("fault_fCLK", "a clock of 25 MHz, where 20 MHz is allowed", bus.wave, 200 * MHZ, answers)

    bus = Driver(2)
    for clocks in (3, 14):
        bus.command(clocks).wave.wait(US)
    for word in range(4):
        bus.command(1, plane(bars(16, 8, 1), word, 0))
    bus.wave.wait(US)
    answers = Answers(bus.stack, {"latch": [], "warning": ["These look like grey-scale drivers*"]})
    yield Scene("grey_scale", "commands of 3 and 14 clocks under LAT, then data", bus.wave, 24 * MHZ, answers)
