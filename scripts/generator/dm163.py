"""A controller for a chain of DM163s, and scenes from SiTI's datasheet."""

from collections.abc import Iterable, Iterator, Sequence

from generator.scene import Answers, Scene
from generator.shift import Clocking, Register, bits_of
from generator.wave import GHZ, MHZ, NS, Wave

STACK = "dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:rst_b=RST_B:en_b=EN_B:gck=GCK:sout=SOUT"
CLOCKING = Clocking(low=100 * NS, high=100 * NS, setup=100 * NS)
PAUSE = 200 * NS
WIDTHS = (6, 8)

BALANCE = [36, 63, 48] * 8
RAINBOW = [
    *(255, 0, 0, 255, 128, 0, 255, 255, 0, 0, 255, 0),
    *(0, 255, 255, 0, 0, 255, 128, 0, 255, 255, 255, 255),
]
RAMP = [10 * output + 5 for output in range(24)]


class Driver:
    """Values are given IOUT0 of chip 0 first, as the decoder shows them, and so are sent last first."""

    def __init__(self, chips: int = 1, clocking: Clocking = CLOCKING, **levels: int) -> None:
        idle = {"DCK": 0, "SIN": 0, "LAT_B": 0, "SELBK": 1, "RST_B": 1, "EN_B": 0, "GCK": 0, "SOUT": 0}
        self.wave = Wave(**{**idle, **levels}).wait(PAUSE)
        self.banks = [Register(self.wave, "DCK", "SIN", "SOUT", 24 * width * chips) for width in WIDTHS]
        self.bank = levels.get("SELBK", 1)
        self.clocking = clocking
        self.stack = STACK if chips == 1 else f"{STACK}:chips={chips}"

    def select(self, bank: int, before: int = 0, after: int = PAUSE) -> "Driver":
        """`before` counts from the last clock's falling edge, and `after` to the start of the next low."""
        if bank != self.bank:
            self.bank = bank
            self.wave.wait(before).set(SELBK=bank)
            self.banks[bank].drive_output()
            self.wave.wait(after)
        return self

    def bits(self, bits: Iterable[int]) -> "Driver":
        self.banks[self.bank].shift(bits, self.clocking)
        return self

    def shift(self, bank: int, values: Sequence[int]) -> "Driver":
        return self.select(bank).bits(bits_of(reversed(values), WIDTHS[bank]))

    def latch(self, before: int = PAUSE, width: int = PAUSE, after: int = PAUSE) -> "Driver":
        self.wave.wait(before).pulse("LAT_B", 1, width).wait(after)
        return self

    def send(self, bank: int, values: Sequence[int]) -> "Driver":
        return self.shift(bank, values).latch()

    def reset(self, width: int = PAUSE) -> "Driver":
        self.wave.pulse("RST_B", 0, width).wait(PAUSE)
        return self

    def grey_clock(self, period: int = 200 * NS, high: int = 100 * NS, start: int = 50 * NS) -> "Driver":
        """Run GCK through all that has been sent."""
        self.wave.square("GCK", start, self.wave.now, period, high)
        return self


def bank_text(bank: int, values: Sequence[int]) -> str:
    return f"Bank {bank}: " + " ".join(f"{value:02X}" for value in values)


def banks(corrections: Iterable[Sequence[int]], images: Iterable[Sequence[int]]) -> dict[str, list[str]]:
    return {
        "bank0": [bank_text(0, values) for values in corrections],
        "bank1": [bank_text(1, values) for values in images],
    }


def scenes() -> Iterator[Scene]:
    bus = Driver(EN_B=1).reset(10 * PAUSE).shift(0, BALANCE).latch(width=5 * PAUSE, after=10 * PAUSE)
    bus.shift(1, RAINBOW).latch(width=5 * PAUSE).wave.set(EN_B=0).wait(10 * PAUSE)
    bus.shift(1, RAMP).latch(width=5 * PAUSE, after=10 * PAUSE).grey_clock(800 * NS, 400 * NS)
    texts = {**banks([BALANCE], [RAINBOW, RAMP]), "reset": ["Reset"], "blank": ["Outputs off"]}
    shows = "a reset, a white balance and two pictures at 5 MHz, with all eight pins"
    yield Scene("clean_run", shows, bus.wave, 100 * MHZ, Answers(STACK, texts))
    yield from _examples()
    yield from _faults()


