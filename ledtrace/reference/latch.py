"""A shift register with a latch and an output enable, as docs/spec/a6282.md and shift_latch.md read it."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.clock import judge_clock
from ledtrace.reference.clocked import ClockedModel
from ledtrace.reference.evidence import ALL_SEEN, BRIEF, NEVER, Evidence
from ledtrace.reference.marks import Marks, Unsure
from ledtrace.reference.review import WHOLE, Schedule, Transfers, sparse
from ledtrace.reference.rules import Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.shift import Register, Sampled, clock_warnings, multiples
from ledtrace.reference.wires import (
    NO_SAMPLES,
    Flags,
    Ints,
    Spans,
    common,
    edges_to,
    final_level,
    high_at,
    merged,
    pairs,
    pulses,
    spread,
    stays,
)
from ledtrace.reference.words import KHZ, NS

# The pins that each rule measures, and its meaning
RULES = {
    "fCLK": ("clk", "How fast {clk} runs, from one rising edge to the next."),
    "twh0": ("clk", "How long {clk} stays high."),
    "twh1": ("le", "How long {le} stays high."),
    "tsu0": ("sdi clk", "How long the data is steady before {clk} rises."),
    "th0": ("clk sdi", "How long the data stays steady after {clk} rises."),
    "tsu1": ("clk le", "How long after the last rise of {clk} the latch {le} takes the data."),
    "th1": ("le clk", "How long after {le} falls {clk} next rises."),
    "twOE": ("oe", "How long {oe} keeps the outputs on."),
}
# The options of a chip that has no datasheet
USER_OPTIONS = {
    "oe_active": "low",
    "max_clock_khz": 0,
    "min_pulse_ns": 0,
    "min_setup_ns": 0,
    "min_hold_ns": 0,
}
_RULES_OF_OPTION = {
    "max_clock_khz": (KHZ, "fCLK"),
    "min_pulse_ns": (NS, "twh0 twh1 twOE"),
    "min_setup_ns": (NS, "tsu0 tsu1"),
    "min_hold_ns": (NS, "th0 th1"),
}


def byte_unit(expected: int) -> int:
    """The bits of one chip, as far as the chain's length tells."""
    return expected if expected % 8 else 8


class Moments(NamedTuple):
    """Times at which the outputs may take the register."""

    samples: Ints
    counts: Ints
    reviewed: Flags
    decided: Ints
    """The place of its review; with none, the sample up to which the evidence counts."""

    def pick(self, which: Flags | Ints) -> "Moments":
        return Moments(self.samples[which], self.counts[which], self.reviewed[which], self.decided[which])


def _moments(samples: Ints, counts: Ints, *, reviewed: bool = True, decided: Ints | None = None) -> Moments:
    return Moments(samples, counts, np.full(len(samples), reviewed), samples if decided is None else decided)


def _joined(*kinds: Moments) -> Moments:
    return Moments._make(np.concatenate(column) for column in zip(*kinds, strict=True))


def _in_order(*kinds: Moments) -> Moments:
    """Within a sample they keep the order of the arguments."""
    joined = _joined(*kinds)
    return joined.pick(np.argsort(joined.samples, kind="stable"))


