"""The RT8532A's limits on its PWM input, after Richtek's datasheet DS8532A-00."""

from ledlib.timing import CRYSTAL_PARTS, MARGINAL, VIOLATION, duration, frequency
from ledlib.units import KHZ, NS

FREQUENCY, ON_TIME = frequency("fPWM", 100, 20 * KHZ), duration("tON", 500 * NS)

# Tables 1 and 2: the top of each band in Hz, and its least duty by mode, in these parts of 1.
DUTY_PARTS = 10000
_BAND_TOPS = (200, 500, 1 * KHZ, 2 * KHZ, 5 * KHZ, 10 * KHZ, 20 * KHZ)
_LEAST_DUTIES = {
    "mixed": (18, 18, 20, 20, 30, 30, 60),
    "pwm": (2, 2, 4, 6, 15, 30, 60),
}

LEAST_CURRENT, MOST_CURRENT = 5, 50

# Slower than this may be meant as blinking.
_BLINK_HERTZ = 10


def shortest_blink(rate: int) -> int:
    """The fewest samples of a cycle that is certainly no dimming."""
    return -(-rate * (CRYSTAL_PARTS + 1) // (_BLINK_HERTZ * CRYSTAL_PARTS)) + 1


def duty_fault(mode: str, rate: int, high: int, period: int) -> "tuple[str, int] | None":
    """The verdict on `Dmin` with the limit, unless it is met or the mode has none."""
    if mode not in _LEAST_DUTIES:
        return None
    bands = list(zip(_BAND_TOPS, _LEAST_DUTIES[mode]))
    limit = next((least for top, least in bands if top * period >= rate), bands[-1][1])
    if high * DUTY_PARTS >= limit * period:
        return None
    longest = (period + 1) * (CRYSTAL_PARTS + 1)
    lowest_limit = next((least for top, least in bands if top * longest > rate * CRYSTAL_PARTS), limit)
    is_certain = (high + 1) * DUTY_PARTS <= lowest_limit * (period - 1)
    return VIOLATION if is_certain else MARGINAL, limit
