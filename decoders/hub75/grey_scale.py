"""Tells grey-scale drivers, where LAT's length is a command and OE is a clock, from a plain panel."""

# A grey-scale driver takes words of this many bits. Its commands are shorter, as are their pauses.
_WORD_BITS = 16
# A plain panel's LAT may hold two clocks through jitter alone.
_SHORTEST_COMMAND = 3


class Edges:
    """How many a pin has had in this transfer, and when."""

    count = first = last = 0

    def add(self, sample: int) -> None:
        if not self.count:
            self.first = sample
        self.last = sample
        self.count += 1

    def keep_up_with(self, other: "Edges") -> bool:
        """Whether these are as many, and come as fast."""
        span, other_span = self.last - self.first, other.last - other.first
        return self.count >= other.count and span * other.count <= other_span * self.count


class GreyScaleSigns:
    """A plain panel gets a row of data for each LAT pulse, and its OE is no clock."""

    def __init__(self) -> None:
        self.count = self.start = 0
        self.has_data_latch = False
        self.commands = set()  # type: set[int]

    def add_pulse(self, start: int, low: int, under: int, clocks: int, oe_is_clock: bool) -> bool:
        """`under` of the transfer's `clocks` were under LAT. Tells whether the drivers are now recognised."""
        if under >= _WORD_BITS:
            # LAT is high for whole rows, so what looked like commands were pieces of those.
            self.count, self.commands = 0, set()
            return False
        is_command = under >= _SHORTEST_COMMAND and clocks - under < _WORD_BITS and low > 1
        is_data_latch = under == 1 and clocks >= _WORD_BITS
        self.has_data_latch |= is_data_latch
        if is_command:
            self.commands.add(under)
        if is_command or (is_data_latch and oe_is_clock):
            self.start = self.start if self.count else start
            self.count += 1
        # Sampling alone makes equal pulses differ by a clock.
        return self.count > 1 and (self.has_data_latch or max(self.commands) - min(self.commands) > 1)
