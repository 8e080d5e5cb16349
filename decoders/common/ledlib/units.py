"""Numbers as the annotations write them.

Quantities are passed as a numerator and a denominator, so that no digit hangs on float rounding.
"""

NS = 1
US = 1000 * NS
MS = 1000 * US
SECOND = 1000 * MS

KHZ = 1000
MHZ = 1000 * KHZ

# Each unit with its size as a fraction, largest first.
_TIME_UNITS = ((" s", 1, 1), (" ms", 1, 10**3), (" µs", 1, 10**6), (" ns", 1, 10**9))
_FREQUENCY_UNITS = ((" GHz", 10**9, 1), (" MHz", 10**6, 1), (" kHz", 10**3, 1), (" Hz", 1, 1))


def fixed(numerator: int, denominator: int, decimals: int) -> str:
    """The fraction with exactly `decimals` decimals (one or more), rounded half up."""
    scale = 10**decimals
    whole, part = divmod((2 * numerator * scale + denominator) // (2 * denominator), scale)
    return "%d.%0*d" % (whole, decimals, part)


def number(numerator: int, denominator: int, decimals: int = 3) -> str:
    return fixed(numerator, denominator, decimals).rstrip("0").rstrip(".")


def _scaled(
    units: "tuple[tuple[str, int, int], ...]", numerator: int, denominator: int, decimals: int
) -> str:
    name, top, bottom = next((u for u in units if numerator * u[2] >= denominator * u[1]), units[-1])
    return number(numerator * bottom, denominator * top, decimals) + name


def seconds(numerator: int, denominator: int, decimals: int = 3) -> str:
    return _scaled(_TIME_UNITS, numerator, denominator, decimals)


def hertz(numerator: int, denominator: int, decimals: int = 3) -> str:
    return _scaled(_FREQUENCY_UNITS, numerator, denominator, decimals)


def percent(numerator: int, denominator: int, decimals: int = 3) -> str:
    return number(100 * numerator, denominator, decimals) + "%"


def duty(numerator: int, denominator: int) -> str:
    return fixed(100 * numerator, denominator, 2) + "%"


def milliamps(numerator: int, denominator: int) -> str:
    return number(numerator, denominator, 2) + " mA"


def counted(count: int, noun: str) -> str:
    return "%d %s%s" % (count, noun, "" if count == 1 else "s")
