"""The A6282, after Allegro's datasheet (2008) and docs/chips/a6282.md. Analogue behaviour is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.reference.clock import judge_clock
from ledtrace.reference.judge import judge
from ledtrace.reference.model import PinModel
from ledtrace.reference.rules import Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.shift import (
    BIT_STYLES,
    Register,
    chain_length,
    clock_warnings,
    had_time_to_settle,
    single_bits,
)
from ledtrace.reference.wires import (
    NO_SAMPLES,
    Flags,
    Ints,
    Spans,
    between,
    edges_to,
    final_level,
    high_at,
    pairs,
    pulses,
    stays,
)
from ledtrace.reference.words import MHZ, NS, counted, milliamps, percent, quantity, trimmed

# "Switching characteristics"
CLOCK_ALONE = Limit("fCLK", ("clk",), maximum=30 * MHZ, unit="Hz")
CLOCK_CASCADED = Limit("fCLK", ("clk",), maximum=25 * MHZ, unit="Hz")
CLOCK_HIGH = Limit("twh0", ("clk",), 16 * NS)
LE_HIGH = Limit("twh1", ("le",), 20 * NS)
SDI_SETUP = Limit("tsu0", ("sdi", "clk"), 10 * NS)
SDI_HOLD = Limit("th0", ("clk", "sdi"), 10 * NS)
LE_SETUP = Limit("tsu1", ("clk", "le"), 10 * NS)
LE_HOLD = Limit("th1", ("le", "clk"), 10 * NS)
OE_LOW = Limit("twOE", ("oe",), 60 * NS)

# "Setting maximum channel current": mA = gain / ohms + offset
CURRENT = {"5.0": (Fraction("18841.2"), Fraction("0.68")), "3.3": (Fraction("18483.1"), Fraction("0.67"))}
LEAST_REXT = 374


class Latch(NamedTuple):
    start: int
    end: int
    words: tuple[int | None, ...]
    """Chip 0 first; bit 15 is OUT15. None if a bit is from before the capture."""


class A6282(PinModel):
    """Values: `latches()`, and `current`, that of an output in mA."""

    id = "a6282"
    required = ("clk", "sdi")
    defaults: ClassVar[Mapping[str, Any]] = {"chips": 1, "vdd": "5.0", "rext": 910.0, "bits": "grouped"}

    def _read(self) -> None:
        chips = chain_length(self.options["chips"])
        gain, offset = CURRENT[self._choice("vdd", *CURRENT)]
        self._rext = self._amount("rext")
        self._bit_style = self._choice("bits", *BIT_STYLES)
        self.current = gain / self._rext + offset
        self._le = self.pins.wire("le", tied=1)
        self._clocks = np.ascontiguousarray(edges_to(self.pins.wire("clk"), 1))
        if "le" in self.pins.signals:
            opened, closed = stays(self._le, 1, self.pins.last_edge)
            counts = np.searchsorted(self._clocks, closed)
            if final_level(self._le):
                counts[-1] = len(self._clocks)
        else:
            counts = np.arange(16 * chips, len(self._clocks) + 1, 16 * chips)
            opened = closed = self._clocks[counts - 1]
        self._register = Register(self._clocks, self.pins.wire("sdi"), counts, 16, 1, chips)
        self._latches = Spans(self._register.transfer_starts(opened), closed)

    def latches(self) -> Iterator[Latch]:
        columns = (*self._latches, self._register.latched)
        for start, end, count in zip(*(column.tolist() for column in columns), strict=True):
            yield Latch(start, end, self._register.values(count))

    def decoded(self) -> dict[str, int]:
        return {"latch": int(np.count_nonzero(self._register.latched))}

    def _rules(self) -> Iterator[Rule]:
        pins, clocks, sdi = self.pins, self._clocks, self.pins.wire("sdi").edges
        fastest = CLOCK_ALONE if self._register.chips == 1 else CLOCK_CASCADED
        yield judge_clock(fastest, pins, clocks, self._register.latched)
        yield judge(CLOCK_HIGH, pins, pulses(pins.wire("clk"), 1))
        yield judge(LE_HIGH, pins, pulses(self._le, 1))
        yield judge(SDI_SETUP, pins, pairs(sdi, clocks))
        yield judge(SDI_HOLD, pins, pairs(clocks, sdi, hold=True))
        yield judge(LE_SETUP, pins, pairs(clocks, edges_to(self._le, 1)))
        yield judge(LE_HOLD, pins, pairs(edges_to(self._le, 0), clocks))
        yield judge(OE_LOW, pins, pulses(pins.wire("oe"), 0))

    @cached_property
    def _transparent(self) -> Flags:
        """For each clock, whether LE is high. In its own sample LE has fallen already, and not yet risen."""
        return high_at(self._le, self._clocks) & high_at(self._le, self._clocks, just_before=True)

    @cached_property
    def _updates(self) -> tuple[Ints, Ints]:
        """The clock count and the sample of each update of the outputs."""
        enables = edges_to(self.pins.wire("oe"), 0)
        end = NO_SAMPLES if "le" in self.pins.signals else [self.pins.last_edge]
        moments = np.concatenate((edges_to(self._le, 1), enables[high_at(self._le, enables)], end))
        full = self._register.multiples(self._register.size)
        full = full[self._transparent[full - 1]]
        counts = np.concatenate(
            (full, np.searchsorted(self._clocks, moments, "right"), self._register.latched)
        )
        samples = np.concatenate((self._clocks[full - 1], moments, self._latches.ends))
        # Both rise with time, so sorting each keeps them paired.
        counts, samples = np.sort(counts, kind="stable"), np.sort(samples, kind="stable")
        after_a_clock = np.diff(counts, prepend=0) > 0
        return counts[after_a_clock], samples[after_a_clock]

    def _warnings(self) -> Iterator[Series]:
        if self._rext < LEAST_REXT:
            yield self._note(f"rext {trimmed(self._rext, 3)} ohm is under the {LEAST_REXT} ohm minimum")
        if len(self._le.edges):
            yield self._register.miscounts(self._latches)
        yield self._register.never_latched(self.pins.last_edge)
        left = len(self._clocks) % self._register.size
        if left and "le" not in self.pins.signals:
            text = f"{counted(left, 'clock')} left over at the end: the latches may be out of step"
            yield Series("warning", [int(self._clocks[-left])], [self.pins.last_edge], text)
        for faulty, text in self._faulty_clocks():
            if faulty.any():  # Finding the updates is slow, and most captures need none here.
                yield clock_warnings(self._clocks, faulty, self._updates[0], text.format)

    def _faulty_clocks(self) -> Iterator[tuple[Flags, str]]:
        """For each mistake that is told at an update: which clocks make it, and its text."""
        if "oe" in self.pins.signals:
            lit = self._transparent & ~high_at(self.pins.wire("oe"), self._clocks)
            yield lit, "{} with LE high and OE low: the LEDs show garbage"
        if "sdo" in self.pins.signals:
            differs = self._register.contradicted_by(self.pins.wire("sdo"))
            differs &= had_time_to_settle(self._clocks, self._clocks, self.samplerate)
            yield differs, "SDO differs from the bits shifted in at {}"

    def _content(self) -> Iterator[Series]:
        register, oe = self._register, self.pins.wire("oe")
        if self._bit_style == "each":
            yield single_bits(self.pins, "clk", "sdi", "le")
        else:
            yield from register.bit_groups(self._latches.ends, self.pins.last_edge)
        yield register.field_series("word", "Word {:04X}")
        yield Series("latch", *self._latches, lambda count: "Latch " + register.hex(count), register.latched)
        counts, samples = self._updates
        starts = self._clocks[np.concatenate(([0], counts))[:-1]]
        yield Series("output", starts, samples, self._outputs, counts, high_at(oe, samples))
        cycles = between(edges_to(oe, 0))
        lows = pulses(oe, 0).lengths[: len(cycles.starts)]
        yield Series("oe-duty", *cycles, self._dimming, lows, cycles.lengths)

    def _outputs(self, count: int, blanked: bool) -> str:
        words = self._register.fields(count)
        words += [0] * (self._register.chips - len(words))
        chips = (f"chip {i}: {_sinks(word, min(max(count - 16 * i, 0), 16))}" for i, word in enumerate(words))
        return f"Outputs on at {milliamps(self.current)}: {'; '.join(chips)}{' (blanked by OE)' * blanked}"

    def _dimming(self, low: int, period: int) -> str:
        text = "OE duty " + percent(Fraction(low, period))
        return f"{text} at {quantity(Fraction(self.samplerate, period), 'Hz')}" if self.samplerate else text


@lru_cache(maxsize=4096)
def _sinks(word: int, known: int) -> str:
    """The outputs of one chip that are on, given how many of its low bits are known."""
    bounds = np.flatnonzero(np.diff(word >> np.arange(17) & 1, prepend=0)).reshape(-1, 2)
    on = " ".join(_range(first, stop - 1) for first, stop in bounds.tolist())
    unknown = f"unknown {_range(known, 15)}" if known < 16 else ""
    return ", ".join(filter(None, (on, unknown))) or "none"


def _range(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"
