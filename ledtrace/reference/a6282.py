"""The A6282, after Allegro's datasheet (2008) and docs/chips/a6282.md. Analogue behaviour is left out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.clock import judge_clock
from ledtrace.reference.clocked import ClockedModel, Shown
from ledtrace.reference.judge import judge
from ledtrace.reference.rules import Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.shift import (
    BIT_STYLES,
    Register,
    Sampled,
    chain_length,
    clock_warnings,
    had_time_to_settle,
    multiples,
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
    inverted,
    pairs,
    pulses,
    stays,
)
from ledtrace.reference.words import MHZ, NS, counted, milliamps, percent, quantity, trimmed

# "Switching characteristics"
CLOCK_ALONE = Limit(
    "fCLK", ("clk",), None, 30 * MHZ, "Hz", "How fast CLK runs, from one rising edge to the next."
)
CLOCK_CASCADED = replace(CLOCK_ALONE, maximum=25 * MHZ)
CLOCK_HIGH = Limit("twh0", ("clk",), 16 * NS, meaning="How long CLK stays high.")
LE_HIGH = Limit("twh1", ("le",), 20 * NS, meaning="How long LE stays high.")
SDI_SETUP = Limit("tsu0", ("sdi", "clk"), 10 * NS, meaning="How long SDI is steady before CLK rises.")
SDI_HOLD = Limit("th0", ("clk", "sdi"), 10 * NS, meaning="How long SDI stays steady after CLK rises.")
LE_SETUP = Limit(
    "tsu1", ("clk", "le"), 10 * NS, meaning="How long after the last rise of CLK the latch LE rises."
)
LE_HOLD = Limit("th1", ("le", "clk"), 10 * NS, meaning="How long after LE falls CLK next rises.")
OE_LOW = Limit("twOE", ("oe",), 60 * NS, meaning="How long OE stays low, with the outputs on.")

# "Setting maximum channel current": mA = gain / ohms + offset
CURRENT = {"5.0": (Fraction("18841.2"), Fraction("0.68")), "3.3": (Fraction("18483.1"), Fraction("0.67"))}
LEAST_REXT = 374


class Latch(NamedTuple):
    start: int
    end: int
    words: tuple[int | None, ...]
    """Chip 0 first; bit 15 is OUT15. None if a bit is from before the capture."""


class A6282(ClockedModel):
    """Values: `latches()`, and `current`, that of an output in mA."""

    id = "a6282"
    required = ("clk", "sdi")
    clock_pin, latch_pin, enable_pin = "clk", "le", "oe"
    defaults: ClassVar[Mapping[str, Any]] = {"chips": 1, "vdd": "5.0", "rext": 910.0, "bits": "grouped"}

    def _read(self) -> None:
        chips = chain_length(self.options["chips"])
        gain, offset = CURRENT[self._choice("vdd", *CURRENT)]
        self._rext = self._amount("rext")
        self._bit_style = self._choice("bits", *BIT_STYLES)
        self.current = gain / self._rext + offset
        self._le = self.pins.wire("le", tied=1)
        self.clocks = np.ascontiguousarray(edges_to(self.pins.wire("clk"), 1))
        if "le" in self.pins.signals:
            opened, closed = stays(self._le, 1, self.pins.last_edge)
            counts = np.searchsorted(self.clocks, closed)
            if final_level(self._le):
                counts[-1] = len(self.clocks)
        else:
            counts = np.arange(16 * chips, len(self.clocks) + 1, 16 * chips)
            opened = closed = self.clocks[counts - 1]
        sdi = Sampled(self.pins.wire("sdi"), self.clocks)
        unsure = np.zeros(len(self.clocks), np.bool_)
        updated, self.updates = self._find_updates(counts, closed, 16 * chips)
        self._register = Register(
            "latch", self.clocks, sdi.bits, unsure, counts, updated, 16 * chips, 16, chips
        )
        self.data, self.registers = {"sdi": sdi}, (self._register,)
        self.latch_spans = Spans(self._register.transfer_starts(opened), closed)

    @property
    def full_ma(self) -> float:
        return float(self.current)

    @property
    def enabled(self) -> Signal:
        return inverted(self.pins.wire("oe"))

    @property
    def transparent(self) -> Signal:
        return self._le

    def _shown(self, *counts: int) -> Shown:
        levels = self._register.levels(*counts)
        return levels, levels

    def latches(self) -> Iterator[Latch]:
        columns = (*self.latch_spans, self._register.latched)
        for start, end, count in zip(*(column.tolist() for column in columns), strict=True):
            yield Latch(start, end, self._register.values(count))

    def decoded(self) -> dict[str, int]:
        return {"latch": int(np.count_nonzero(self._register.latched))}

    def _rules(self) -> Iterator[Rule]:
        pins, clocks, sdi = self.pins, self.clocks, self.data["sdi"]
        fastest = CLOCK_ALONE if self._register.chips == 1 else CLOCK_CASCADED
        yield judge_clock(fastest, pins, clocks, self._register.latched)
        yield judge(CLOCK_HIGH, pins, pulses(pins.wire("clk"), 1))
        yield judge(LE_HIGH, pins, pulses(self._le, 1))
        yield judge(SDI_SETUP, pins, sdi.setups())
        yield judge(SDI_HOLD, pins, sdi.holds())
        yield judge(LE_SETUP, pins, pairs(clocks, edges_to(self._le, 1)))
        yield judge(LE_HOLD, pins, pairs(edges_to(self._le, 0), clocks))
        yield judge(OE_LOW, pins, pulses(pins.wire("oe"), 0))

    def _open_at(self, clocks: Ints) -> Flags:
        """For each clock, whether LE is high. In its own sample LE has fallen already, and not yet risen."""
        return high_at(self._le, clocks) & high_at(self._le, clocks, just_before=True)

    def _find_updates(self, latched: Ints, closed: Ints, size: int) -> tuple[Ints, Ints]:
        """The clock count and the sample of each update of the outputs."""
        enables = edges_to(self.pins.wire("oe"), 0)
        end = NO_SAMPLES if "le" in self.pins.signals else [self.pins.last_edge]
        moments = np.concatenate((edges_to(self._le, 1), enables[high_at(self._le, enables)], end))
        full = multiples(latched, len(self.clocks), size)
        full = full[self._open_at(self.clocks[full - 1])]
        counts = np.concatenate((full, np.searchsorted(self.clocks, moments, "right"), latched))
        samples = np.concatenate((self.clocks[full - 1], moments, closed))
        # Both rise with time, so sorting each keeps them paired.
        counts, samples = np.sort(counts, kind="stable"), np.sort(samples, kind="stable")
        after_a_clock = np.diff(counts, prepend=0) > 0
        return counts[after_a_clock], samples[after_a_clock]

    def _warnings(self) -> Iterator[Series]:
        if self._rext < LEAST_REXT:
            yield self._note(f"rext {trimmed(self._rext, 3)} ohm is under the {LEAST_REXT} ohm minimum")
        if len(self._le.edges):
            yield self._register.miscounts(self.latch_spans)
        yield self._register.never_latched(self.pins.last_edge)
        left = len(self.clocks) % self._register.size
        if left and "le" not in self.pins.signals:
            text = f"{counted(left, 'clock')} left over at the end: the latches may be out of step"
            yield Series("warning", [int(self.clocks[-left])], [self.pins.last_edge], text)
        for faulty, text in self._faulty_clocks():
            yield clock_warnings(self.clocks, faulty, self._register.updated, text.format)

    def _faulty_clocks(self) -> Iterator[tuple[Flags, str]]:
        """For each mistake that is told at an update: which clocks make it, and its text."""
        if "oe" in self.pins.signals:
            lit = self._open_at(self.clocks) & ~high_at(self.pins.wire("oe"), self.clocks)
            yield lit, "{} with LE high and OE low: the LEDs show garbage"
        if "sdo" in self.pins.signals:
            differs = self._register.contradicted_by(self.pins.wire("sdo"))
            differs &= had_time_to_settle(self.clocks, self.clocks, self.samplerate)
            yield differs, "SDO differs from the bits shifted in at {}"

    def _content(self) -> Iterator[Series]:
        register, oe = self._register, self.pins.wire("oe")
        if self._bit_style == "each":
            yield single_bits(self.pins, "clk", "sdi", "le")
        else:
            yield from register.bit_groups(self.latch_spans.ends, self.pins.last_edge)
        yield register.field_series("word", "Word {:04X}")
        yield Series(
            "latch", *self.latch_spans, lambda count: "Latch " + register.hex(count), register.latched
        )
        counts, samples = register.updated, self.updates
        starts = self.clocks[np.concatenate(([0], counts))[:-1]]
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
