"""What the two chips with a clock and a latch share: a chain's shift register, and its mistakes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ledtrace.capture.model import Signal
from ledtrace.errors import UsageError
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
BIT_STYLES = ("grouped", "each")
# The longest delay from a clock to SDO or SOUT in either datasheet
OUTPUT_DELAY = 30 * NS


def chain_length(option: Any) -> int:
    if not 1 <= int(option) <= MOST_CHIPS:
        raise UsageError(f"Option chips must be from 1 to {MOST_CHIPS}, not {option}")
    return int(option)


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

    def setups(self) -> Spans:
        last = np.diff(self._takers, append=len(self.clocks)) > 0
        return Spans(self.signal.edges[last], self.clocks[self._takers[last]])

    def holds(self) -> Spans:
        first = np.diff(self._takers, prepend=0) > 0
        return Spans(self.clocks[self._takers[first] - 1], self.signal.edges[first])


@dataclass(eq=False)
class Register:
    """The shift registers of a chain. A state of it is named by a count: the clocks that it has had."""

    name: str
    clocks: Ints
    bits: Flags
    unsure: Flags
    """For each clock, whether the capture shows a reason to doubt its bit."""
    latched: Ints
    """The count at each latch."""
    updated: Ints
    """The count at each update of the outputs."""
    size: int
    width: int
    """It is read in fields of this many bits, the one nearest the input first."""
    chips: int = 1

    @cached_property
    def transfers(self) -> Ints:
        """The clocks of each latch's transfer."""
        return np.diff(self.latched, prepend=0)

    @cached_property
    def _ending_at(self) -> NDArray[np.uint16]:
        """For each count, the value of the last field shifted in. Bits from before the capture are 0."""
        values = np.zeros(len(self.bits) + 1, np.uint16)
        values[1:] = self.bits
        for have in (1, 2, 4, 8):
            values[have:] |= values[:-have] << have
        values &= (1 << self.width) - 1
        return values

    @cached_property
    def _bytes(self) -> bytes:
        return self.bits.tobytes()

    def levels(self, count: int) -> tuple[int | None, ...]:
        """Every bit, the last one shifted first. None for one from before the capture."""
        known = tuple(self._bytes[max(count - self.size, 0) : count][::-1])
        return known if count >= self.size else known + (None,) * (self.size - count)

    def contents(self, counts: Ints) -> NDArray[np.int8]:
        """`levels` of each count as a row, with -1 for None."""
        padded = np.concatenate((np.full(self.size, -1, np.int8), self.bits.view(np.int8)))
        return sliding_window_view(padded, self.size)[counts, ::-1]

    def fields(self, count: int) -> list[int]:
        """Each field that holds a known bit. Its unknown bits, the high ones, read 0."""
        values: list[int] = self._ending_at[count : max(count - self.size, 0) : -self.width].tolist()
        return values

    def values(self, count: int) -> tuple[int | None, ...]:
        """Every field, or None for one with an unknown bit."""
        known = self.fields(count)[: count // self.width]
        return (*known, *[None] * (self.size // self.width - len(known)))

    def hex(self, count: int) -> str:
        digits = -(-self.width // 4)
        texts = [f"{value:0{digits}X}" for value in self.fields(count)]
        if count < self.size and count % self.width:
            unknown = digits - count % self.width // 4
            texts[-1] = "?" * unknown + texts[-1][unknown:]
        return " ".join(texts + ["?" * digits] * (self.size // self.width - len(texts)))

    def ones(self, counts: Ints) -> Ints:
        """How many known 1 bits it holds at each count."""
        return _among(self.bits, counts - self.size, counts)

    def doubted(self, counts: Ints) -> Flags:
        """Whether it holds an unsure bit at each count."""
        return _among(self.unsure, counts - self.size, counts) > 0

    def field_series(self, cls: str, word: str | Callable[[int], str]) -> Series:
        counts = multiples(self.latched, len(self.clocks), self.width)
        return Series(
            cls, self.clocks[counts - self.width], self.clocks[counts - 1], word, self._ending_at[counts]
        )

    def bit_groups(self, latch_ends: Ints, last_edge: int) -> Iterator[Series]:
        """The bits of each whole field, then those that each transfer, latched or still open, has left."""
        yield self.field_series("bit", lambda value: _binary(value, self.width))
        counts = np.append(self.latched, len(self.clocks))
        left = np.diff(counts, prepend=0) % self.width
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

    def miscounts(self, spans: Spans, prefix: str = "") -> Series:
        """A warning, over its item of `spans`, for each transfer that does not fill the chain exactly."""

        def word(clocks: int, first: bool) -> str:
            fit, rest = divmod(clocks, self.size // self.chips)
            advice = "no chain length fits" if rest or fit > MOST_CHIPS else f"chips={fit} would fit"
            excuse = "; the capture may have started inside it" if first and clocks < self.size else ""
            seen = f"{counted(clocks, 'clock')}, expected {self.size} (chips={self.chips})"
            return f"{prefix}{seen}; {advice}{excuse}"

        wrong = np.flatnonzero((self.transfers > 0) & (self.transfers != self.size))
        clocks = self.transfers[wrong]
        return Series("warning", *spans.pick(wrong), word, clocks, (wrong == 0) & (clocks < self.size))

    def never_latched(self, last_edge: int, prefix: str = "") -> Series:
        """A warning if the transfer that is open at the end is longer than the chain."""
        begin = int(self.latched[-1]) if len(self.latched) else 0
        left = len(self.clocks) - begin
        rows = [(int(self.clocks[begin]), last_edge, left)] if left > self.size else []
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


def multiples(latched: Ints, clocks: int, step: int) -> Ints:
    """Each count at which a transfer, latched or still open, is a multiple of `step` clocks long."""
    begins = np.concatenate(([0], latched))
    transfer, place = spread(np.diff(begins, append=clocks) // step)
    return begins[transfer] + (place + 1) * step


def _among(flags: Flags, starts: Ints, stops: Ints) -> Ints:
    """How many flags are set in each range of indices."""
    at = np.flatnonzero(flags)
    return np.searchsorted(at, stops) - np.searchsorted(at, starts)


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


def clock_warnings(clocks: Ints, faulty: Flags, counts: Ints, word: Callable[[str], str]) -> Series:
    """One warning for the faulty clocks between each two of `counts`. `word` is given `7 clocks`."""
    at = np.flatnonzero(faulty)
    first, last = run_bounds(np.searchsorted(counts, at, "right"))
    return Series(
        "warning", clocks[at[first]], clocks[at[last]], lambda n: word(counted(n, "clock")), last - first + 1
    )
