"""Clocking bits into a shift register, as the DM163 and the A6282 both take them."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from generator.wave import NS, Wave

OUTPUT_DELAY = 20 * NS


class Clocking(NamedTuple):
    low: int
    high: int
    setup: int
    """From the data's edge to the clock's. The rest of the period is the hold time of the bit before."""


def bits_of(values: Iterable[int], width: int) -> list[int]:
    """Each value, most significant bit first."""
    return [value >> bit & 1 for value in values for bit in reversed(range(width))]


class Register:
    """A chain of `length` bits, zero at first. Its far end drives `output`, if the wave has that pin."""

    def __init__(self, wave: Wave, clock: str, data: str, output: str, length: int) -> None:
        self.wave, self.clock, self.data, self.output = wave, clock, data, output
        self.bits = deque([0] * length, length)

    def shift(self, bits: Iterable[int], clocking: Clocking) -> None:
        """From the start of the first low to the end of the last high."""
        for bit in bits:
            self.wave.wait(clocking.low).at(self.wave.now - clocking.setup, self.data, bit)
            self.bits.append(bit)
            self.drive_output()
            self.wave.pulse(self.clock, 1, clocking.high)

    def drive_output(self) -> None:
        if self.output in self.wave.events:
            self.wave.at(self.wave.now + OUTPUT_DELAY, self.output, self.bits[0])
