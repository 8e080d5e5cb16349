"""The SC644's register map and code tables, after Semtech's datasheet."""

ENABLE, MAIN_CURRENT, SUB_CURRENT, FADE, BANK_SELECT = 0x00, 0x01, 0x02, 0x09, 0x0A
LDO_ADDRESSES = (0x05, 0x06, 0x07, 0x08)
SINKS = 6


class Register:
    def __init__(self, name: str, *fields: "tuple[str, int, int]") -> None:
        """Each field is a name, its lowest bit and its width, highest field first."""
        self.name = name
        self.fields = fields
        self.mask = sum((1 << width) - 1 << lowest for _, lowest, width in fields)

    def split(self, value: int) -> "list[tuple[str, int]]":
        return [(name, value >> lowest & (1 << width) - 1) for name, lowest, width in self.fields]


REGISTERS = {
    ENABLE: Register("Backlight Enable", *[("BL%dEN" % (bit + 1), bit, 1) for bit in reversed(range(SINKS))]),
    MAIN_CURRENT: Register("Main Backlight Current", ("MBL", 0, 5)),
    SUB_CURRENT: Register("Sub Backlight Current", ("SBL", 0, 5)),
    0x05: Register("LDO1", ("LDO1V", 0, 4)),
    0x06: Register("LDO2", ("LDO2V", 0, 3)),
    0x07: Register("LDO3", ("LDO3V", 0, 4)),
    0x08: Register("LDO4", ("LDO4V", 0, 4)),
    FADE: Register(
        "Main/Sub Backlight Fade",
        ("SFADE[1:0]", 4, 2),
        ("SFADE", 3, 1),
        ("MFADE[1:0]", 1, 2),
        ("MFADE", 0, 1),
    ),
    BANK_SELECT: Register("Main/Sub Bank Select", ("MB", 0, 3)),
}

# Tables 4 and 5, in mA by code. None is reserved.
# fmt: off
CURRENTS = (
    0, None, None, None, 0.5, 1, 1.5, 2,
    2.5, 3, 3.5, 4, 4.5, 5, 6, 7,
    8, 9, 10, 11, 12, 13, 14, 15,
    16, 17, 18, 19, 20, 21, 23, 25,
)
# fmt: on
FULL_CURRENT = 25

# Tables 6 to 9, in volts by code. None is off.
_WIDE_RANGE = (None, 3.3, 3.2, 3.1, 3.0, 2.9, 2.8, 2.7, 2.6, 2.5, 2.4, 2.2, 1.8, 1.7, 1.6, 1.5)
_LOW_RANGE = (None, 1.8, 1.7, 1.6, 1.5, 1.4, 1.3, 1.2)
LDO_VOLTS = dict(zip(LDO_ADDRESSES, (_WIDE_RANGE, _LOW_RANGE, _WIDE_RANGE, _WIDE_RANGE)))

# Tables 10 and 11, in ms a step by code.
_FADE_STEP_TIMES = (32, 24, 16, 8)

# Table 12: how many sinks, from BL1 on, are in the main bank.
MAIN_SINKS = (6, 5, 4, 3, 2, 1, 6, 6)


def fade_setting(value: int, bank_address: int) -> "tuple[bool, int]":
    """Whether the fade register enables this bank's fade, and its ms a step."""
    bits = value if bank_address == MAIN_CURRENT else value >> 3
    return bool(bits & 1), _FADE_STEP_TIMES[bits >> 1 & 3]