def _examples() -> Iterator[Scene]:
    correction, images = BALANCE + [63] * 24, [RAINBOW + RAMP, RAMP + RAINBOW]
    bus = Driver(chips=2).reset().send(0, correction).send(1, images[0]).send(1, images[1])
    shows = "two chips: the correction is latched once, then each image"
    yield Scene("figure_4", shows, bus.wave, 50 * MHZ, Answers(bus.stack, banks([correction], images)))

    fine = list(range(24))
    bus = Driver().reset().shift(0, BALANCE).send(1, RAINBOW).shift(0, fine).send(1, RAMP)
    answers = Answers(STACK, banks([BALANCE, fine], [RAINBOW, RAMP]))
    yield Scene("figure_5", "both banks as image data, under one latch", bus.wave, 50 * MHZ, answers)

    bus = Driver().shift(0, [0b001111] * 24).send(1, [0b00001111] * 24)
    texts = {**banks([[15] * 24], [[15] * 24]), "drive": ["Drive R/G/B: " + "1.4/1.4/1.4 " * 8 + "%"]}
    shows = "336 clocks put 15 in both banks: (15/256) × (15/64) is 1.4%"
    yield Scene("figure_6", shows, bus.wave, 50 * MHZ, Answers(STACK, texts))


def _fault(rule: str, shows: str, bus: Driver) -> Scene:
    # 2 GHz is the least at which a hold time can be seen to break a limit of 1 ns.
    return Scene(f"fault_{rule}", shows, bus.wave, 2 * GHZ, Answers(STACK, banks([BALANCE], [RAINBOW]), rule))


def _loaded(clocking: Clocking = CLOCKING) -> Driver:
    """Both banks, not yet latched. Only the first 40 clocks of bank 1 have `clocking`."""
    bus, bits = Driver().shift(0, BALANCE).select(1), bits_of(reversed(RAINBOW), 8)
    bus.banks[1].shift(bits[:40], clocking)
    return bus.bits(bits[40:])


def _faults() -> Iterator[Scene]:
    for rule, shows, times in [
        ("fDCK", "40 clocks at 25 MHz", (20, 20, 20)),
        ("twh", "DCK highs of 8 ns", (92, 8, 50)),
        ("twl", "DCK lows of 8 ns", (8, 92, 8)),
        ("tsetupD", "SIN changes 1 ns before the clock", (50, 50, 1)),
        ("tholdD", "SIN changes 1 ns after the clock", (50, 50, 99)),
    ]:
        yield _fault(rule, shows, _loaded(Clocking(*(time * NS for time in times))).latch())
    bus = _loaded().latch(before=NS - CLOCKING.high - 50 * NS, width=50 * NS)
    yield _fault("tsetupL", "LAT_B falls 1 ns after the last clock", bus)
    yield _fault("twLAT", "a LAT_B pulse of 3 ns", _loaded().latch(width=3 * NS))
    bus = Driver().shift(0, BALANCE).select(1, before=PAUSE, after=2 * NS - CLOCKING.low).send(1, RAINBOW)
    yield _fault("tsetupS", "SELBK changes 2 ns before a clock", bus)
    bus = Driver().shift(0, BALANCE).select(1, before=NS // 2 - CLOCKING.high).send(1, RAINBOW)
    yield _fault("tholdS", "SELBK changes 0.5 ns after a clock", bus)
    yield _fault("twRST", "a reset of 60 ns", _loaded().reset(60 * NS).latch())
    yield _fault("fGCK", "GCK at 500 kHz", _loaded().latch().grey_clock(2000 * NS, 1000 * NS))
    yield _fault("twhG", "GCK highs of 8 ns", _loaded().latch().grey_clock(800 * NS, 8 * NS))
    yield _fault("twlG", "GCK lows of 8 ns", _loaded().latch().grey_clock(800 * NS, 792 * NS))
    yield _fault("tsetupG", "GCK rises 5 ns after the latch", _loaded().latch().grey_clock(start=5 * NS))
