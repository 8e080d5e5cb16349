"""Sample rates and durations as people write them, kept exact."""

import re
from decimal import Decimal
from fractions import Fraction

_QUANTITY = re.compile(r"\s*\+?((?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:e[+-]?[0-9]{1,2})?)\s*(\S*)\s*")
_RATE_UNIT = re.compile(r"([kmgtp]?)(?:hz|sa?/s|sps)?")
_RATE_PREFIXES = ("", "k", "M", "G", "T", "P")
SECONDS = {
    "min": Fraction(60),
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "µs": Fraction(1, 10**6),
    "us": Fraction(1, 10**6),
    "\N{GREEK SMALL LETTER MU}s": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "ps": Fraction(1, 10**12),
    "fs": Fraction(1, 10**15),
}


def parse_rate(text: str) -> int | None:
    """`24MHz`, `2.4 M` or `1e6` in whole hertz. As in sigrok, `m` is mega too."""
    quantity = _QUANTITY.fullmatch(text.lower())
    unit = quantity and _RATE_UNIT.fullmatch(quantity[2])
    if not quantity or not unit:
        return None
    power = [prefix.lower() for prefix in _RATE_PREFIXES].index(unit[1])
    return round(Fraction(quantity[1]) * Fraction(1000) ** power)


def parse_duration(text: str) -> Fraction | None:
    """`12ms` or `1.5 s` in seconds. Only 0 can do without a unit."""
    quantity = _QUANTITY.fullmatch(text.lower())
    if not quantity:
        return None
    number = Fraction(quantity[1])
    if quantity[2] in SECONDS:
        return number * SECONDS[quantity[2]]
    return number if number == 0 and not quantity[2] else None


def rate_text(rate: int) -> str:
    """`2.4 MHz`, with every digit that the rate has."""
    power = min((len(str(rate)) - 1) // 3, len(_RATE_PREFIXES) - 1)
    whole, rest = divmod(rate, 1000**power)
    number = f"{whole}.{rest:0{3 * power}}".rstrip("0").rstrip(".")
    return f"{number} {_RATE_PREFIXES[power]}Hz"


def duration_text(seconds: Fraction) -> str:
    """`41.6667 ns`, to six digits."""
    units = ("s", "ms", "µs", "ns", "ps", "fs")
    unit = next((unit for unit in units if abs(seconds) >= SECONDS[unit]), "s")
    return f"{float(seconds / SECONDS[unit]):.6g} {unit}"


def flag_time(above: int, most: int, rate: int) -> str:
    """The roundest time, as a flag takes it, that is over `above` samples and no more than `most`."""
    low, high, step = Fraction(above, rate), Fraction(most, rate), Fraction(1)
    while high // step * step <= low:
        step /= 10
    time = high // step * step
    unit = next((unit for unit in ("s", "ms", "us", "ns") if time >= SECONDS[unit]), "ps")
    number = time / SECONDS[unit]
    return f"{Decimal(number.numerator) / number.denominator:f}{unit}"


def time_decimals(rate: int) -> int:
    """The decimals of a second that tell samples apart."""
    return len(str(rate - 1))


def counted(count: int, noun: str) -> str:
    """`1 pulse`, `1,200 pulses`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
