"""Pieces of the findings' sentences."""

from collections.abc import Iterable


def pin_names(pins: Iterable[str]) -> str:
    """`CLK, SDI and LE`."""
    *others, last = (pin.upper() for pin in pins)
    return f"{', '.join(others)} and {last}" if others else last


def percent(share: float) -> str:
    """`1.7%`, to two digits."""
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{max(100 * share, 0.0001):.2g}%"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")
