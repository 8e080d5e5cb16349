"""The SC644: docs/chips/sc644.md."""

from typing import TYPE_CHECKING

from ledtrace.chips._display import Ending, Part, Quantity, Table, Tiles, marked, tile
from ledtrace.chips._profile import Profile
from ledtrace.chips._values import NO_VALUE, QUESTION_MARK, Value

if TYPE_CHECKING:
    from ledtrace.reference.sc644 import SC644
    from ledtrace.reference.sempulse import SemPulse


def _quantities(count: int, full_ma: float | None) -> list[Quantity]:
    return [Quantity(f"BL{n + 1}", "mA", full_ma or 0, slice(n, n + 1)) for n in range(count)]


def _final_state(model: "SC644", ending: Ending) -> list[Part]:
    from ledtrace.reference import sc644_map

    state = model.state

    def row(address: int, name: str) -> tuple[str, ...]:
        if address not in state.registers:
            return f"0x{address:02X}", name, "?", "not written in the capture"
        value = state.registers[address]
        meaning = marked(sc644_map.meaning(address, value), address not in state.unsure)
        return f"0x{address:02X}", name, f"0x{value:02X}", meaning

    registers = [row(address, layout.name) for address, layout in sc644_map.REGISTERS.items()]
    outputs = [tile(f"BL{n}", text) for n, text in enumerate(state.backlights(), 1)]
    outputs += [tile(f"LDO{n}", text) for n, text in enumerate(state.ldos(), 1)]
    return [
        Table("", ("Address", "Register", "Value", "Meaning"), registers),
        Tiles("The outputs; ? is unknown or unsure.", outputs),
    ]


def takes(address: int, data: int) -> bool:
    """Whether it is a write to a register, with no must-be-zero bit set."""
    from ledtrace.reference.sc644_map import REGISTERS

    return address in REGISTERS and data <= REGISTERS[address].mask


def _suits(bus: "SemPulse") -> bool:
    writes = [write for write in bus.writes if write.sure] or bus.writes
    return bool(writes) and all(takes(write.address, write.data) for write in writes)


PROFILE = Profile(
    "sc644",
    stacks_on="sempulse",
    suits=_suits,
    nouns={"register": "register value"},
    values={
        # These follow from the registers and from how far a fade had come.
        **dict.fromkeys(["backlight", "sleep", "main-fade", "sub-fade"], NO_VALUE),
        "reset": Value(among="register", state=True),
    },
    marks=QUESTION_MARK,
    when_sure={", ".join(f"BL{n} off" for n in range(1, 7)): ("sleep", "Sleep: all backlights off")},
    quantities=_quantities,
    final_state=_final_state,
)
