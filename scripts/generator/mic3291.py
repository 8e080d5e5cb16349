"""A controller on the MIC3291's DC pin, and scenes from Micrel's datasheet."""

from collections.abc import Iterator, Sequence

from generator.scene import Answers, Scene
from generator.wave import MHZ, US, Wave

STACK = "mic3291:dc=DC"
UP = 130 * US
DOWN = 460 * US
SHORT = 10 * US
REST = 250 * US
# The datasheet's Table 1, by level.
FEEDBACK_MV = (25, 40, 55, 70, 85, 100, 115, 130, 145, 160, 175, 190, 205, 220, 235, 250)


class Driver:
    """Each command begins with its falling edge and ends after the high that follows it."""

    def __init__(self, level: int = 0) -> None:
        self.wave = Wave(DC=level)

    def pulse(self, low: int = SHORT, high: int = SHORT) -> "Driver":
        self.wave.pulse("DC", 0, low).wait(high)
        return self

    def pulses(self, count: int, rest: int = REST) -> "Driver":
        for _ in range(count - 1):
            self.pulse()
        return self.pulse(high=rest)

    def restart(self, high: int = REST) -> "Driver":
        """A shutdown, then a start-up."""
        return self.pulse(1500 * US, high)

    def preset(self, level: int, setup: int = 42 * US) -> "Driver":
        return self.restart(setup).pulses(15 - level)

    def step(self, levels: int) -> "Driver":
        return self.pulses(levels + 1)

    def mode(self, width: int) -> "Driver":
        return self.pulse(width, REST)

    def one_step(self, width: int) -> "Driver":
        return self.pulse(width).pulses(1)

    def shut_down(self) -> "Driver":
        self.wave.set(DC=0).wait(1500 * US)
        return self


def level_text(level: int, sure: bool = True) -> str:
    millivolts = FEEDBACK_MV[level]
    return f"Level {level}{'' if sure else '?'} ({millivolts} mV, {round(millivolts / 12.4, 2):g} mA)"


def _scene(
    name: str, shows: str, bus: Driver, levels: Sequence[int], modes: Sequence[str] = (), shutdowns: int = 1
) -> Scene:
    texts = {
        "level": [level_text(level) for level in levels],
        "mode": [f"Count {mode}" for mode in modes],
        "shutdown": ["Shutdown"] * shutdowns,
    }
    return Scene(name, shows, bus.wave, 4 * MHZ, Answers(STACK, texts))


def _fault(rule: str, shows: str, bus: Driver, verdict: str, level: int) -> Scene:
    """`bus` ends on `level`, in doubt. The start-up before and the one added after it are sure."""
    before = [] if rule == "tPROG_SETUP" else [level_text(15)]
    levels = [*before, level_text(level, sure=False), level_text(15)]
    answers = Answers(STACK, {"level": levels, "violation": [f"{rule} {verdict}"]}, rule)
    return Scene(f"fault_{rule}", shows, bus.restart().wave, 4 * MHZ, answers)


def _on() -> Driver:
    return Driver().restart()


def scenes() -> Iterator[Scene]:
    yield _scene(
        "clean_run",
        "a preset to level 10, three steps down, count up, five steps up, a one-step decrease, shutdown",
        Driver().preset(10).step(3).mode(UP).step(5).one_step(DOWN).shut_down(),
        [10, 7, 12, 11],
        ["up", "down"],
        shutdowns=2,
    )
    yield from _examples()
    yield from _faults()


def _examples() -> Iterator[Scene]:
    yield _scene("figure_2_3", "start-up at level 15, then shutdown", _on().shut_down(), [15], shutdowns=2)
    yield _scene(
        "figure_4_5",
        "count up, then count down; neither steps",
        _on().mode(UP).mode(DOWN),
        [15],
        ["up", "down"],
    )
    yield _scene(
        "figure_6_7", "two pulses make one step, and five make four", _on().step(1).step(4), [15, 14, 10]
    )
    yield _scene(
        "figure_8_9",
        "rolling over from 0 to 15, and counting up from 15 to 0",
        Driver().preset(0).step(1).mode(UP).step(1),
        [0, 15, 0],
        ["up"],
    )
    yield _scene(
        "figure_10_11",
        "one step down and one step up, each a mode pulse and one short pulse",
        _on().one_step(DOWN).one_step(UP),
        [15, 14, 15],
        ["down", "up"],
    )
    yield _scene("figure_12", "nine pulses preset level 6", Driver().restart(42 * US).pulses(9), [6])
    bus = _on()
    for _ in range(15):
        bus.step(1)
    yield _scene("table_1", "all 16 levels with their feedback voltages", bus, range(15, -1, -1))


def _faults() -> Iterator[Scene]:
    bus = _on().pulse().pulse(low=45 * US).pulses(1)
    yield _fault("tPROG_LOW", "a pulse stretched to 45 µs", bus, "45 µs > 32 µs max", 13)
    bus = _on().pulse().pulse(high=60 * US).pulses(1)
    yield _fault("tPROG_HIGH", "a pause of 60 µs inside a burst", bus, "60 µs > 32 µs max", 13)
    bus = _on().one_step(200 * US)
    yield _fault("tMODE_UP", "a count-up pulse of 200 µs", bus, "200 µs > 160 µs max", 0)
    bus = _on().one_step(380 * US)
    yield _fault("tMODE_DOWN", "a count-down pulse of 380 µs", bus, "380 µs < 420 µs min", 14)
    bus = _on().pulse(1000 * US, REST).step(1)
    yield _fault("tSHUTDOWN", "a shutdown of only 1 ms", bus, "1 ms < 1.26 ms min", 14)
    bus = _on().pulses(3, rest=80 * US).mode(UP)
    yield _fault("tDELAY", "a mode pulse 80 µs after a burst", bus, "80 µs < 140 µs min", 13)
    bus = Driver().preset(6, setup=20 * US)
    yield _fault("tPROG_SETUP", "a preset that begins after 20 µs", bus, "20 µs < 35 µs min", 6)
