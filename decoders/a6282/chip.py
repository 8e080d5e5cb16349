"""The A6282's limits and current, after Allegro's datasheet of 2008. Its pins act as `ledlib.latch` has them.

Left out: undervoltage lockout, thermal shutdown, and the delays of the outputs.
"""

from ledlib.timing import duration, frequency
from ledlib.units import MHZ, NS

OUTPUTS = 16

FCLK_ALONE = frequency("fCLK", None, 30 * MHZ)
FCLK_CASCADED = frequency("fCLK", None, 25 * MHZ)
LIMITS = (
    duration("twh0", 16 * NS),
    duration("twh1", 20 * NS),
    duration("tsu0", 10 * NS),
    duration("tsu1", 10 * NS),
    duration("th0", 10 * NS),
    duration("th1", 10 * NS),
    duration("twOE", 60 * NS),
)

LEAST_REXT = 374
# PulseView's dialog ends a number at 99.99, and so small a resistor would be no use in ohms.
_KILOHMS_UNDER = 100


def rext_ohms(option: float) -> float:
    return round(option * 1000, 6) if option < _KILOHMS_UNDER else option


def output_current(rext: float, low_voltage: bool) -> "tuple[int, int]":
    """In mA, as a fraction: gain / rext + offset, with both given here in hundredths."""
    gain, offset = (1848310, 67) if low_voltage else (1884120, 68)
    ohms, per = rext.as_integer_ratio()
    return gain * per + offset * ohms, 100 * ohms
