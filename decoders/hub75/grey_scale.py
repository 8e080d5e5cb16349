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
        self.count = self.start = self.data_latches = self.plain_rows = 0
        self.commands = set()  # type: set[int]
        self.last_pulse = (0, 0)

    def add_pulse(self, start: int, low: int, under: int, clocks: int, oe_is_clock: bool) -> bool:
        """`under` of the transfer's `clocks` were under LAT. Tells whether the drivers are now recognised."""
        is_command = _SHORTEST_COMMAND <= under < _WORD_BITS and clocks - under < _WORD_BITS and low > 1
        # The rows of a very short chain look like commands, but no driver sends one of those twice running.
        is_command &= (under, clocks) != self.last_pulse
        self.last_pulse = (under, clocks)
        is_data_latch = under == 1 and clocks >= _WORD_BITS
        if under >= _WORD_BITS:
            # LAT is high for whole rows, so what looked like commands were pieces of those.
            self.count, self.commands = 0, set()
        if is_command:
            self.commands.add(under)
        elif is_data_latch:
            self.data_latches += 1
        elif clocks >= _WORD_BITS:
            self.plain_rows += 1
        if is_command or (is_data_latch and oe_is_clock):
            self.start = self.start if self.count else start
            self.count += 1
        # Noise cuts a few plain rows into what looks like commands.
        if self.count < 2 or self.plain_rows >= self.data_latches + self.count:
            return False
        # Sampling alone makes equal pulses differ by a clock.
        return bool(self.data_latches) or max(self.commands) - min(self.commands) > 1
