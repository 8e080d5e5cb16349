"""What the SC644's outputs show for a set of registers, as docs/spec/sc644.md defines it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ledtrace.reference import sc644_map as chip
from ledtrace.reference.sc644_map import ENABLE, LDOS, MAIN, REGISTERS, SELECT, SUB

_VALUE_BITS = 7
"""Hold a register's value plus one, or 0 if it is unknown."""
_PLACES = {address: _VALUE_BITS * place for place, address in enumerate(REGISTERS)}
_SET_BITS = max(REGISTERS) + 1


@dataclass(frozen=True, eq=False)
class State:
    """The chip at one moment."""

    registers: Mapping[int, int] = field(default_factory=dict)
    """The known registers by address, without their must-be-zero bits."""
    unsure: frozenset[int] = frozenset()
    fading: frozenset[int] = frozenset()
    """The addresses of the current registers whose value is still being faded to."""
    unsure_fades: frozenset[int] = frozenset()
    written_unsure: frozenset[int] = frozenset()
    """Those of `unsure` whose own latest write was unsure."""

    def backlights(self) -> list[str]:
        """What BL1 to BL6 show."""
        return [self._sink(n) for n in chip.SINKS]

    def ldos(self) -> list[str]:
        """What LDO1 to LDO4 show."""
        known = self.registers
        return [chip.voltage(a, known[a]) + "?" * (a in self.unsure) if a in known else "?" for a in LDOS]

    def asleep(self) -> bool:
        return set(replace(self, unsure=self.written_unsure).backlights()) == {"off"}

    def banks(self, sink: int) -> tuple[int, ...]:
        """The current registers that may drive a sink."""
        select = self.registers.get(SELECT)
        if sink == 1:
            return (MAIN,)
        if select is None:
            return MAIN, SUB
        return (MAIN if sink <= chip.LAST_MAIN_SINK[select] else SUB,)

    def _reading(self, bank: int) -> str:
        if bank not in self.registers:
            return "?"
        return "fading to " * (bank in self.fading) + chip.current(self.registers[bank], "?")

    def _sink(self, n: int) -> str:
        enable, banks = self.registers.get(ENABLE), self.banks(n)
        if enable is not None and not enable >> n - 1 & 1:
            return "off" + "?" * (ENABLE in self.unsure)
        reading, *others = {self._reading(bank) for bank in banks}
        if others or reading == "?" or (enable is None and reading != "0 mA"):
            return "?"
        doubt = (self.unsure | self.unsure_fades) & {ENABLE, *banks, *[SELECT] * (n > 1)}
        return ("off" if reading == "0 mA" else reading) + "?" * bool(doubt)


def packed(registers: Mapping[int, int], sets: tuple[int, ...]) -> tuple[int, int]:
    """A state as two numbers of 63 bits, for a table. `sets` are its other fields, with a bit an address."""
    return (
        sum([value + 1 << _PLACES[address] for address, value in registers.items()]),
        sum([members << _SET_BITS * place for place, members in enumerate(sets)]),
    )


@lru_cache(maxsize=1024)
def unpacked(registers: int, sets: int) -> State:
    values = {address: (registers >> place) % 2**_VALUE_BITS - 1 for address, place in _PLACES.items()}
    return State(
        {address: value for address, value in values.items() if value >= 0},
        *(frozenset(a for a in REGISTERS if sets >> _SET_BITS * place + a & 1) for place in range(4)),
    )
