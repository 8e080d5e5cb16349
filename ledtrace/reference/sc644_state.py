"""What the SC644's outputs show for a set of registers, as docs/spec/sc644.md defines it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ledtrace.reference import sc644_map as chip
from ledtrace.reference.sc644_map import ENABLE, LDOS, MAIN, SELECT, SUB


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
