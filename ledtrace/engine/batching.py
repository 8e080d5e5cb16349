"""Hands `led` packets on in bursts."""

from collections.abc import Callable
from typing import Any

# Enough for the processor's caches to pay off, and few enough for the longest chain's packets to be held.
_MOST_HELD = 128


class Batched:
    """Calls `take(sample, packet)` late, for many packets in a row. That takes half the time of taking turns
    with the decoder, and is safe since a `led` packet never changes once it is sent."""

    def __init__(self, take: Callable[[int, Any], None]) -> None:
        self._take = take
        self._held: list[tuple[int, Any]] = []

    def add(self, sample: int, packet: Any) -> None:
        self._held.append((sample, packet))
        if len(self._held) == _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        held, self._held, take = self._held, [], self._take
        for sample, packet in held:
            take(sample, packet)
