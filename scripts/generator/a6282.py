"""A controller for a chain of A6282s, and scenes from Allegro's datasheet."""

from collections.abc import Iterable, Iterator, Sequence

from generator.scene import Answers, Scene
from generator.shift import Clocking, Register, bits_of
from generator.wave import GHZ, MHZ, NS, US, Wave

STACK = "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:sdo=SDO"
CLOCKING = Clocking(low=100 * NS, high=100 * NS, setup=100 * NS)
PAUSE = 200 * NS


class Driver:
    """Words are given chip 0 first, as the decoder shows them, and so are sent last first."""

    def __init__(self, chips: int = 1, clocking: Clocking = CLOCKING, **levels: int) -> None:
        self.wave = Wave(**{"CLK": 0, "SDI": 0, "LE": 0, "OE": 0, "SDO": 0, **levels}).wait(PAUSE)
        self.register = Register(self.wave, "CLK", "SDI", "SDO", 16 * chips)
        self.clocking = clocking
        self.stack = STACK if chips == 1 else f"{STACK}:chips={chips}"

    def bits(self, bits: Iterable[int]) -> "Driver":
        self.register.shift(bits, self.clocking)
        return self

    def shift(self, *words: int) -> "Driver":
        return self.bits(bits_of(reversed(words), 16))

    def latch(self, before: int = PAUSE, width: int = PAUSE, after: int = PAUSE) -> "Driver":
        """`before` counts from the last clock's falling edge, and `after` to the start of the next low."""
        self.wave.wait(before).pulse("LE", 1, width).wait(after)
        return self

    def send(self, *words: int) -> "Driver":
        return self.shift(*words).latch()

    def light(self, on: int, off: int = PAUSE) -> "Driver":
        self.wave.pulse("OE", 0, on).wait(off)
        return self


def latch_text(*words: int) -> str:
    return "Latch " + " ".join(f"{word:04X}" for word in words)


def scenes() -> Iterator[Scene]:
    yield _clean_run()
    yield from _examples()
    yield from _faults()


def _clean_run() -> Scene:
    frames = [(0x00FF, 0x8001), (0xC0DE, 0x1234), (0x0FF0, 0xF00F)]
    bus = Driver(chips=2)
    for words in frames:
        bus.shift(*words).latch(width=400 * NS, after=1400 * NS)
    bus.wave.square("OE", 100 * NS, bus.wave.now - 4 * US, period=8400 * NS, high=2100 * NS)
    texts = {
        "latch": [latch_text(*words) for words in frames],
        "oe-duty": ["OE duty 75.00% at 119.048 kHz"] * 2,
    }
    shows = "three frames into two chips at 5 MHz, dimmed to 75% by OE"
    return Scene("clean_run", shows, bus.wave, 100 * MHZ, Answers(bus.stack, texts))


def _examples() -> Iterator[Scene]:
    # 21.38 mA is the datasheet's formula at 910 ohm; its table says 21.4.
    bus = Driver().send(0x8000).send(0x0001).send(0x0F30)
    texts = {"output": [f"Outputs on at 21.38 mA: chip 0: {on}" for on in ("15", "0", "4-5 8-11")]}
    shows = "the first bit ends at OUT15 and the last at OUT0"
    yield Scene("normal_operation", shows, bus.wave, 100 * MHZ, Answers(STACK, texts))

    bus = Driver(OE=1).send(0x00FF).light(US, 3 * US).light(US)
    texts = {
        "output": ["Outputs on at 21.38 mA: chip 0: 0-7 (blanked by OE)"],
        "oe-duty": ["OE duty 25.00% at 250 kHz"],
    }
    shows = "a word latched with OE high, then lit by two OE pulses"
    yield Scene("disabling_outputs", shows, bus.wave, 100 * MHZ, Answers(STACK, texts))

    bus = Driver(LE=1, OE=1).shift(0xC0DE).light(US).shift(0x1234).light(US)
    answers = Answers(STACK.replace(":le=LE", ""), {"latch": [latch_text(0xC0DE), latch_text(0x1234)]})
    yield Scene(
        "le_tied_high", "the latches bypassed, with OE high during entry", bus.wave, 100 * MHZ, answers
    )

    frames = [(0x1234, 0x5678, 0x9ABC), (0xDEAD, 0xBEEF, 0x0042)]
    bus = Driver(3, Clocking(20 * NS, 20 * NS, 20 * NS)).send(*frames[0]).send(*frames[1])
    answers = Answers(bus.stack, {"latch": [latch_text(*words) for words in frames]})
    yield Scene("cascade", "three chips at exactly 25 MHz", bus.wave, 200 * MHZ, answers)


def _fault(name: str, shows: str, bus: Driver, words: Sequence[int] = (0xC0DE,)) -> Scene:
    """`bus` has sent `words`. They are followed by their inverse."""
    inverse = [word ^ 0xFFFF for word in words]
    texts = {"latch": [latch_text(*words), latch_text(*inverse)]}
    answers = Answers(bus.stack, texts, breaks=name.partition("_")[0])
    return Scene(f"fault_{name}", shows, bus.send(*inverse).wave, GHZ, answers)


def _faults() -> Iterator[Scene]:
    for rule, shows, times in [
        ("fCLK", "a clock of 33.3 MHz", (13, 17, 13)),
        ("twh0", "clock pulses of 10 ns", (90, 10, 50)),
        ("tsu0", "SDI changes 4 ns before the clock", (50, 50, 4)),
        ("th0", "SDI changes 4 ns after the clock", (50, 50, 96)),
    ]:
        yield _fault(rule, shows, Driver(1, Clocking(*(time * NS for time in times))).send(0xC0DE))
    words = (0xC0DE, 0x1234)
    bus = Driver(2, Clocking(18 * NS, 18 * NS, 18 * NS)).send(*words)
    yield _fault("fCLK_cascade", "27.8 MHz, which only a single chip takes", bus, words)
    yield _fault("twh1", "an LE pulse of 12 ns", Driver().shift(0xC0DE).latch(width=12 * NS))
    bus = Driver().shift(0xC0DE).latch(before=4 * NS - CLOCKING.high)
    yield _fault("tsu1", "LE rises 4 ns after the last clock", bus)
    bus = Driver().shift(0xC0DE).latch(after=4 * NS - CLOCKING.low)
    yield _fault("th1", "the next clock comes 4 ns after LE falls", bus)
    yield _fault("twOE", "an OE pulse of 40 ns", Driver(OE=1).send(0xC0DE).light(40 * NS))
