"""The DM163, after SiTI's datasheet A.004 and docs/chips/dm163.md. Its PWM waveform is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.reference.clock import judge_clock
from ledtrace.reference.judge import judge, judge_with_cut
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
from ledtrace.reference.wires import Spans, between, edges_to, high_at, pairs, pulses, stays
from ledtrace.reference.words import MHZ, NS, fixed

# "AC characteristics"
SUPPLIES = ("5.0", "3.3")
DATA_CLOCK = Limit("fDCK", ("dck",), maximum=20 * MHZ, unit="Hz")
GREY_CLOCK = Limit("fGCK", ("gck",), 1 * MHZ, 20 * MHZ, "Hz")
LEAST_NS = {
    "twh": (("dck",), 15, 15),
    "twl": (("dck",), 15, 15),
    "tsetupD": (("sin", "dck"), 2, 2),
    "tholdD": (("dck", "sin"), 3, 5),
    "tsetupL": (("dck", "lat_b"), 3, 5),
    "twLAT": (("lat_b",), 5, 7),
    "tsetupS": (("selbk", "dck"), 5, 9),
    "tholdS": (("dck", "selbk"), 1, 1),
    "twRST": (("rst_b",), 100, 100),
    "twhG": (("gck",), 15, 15),
    "twlG": (("gck",), 15, 15),
    "tsetupG": (("gck", "lat_b"), 13, 23),
}
GREY_RUN = 1024
OUTPUTS = 24
BANK_BITS = (6, 8)


class Banks(NamedTuple):
    """What a latch took. IOUT0 of chip 0 is first; None if a bit is from before the capture."""

    sample: int
    bank0: tuple[int | None, ...]
    bank1: tuple[int | None, ...]


class DM163(PinModel):
    """Values: `latches()`."""

    id = "dm163"
    required = ("dck", "sin", "lat_b")
    defaults: ClassVar[Mapping[str, Any]] = {"chips": 1, "vdd": "5.0", "iout": 0.0, "bits": "grouped"}

    def _read(self) -> None:
        pins, chips = self.pins, chain_length(self.options["chips"])
        self._supply = SUPPLIES.index(self._choice("vdd", *SUPPLIES))
        self._iout = self._amount("iout", zero=True)
        self._bit_style = self._choice("bits", *BIT_STYLES)
        self._clocks = np.ascontiguousarray(edges_to(pins.wire("dck"), 1))
        self._latches = edges_to(pins.wire("lat_b"), 0)
        self._counts = np.searchsorted(self._clocks, self._latches, "right")
        upper = high_at(pins.wire("selbk", tied=1), self._clocks)
        self._selected = (~upper, upper)
        self._banks = []
        for selected, width in zip(self._selected, BANK_BITS, strict=True):
            clocks = self._clocks[selected]
            counts = np.searchsorted(clocks, self._latches, "right")
            self._banks.append(Register(clocks, pins.wire("sin"), counts, width, OUTPUTS, chips))
        self._shifts = [Spans(bank.transfer_starts(self._latches), self._latches) for bank in self._banks]
        self._frames = Spans(np.minimum(*(shift.starts for shift in self._shifts)), self._latches)

    def latches(self) -> Iterator[Banks]:
        for i, sample in enumerate(self._latches.tolist()):
            yield Banks(sample, *(bank.values(int(bank.latched[i])) for bank in self._banks))

    def decoded(self) -> dict[str, int]:
        return {f"bank{n}": int(np.count_nonzero(bank.transfers)) for n, bank in enumerate(self._banks)}

    def _least(self, name: str) -> Limit:
        channels, *nanoseconds = LEAST_NS[name]
        return Limit(name, channels, nanoseconds[self._supply] * NS)

    def _rules(self) -> Iterator[Rule]:
        pins, clocks, least = self.pins, self._clocks, self._least
        dck, gck, sin, selbk = (pins.wire(name) for name in ("dck", "gck", "sin", "selbk"))
        grey = edges_to(gck, 1)
        yield judge_clock(DATA_CLOCK, pins, clocks, self._counts)
        yield judge(least("twh"), pins, pulses(dck, 1))
        yield judge(least("twl"), pins, pulses(dck, 0))
        yield judge(least("tsetupD"), pins, pairs(sin.edges, clocks))
        yield judge(least("tholdD"), pins, pairs(clocks, sin.edges, hold=True))
        yield judge(least("tsetupL"), pins, pairs(clocks, self._latches))
        yield judge(least("twLAT"), pins, between(pins.wire("lat_b").edges))
        yield judge(least("tsetupS"), pins, pairs(selbk.edges, clocks))
        yield judge(least("tholdS"), pins, pairs(clocks, selbk.edges, hold=True))
        yield judge_with_cut(least("twRST"), pins, stays(pins.wire("rst_b", tied=1), 0, pins.length))
        yield judge_clock(GREY_CLOCK, pins, grey, np.arange(1, len(grey), GREY_RUN))
        yield judge(least("twhG"), pins, pulses(gck, 1))
        yield judge(least("twlG"), pins, pulses(gck, 0))
        yield judge(least("tsetupG"), pins, pairs(self._latches, grey))

    def _warnings(self) -> Iterator[Series]:
        for n, bank in enumerate(self._banks):
            yield bank.miscounts(self._shifts[n], f"Shift into bank {n}: ")
            yield bank.never_latched(self.pins.last_edge, f"Shift into bank {n}: ")
        correction, image = self._banks
        picture = image.ones() > 0
        dark = picture & (correction.latched >= correction.size) & (correction.ones() == 0)
        newly_dark = np.diff(dark, prepend=False) & dark
        yield Series(
            "warning", *self._frames.pick(newly_dark), "All of bank 0 is zero: the picture stays dark"
        )

        resets = stays(self.pins.wire("rst_b", tied=1), 0, self.pins.length).starts
        if len(resets) and "selbk" in self.pins.signals:
            unloaded = (
                picture & (image.transfers > 0) & (correction.latched == 0) & (self._latches >= resets[0])
            )
            first = self._frames.pick(np.flatnonzero(unloaded)[:1])
            yield Series("warning", *first, "Picture after a reset, and bank 0 has not been loaded")
        if "sout" in self.pins.signals:
            yield self._serial_output()

    def _serial_output(self) -> Series:
        differs = np.zeros(len(self._clocks), np.bool_)
        for bank, selected in zip(self._banks, self._selected, strict=True):
            differs[selected] = bank.contradicted_by(self.pins.wire("sout"))
        differs &= had_time_to_settle(self._clocks, self._clocks, self.samplerate)
        differs &= had_time_to_settle(
            self._clocks, self.pins.wire("selbk").edges, self.samplerate, same_sample=True
        )
        word = "SOUT differs from the bits shifted in at {}".format
        return clock_warnings(self._clocks, differs, self._counts, word)

    def _content(self) -> Iterator[Series]:
        pins = self.pins
        rst_b, en_b = pins.wire("rst_b", tied=1), pins.wire("en_b")
        if self._bit_style == "each":
            yield single_bits(pins, "dck", "sin", "lat_b")
        else:
            for bank in self._banks:
                yield from bank.bit_groups(self._latches, pins.last_edge)
        for n, bank in enumerate(self._banks):
            yield bank.field_series("value", f"{bank.width}-bit value {{:02X}}")
            yield self._bank_series(n)
        blanked = high_at(en_b, self._latches) | ~high_at(rst_b, self._latches)
        clocked = np.diff(self._counts, prepend=0) > 0
        columns = (column[clocked] for column in (self._banks[0].latched, self._banks[1].latched, blanked))
        yield Series("drive", *self._frames.pick(clocked), self._drive, *columns)
        yield Series("reset", *stays(rst_b, 0, pins.last_edge), "Reset")
        yield Series("blank", *stays(en_b, 1, pins.last_edge), "Outputs off")

    def _bank_series(self, n: int) -> Series:
        bank = self._banks[n]
        clocked = bank.transfers > 0
        spans = self._shifts[n].pick(clocked)
        return Series(f"bank{n}", *spans, lambda count: f"Bank {n}: {bank.hex(count)}", bank.latched[clocked])

    def _drive(self, count0: int, count1: int, blanked: bool) -> str:
        both = zip(self._banks[0].values(count0), self._banks[1].values(count1), strict=True)
        products = [None if low is None or high is None else low * high for low, high in both]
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
    """The datasheet's (bank 1 / 256) x (bank 0 / 64) x Iout."""
    return fixed(Fraction(numerator, denominator * 256 * 64), places)
