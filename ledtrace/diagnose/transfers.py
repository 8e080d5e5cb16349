"""The clocks from one latch to the next, as the firmware means them."""

from functools import cached_property

import numpy as np

from ledtrace.diagnose.arrays import commonest, typical, typical_step, within
from ledtrace.diagnose.noise import Noise
from ledtrace.reference.clocked import ClockedModel
from ledtrace.reference.shift import Register
from ledtrace.reference.wires import NO_SAMPLES, Flags, Ints, Spans, edges_to, final_level, stays

# A gap of more clock periods than this is a pause. The gaps between the bytes of an SPI are mostly shorter.
PAUSE_PERIODS = 3


class Transfers:
    """Those into one register that have clocks. Without a latch pin there are none."""

    def __init__(self, model: ClockedModel, register: Register, units: int, noise: Noise) -> None:
        self.register, self.clocks, self.size = register, register.clocks, register.size
        self.unit = register.size // units
        """The clocks for each 1 of the option that gives the chain's length."""
        self._clock_runts = noise.runts[model.clock_pin]
        latches, counts = _latches(model, register)
        counts = _evenest(register.clocks, latches, counts)
        lengths = np.diff(counts, prepend=0)
        self.latches, self.stops, self.lengths = (
            column[lengths > 0] for column in (latches, counts, lengths)
        )
        """Each one's latch, the index of the clock after its last, and its number of clocks."""
        self.firsts = self.stops - self.lengths
        self.spans = Spans(self.clocks[self.firsts], self.latches)
        self.reaches = Spans(np.append(0, self.latches)[:-1], self.latches)
        """From the latch before, where `spans` start at the first clock."""
        self.quiet = noise.clear_of(self.reaches)
        self.period = typical_step(self.clocks)

    @cached_property
    def gaps(self) -> Ints:
        """The samples from each clock to the next."""
        return np.diff(self.clocks)

    @cached_property
    def streams(self) -> bool:
        """Whether the clock runs on through the latches, as that of a DMA driver does."""
        around = self.gaps[self.stops[self.stops < len(self.clocks)] - 1]
        return len(around) > 0 and typical(around) <= self.period + 1

    @cached_property
    def judged(self) -> Flags:
        """Those whose count is the firmware's. The first may be cut, or hold the pin's setting up."""
        judged = self.quiet.copy()
        if len(judged) and self.lengths[0] != self.size:
            longest = self.gaps[: self.stops[0] - 1].max(initial=0)
            judged[0] &= self.clocks[0] > PAUSE_PERIODS * self.period >= longest
        return judged

    @cached_property
    def runts(self) -> Ints:
        """How many levels of the clock are runts in each."""
        return within(self._clock_runts.starts, self.reaches)

    def rung(self, expected: int) -> Flags:
        """Those whose clocks beyond `expected` are just its runts. A false clock makes one runt or two."""
        extra = self.lengths - expected
        return (extra > 0) & (extra <= self.runts) & (self.runts <= 2 * extra)

    @cached_property
    def usual(self) -> int:
        """The count that the firmware means: the chain's, unless another is more than twice as common."""
        lengths = np.where(self.rung(self.size), self.size, self.lengths)[self.judged]
        common = commonest(lengths)
        return common if np.sum(lengths == common) > 2 * np.sum(lengths == self.size) else self.size


def _latches(model: ClockedModel, register: Register) -> tuple[Ints, Ints]:
    """The sample of each latch, and the register's count of clocks at it."""
    if model.latch_pin not in model.pins.signals:
        return NO_SAMPLES, NO_SAMPLES
    transparent, length = model.transparent, model.pins.length
    if 2 * stays(transparent, 1, length).lengths.sum() > length:
        # Driven as a chip select: the firmware is done when it opens the latch, and closes it for the next.
        opens = edges_to(transparent, 1)
        return opens, np.searchsorted(register.clocks, opens, "right")
    closed = len(register.latched) - final_level(transparent)
    return model.latch_spans.ends[:closed], register.latched[:closed]


def _evenest(clocks: Ints, latches: Ints, counts: Ints) -> Ints:
    """A clock in a latch's own sample is taken to be on the side of it that makes the counts more even."""
    if not len(clocks):
        return counts
    before, after = (clocks.take(counts + step, mode="clip") == latches for step in (-1, 0))
    other = np.maximum.accumulate(counts - (before & (counts > 0)) + (after & (counts < len(clocks))))
    return max(counts, other, key=lambda stops: np.bincount(np.diff(stops), minlength=1).max())
