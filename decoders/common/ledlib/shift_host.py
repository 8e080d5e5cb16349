"""The wording that the decoders of clocked chips share."""

from . import units
from .doubt import LOST, MISSED_LATCH, SPIKE
from .host import PinDecoder
from .memo import Memo
from .register import ONE, ZERO, Register

BITS_ROW = ("bits", "Bits", ("bit", "Bits"))
# An annotation for each bit is slow in a host, and makes most of the output.
BITS = {"id": "bits", "desc": "Show bits", "default": "grouped", "values": ("grouped", "each")}

_TOO_LOW = "Sample rate too low"
_CAUSES = {LOST: (_TOO_LOW, "Edges lost"), MISSED_LATCH: (_TOO_LOW, "Latch lost"), SPIKE: ("Spike",)}


def hex_digits(bits: str) -> str:
    """Bits as hex, with `?` for each digit that holds an unknown one."""
    bits = "0" * (-len(bits) % 4) + bits
    if "?" not in bits:
        return "%0*X" % (len(bits) // 4, int(bits, 2))
    digits = (bits[at : at + 4] for at in range(0, len(bits), 4))
    return "".join("?" if "?" in digit else "%X" % int(digit, 2) for digit in digits)


def split_words(bits: str, size: int) -> "list[str]":
    """A register's words, the one nearest the controller first."""
    return [bits[max(at - size, 0) : at] for at in range(len(bits), 0, -size)]


def _group_texts(bits: str) -> "list[str]":
    """Spaced as the hex digits are."""
    ends = range(len(bits) % 4 or 4, len(bits) + 1, 4)
    return [" ".join([bits[max(0, end - 4) : end] for end in ends])] + ["…"] * (len(bits) > 1)


class ShiftDecoder(PinDecoder):
    # The name of the pin that shifts out.
    serial_out = ""
    chain_option = "chips"

    def start(self) -> None:
        super().start()
        self.bit_annotations = {bit: [self.class_index.get("bit"), [chr(bit)]] for bit in (ZERO, ONE)}
        self.shows_each_bit = self.options.get("bits") == "each"
        self.hex_of = Memo(hex_digits)
        self.group_texts = Memo(_group_texts)

    def show_bit_group(self, start: int, end: int, bits: str) -> None:
        if bits and not self.shows_each_bit:
            self.show("bit", start, end, self.group_texts[bits])

    def show_unfinished_word(self, register: Register, end: int) -> None:
        self.show_bit_group(register.word_start, end, register.unfinished_word())

    def show_bit(self, start: int, end: int, bit: int) -> None:
        self.put(start, end, self.out_ann, self.bit_annotations[bit])

    def fitting_chain(self, register: Register) -> int:
        """The value of `chain_option` that would fit the transfer, or 0."""
        return register.fitting_chips()

    def warn_clock_count(self, register: Register, end: int, is_first: bool, subject: str = "") -> None:
        clocks = units.counted(register.clocks, "clock")
        option, fitting = self.chain_option, self.fitting_chain(register)
        text = "%s%s, expected %d (%s=%d); " % (subject, clocks, register.length, option, self.option(option))
        text += "%s=%d would fit" % (option, fitting) if fitting else "no chain length fits"
        if is_first and register.clocks < register.length:
            text += "; the capture may have started inside it"
        # PulseView draws this over the warning about its cause, so the shorter texts name that.
        briefs = list(_CAUSES.get(register.spoilt_by, (clocks,)))
        self.show("warning", register.first_clock, end, [text] + briefs + ["!"])

    def warn_never_latched(self, register: Register, end: int, subject: str = "") -> None:
        """At the end of the capture. Up to a chain's worth is only a transfer that was cut."""
        if register.clocks > register.expected:
            text = "%s%d clocks were never latched: was a short latch pulse missed?" % (
                subject,
                register.clocks,
            )
            self.warn(register.first_clock, end, text, "Never latched")

    def warn_lost_edges(self, start: int, end: int, cause: str, is_cut: bool) -> None:
        if cause == MISSED_LATCH:
            reason = ": a latch pulse may have fallen between two samples"
        elif is_cut:
            reason = " to rule out lost edges in a transfer that the capture cuts"
        else:
            reason = ": edges were lost in this transfer"
        self.warn(start, end, _TOO_LOW + reason, _TOO_LOW)

    def warn_spike(self, start: int, end: int, pins: int) -> None:
        channels = self.channels + self.optional_channels
        names = ", ".join(channel["name"] for index, channel in enumerate(channels) if pins >> index & 1)
        self.warn(
            start, end, "Spike on %s: check the probes, or filter it out with --glitch" % names, "Spike"
        )

    def warn_serial_out(self, start: int, end: int, clocks: int) -> None:
        text = "%s differs from the bits shifted in at %s" % (self.serial_out, units.counted(clocks, "clock"))
        self.warn(start, end, text, self.serial_out + " differs")