class LatchModel(ClockedModel):
    """A chip's `_read` sets the bounds and the pins' polarity, then calls `_find_latches`."""

    clock_pin, latch_pin, enable_pin = "clk", "le", "oe"
    _bounds: Mapping[str, Fraction | None]
    """Each rule's limit."""
    _latch_edge: int | None = None
    """The level whose edge latches, or None if the latch is transparent while high."""
    _oe_active = 0
    _updates_on_opening = True
    _lit_text = "LE high and OE on"

    def _take_user_options(self) -> None:
        self._oe_active = int(self._choice("oe_active", "low", "high") == "high")
        self._bounds = {
            rule: self._integer(option, 0) * unit or None
            for option, (unit, rules) in _RULES_OF_OPTION.items()
            for rule in rules.split()
        }

    def _find_latches(
        self, lines: Mapping[str, str], size: int, expected: int, unit: int, chips: int = 1
    ) -> None:
        """`lines` has the data pin of each register's name. A chain's clocks are a multiple of `unit`."""
        self._expected, self._unit = expected, unit
        self._le = self.pins.wire(self.latch_pin, tied=1)
        self._has_le = self.latch_pin in self.pins.signals
        self.data = {pin: Sampled(self.pins.wire(pin), self.clocks) for pin in lines.values()}
        self._closings = self._latching_edges()
        at_end = self._has_le and self._latch_edge is None and final_level(self._le)
        self._ending = self._at_the_end(bool(at_end))
        self._latches = _in_order(self._closings, self._ending)
        self._updates = self._find_updates()
        self.updates = self._updates.samples
        self.registers = tuple(
            Register(name, self.data[pin], self._latches.counts, self._updates.counts, size, 16, chips)
            for name, pin in lines.items()
        )
        ends = self._latches.samples
        before = np.append(0, self._le.edges)[np.searchsorted(self._le.edges, self._latches.decided)]
        self.latch_spans = Spans(self.registers[0].transfer_starts(before), ends)

    def _latching_edges(self) -> Moments:
        """Or without a latch pin, the clocks that fill the chain."""
        if not self._has_le:
            counts = np.arange(self._expected, len(self.clocks) + 1, self._expected)
            return _moments(self.clocks[counts - 1], counts)
        edges = edges_to(self._le, self._latch_edge or 0)
        return _moments(
            edges, np.searchsorted(self.clocks, edges, "left" if self._latch_edge is None else "right")
        )

    def _at_the_end(self, wanted: bool = True) -> Moments:
        samples, counts, never = (
            np.array([x][:wanted], np.int64) for x in (self.pins.last_edge, len(self.clocks), NEVER)
        )
        return _moments(samples, counts, decided=never)

    @cached_property
    def _open_clocks(self) -> Spans:
        """Ranges of the clocks with the latch open. Within a sample it closes first, and opens last."""
        opens, closes = stays(self.transparent, 1, NEVER)
        return Spans(np.searchsorted(self.clocks, opens, "right"), np.searchsorted(self.clocks, closes))

    def _so_far(self, moments: Moments) -> Ints:
        """The clocks of the transfer that is under way at each, or that it ends."""
        earlier = np.searchsorted(self._closings.samples, moments.decided)
        return moments.counts - np.append(0, self._closings.counts)[earlier]

    def _next_closing(self, samples: Ints) -> Ints:
        edges = self._closings.samples if self._has_le else NO_SAMPLES
        return np.append(edges, NEVER)[np.searchsorted(edges, samples, "right")]

    def _next_clock(self, counts: Ints) -> Ints:
        following = np.full(len(counts), NEVER)
        exists = counts < len(self.clocks)
        following[exists] = self.clocks[counts[exists]]
        return following

    @cached_property
    def _fills(self) -> Moments:
        """The clocks that fill the chain while the latch is open."""
        counts = multiples(self._closings.counts, len(self.clocks), self._expected)
        first, stop = self._open_clocks
        counts = counts[np.searchsorted(first, counts) > np.searchsorted(stop, counts)]
        return _moments(self.clocks[counts - 1], counts)

    @cached_property
    def _openings(self) -> Moments:
        samples = edges_to(self.transparent, 1) if self._updates_on_opening else NO_SAMPLES
        counts = np.searchsorted(self.clocks, samples, "right")
        clock = self._next_clock(counts)
        reviewed = (clock > samples + BRIEF) | (self._next_closing(samples) <= clock)
        return Moments(samples, counts, reviewed, np.where(reviewed, samples, clock))

    def _find_updates(self) -> Moments:
        enables = edges_to(self.enabled, 1)
        enables = enables[high_at(self.transparent, enables)]
        lit = _moments(enables, np.searchsorted(self.clocks, enables, "right"), reviewed=False)
        ending = self._ending if self._has_le else self._at_the_end()
        moments = _in_order(self._fills, self._closings, self._openings, lit, ending)
        return moments.pick(np.diff(moments.counts, prepend=0) > 0)

    @property
    def enabled(self) -> Signal:
        oe = self.pins.wire("oe", tied=self._oe_active)
        return Signal(int(oe.initial == self._oe_active), oe.edges)

    @property
    def transparent(self) -> Signal:
        return self._le if self._latch_edge is None else Signal(0, NO_SAMPLES)

    @cached_property
    def _sdi(self) -> Sampled:
        """All data pins as one, which has the edges of each."""
        first, *others = self.data.values()
        edges = (line.signal.edges for line in self.data.values())
        return Sampled(Signal(0, merged(*edges)), self.clocks) if others else first

    def _schedule(self) -> Schedule:
        fills, openings = self._fills, self._openings
        fills = fills.pick(self._next_closing(fills.samples) > fills.samples + 1)
        openings = openings.pick(
            openings.reviewed & (self._next_closing(openings.samples) > openings.samples + BRIEF)
        )
        closings = self._closings.pick(np.full(len(self._closings.samples), self._has_le))
        kinds = fills, closings, openings, self._at_the_end()
        due = _joined(*kinds)
        closes = np.zeros_like(due.samples)
        closes[: len(fills.samples)] = self._next_closing(fills.samples)
        latch_sees = np.minimum(closings.samples + 1, self._next_clock(closings.counts))
        sees = np.concatenate((fills.samples + 1, latch_sees, openings.samples + BRIEF, [ALL_SEEN]))
        order = np.argsort(due.samples, kind="stable")
        due, sees, closes = due.pick(order), sees[order], closes[order]
        so_far = self._so_far(due)
        counts, multiple, few = Transfers.of(so_far, self._expected, self._unit)
        transfers = Transfers(np.where(closes, WHOLE, counts), multiple & (closes == 0), few)
        first_latch = int(closings.samples.min(initial=NEVER))
        return Schedule(
            due.samples, sees, due.counts, closes, transfers, so_far[-1] > self._expected, first_latch
        )

    def _sparse(self) -> Flags:
        return sparse(
            spread(np.diff(self._closings.counts, prepend=0, append=len(self.clocks)))[1] + 1, self._expected
        )

    @cached_property
    def _marks(self) -> Marks:
        ties = common(self._closings.samples, self.clocks) if self._has_le else NO_SAMPLES
        evidence = Evidence(self.pins, "clk", list(self.data), self.latch_pin, ties, self._sdi.coincident)
        return Marks(self._schedule(), evidence, self.clocks, self._spike_pins())

    def _spike_pins(self) -> Sequence[str]:
        return ("clk", *self.data, self.latch_pin)

    @cached_property
    def _unsure(self) -> Unsure:
        return Unsure(self.registers[0].size, self._sdi.coincident, self._marks.counts, self._marks.spoilt)

    @cached_property
    def unsure_latches(self) -> tuple[Flags, ...]:
        reviews = self._marks.review_at(self._latches.decided)
        return (self._unsure.after(reviews, self._latches.counts),) * len(self.registers)

    @cached_property
    def _update_verdicts(self) -> tuple[Ints, Flags]:
        """For each update the latest review, and whether that or shaky evidence since then marks it."""
        samples, _, reviewed, decided = self._updates
        reviews = self._marks.review_at(np.where(reviewed, decided, samples)) - ~reviewed
        return reviews, np.where(reviewed, self._marks.spoilt[reviews], self._marks.shaky(reviews, decided))

    @cached_property
    def unsure_updates(self) -> Flags:
        reviews, marked = self._update_verdicts
        return marked | self._unsure.after(reviews, self._updates.counts)

    def decoded(self) -> dict[str, int]:
        return {"latch": int(np.count_nonzero(self._latches.counts))}

    def unsure(self) -> int:
        return int(np.count_nonzero(self.unsure_latches[0] & (self._latches.counts > 0)))

    @property
    def _fastest(self) -> Fraction | None:
        return self._bounds["fCLK"]

    def _limit(self, name: str) -> Limit:
        roles, meaning = RULES[name]
        pins = {"clk": ["clk"], "sdi": list(self.data), "le": [self.latch_pin], "oe": ["oe"]}
        channels = tuple(pin for role in roles.split() for pin in pins[role])
        meaning = meaning.format(clk="CLK", le=self.latch_pin.upper(), oe="OE")
        if name == "fCLK":
            return Limit(name, channels, None, self._fastest, "Hz", meaning)
        return Limit(name, channels, self._bounds[name], meaning=meaning)

    def _rules(self) -> Iterator[Rule]:
        clocks, limit = self.clocks, self._limit
        yield judge_clock(limit("fCLK"), self.pins, clocks, self._latches.counts, self._marks.touch_a_spike)
        yield self._judge(limit("twh0"), pulses(self.pins.wire("clk"), 1))
        yield self._judge(limit("twh1"), pulses(self._le, 1))
        yield from self._setup_and_hold(limit("tsu0"), limit("th0"), self._sdi)
        yield self._judge(limit("tsu1"), pairs(clocks, edges_to(self._le, int(self._latch_edge != 0))))
        yield self._judge(limit("th1"), pairs(edges_to(self.transparent, 0), clocks))
        yield self._judge(limit("twOE"), pulses(self.enabled, 1))

    def _garbage(self) -> Iterator[Series]:
        if "oe" in self.pins.signals:
            opening, place = spread(self._open_clocks.lengths)
            lit = self._open_clocks.starts[opening] + place
            lit = lit[high_at(self.enabled, self.clocks[lit])]
            text = f"{{}} with {self._lit_text}: the LEDs show garbage"
            yield clock_warnings(self.clocks, lit, self._updates.counts, text.format)
