"""A controller for any chain of shift registers with a latch, and its scenes."""

from collections.abc import Iterator, Sequence

from generator.scene import Answers, Scene
from generator.shift import Clocking, Register, bits_of
from generator.wave import GHZ, MHZ, NS, US, Wave

CLOCKING = Clocking(low=250 * NS, high=250 * NS, setup=250 * NS)
PAUSE = 500 * NS


class Driver:
    """The pins have a 74HC595's names. Bit i of a value ends at output i."""

    def __init__(self, length: int, clocking: Clocking = CLOCKING, **levels: int) -> None:
        self.wave = Wave(**{"SRCLK": 0, "SER": 0, "RCLK": 0, "OE": 0, **levels}).wait(PAUSE)
        self.register = Register(self.wave, "SRCLK", "SER", "QH", length)
        self.length, self.clocking = length, clocking
        self.stack = f"shift_latch:clk=SRCLK:sdi=SER:le=RCLK:oe=OE:length={length}"

    def shift(self, value: int) -> "Driver":
        self.register.shift(bits_of([value], self.length), self.clocking)
        return self

    def latch(self, before: int = PAUSE, width: int = PAUSE, after: int = PAUSE) -> "Driver":
        self.wave.wait(before).pulse("RCLK", 1, width).wait(after)
        return self

    def send(self, *values: int) -> "Driver":
        for value in values:
            self.shift(value).latch()
        return self

    def scan(self, rows: Sequence[int], time: int, active: int = 1) -> "Driver":
        """Light each row, with OE high, as a bit of the level `active` walks down a row register."""
        for row, value in enumerate(rows):
            self.send(value).wave.set(ROW_DATA=active ^ (row > 0)).wait(PAUSE)
            self.wave.pulse("ROW_CLK", 1, PAUSE).pulse("OE", 1, time).wait(PAUSE)
        return self


def scenes() -> Iterator[Scene]:
    bus = Driver(16)
    for value in (0xC0DE, 0x8001, 0x0FF0):
        bus.wave.set(RCLK=0)
        bus.shift(value).wave.wait(PAUSE).set(RCLK=1).wait(4 * PAUSE)
    texts = {
        "latch": ["Latch C0DE", "Latch 8001", "Latch 0FF0"],
        "output": [f"Outputs on: {on}" for on in ("1-4 6-7 14-15", "0 15", "4-11")],
    }
    shows = "three words into two 74HC595, with a chip select for RCLK"
    yield Scene("clean_run", shows, bus.wave, 24 * MHZ, Answers(f"{bus.stack}:latch=rising", texts))

    bus = Driver(20).send(0xE3E02, 0x1C1FD)
    answers = Answers(bus.stack, {"latch": ["Latch 3E02 E", "Latch C1FD 1"]})
    yield Scene("twenty_bits", "a transparent latch of 20 bits", bus.wave, 24 * MHZ, answers)

    rows = [0x801 >> row | 1 << row for row in range(12)]
    bus = Driver(12, ROW_CLK=0, ROW_DATA=0).scan(rows, 20 * US).scan(rows, 20 * US)
    stack = f"{bus.stack}:oe_active=high:row_clk=ROW_CLK:row_data=ROW_DATA,led_matrix"
    cross = bytes(255 * (x in (y, 11 - y)) for y in range(12) for x in range(12) for _ in "RGB")
    answers = Answers(stack, {"frame": ["Frame 1: 12x12", "Frame 2: 12x12"]}, picture=cross)
    yield Scene(
        "row_register", "a cross on 12 rows that a shift register selects", bus.wave, 8 * MHZ, answers
    )

    bus = Driver(8, Clocking(50 * NS, 50 * NS, 10 * NS)).send(0x5A)
    stack = f"{bus.stack}:latch=rising:max_clock_khz=25000:min_pulse_ns=20:min_setup_ns=25"
    answers = Answers(stack, {"latch": ["Latch 5A"]}, breaks="tsu0")
    yield Scene(
        "fault_tsu0", "SER changes 10 ns before the clock, where 25 ns are asked", bus.wave, GHZ, answers
    )
