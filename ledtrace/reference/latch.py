"""A shift register with a latch and an output enable, as docs/spec/a6282.md and shift_latch.md read it."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.clock import judge_clock
from ledtrace.reference.clocked import ClockedModel
from ledtrace.reference.evidence import Evidence
from ledtrace.reference.latch_pin import LatchPin
from ledtrace.reference.marks import Marks, Unsure
from ledtrace.reference.review import sparse
from ledtrace.reference.rules import Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.shift import Register, Sampled, clock_warnings
from ledtrace.reference.wires import Flags, Ints, Spans, edges_to, high_at, merged, pairs, pulses, spread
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
        self.data = {pin: Sampled(self.pins.wire(pin), self.clocks) for pin in lines.values()}
        pin, opens = self.pins.signals.get(self.latch_pin), self._updates_on_opening
        self._le = LatchPin(pin, self._latch_edge, self.clocks, expected, self.pins.last_edge, opens=opens)
        self._latches, self._updates = self._le.latches, self._le.updates(self.enabled)
        self.updates = self._updates.samples
        self.registers = tuple(
            Register(name, self.data[pin], self._latches.counts, self._updates.counts, size, 16, chips)
            for name, pin in lines.items()
        )
        edges = self._le.signal.edges
        edge_before = np.append(0, edges)[np.searchsorted(edges, self._latches.decided)]
        self.latch_spans = Spans(self.registers[0].transfer_starts(edge_before), self._latches.samples)

    @property
    def enabled(self) -> Signal:
        oe = self.pins.wire("oe", tied=self._oe_active)
        return Signal(int(oe.initial == self._oe_active), oe.edges)

    @property
    def transparent(self) -> Signal:
        return self._le.transparent

    @cached_property
    def _sdi(self) -> Sampled:
        """All data pins as one, which has the edges of each."""
        first, *others = self.data.values()
        edges = (line.signal.edges for line in self.data.values())
        return Sampled(Signal(0, merged(*edges)), self.clocks) if others else first

    def _sparse(self) -> Flags:
        """For each clock, whether its transfer is sparse so far."""
        _, place = spread(np.diff(self._le.transfer_ends.counts, prepend=0, append=len(self.clocks)))
        return sparse(place + 1, self._expected)

    @cached_property
    def _marks(self) -> Marks:
        evidence = Evidence(
            self.pins, "clk", list(self.data), self.latch_pin, self._le.ties, self._sdi.coincident
        )
        return Marks(self._le.schedule(self._unit), evidence, self.clocks, self._spike_pins())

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
        clocks, le, limit = self.clocks, self._le.signal, self._limit
        yield judge_clock(limit("fCLK"), self.pins, clocks, self._latches.counts, self._marks.touch_a_spike)
        yield self._judge(limit("twh0"), pulses(self.pins.wire("clk"), 1))
        yield self._judge(limit("twh1"), pulses(le, 1))
        yield from self._setup_and_hold(limit("tsu0"), limit("th0"), self._sdi)
        yield self._judge(limit("tsu1"), pairs(clocks, edges_to(le, int(self._latch_edge != 0))))
        yield self._judge(limit("th1"), pairs(edges_to(self.transparent, 0), clocks))
        yield self._judge(limit("twOE"), pulses(self.enabled, 1))

    def _garbage(self) -> Iterator[Series]:
        if "oe" in self.pins.signals:
            opening, place = spread(self._le.open_clocks.lengths)
            lit = self._le.open_clocks.starts[opening] + place
            lit = lit[high_at(self.enabled, self.clocks[lit])]
            text = f"{{}} with {self._lit_text}: the LEDs show garbage"
            yield clock_warnings(self.clocks, lit, self._updates.counts, text.format)
