"""What the chips with a clock and a latch share: a chain's shift register, and its mistakes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ledtrace.capture.model import Signal
from ledtrace.reference.series import Series
from ledtrace.reference.wires import (
    Flags,
    Ints,
    Pins,
    Spans,
    alternating,
    edges_to,
    high_at,
    run_bounds,
    spread,
)
from ledtrace.reference.words import NS, counted

MOST_CHIPS = 1024
MOST_WORD_BITS = 16
"""As many as `Register._ending_at` keeps."""
BIT_STYLES = ("grouped", "each")
# The longest delay from a clock to SDO or SOUT in either datasheet
OUTPUT_DELAY = 30 * NS
_ASCII = bytes.maketrans(b"\0\1", b"01")


class Sampled:
    """A pin as the clocks take it."""

    def __init__(self, signal: Signal, clocks: Ints) -> None:
        self.signal = signal
        self.clocks = clocks

    @cached_property
    def _takers(self) -> Ints:
        """For each edge, the index of the first clock that sees it. All else follows from this one search."""
        return np.searchsorted(self.clocks, self.signal.edges)

    @cached_property
    def bits(self) -> Flags:
        return alternating(self.signal.initial, self._takers, len(self.clocks))

    @cached_property
    def coincident(self) -> Ints:
        """The indices of the clocks that have an edge of the pin in their own sample."""
        takers = self._takers[: np.searchsorted(self._takers, len(self.clocks))]
        return takers[self.clocks[takers] == self.signal.edges[: len(takers)]]

    @cached_property
    def _new_taker(self) -> Flags:
        """For each edge, and then for the end, whether a clock has come since the edge before."""
        takers = np.concatenate(([0], self._takers, [len(self.clocks)]))
        return takers[1:] > takers[:-1]

    def setups(self) -> Spans:
        last = np.flatnonzero(self._new_taker[1:])
        return Spans(self.signal.edges[last], self.clocks[self._takers[last]])

    def holds(self) -> Spans:
        first = np.flatnonzero(self._new_taker[:-1])
        return Spans(self.clocks[self._takers[first] - 1], self.signal.edges[first])


@dataclass(eq=False)
class Register:
    """The shift registers of a chain. A state of it is named by a count: the clocks that it has had."""

    name: str
    data: Sampled
    latched: Ints
    """The count at each latch."""
    updated: Ints
    """The count at each update of the outputs."""
    size: int
    width: int
    """It is read in fields of this many bits, the one nearest the input first."""
    chips: int = 1

    @property
    def clocks(self) -> Ints:
        return self.data.clocks

    @property
    def bits(self) -> Flags:
        return self.data.bits

    @cached_property
    def transfers(self) -> Ints:
        """The clocks of each latch's transfer."""
        return np.diff(self.latched, prepend=0)

    @cached_property
    def _ending_at(self) -> NDArray[np.uint16]:
        """For each count, the last 16 bits shifted in. Bits from before the capture are 0."""
        values = np.zeros(len(self.bits) + 1, np.uint16)
        values[1:] = self.bits
        for have in (1, 2, 4, 8):
            values[have:] |= values[:-have] << have
        return values

    @cached_property
    def _bytes(self) -> bytes:
        return self.bits.tobytes()

    def known(self, count: int) -> bytes:
        """The bits from within the capture, the last one shifted first."""
        return self._bytes[max(count - self.size, 0) : count][::-1]

    def levels(self, count: int) -> tuple[int | None, ...]:
        """The `known` bits, and None for each of the others."""
        return tuple(self.known(count)) + (None,) * (self.size - count)

    def contents(self, counts: Ints) -> NDArray[np.int8]:
        """`levels` of each count as a row, with -1 for None."""
        padded = np.concatenate((np.full(self.size, -1, np.int8), self.bits.view(np.int8)))
        return sliding_window_view(padded, self.size)[counts, ::-1]

    def values(self, count: int) -> tuple[int | None, ...]:
        """Every field, or None for one with an unknown bit. The last may have fewer bits than the others."""
        oldest = count - self.size
        stop = oldest if oldest >= 0 else self.width - 1
        known = (self._ending_at[count : stop : -self.width] & _word_mask(self.width)).tolist()
        if oldest >= 0 and self.size % self.width:
            known[-1] &= (1 << self.size % self.width) - 1
        return (*known, *[None] * (-(-self.size // self.width) - len(known)))

    def hex(self, count: int) -> str:
        """Every field, with `?` for a digit that has an unknown bit."""
        known, width = self.known(count), self.width
        return " ".join(
            hex_digits(known[at : at + width], min(width, self.size - at))
            for at in range(0, self.size, width)
        )

    def ones(self, counts: Ints) -> Ints:
        """How many known 1 bits it holds at each count."""
        ones = np.flatnonzero(self.bits)
        return np.searchsorted(ones, counts) - np.searchsorted(ones, counts - self.size)

    def word_series(self, cls: str, bits: int, word: str | Callable[[int], str]) -> tuple[Series, Ints]:
        """Each transfer's whole words of so many bits. Also gives the count at which each is complete."""
        counts = multiples(self.latched, len(self.clocks), bits)
        values = self._ending_at[counts] & _word_mask(bits)
        return Series(cls, self.clocks[counts - bits], self.clocks[counts - 1], word, values), counts

    def bit_groups(self, bits: int, latch_ends: Ints, last_edge: int) -> Iterator[Series]:
        """The bits of each whole word, then those that each transfer, latched or still open, has left."""
        yield self.word_series("bit", bits, lambda value: _binary(value, bits))[0]
        counts = np.append(self.latched, len(self.clocks))
        left = np.diff(counts, prepend=0) % bits
        ends = np.append(latch_ends, last_edge)
        counts, left, ends = (column[left > 0] for column in (counts, left, ends))
        values = self._ending_at[counts] & (1 << left) - 1
        yield Series("bit", self.clocks[counts - left], ends, _binary, values, left)

    def transfer_starts(self, otherwise: Ints) -> Ints:
        """The first clock of each latch's transfer, or the item of `otherwise` if it has none."""
        starts = otherwise.copy()
        clocked = self.transfers > 0
        starts[clocked] = self.clocks[(self.latched - self.transfers)[clocked]]
        return starts

    def miscounts(self, spans: Spans, option: str, unit: int, most: int, prefix: str = "") -> Series:
        """A warning, over its item of `spans`, for each transfer that does not fill the chain exactly.

        The chain is `unit` clocks times an option, whose highest value is `most`.
        """

        def word(clocks: int, first: bool) -> str:
            fit, rest = divmod(clocks, unit)
            advice = "no chain length fits" if rest or fit > most else f"{option}={fit} would fit"
            excuse = "; the capture may have started inside it" * first
            seen = f"{counted(clocks, 'clock')}, expected {self.size} ({option}={self.size // unit})"
            return f"{prefix}{seen}; {advice}{excuse}"

        wrong = np.flatnonzero((self.transfers > 0) & (self.transfers != self.size))
        clocks = self.transfers[wrong]
        return Series("warning", *spans.pick(wrong), word, clocks, (wrong == 0) & (clocks < self.size))

    def never_latched(self, last_edge: int, prefix: str = "", expected: int = 0) -> Series:
        """A warning if the transfer that is open at the end is longer than the chain, or than `expected`."""
        begin = int(self.latched[-1]) if len(self.latched) else 0
        left = len(self.clocks) - begin
        rows = [(int(self.clocks[begin]), last_edge, left)] if left > (expected or self.size) else []
        return Series.of_rows(
            "warning", prefix + "{} clocks were never latched: was a short latch pulse missed?", rows
        )

    def contradicted_by(self, output: Signal) -> Flags:
        """For each clock, whether the serial output just before it is not the known bit at the far end."""
        differs = np.zeros(len(self.clocks), np.bool_)
        differs[self.size :] = (
            high_at(output, self.clocks[self.size :], just_before=True) != self.bits[: -self.size]
        )
        return differs


def _word_mask(bits: int) -> int:
    if bits > MOST_WORD_BITS:
        raise ValueError(f"A word has at most {MOST_WORD_BITS} bits, not {bits}: show a wider one in parts")
    return (1 << bits) - 1


def multiples(latched: Ints, clocks: int, step: int) -> Ints:
    """Each count at which a transfer, latched or still open, is a multiple of `step` clocks long."""
    begins = np.concatenate(([0], latched))
    transfer, place = spread(np.diff(begins, append=clocks) // step)
    return begins[transfer] + (place + 1) * step


@lru_cache(maxsize=4096)
def hex_digits(known: bytes, bits: int) -> str:
    """A number of so many bits, given the levels of the lowest ones. A digit with any other is `?`."""
    digits = -(-bits // 4)
    shown = digits if len(known) == bits else len(known) // 4
    value = int(b"0" + known[: 4 * shown][::-1].translate(_ASCII), 2)
    return "?" * (digits - shown) + (f"{value:0{shown}X}" if shown else "")


def _binary(value: int, bits: int) -> str:
    """`bits` digits, spaced in fours from the right."""
    spaces = (bits - 1) // 4
    return f"{value:0{bits + spaces}_b}".replace("_", " ")


def single_bits(pins: Pins, clock: str, data: str, latch: str) -> Series:
    clocks = edges_to(pins.wire(clock), 1)

    def following(edges: Ints) -> Ints:
        return np.append(edges, pins.last_edge)[np.searchsorted(edges, clocks, "right")]

    ends = np.minimum(following(edges_to(pins.wire(clock), 0)), following(pins.wire(latch).edges))
    return Series("bit", clocks, ends, "{:d}", high_at(pins.wire(data), clocks))


def had_time_to_settle(clocks: Ints, causes: Ints, samplerate: int, *, same_sample: bool = False) -> Flags:
    """For each clock, whether the serial output has followed the latest cause by the sample before.

    A cause in the clock's own sample counts only with `same_sample`.
    """
    before = np.searchsorted(causes, clocks, "right" if same_sample else "left")
    waited = clocks - 1 - np.concatenate(([0], causes))[before]
    in_time: Flags = (before == 0) | (waited >= ceil(OUTPUT_DELAY * samplerate))
    return in_time


def clock_warnings(clocks: Ints, at: Ints, counts: Ints, word: Callable[[str], str]) -> Series:
    """One warning for the clocks `at` between each two of `counts`. `word` is given `7 clocks`."""
    first, last = run_bounds(np.searchsorted(counts, at, "right"))
    return Series(
        "warning", clocks[at[first]], clocks[at[last]], lambda n: word(counted(n, "clock")), last - first + 1
    )
