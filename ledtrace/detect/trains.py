"""Tells trains of low pulses from other signals, and a MIC3291's from SemPulse. Times are in µs.

Much that one of the two chips accepts is legal for the other, and a capture may break a rule. So each kind
of evidence counts once, or a little more if it recurs, and no single fault can outweigh the doubt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Samples
from ledtrace.detect.lines import Flags, Line, alike, count, middle, share
from ledtrace.reference.sc644_map import REGISTERS

DECISIVE = 2.0
_ENOUGH = 8192
_LONGEST_TRAIN = 80


class _Pairs(NamedTuple):
    writes: list[tuple[int, int]]
    timeouts: Flags
    """For each address, whether no data followed."""
    pauses: Flags
    """For each write with another after it, whether that is farther off than its own data."""


class Trains:
    def __init__(self, line: Line, samplerate: int) -> None:
        line = line.head(_ENOUGH)
        self._tick = 1e6 / samplerate
        starts, ends = line.stays(0)
        after = np.append(starts, line.end)[1:] - ends
        whole = (starts > 0) & (ends < line.end)
        self._off = ((ends - starts) * self._tick >= 1000) | ((starts == 0) & (ends * self._tick > 250))
        self._whole, self._pulse = whole, whole & ~self._off
        self._low_samples, self._high_samples = ends - starts, after
        self._lows, self._highs = (ends - starts) * self._tick, after * self._tick
        self._goes_on = np.append(self._pulse, False)[1:]
        """For each low, whether a pulse is next."""
        self._usual_high = middle(self._highs[self._pulse & self._goes_on & (self._highs < 400)])
        self._inside = self._pulse & self._goes_on & (self._highs < max(130, 1.5 * self._usual_high))
        self._first, self._last, self._sizes = self._split(self._inside)

    def _split(self, inside: Flags) -> tuple[Flags, Flags, Samples]:
        first, last = self._pulse & ~np.append(False, inside)[:-1], self._pulse & ~inside
        return first, last, np.flatnonzero(last) - np.flatnonzero(first) + 1

    @property
    def count(self) -> int:
        return len(self._sizes)

    @property
    def pulses(self) -> int:
        return int(self._sizes.sum())

    @property
    def mostly_lone(self) -> bool:
        """One lone pulse after another is PWM at a high duty."""
        return self.count >= 4 and share(self._sizes == 1) >= 0.7

    @property
    def unlike_pwm(self) -> bool:
        """Trains in a row, or that start with a preset's set-up, or that have the holds of SemPulse."""
        start_ups = self._highs[self._off & self._goes_on]
        presets = (start_ups > 33) & (start_ups < 52) & (abs(start_ups / max(self._usual_high, 1) - 1) > 0.2)
        marked = (presets.any() and self._sizes.max(initial=0) <= 17) or self._is_legal_sempulse()
        in_a_row = count(self._highs[self._last & self._goes_on] < 8000) >= 2
        return bool(not self.mostly_lone and (in_a_row or (self.count >= 2 and marked)))

    @property
    def plausible(self) -> bool:
        """Short trains of short pulses, with the line resting high after them."""
        if not self.pulses:
            return False
        lows = self._lows[self._pulse]
        rests = self._highs[self._last] >= max(130, 2 * self._usual_high)
        return (
            share(self._sizes <= _LONGEST_TRAIN) >= 0.5
            and bool(rests.any())
            and (0.3 <= middle(lows) <= 300 or self.pulses <= 4)
            and count(self._off) <= max(4, self.pulses / 2)
        )

    @property
    def even(self) -> bool:
        """A loop makes the pulses of a train alike, but for a mode pulse and a fault or two."""
        lows = self._low_samples[self._pulse & ~self._is_mode_pulse()]
        highs = self._high_samples[self._inside]
        odd = sum(count(~alike(lengths, 0.4)) for lengths in (lows, highs))
        return 4 * len(highs) >= max(len(lows), 1) and odd <= max(
            0.1 * (len(lows) + len(highs)), min(2, len(highs) // 2)
        )

    @property
    def coded(self) -> bool:
        """Lows and highs are various multiples of one length, as the bits of a UART are."""
        lengths = np.concatenate((self._lows[self._pulse], self._highs[self._inside]))
        if len(lengths) < 8 or self.even:
            return False
        bits = lengths / middle(lengths[lengths <= 1.4 * np.quantile(lengths, 0.1) + self._tick])
        bits = bits[bits < 9.5]
        return share(np.abs(bits - bits.round()) <= 0.2) >= 0.85 and share(bits > 1.5) >= 0.15

    @property
    def for_mic3291(self) -> float:
        """The evidence for a MIC3291, less that for SemPulse."""
        return self._unlike_sempulse() - self._unlike_mic3291()

    def _is_legal_sempulse(self) -> bool:
        return 2 * len(self._pair().writes) == self.count and not self._unlike_sempulse()

    def _is_mode_pulse(self) -> Flags:
        lows = self._lows
        window = ((lows >= 90) & (lows <= 175)) | ((lows >= 380) & (lows <= 550))
        is_mode: Flags = self._pulse & self._first & window & (middle(lows[self._pulse & ~self._first]) <= 45)
        return is_mode

    def _unlike_sempulse(self) -> float:
        lows, highs = self._lows, self._highs
        timeouts = self._pair().timeouts
        start_ups = highs[self._off & self._goes_on]
        gaps = highs[self._last & self._goes_on]
        shutdowns = (
            self._off & self._whole & (lows < 9000) & ~np.append(False, self._pulse & (highs < 130))[:-1]
        )
        # Holds that are all too short or too long still leave trains that pair up as writes.
        values = (self._sizes - 1).tolist()
        meant_as_writes = self.count % 2 == 0 and suits_sc644(
            list(zip(values[::2], values[1::2], strict=True))
        )
        keeps_failing = max(count(timeouts), count((gaps > 260) & (gaps < 480))) >= 2
        return (
            _weigh(self._is_mode_pulse(), 1.5)
            + _weigh(shutdowns, 1.5)
            + _weigh(start_ups < 70, 2)
            + _weigh((start_ups >= 70) & (start_ups < 900), 1)
            + _weigh((gaps > 260) & (gaps < 480), 1)
            + _weigh((gaps <= 260) & (gaps > 3 * self._usual_high), 1)
            # A hold that is too short also leaves an address to time out: that is one fault.
            + (_weigh(timeouts, 1) if count(timeouts) > count(gaps < 480) else 0)
            + (0.5 if keeps_failing and not meant_as_writes else 0)
        )

    def _unlike_mic3291(self) -> float:
        lows = self._lows[self._pulse & ~self._is_mode_pulse()]
        lone = (self._sizes == 1) & ~self._is_mode_pulse()[self._first] & (self._lows[self._first] < 60)
        writes, timeouts, pauses = self._pair()
        registers = (
            len({address for address, _ in writes}) if suits_sc644(writes) and not timeouts.any() else 0
        )
        slow = middle(lows)
        # Slow pulses are a likely fault of a MIC3291's driver. A burst that does nothing or wraps is not.
        senseless = _weigh(lone, 1) + _weigh(self._sizes > 18, 1) + _weigh(self._sizes > 34, 0.5)
        return (
            (2 if slow >= 70 and len(lows) >= 6 else 1 if slow > 32 + self._tick else 0)
            + senseless
            + ((1 if registers else 0.5) if senseless and self._is_legal_sempulse() else 0)
            + (2 if registers >= 4 and len(writes) >= 6 else 1 if registers >= 3 else 0)
            + (1.5 if len(pauses) >= 2 and pauses.all() and not timeouts.any() else 0)
        )

    def _pair(self) -> _Pairs:
        """The trains as SemPulse would take them."""
        _, last, sizes = self._split(self._pulse & self._goes_on & (self._highs < 480))
        holds, goes_on = self._highs[last].tolist(), self._goes_on[last].tolist()
        writes, timeouts, pauses, at = [], [], [], 0
        while at < len(holds):
            paired = goes_on[at] and holds[at] <= 5100
            timeouts.append(not paired and holds[at] > 5100)
            if paired:
                writes.append((int(sizes[at]) - 1, int(sizes[at + 1]) - 1))
            if paired and goes_on[at + 1]:
                pauses.append(holds[at + 1] > 1.4 * holds[at])
            at += 2 if paired else 1
        return _Pairs(writes, np.array(timeouts, bool), np.array(pauses, bool))


def suits_sc644(writes: Sequence[tuple[int, int]]) -> bool:
    """Whether there are writes, and each is to a register of the SC644 with no must-be-zero bit set."""
    return bool(writes) and all(
        address in REGISTERS and data <= REGISTERS[address].mask for address, data in writes
    )


def _weigh(events: Flags, weight: float) -> float:
    return weight * (0, 1, 1.5)[min(count(events), 2)]
