"""Exact fractions as the texts that docs/spec/timing.md defines."""

from fractions import Fraction
from typing import Literal

Unit = Literal["s", "Hz", "%"]

NS = Fraction(1, 10**9)
US = Fraction(1, 10**6)
MS = Fraction(1, 10**3)
KHZ = Fraction(10**3)
MHZ = Fraction(10**6)

_SCALES: dict[Unit, tuple[tuple[Fraction, str], ...]] = {
    "s": ((Fraction(1), " s"), (MS, " ms"), (US, " µs"), (NS, " ns")),
    "Hz": ((1000 * MHZ, " GHz"), (MHZ, " MHz"), (KHZ, " kHz"), (Fraction(1), " Hz")),
    "%": ((Fraction(1), "%"),),
}


def nearest(value: Fraction, places: int = 0) -> int:
    """`value` in units of its last decimal place, rounded half up."""
    scale: int = 10**places
    return (2 * value.numerator * scale + value.denominator) // (2 * value.denominator)


def fixed(value: Fraction, places: int) -> str:
    whole, part = divmod(nearest(value, places), 10**places)
    return f"{whole}.{part:0{places}}"


def trimmed(value: Fraction, places: int) -> str:
    return fixed(value, places).rstrip("0").rstrip(".")


def quantity(value: Fraction, unit: Unit, apart_from: Fraction | None = None) -> str:
    """`value` with three decimals at most, or as many as keep it from reading as `apart_from`."""
    scales = _SCALES[unit]
    size, symbol = next((scale for scale in scales if value >= scale[0]), scales[-1])
    places = 3
    if apart_from is not None and apart_from != value:
        while nearest(value / size, places) * size == apart_from * 10**places:
            places += 1
    return trimmed(value / size, places) + symbol


def milliamps(value: Fraction) -> str:
    return trimmed(value, 2) + " mA"


def percent(share: Fraction) -> str:
    return fixed(100 * share, 2) + "%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
