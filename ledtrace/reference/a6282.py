"""The A6282, after Allegro's datasheet (2008) and docs/spec/a6282.md. Analogue behaviour is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, ClassVar

from ledtrace.errors import UsageError
from ledtrace.reference.chain import ChainModel, ranges_on
from ledtrace.reference.chain import Latch as Latch
from ledtrace.reference.series import Series
from ledtrace.reference.shift import MOST_CHIPS
from ledtrace.reference.words import MHZ, NS, milliamps, trimmed

OUTPUTS = 16

# "Switching characteristics"
FASTEST_ALONE, FASTEST_CASCADED = 30 * MHZ, 25 * MHZ
LEAST = {
    "twh0": 16 * NS,
    "twh1": 20 * NS,
    "tsu0": 10 * NS,
    "th0": 10 * NS,
    "tsu1": 10 * NS,
    "th1": 10 * NS,
    "twOE": 60 * NS,
}

# "Setting maximum channel current": mA = gain / ohms + offset
CURRENT = {"5.0": (Fraction("18841.2"), Fraction("0.68")), "3.3": (Fraction("18483.1"), Fraction("0.67"))}
LEAST_REXT = 374
KILOHMS_BELOW = 100
"""PulseView cannot set a larger float, and no resistor on REXT is this small in ohms."""


class A6282(ChainModel):
    """Values: `latches()`, and `current`, that of an output in mA."""

    id = "a6282"
    defaults: ClassVar[Mapping[str, Any]] = {"chips": 1, "vdd": "5.0", "rext": 0.91, "bits": "grouped"}
    _lit_text = "LE high and OE low"

    def _read(self) -> None:
        chips = self._integer("chips", 1, MOST_CHIPS)
        gain, offset = CURRENT[self._choice("vdd", *CURRENT)]
        rext = self._amount("rext")
        self._ohms = Fraction(round(float(rext) * 1000, 6)) if rext < KILOHMS_BELOW else rext
        if not self._ohms:
            raise UsageError(f"{self.id}: option rext is too small: {float(rext)}")
        self.current = gain / self._ohms + offset
        self._bounds = {"fCLK": FASTEST_ALONE if chips == 1 else FASTEST_CASCADED, **LEAST}
        self._find_chain(OUTPUTS * chips, OUTPUTS, chips)

    @property
    def full_ma(self) -> float:
        return float(self.current)

    def _warnings(self) -> Iterator[Series]:
        if self._ohms < LEAST_REXT:
            yield self._note(f"rext {trimmed(self._ohms, 3)} ohm is under the {LEAST_REXT} ohm minimum")
        yield from super()._warnings()

    def _miscounts(self) -> Series:
        return self._register.miscounts(self.latch_spans, "chips", OUTPUTS, MOST_CHIPS)

    def _outputs_on(self, count: int) -> str:
        known = self._register.known(count)
        chips = (
            f"chip {n}: {ranges_on(known[OUTPUTS * n : OUTPUTS * (n + 1)], OUTPUTS)}"
            for n in range(self._register.chips)
        )
        return f"Outputs on at {milliamps(self.current)}: {'; '.join(chips)}"
