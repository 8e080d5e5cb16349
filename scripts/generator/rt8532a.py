"""A dimming signal for the RT8532A, and scenes from Richtek's datasheet."""

from collections.abc import Iterator, Mapping, Sequence

from generator.scene import Answers, Scene
from generator.wave import KHZ, MHZ, MS, SECOND, Wave

STACK = "rt8532a:pwm=PWM:en=EN"
# Tables 1 and 2: each band's top frequency, and its least duty in percent.
BANDS = (200, 500, KHZ, 2 * KHZ, 5 * KHZ, 10 * KHZ, 20 * KHZ)
LEAST_DUTY = {"mixed": (0.18, 0.18, 0.2, 0.2, 0.3, 0.3, 0.6), "pwm": (0.02, 0.02, 0.04, 0.06, 0.15, 0.3, 0.6)}


class Driver:
    def __init__(self, enabled: int = 1, level: int = 0) -> None:
        self.wave = Wave(PWM=level, EN=enabled).wait(MS // 10)

    def dim(self, hertz: float, percent: float, periods: int) -> "Driver":
        period = round(SECOND / hertz)
        end = self.wave.now + periods * period
        self.wave.square("PWM", self.wave.now, end, period, round(period * percent / 100)).now = end
        return self

    def hold(self, time: int = MS // 10, **levels: int) -> "Driver":
        self.wave.set(**levels).wait(time)
        return self

    def close(self) -> "Driver":
        """The rising edge that completes the last period."""
        return self.hold(PWM=1)


def duty_text(hertz: int, percent: float) -> str:
    return f"Duty {percent:.2f}% at " + (f"{hertz / KHZ:g} kHz" if hertz >= KHZ else f"{hertz} Hz")


def _scene(
    name: str,
    shows: str,
    bus: Driver,
    texts: Mapping[str, Sequence[str]],
    mode: str = "pwm",
    breaks: str | None = None,
    rate: int = 10 * MHZ,
) -> Scene:
    stack = STACK if mode == "pwm" else f"{STACK}:mode={mode}"
    return Scene(name, shows, bus.wave, rate, Answers(stack, texts, breaks, in_pieces=True))


def scenes() -> Iterator[Scene]:
    duties = (10, 25, 50, 90)
    bus = Driver(enabled=0).hold(3 * MS).hold(EN=1)
    for percent in duties:
        bus.dim(KHZ, percent, 7)
    texts = {
        "duty": [duty_text(KHZ, percent) for percent in duties],
        "current": [f"{20 * percent / 100:g} mA average: 20 mA for {percent}.00%" for percent in duties],
        "shutdown": ["Shutdown"],
    }
    yield _scene("clean_run", "enabling, then four brightness steps at 1 kHz", bus.close(), texts)
    yield from _figures()
    yield from _tables()
    yield from _faults()


def _figures() -> Iterator[Scene]:
    for number, mode, currents in [
        (4, "pwm", ["10 mA average: 20 mA for 50.00%", "2.5 mA average: 20 mA for 12.50%"]),
        (5, "mixed", ["10 mA DC (step 256 of 512)", "2.5 mA average: 5 mA for 50.00%"]),
        (6, "dc", ["10 mA DC (step 256 of 512)", "2.5 mA DC (step 64 of 512)"]),
    ]:
        bus = Driver().hold(25 * MS, PWM=0).dim(KHZ, 50, 6).dim(KHZ, 12.5, 6).hold(25 * MS, PWM=1)
        duties = [duty_text(KHZ, 50), duty_text(KHZ, 12.5)]
        texts = {
            "duty": ["Duty 0.00% (steady low)", *duties, "Duty 100.00% (steady high)"],
            "current": ["0 mA DC", *currents, "20 mA DC"],
        }
        yield _scene(
            f"figure_{number}", f"0%, 50%, 12.5% and 100% in mode `{mode}`", bus, texts, mode, rate=MHZ
        )


def _tables() -> Iterator[Scene]:
    for name, mode, shows, breaks in [
        ("table_1", "mixed", "each band of mixed mode at its least duty", None),
        ("table_2", "pwm", "the same for PWM mode; from 1 kHz up, those highs are under `tON`", "tON"),
    ]:
        bus, settings = Driver(), list(zip(BANDS, LEAST_DUTY[mode], strict=True))
        for hertz, percent in settings:
            bus.dim(hertz, percent, 3)
        texts = {"duty": [duty_text(*setting) for setting in settings]}
        yield _scene(name, shows, bus.close(), texts, mode, breaks)


def _faults() -> Iterator[Scene]:
    for name, shows, hertz, percent in [
        ("fPWM_high", "25 kHz", 25 * KHZ, 50),
        ("fPWM_low", "80 Hz", 80, 50),
        ("tON", "highs of 400 ns at 10 kHz", 10 * KHZ, 0.4),
        ("Dmin", "0.01% at 100 Hz", 100, 0.01),
    ]:
        bus = Driver().dim(hertz, percent, 3).close()
        texts = {"duty": [duty_text(hertz, percent)]}
        yield _scene(f"fault_{name}", shows, bus, texts, breaks=name.partition("_")[0])
