"""Pin levels over time, and sampling them as a logic analyzer would."""

import numpy as np

from ledtrace.capture import MemoryCapture, Signal

# Times are whole picoseconds, so that sampling never hangs on a float.
NS = 1000
US = 1000 * NS
MS = 1000 * US
SECOND = 1000 * MS

KHZ = 1000
MHZ = 1000 * KHZ
GHZ = 1000 * MHZ


class Wave:
    """Named pins and a cursor, `now`: `Wave(DC=0).wait(2 * MS).set(DC=1).wait(MS).capture(MHZ)`."""

    def __init__(self, **levels: int) -> None:
        self.now = 0
        self.events = {pin: [(0, level)] for pin, level in levels.items()}

    def wait(self, time: int) -> "Wave":
        self.now += time
        return self

    def at(self, time: int, pin: str, level: int) -> "Wave":
        """Set a pin before or after the cursor. Of two settings at one time, the later call wins."""
        self.events[pin].append((time, level))
        return self

    def set(self, **levels: int) -> "Wave":
        for pin, level in levels.items():
            self.at(self.now, pin, level)
        return self

    def pulse(self, pin: str, level: int, width: int) -> "Wave":
        """Hold a pin at `level` for `width`, then at the other one."""
        self.at(self.now, pin, level).wait(width)
        return self.at(self.now, pin, 1 - level)

    def square(self, pin: str, start: int, end: int, period: int, high: int) -> "Wave":
        """A free-running clock or PWM that rises at `start`. The cursor stays."""
        for rise in range(start, end, period):
            self.at(rise, pin, 1).at(rise + high, pin, 0)
        return self

    def capture(self, rate: int, start: int = 0, end: int | None = None) -> MemoryCapture:
        """Sample from `start` to `end` (by default the cursor). A pulse between two samples is missed."""
        length = _first_sample((self.now if end is None else end) - start, rate)
        signals = [_sampled(events, rate, start, length) for events in self.events.values()]
        return MemoryCapture(list(self.events), rate, signals, length)


def _first_sample(time: int, rate: int) -> int:
    """The first sample at or after `time`."""
    return max(0, -(-time * rate // SECOND))


def _sampled(events: list[tuple[int, int]], rate: int, start: int, length: int) -> Signal:
    in_order = sorted(events, key=lambda event: event[0])
    level_from = {0: events[0][1]} | {_first_sample(time - start, rate): level for time, level in in_order}
    samples = np.array(list(level_from), np.int64)
    levels = np.array(list(level_from.values()))
    edges = samples[1:][levels[1:] != levels[:-1]]
    return Signal(level_from[0], edges[edges < length])
