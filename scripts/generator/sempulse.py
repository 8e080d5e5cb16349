"""A SemPulse controller, and scenes from the interface section of Semtech's SC644 datasheet."""

from collections.abc import Iterator, Mapping, Sequence

from generator.scene import Answers, Scene
from generator.wave import MHZ, MS, NS, US, Wave

STACK = "sempulse:spif=SPIF"
HOLD = 700 * US


class Driver:
    """Each command ends after the high that follows it. `width` is a pulse's low, and its high."""

    def __init__(self, level: int = 0, width: int = 20 * US) -> None:
        self.wave = Wave(SPIF=level)
        self.width = width

    def pulse(self, low: int | None = None, high: int | None = None) -> "Driver":
        self.wave.pulse("SPIF", 0, low or self.width).wait(high or self.width)
        return self

    def train(self, value: int, hold: int = HOLD) -> "Driver":
        """`value` + 1 rising edges."""
        for _ in range(value):
            self.pulse()
        return self.pulse(high=hold)

    def write(self, address: int, data: int) -> "Driver":
        return self.train(address).train(data)

    def enable(self, off: int = MS, setup: int = 1200 * US) -> "Driver":
        return self.pulse(off, setup)

    def idle(self, time: int) -> "Driver":
        self.wave.wait(time)
        return self

    def shut_down(self) -> "Driver":
        self.wave.set(SPIF=0).wait(11 * MS)
        return self


def write_text(address: int, data: int, sure: bool = True) -> str:
    return f"Write 0x{address:02X} = 0x{data:02X}{'' if sure else ' (unsure)'}"


def _scene(
    name: str, shows: str, bus: Driver, texts: Mapping[str, Sequence[str]], breaks: str | None = None
) -> Scene:
    return Scene(name, shows, bus.wave, 8 * MHZ, Answers(STACK, texts, breaks))


def _fault(rule: str, shows: str, bus: Driver, verdict: str, in_step: bool = True) -> Scene:
    """`bus` writes 0x03 to 0x05, in doubt. A sound write is added after it."""
    texts = {
        "write": [write_text(5, 3, False), write_text(1, 20, in_step)],
        "violation": [f"{rule} {verdict}"],
    }
    if not in_step:
        texts["warning"] = ["Out of step: this train is taken as an address"]
    return _scene(f"fault_{rule}", shows, bus.write(1, 20), texts, rule)


def scenes() -> Iterator[Scene]:
    writes = [(0x01, 0x14), (0x00, 0x0F), (0x05, 0x06)]
    bus = Driver(width=30 * US).enable()
    for write in writes:
        bus.write(*write)
    texts = {"enable": ["Enable"], "write": [write_text(*write) for write in writes]}
    yield _scene("clean_run", "enabling, then three writes", bus, texts)
    yield from _examples()
    yield from _faults()


def _examples() -> Iterator[Scene]:
    bus = Driver().enable().write(2, 3).idle(10 * MS).shut_down()
    texts = {"write": [write_text(2, 3)], "standby": ["Standby"], "shutdown": ["Shutdown"]}
    yield _scene("figure_5", "enabling, a write with uniform pulses, standby, shutdown", bus, texts)

    bus = Driver().enable().pulse(low=240 * US).pulse(high=180 * US).train(0)
    bus.pulse(high=245 * US).pulse(low=90 * US).pulse(US, US).train(0)
    yield _scene(
        "figure_6", "interrupts stretch the pulses within their limits", bus, {"write": [write_text(2, 3)]}
    )

    bus = Driver().enable().train(2, hold=600 * US).train(2).train(3, hold=12 * MS)
    texts = {"write": [write_text(2, 2)], "warning": ["No data for address 0x03 within 5 ms: write dropped"]}
    shows = "0x03 meant for register 0x05: an interrupt makes it 0x02 to 0x02, and an address that times out"
    yield _scene("figure_7", shows, bus, texts, "tHOLDA")

    bus = Driver(width=750 * NS).enable(setup=MS)
    bus.train(0, hold=500 * US).train(0, hold=500 * US).train(31, hold=5 * MS).train(63)
    texts = {"write": [write_text(0, 0), write_text(31, 63)]}
    yield _scene("limits", "the shortest and longest trains, with times exactly at their limits", bus, texts)

    bus = Driver().enable().train(32).train(1).train(64).write(1, 20)
    dropped = ["Address of 33 edges, over 32: write dropped", "Data of 65 edges, over 64: write dropped"]
    texts = {"write": [write_text(1, 20)], "warning": dropped}
    yield _scene("too_many_edges", "an address of 33 edges and data of 65 are dropped", bus, texts)


def _faults() -> Iterator[Scene]:
    bus = Driver().enable(setup=600 * US).write(5, 3)
    yield _fault("tSU", "a write 600 µs after enabling", bus, "600 µs < 1 ms min")
    bus = Driver().enable().pulse(low=300 * US).train(4).train(3)
    yield _fault("tLO", "a low of 300 µs", bus, "300 µs > 250 µs max", in_step=False)
    bus = Driver().enable().train(5).pulse(high=375 * NS).train(2)
    yield _fault("tHI", "a high of 375 ns", bus, "375 ns < 750 ns min")

    bus = Driver().enable().train(5, hold=7 * MS).write(1, 20)
    texts = {
        "write": [write_text(1, 20)],
        "violation": ["tHOLDA 7 ms > 5 ms max"],
        "warning": ["No data for address 0x05 within 5 ms: write dropped"],
    }
    yield _scene("fault_tHOLDA", "an address with no data for 7 ms", bus, texts, "tHOLDA")

    bus = Driver().enable().train(1).train(4, hold=400 * US).train(2)
    texts = {
        "write": [write_text(1, 7, sure=False)],
        "violation": ["tHI 400 µs > 250 µs max, or a hold too short for tHOLDD"],
    }
    shows = "a data hold of 400 µs: the next address is counted into the data, and `tHI` is violated"
    yield _scene("fault_tHOLDD", shows, bus, texts, "tHI")
