"""The DM163, after SiTI's datasheet A.004 and docs/spec/dm163.md. Its PWM waveform is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from math import ceil, floor
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.clock import judge_clock
from ledtrace.reference.clocked import ClockedModel, Shown, panel
from ledtrace.reference.evidence import ALL_SEEN, Evidence
from ledtrace.reference.judge import Window
from ledtrace.reference.marks import Marks, Unsure
from ledtrace.reference.review import Schedule, Transfers, sparse
from ledtrace.reference.rules import Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.shift import (
    BIT_STYLES,
    MOST_CHIPS,
    Register,
    Sampled,
    clock_warnings,
    had_time_to_settle,
    single_bits,
)
from ledtrace.reference.wires import (
    NO_SAMPLES,
    Flags,
    Ints,
    Spans,
    all_high,
    between,
    common,
    count_between,
    edges_to,
    high_at,
    inverted,
    merged,
    pairs,
    pulses,
    stays,
)
from ledtrace.reference.words import MHZ, NS, fixed

# "AC characteristics"
SUPPLIES = ("5.0", "3.3")
DATA_CLOCK = Limit(
    "fDCK", ("dck",), None, 20 * MHZ, "Hz", "How fast DCK runs, from one rising edge to the next."
)
GREY_CLOCK = Limit("fGCK", ("gck",), 1 * MHZ, 20 * MHZ, "Hz", "How fast GCK, the clock of the PWM, runs.")
# The channels, the least nanoseconds at each supply, and the meaning
LEAST_NS = {
    "twh": (("dck",), (15, 15), "How long DCK stays high."),
    "twl": (("dck",), (15, 15), "How long DCK stays low."),
    "tsetupD": (("sin", "dck"), (2, 2), "How long SIN is steady before DCK rises."),
    "tholdD": (("dck", "sin"), (3, 5), "How long SIN stays steady after DCK rises."),
    "tsetupL": (("dck", "lat_b"), (3, 5), "How long after the last rise of DCK the latch LAT_B falls."),
    "twLAT": (("lat_b",), (5, 7), "How long LAT_B stays high, and how long low."),
    "tsetupS": (("selbk", "dck"), (5, 9), "How long the bank select SELBK is steady before DCK rises."),
    "tholdS": (("dck", "selbk"), (1, 1), "How long the bank select SELBK stays steady after DCK rises."),
    "twRST": (("rst_b",), (100, 100), "How long a reset holds RST_B low."),
    "twhG": (("gck",), (15, 15), "How long GCK stays high."),
    "twlG": (("gck",), (15, 15), "How long GCK stays low."),
    "tsetupG": (("gck", "lat_b"), (13, 23), "How long after LAT_B falls GCK next rises."),
}
GREY_RUN = 1024
GREY_ALIASES_BELOW = 21 * MHZ
"""Under this sample rate a legal GCK can look slower than its minimum."""
OUTPUTS = 24
BANK_BITS = (6, 8)
# The drive is (bank 1 / 256) x (bank 0 / 64).
FULL_DRIVE = 256 * 64


class Banks(NamedTuple):
    """What a latch took. IOUT0 of chip 0 is first; None if a bit is from before the capture."""

    sample: int
    bank0: tuple[int | None, ...]
    bank1: tuple[int | None, ...]


class DM163(ClockedModel):
    """Values: `latches()`."""

    id = "dm163"
    required = ("dck", "sin", "lat_b")
    clock_pin, latch_pin, enable_pin = "dck", "lat_b", "en_b"
    _panel = panel(colours=3, full_value=255)
    defaults: ClassVar[Mapping[str, Any]] = {"chips": 1, "vdd": "5.0", "iout": 0.0, "bits": "grouped"}

    def _read(self) -> None:
        pins, chips = self.pins, self._integer("chips", 1, MOST_CHIPS)
        self._supply = SUPPLIES.index(self._choice("vdd", *SUPPLIES))
        self._iout = self._amount("iout", zero=True)
        self._bit_style = self._choice("bits", *BIT_STYLES)
        self._latches = edges_to(pins.wire("lat_b"), 0)
        self._counts = np.searchsorted(self.clocks, self._latches, "right")
        self._clocked = np.diff(self._counts, prepend=0) > 0
        self.updates = self._latches[self._clocked]
        self.data = {"sin": Sampled(pins.wire("sin"), self.clocks)}
        self._selbk = Sampled(pins.wire("selbk", tied=1), self.clocks)
        self._selected = (~self._selbk.bits, self._selbk.bits)
        for n, (selected, width) in enumerate(zip(self._selected, BANK_BITS, strict=True)):
            data = Sampled(pins.wire("sin"), self.clocks[selected])
            counts = np.searchsorted(data.clocks, self._latches, "right")
            size = width * OUTPUTS * chips
            self.registers += (Register(f"bank{n}", data, counts, counts[self._clocked], size, width, chips),)
        self._shifts = [Spans(bank.transfer_starts(self._latches), self._latches) for bank in self.registers]
        self.latch_spans = Spans(np.minimum(*(shift.starts for shift in self._shifts)), self._latches)

    @property
    def picture(self) -> tuple[Register, ...]:
        return self.registers[1:]

    @property
    def full_ma(self) -> float | None:
        return float(self._iout) or None

    @property
    def enabled(self) -> Signal:
        return all_high(inverted(self.pins.wire("en_b")), self.pins.wire("rst_b", tied=1))

    @property
    def transparent(self) -> Signal:
        return Signal(0, NO_SAMPLES)

    @property
    def _fastest(self) -> Fraction | None:
        return DATA_CLOCK.maximum

    @cached_property
    def _reviewed(self) -> list[Ints]:
        """Each bank's count at each review: before the capture, at each latch, and at the end."""
        return [np.concatenate(([0], bank.latched, [len(bank.clocks)])) for bank in self.registers]

    @cached_property
    def _marks(self) -> Marks:
        places, totals = (
            np.append(self._latches, self.pins.last_edge),
            np.append(self._counts, len(self.clocks)),
        )
        sees = np.append(self._latches + 1, ALL_SEEN)
        banks = [(np.diff(counts), bank) for counts, bank in zip(self._reviewed, self.registers, strict=True)]
        each = (Transfers.of(clocks, bank.size, bank.size // bank.chips) for clocks, bank in banks)
        transfers = Transfers._make(map(np.maximum, *each))
        overlong = any(clocks[-1] > bank.size for clocks, bank in banks)
        closes, latching = np.zeros_like(places), sees < ALL_SEEN
        schedule = Schedule(places, sees, totals, closes, latching, transfers, overlong, int(places[0]))
        ties = np.sort(np.append(self.clocks[self._selbk.coincident], common(self._latches, self.clocks)))
        races = np.searchsorted(self.clocks, merged(*(b.clocks[b.data.coincident] for b in self.registers)))
        evidence = Evidence(self.pins, "dck", ["sin"], "lat_b", ties, races, selects=["selbk"])
        return Marks(schedule, evidence, self.clocks, ("dck", "sin", "lat_b", "selbk"))

    @cached_property
    def _sparse(self) -> Flags:
        """For each clock, whether either bank's transfer is sparse so far."""
        clocks = np.diff(self._marks.counts)
        few = np.zeros(len(self.clocks), np.bool_)
        for selected, counts, bank in zip(self._selected, self._reviewed, self.registers, strict=True):
            few |= sparse(np.cumsum(selected) - np.repeat(counts[:-1], clocks), bank.size)
        return few

    @cached_property
    def _unsure(self) -> list[Unsure]:
        marks = self._marks
        tied = np.diff(np.searchsorted(self._selbk.coincident, marks.counts), prepend=0) > 0
        both = tied | (np.diff(marks.counts, prepend=0) == 0)
        return [
            Unsure(
                bank.size,
                bank.data.coincident,
                counts,
                marks.spoilt & (both | (np.diff(counts, prepend=0) > 0)),
            )
            for counts, bank in zip(self._reviewed, self.registers, strict=True)
        ]

    @cached_property
    def unsure_latches(self) -> tuple[Flags, ...]:
        reviews = np.arange(len(self._latches)) + 1
        return tuple(
            u.after(reviews, bank.latched) for u, bank in zip(self._unsure, self.registers, strict=True)
        )

    @property
    def unsure_updates(self) -> Flags:
        return np.logical_or(*self.unsure_latches)[self._clocked]

    def unsure(self) -> int:
        marked = zip(self.unsure_latches, self.registers, strict=True)
        return sum(int(np.count_nonzero(bank.transfers[unsure])) for unsure, bank in marked)

    def _shown(self, *counts: int) -> Shown:
        drive = tuple(product and product / FULL_DRIVE for product in self._products(*counts))
        return self.registers[1].values(counts[1]), drive

    def latches(self) -> Iterator[Banks]:
        for i, sample in enumerate(self._latches.tolist()):
            yield Banks(sample, *(bank.values(int(bank.latched[i])) for bank in self.registers))

    def decoded(self) -> dict[str, int]:
        return {f"bank{n}": int(np.count_nonzero(bank.transfers)) for n, bank in enumerate(self.registers)}

    def _least(self, name: str) -> Limit:
        channels, nanoseconds, meaning = LEAST_NS[name]
        return Limit(name, channels, nanoseconds[self._supply] * NS, meaning=meaning)

    def _rules(self) -> Iterator[Rule]:
        pins, clocks, least, judge = self.pins, self.clocks, self._least, self._judge
        yield judge_clock(DATA_CLOCK, pins, clocks, self._counts, self._marks.touch_a_spike)
        yield judge(least("twh"), pulses(pins.wire("dck"), 1))
        yield judge(least("twl"), pulses(pins.wire("dck"), 0))
        yield from self._setup_and_hold(least("tsetupD"), least("tholdD"), self.data["sin"])
        yield judge(least("tsetupL"), pairs(clocks, self._latches), any_order=True)
        yield judge(least("twLAT"), between(pins.wire("lat_b").edges))
        yield from self._setup_and_hold(least("tsetupS"), least("tholdS"), self._selbk)
        resets, limit = stays(pins.wire("rst_b", tied=1), 0, pins.length), least("twRST")
        # One that the capture cuts counts only if the part seen is long enough.
        enough = resets.lengths >= ceil((limit.minimum or 0) * self.samplerate)
        yield judge(limit, resets.pick(enough | ((resets.starts > 0) & (resets.ends < pins.length))))
        narrow = pins.wire("gck").edges[1:][np.diff(pins.wire("gck").edges) == 1]
        for rule in self._grey_rules(narrow):
            yield self._unproven(rule) if len(narrow) else rule

    def _grey_rules(self, narrow: Ints) -> Iterator[Rule]:
        """`narrow` has the ends of GCK's levels of one sample."""
        gck = self.pins.wire("gck")
        rises = edges_to(gck, 1)
        longest = Window(GREY_CLOCK, self.samplerate).longest or 0

        def excuse(faults: Spans) -> Flags:
            aliased = (count_between(narrow, *faults) > 0) | (self.samplerate < GREY_ALIASES_BELOW)
            single = count_between(rises, *faults) == 1
            return single & (faults.lengths > floor(longest)) & aliased

        yield judge_clock(GREY_CLOCK, self.pins, rises, np.arange(1, len(rises), GREY_RUN), excuse)
        yield self._judge(self._least("twhG"), pulses(gck, 1))
        yield self._judge(self._least("twlG"), pulses(gck, 0))
        yield self._judge(self._least("tsetupG"), pairs(self._latches, rises), any_order=True)

    def _warnings(self) -> Iterator[Series]:
        for n, bank in enumerate(self.registers):
            yield bank.miscounts(
                self._shifts[n], "chips", bank.size // bank.chips, MOST_CHIPS, f"Shift into bank {n}: "
            )
            yield bank.never_latched(self.pins.last_edge, f"Shift into bank {n}: ")
        correction, image = self.registers
        picture = image.ones(image.latched) > 0
        dark = picture & (correction.latched >= correction.size) & (correction.ones(correction.latched) == 0)
        newly_dark = np.diff(dark, prepend=False) & dark
        yield self._of_drives(np.flatnonzero(newly_dark), "All of bank 0 is zero: the picture stays dark")

        resets = stays(self.pins.wire("rst_b", tied=1), 0, self.pins.length).starts
        if len(resets) and "selbk" in self.pins.signals:
            unloaded = (
                picture & (image.transfers > 0) & (correction.latched == 0) & (self._latches >= resets[0])
            )
            text = "Picture after a reset, and bank 0 has not been loaded"
            yield self._of_drives(np.flatnonzero(unloaded)[:1], text)
        if "sout" in self.pins.signals:
            yield self._serial_output()
        yield from self._marks.warnings()

    def _of_drives(self, latches: Ints, text: str) -> Series:
        unsure = np.logical_or(*self.unsure_latches)[latches]
        return Series("warning", *self.latch_spans.pick(latches), text).marked(unsure)

    def _serial_output(self) -> Series:
        differs = np.zeros(len(self.clocks), np.bool_)
        for bank, selected, unsure in zip(self.registers, self._selected, self._unsure, strict=True):
            contradicted = bank.contradicted_by(self.pins.wire("sout"))
            at = np.flatnonzero(contradicted)
            contradicted[at] = ~unsure.on_reaching(at + 1, bank.size + 1)
            differs[selected] = contradicted
        differs &= np.repeat(~self._marks.spoilt[1:], np.diff(self._marks.counts))
        differs &= had_time_to_settle(self.clocks, self.clocks, self.samplerate)
        differs &= had_time_to_settle(
            self.clocks, self.pins.wire("selbk").edges, self.samplerate, same_sample=True
        )
        word = "SOUT differs from the bits shifted in at {}".format
        return clock_warnings(self.clocks, np.flatnonzero(differs), self._counts, word)

    def _content(self) -> Iterator[Series]:
        pins = self.pins
        rst_b, en_b = pins.wire("rst_b", tied=1), pins.wire("en_b")
        if self._bit_style == "each":
            yield single_bits(pins, "dck", "sin", "lat_b")
        else:
            for bank in self.registers:
                yield from bank.bit_groups(bank.width, self._latches, pins.last_edge)
        for n, bank in enumerate(self.registers):
            yield self._words(
                "value", bank, self._unsure[n], self._sparse, bank.width, f"{bank.width}-bit value {{:02X}}"
            )
            yield self._bank_series(n)
        blanked = high_at(en_b, self._latches) | ~high_at(rst_b, self._latches)
        columns = self.registers[0].updated, self.registers[1].updated, blanked[self._clocked]
        drives = Series("drive", *self.latch_spans.pick(self._clocked), self._drive, *columns)
        yield drives.marked(self.unsure_updates)
        yield Series("reset", *stays(rst_b, 0, pins.last_edge), "Reset")
        yield Series("blank", *stays(en_b, 1, pins.last_edge), "Outputs off")

    def _bank_series(self, n: int) -> Series:
        bank = self.registers[n]
        clocked = bank.transfers > 0
        spans = self._shifts[n].pick(clocked)
        series = Series(
            bank.name, *spans, lambda count: f"Bank {n}: {bank.hex(count)}", bank.latched[clocked]
        )
        return series.marked(self.unsure_latches[n][clocked])

    def _products(self, *counts: int) -> list[int | None]:
        both = zip(
            *(bank.values(count) for bank, count in zip(self.registers, counts, strict=True)), strict=True
        )
        return [0 if 0 in (low, high) else low and high and low * high for low, high in both]

    def _drive(self, count0: int, count1: int, blanked: bool) -> str:
        products = self._products(count0, count1)
        text = f"Drive R/G/B: {_triples(products, Fraction(100), 1)} %"
        if self._iout:
            text += f" = {_triples(products, self._iout, 2)} mA"
        return text + " (blanked)" * blanked


def _triples(products: list[int | None], full: Fraction, places: int) -> str:
    numerator, denominator = full.as_integer_ratio()
    texts = ["?" if p is None else _share(p * numerator, denominator, places) for p in products]
    return " ".join(map("/".join, zip(texts[::3], texts[1::3], texts[2::3], strict=True)))


@lru_cache(maxsize=16384)
def _share(numerator: int, denominator: int, places: int) -> str:
    return fixed(Fraction(numerator, denominator * FULL_DRIVE), places)
