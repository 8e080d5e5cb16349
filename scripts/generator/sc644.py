"""Register writes to an SC644, after the tables of Semtech's datasheet."""

from collections.abc import Iterator, Mapping, Sequence

from generator.scene import Answers, Scene
from generator.sempulse import Driver
from generator.wave import MHZ, MS, US

STACK = "sempulse:spif=SPIF,sc644"
ENABLE, MAIN, SUB, LDO1, LDO2, LDO3, LDO4, FADE, BANKS = 0x00, 0x01, 0x02, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0A

# Tables 4 and 5, by code.
CURRENTS = [
    *("0", None, None, None, "0.5", "1", "1.5", "2", "2.5", "3", "3.5", "4", "4.5", "5", "6", "7"),
    *("8", "9", "10", "11", "12", "13", "14", "15", "16", "17", "18", "19", "20", "21", "23", "25"),
]
# Tables 6 to 9, from code 1.
_VOLTS = (3.3, 3.2, 3.1, 3.0, 2.9, 2.8, 2.7, 2.6, 2.5, 2.4, 2.2, 1.8, 1.7, 1.6, 1.5)
LDO_VOLTS = {LDO1: _VOLTS, LDO2: (1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2), LDO3: _VOLTS, LDO4: _VOLTS}
# Tables 10 and 11, by code.
STEP_MS = (32, 24, 16, 8)
# Table 12: the sinks in the main bank, by code.
MAIN_SINKS = (6, 5, 4, 3, 2, 1, 6, 6)
SLEEP = "Sleep: all backlights off"


def fade_bits(main: int | None = None, sub: int | None = None) -> int:
    """Register 0x09 for these ms a step. None turns that bank's fade off."""
    fields = [0 if step is None else STEP_MS.index(step) << 1 | 1 for step in (main, sub)]
    return fields[0] | fields[1] << 3


def backlight_text(*sinks: str) -> str:
    """BL1 first; the sinks left out are off."""
    return ", ".join(f"BL{n} {sink}" for n, sink in enumerate([*sinks, *["off"] * 6][:6], 1))


def powered() -> Driver:
    return Driver(width=20 * US).enable()


def _scene(name: str, shows: str, bus: Driver, texts: Mapping[str, Sequence[str]]) -> Scene:
    return Scene(name, shows, bus.wave, MHZ, Answers(STACK, texts))


def scenes() -> Iterator[Scene]:
    yield _clean_run()
    yield from _fades()
    yield from _tables()
    yield _mistakes()


def _clean_run() -> Scene:
    bus = powered().write(LDO1, 6).write(BANKS, 2).write(MAIN, 20).write(SUB, 13).write(ENABLE, 0x3F)
    bus.write(FADE, fade_bits(main=8)).write(MAIN, 22).idle(21 * MS)
    texts = {
        "register": [
            "LDO1: 2.8 V",
            "Main/Sub Bank Select: main BL1-BL4, sub BL5-BL6",
            "Main Backlight Current: 12 mA",
            "Sub Backlight Current: 5 mA",
            "Backlight Enable: BL1 BL2 BL3 BL4 BL5 BL6 on",
            "Main/Sub Backlight Fade: main on, 8 ms/step; sub off, 32 ms/step",
            "Main Backlight Current: 14 mA",
        ],
        "ldo": ["LDO1 2.8 V, LDO2 off, LDO3 off, LDO4 off"],
        "backlight": [
            backlight_text(*[main] * 4, "5 mA", "5 mA")
            for main in ("12 mA", "12 mA", "fading to 14 mA", "14 mA")
        ],
        "main-fade": ["Main fade 12 mA to 14 mA: 2 steps at 8 ms/step, 16 ms"],
    }
    return _scene(
        "clean_run", "an LDO, a main and a sub display at their own currents, and a short fade", bus, texts
    )


def _fades() -> Iterator[Scene]:
    bus = powered().write(FADE, 0).write(MAIN, 4).write(FADE, fade_bits(main=16))
    bus.write(ENABLE, 0x03).write(MAIN, 20).idle(270 * MS)
    texts = {
        "main-fade": ["Main fade 0.5 mA to 12 mA: 16 steps at 16 ms/step, 256 ms"],
        "backlight": [backlight_text(each, each) for each in ("0.5 mA", "fading to 12 mA", "12 mA")],
    }
    yield _scene("table_1", "fade-in from off", bus, texts)

    bus = powered().write(MAIN, 31).write(ENABLE, 0x01).write(FADE, fade_bits(main=8)).write(MAIN, 0)
    texts = {
        "main-fade": ["Main fade 25 mA to 0 mA: 31 steps at 8 ms/step, 248 ms"],
        "backlight": [backlight_text(each) for each in ("25 mA", "25 mA", "fading to 0 mA")],
        "sleep": [SLEEP, SLEEP],
    }
    yield _scene("table_2", "fade-out from 25 mA to off, and so to sleep", bus.idle(270 * MS), texts)

    bus = powered().write(BANKS, 3).write(MAIN, 13).write(SUB, 28).write(ENABLE, 0x3F)
    bus.write(FADE, fade_bits(main=24, sub=32)).write(MAIN, 18).write(SUB, 24).idle(150 * MS)
    texts = {
        "main-fade": ["Main fade 5 mA to 10 mA: 5 steps at 24 ms/step, 120 ms"],
        "sub-fade": ["Sub fade 20 mA to 16 mA: 4 steps at 32 ms/step, 128 ms"],
    }
    yield _scene("table_3", "both banks fade between on states, one up and one down", bus, texts)


def _tables() -> Iterator[Scene]:
    bus, registers = powered(), []
    for address, bank in (MAIN, "Main"), (SUB, "Sub"):
        for code, current in enumerate(CURRENTS):
            if current:
                bus.write(address, code)
                registers.append(f"{bank} Backlight Current: {current} mA")
    yield _scene("table_4_5", "all 29 currents of both banks", bus, {"register": registers})

    bus, registers = powered(), []
    for number, (address, volts) in enumerate(LDO_VOLTS.items(), 1):
        for code, setting in enumerate(["off", *(f"{each} V" for each in volts)]):
            bus.write(address, code)
            registers.append(f"LDO{number}: {setting}")
    yield _scene("table_6_to_9", "every setting of the four LDOs", bus, {"register": registers})

    bus = powered().write(MAIN, 28).write(SUB, 5).write(ENABLE, 0x3F)
    for code in range(8):
        bus.write(BANKS, code)
    splits = [backlight_text(*["20 mA"] * main, *["1 mA"] * (6 - main)) for main in (6, *MAIN_SINKS)]
    yield _scene("table_12", "every split of the sinks between the banks", bus, {"backlight": splits})


def _mistakes() -> Scene:
    bus = powered().write(0x03, 1).write(LDO2, 0x09).write(SUB, 2)
    bus.write(FADE, fade_bits(main=8)).write(MAIN, 20).write(MAIN, 10)
    warnings = [
        "Address 0x03 is not used",
        "Must-be-zero bits 0x08 are set in register 0x06",
        "Current code 2 is reserved",
        "Main fade-in from off: set 0.5 mA before enabling the fade",
        "Main current written during a fade",
    ]
    return _scene("mistakes", "one write for each of the decoder's five warnings", bus, {"warning": warnings})
