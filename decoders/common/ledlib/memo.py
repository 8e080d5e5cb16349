"""A cache cheap enough for the per-edge path: a hit is one dictionary look-up."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any  # novermin

_MOST_ENTRIES = 4096


class Memo(dict):  # type: ignore[type-arg]
    """`memo[key]` is `compute(key)`. It starts over when full, so memory stays flat."""

    def __init__(self, compute: "Callable[[Any], Any]") -> None:
        self.compute = compute

    def __missing__(self, key: "Any") -> "Any":
        if len(self) >= _MOST_ENTRIES:
            self.clear()
        value = self[key] = self.compute(key)
        return value
