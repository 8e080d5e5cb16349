"""A chain's shift register, and which of its bits are in doubt."""

from .options import MOST_CHIPS

# Registers hold their bits as these characters, which int() and the texts take as they are.
ZERO, ONE, UNKNOWN = b"01?"


class Register:
    """A clock costs the same however long the chain is: the machine appends to `bits` and counts `clocks`."""

    def __init__(self, word_bits: int, chip_bits: int, chips: int) -> None:
        self.word_bits = word_bits
        self.chip_bits = chip_bits
        self.length = chip_bits * chips
        # The clocks that a transfer should have.
        self.expected = self.length
        # Oldest first, and at least one more than the register holds: the bit that last left it.
        self.bits = bytearray([UNKNOWN]) * (self.length + 1)
        self.first_clock = self.word_start = self.earlier_clocks = self.clocks = 0
        # Bits are numbered by their clocks, from the capture's first.
        self.last_unsure = -self.length - 1
        self.start_transfer()

    def start_transfer(self) -> None:
        """A transfer is the clocks since the last latch."""
        self.earlier_clocks += self.clocks
        self.clocks = 0
        self.next_boundary = 1
        self.spoilt_by = ""

    def cross_boundary(self, sample: int) -> "str | None":
        """Call when `clocks` has reached `next_boundary`. At a word's last clock it gives the bits."""
        if self.clocks % self.word_bits == 0:
            self.next_boundary += 1
            return self.bits[-self.word_bits :].decode()
        self.word_start = sample
        self.next_boundary += self.word_bits - 1
        if self.clocks == 1:
            self.first_clock = sample
        if len(self.bits) > 2 * self.length + 4096:
            del self.bits[: -self.length - 1]
        return None

    def doubt_next_bit(self) -> None:
        self.last_unsure = self.earlier_clocks + self.clocks + 1

    def spoil(self, cause: str) -> None:
        self.spoilt_by = cause
        self.last_unsure = self.earlier_clocks + self.clocks

    def is_sure(self, bits: int = 0) -> bool:
        """Of the latest `bits`, or of all that it holds."""
        return self.earlier_clocks + self.clocks - self.last_unsure >= (bits or self.length)

    def fitting_chips(self) -> int:
        """The chain length that would fit the transfer, or 0."""
        chips, rest = divmod(self.clocks, self.chip_bits)
        return 0 if rest or chips > MOST_CHIPS else chips

    def unfinished_word(self) -> str:
        """The bits of the transfer since its last whole word. They start at `word_start`."""
        return self.bits[len(self.bits) - self.clocks % self.word_bits :].decode()

    def held(self) -> str:
        """The contents, the farthest chip's highest bit first."""
        return self.bits[-self.length :].decode()

    def shifted_out(self) -> int:
        """The bit that the last clock pushed out."""
        return self.bits[-self.length - 1]
