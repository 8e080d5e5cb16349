"""An imperfect analyzer, for tests that hold a reading against the traffic that was sent."""

import os
import random
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np
from generator.wave import SECOND

from ledtrace.capture import MemoryCapture, Signal

WORST_CRYSTAL_PPM = 200


def examples(name, default):
    """Each example's number, with a generator seeded by that and `name`. LEDTRACE_EXAMPLES sets how many."""
    for number in range(int(os.environ.get("LEDTRACE_EXAMPLES", default))):
        yield number, random.Random(f"{name} {number}")


@dataclass(frozen=True)
class Analyzer:
    """It states `rate`, but runs `ppm` faster. Its sample 0 is at the wave's time `start`, in picoseconds."""

    rate: int
    ppm: int = 0
    start: int = 0

    @classmethod
    def drawn(cls, rng, rate):
        """With any phase, and a crystal that is often as bad as is allowed for."""
        worst = WORST_CRYSTAL_PPM
        ppm = rng.choice([-worst, worst, rng.randint(-worst, worst)])
        return cls(rate, ppm, -rng.randrange(ceil(SECOND / rate)))

    @property
    def period(self):
        """The true time between two samples."""
        return Fraction(SECOND * 10**6, self.rate * (10**6 + self.ppm))

    def sample_of(self, time):
        """The first sample at or after `time`, which is the one that shows an edge there."""
        return max(0, -(-(time - self.start) * self.rate * (10**6 + self.ppm) // (SECOND * 10**6)))

    def as_timed(self, duration):
        """A duration by the analyzer's clock, which limits on a time keep."""
        return duration * Fraction(10**6 + self.ppm, 10**6)

    def capture(self, wave, end=None):
        """A `generator.wave.Wave` up to `end`, or its cursor. A pulse between two samples is missed."""
        length = self.sample_of(wave.now if end is None else end)
        signals = [self._sampled(events, length) for events in wave.events.values()]
        return MemoryCapture(list(wave.events), self.rate, signals, length)

    def _sampled(self, events, length):
        in_order = sorted(events, key=lambda event: event[0])
        level_from = {0: events[0][1]} | {self.sample_of(time): level for time, level in in_order}
        samples, levels = np.array(list(level_from), np.int64), np.array(list(level_from.values()))
        edges = samples[1:][levels[1:] != levels[:-1]]
        return Signal(level_from[0], edges[edges < length])
