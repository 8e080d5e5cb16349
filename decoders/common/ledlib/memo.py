"""A cache cheap enough for the per-edge path: a hit is one dictionary look-up."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any  # novermin

_MOST_ENTRIES = 4096
# What is kept for a chain's bits grows with the chain, so these many count as one more entry.
_BITS_AN_ENTRY = 128


class Memo(dict):  # type: ignore[type-arg]
    """`memo[key]` is `compute(key)`. It starts over when full, so memory stays flat."""

    def __init__(self, compute: "Callable[[Any], Any]") -> None:
        self.compute = compute
        self.size = 0

    def __missing__(self, key: "Any") -> "Any":
        if self.size >= _MOST_ENTRIES:
            self.clear()
            self.size = 0
        self.size += 1 + len(key) // _BITS_AN_ENTRY if isinstance(key, str) else 1
        value = self[key] = self.compute(key)
        return value
