"""The SC644's register map and code tables, from Semtech's datasheet, and what each register's value says."""

from typing import NamedTuple

ENABLE, MAIN, SUB, FADE, SELECT = 0x00, 0x01, 0x02, 0x09, 0x0A
LDOS = (0x05, 0x06, 0x07, 0x08)
BANKS = {MAIN: "main", SUB: "sub"}
SINKS = range(1, 7)


class Layout(NamedTuple):
    name: str
    fields: tuple[tuple[str, int, int], ...]
    """Each field's name, highest bit and lowest bit. Every other bit must be zero."""

    @property
    def mask(self) -> int:
        return (2 << self.fields[0][1]) - 1


REGISTERS = {
    ENABLE: Layout("Backlight Enable", tuple((f"BL{n}EN", n - 1, n - 1) for n in reversed(SINKS))),
    MAIN: Layout("Main Backlight Current", (("MBL", 4, 0),)),
    SUB: Layout("Sub Backlight Current", (("SBL", 4, 0),)),
    0x05: Layout("LDO1", (("LDO1V", 3, 0),)),
    0x06: Layout("LDO2", (("LDO2V", 2, 0),)),
    0x07: Layout("LDO3", (("LDO3V", 3, 0),)),
    0x08: Layout("LDO4", (("LDO4V", 3, 0),)),
    FADE: Layout(
        "Main/Sub Backlight Fade",
        (("SFADE[1:0]", 5, 4), ("SFADE", 3, 3), ("MFADE[1:0]", 2, 1), ("MFADE", 0, 0)),
    ),
    SELECT: Layout("Main/Sub Bank Select", (("MB", 2, 0),)),
}

# fmt: off
# Tables 4 and 5; None is reserved
MILLIAMPS = (
    0, None, None, None, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7,
    8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 23, 25,
)
# fmt: on
# Tables 6, 8 and 9, and Table 7; 0 is off
VOLTS = (0, 3.3, 3.2, 3.1, 3.0, 2.9, 2.8, 2.7, 2.6, 2.5, 2.4, 2.2, 1.8, 1.7, 1.6, 1.5)
LDO2_VOLTS = (0, 1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2)
# Tables 10 and 11
STEP_MS = (32, 24, 16, 8)
# Table 12
LAST_MAIN_SINK = (6, 5, 4, 3, 2, 1, 6, 6)


def fade_setting(value: int, bank: int) -> tuple[bool, int]:
    """From the fade register: whether a bank fades, and its milliseconds a step."""
    bits = value if bank == MAIN else value >> 3
    return bool(bits & 1), STEP_MS[bits >> 1 & 3]


def current(code: int, reserved: str) -> str:
    return reserved.format(code) if MILLIAMPS[code] is None else f"{MILLIAMPS[code]} mA"


def voltage(address: int, code: int) -> str:
    return f"{(LDO2_VOLTS if address == 0x06 else VOLTS)[code]} V" if code else "off"


def fields(address: int, value: int) -> str:
    parts = REGISTERS[address].fields
    return " ".join(f"{name}={value % (2 << high) >> low}" for name, high, low in parts)


def meaning(address: int, value: int) -> str:
    if address == ENABLE:
        on = [f"BL{n}" for n in SINKS if value >> n - 1 & 1]
        return " ".join([*on, "on"]) if on else "all off"
    if address in BANKS:
        return current(value, "reserved code {}")
    if address in LDOS:
        return voltage(address, value)
    if address == FADE:
        settings = ((name, *fade_setting(value, bank)) for bank, name in BANKS.items())
        return "; ".join(f"{name} {'on' if on else 'off'}, {ms} ms/step" for name, on, ms in settings)
    return f"main {_sinks(1, LAST_MAIN_SINK[value])}, sub {_sinks(LAST_MAIN_SINK[value] + 1, 6)}"


def _sinks(first: int, last: int) -> str:
    if first > last:
        return "none"
    return f"BL{first}" if first == last else f"BL{first}-BL{last}"
