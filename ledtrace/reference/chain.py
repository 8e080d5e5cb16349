"""What is shown of a chain with one data pin and one latch: bits, words, latches, outputs and dimming."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ledtrace.reference.clocked import Shown
from ledtrace.reference.latch import LatchModel
from ledtrace.reference.series import Series
from ledtrace.reference.shift import BIT_STYLES, clock_warnings, had_time_to_settle, single_bits
from ledtrace.reference.wires import between, edges_to, high_at, pulses
from ledtrace.reference.words import counted, percent, quantity


class Latch(NamedTuple):
    start: int
    end: int
    words: tuple[int | None, ...]
    """Of 16 outputs each, the one nearest the controller first. None if a bit is from before the capture."""


class ChainModel(LatchModel):
    required = ("clk", "sdi")
    _word_bits = 16

    def _find_chain(self, size: int, unit: int, chips: int = 1) -> None:
        self._bit_style = self._choice("bits", *BIT_STYLES)
        self._find_latches({"latch": "sdi"}, size, size, unit, chips)
        [self._register] = self.registers

    @abstractmethod
    def _miscounts(self) -> Series: ...

    @abstractmethod
    def _outputs_on(self, count: int) -> str: ...

    def latches(self) -> Iterator[Latch]:
        columns = (*self.latch_spans, self._register.latched)
        for start, end, count in zip(*(column.tolist() for column in columns), strict=True):
            yield Latch(start, end, self._register.values(count))

    def _shown(self, *counts: int) -> Shown:
        levels = self._register.levels(*counts)
        return levels, levels

    def _warnings(self) -> Iterator[Series]:
        register, last_edge = self._register, self.pins.last_edge
        if len(self._le.signal.edges):
            yield self._miscounts()
        yield register.never_latched(last_edge)
        left = len(self.clocks) % register.size
        if left and not self._le.connected:
            text = f"{counted(left, 'clock')} left over at the end: the latches may be out of step"
            yield Series("warning", [int(self.clocks[-left])], [last_edge], text)
        yield from self._garbage()
        if "sdo" in self.pins.signals:
            yield self._serial_output()
        yield from self._marks.warnings()

    def _serial_output(self) -> Series:
        register = self._register
        differs = register.contradicted_by(self.pins.wire("sdo"))
        differs &= had_time_to_settle(self.clocks, self.clocks, self.samplerate)
        at = np.flatnonzero(differs)
        marked = np.append(self._update_verdicts[1], self._marks.spoilt[-1])
        marked = marked[np.searchsorted(register.updated, at, "right")]
        at = at[~(marked | self._unsure.on_reaching(at + 1, register.size + 1))]
        word = "SDO differs from the bits shifted in at {}".format
        return clock_warnings(self.clocks, at, register.updated, word)

    def _content(self) -> Iterator[Series]:
        register, bits = self._register, self._word_bits
        if self._bit_style == "each":
            yield single_bits(self.pins, "clk", "sdi", "le")
        else:
            yield from register.bit_groups(bits, self.latch_spans.ends, self.pins.last_edge)
        yield self._words("word", register, self._unsure, self._sparse(), bits, f"Word {{:0{bits // 4}X}}")
        latches = Series(
            "latch", *self.latch_spans, lambda count: "Latch " + register.hex(count), register.latched
        )
        yield latches.marked(self.unsure_latches[0])
        starts = self.clocks[np.append(0, register.updated)[:-1]]
        columns = register.updated, high_at(self.enabled, self.updates)
        yield Series("output", starts, self.updates, self._output, *columns).marked(self.unsure_updates)
        cycles = between(edges_to(self.enabled, 1))
        lit = pulses(self.enabled, 1).lengths[: len(cycles.starts)]
        yield Series("oe-duty", *cycles, self._dimming, lit, cycles.lengths)

    def _output(self, count: int, enabled: bool) -> str:
        return self._outputs_on(count) + " (blanked by OE)" * (not enabled)

    def _dimming(self, lit: int, period: int) -> str:
        text = "OE duty " + percent(Fraction(lit, period))
        return f"{text} at {quantity(Fraction(self.samplerate, period), 'Hz')}" if self.samplerate else text


@lru_cache(maxsize=4096)
def ranges_on(known: bytes, outputs: int) -> str:
    """The outputs that are on, given the levels of the lowest ones, and the rest as unknown."""
    on = " ".join(_range(run.start(), run.end() - 1) for run in re.finditer(b"\1+", known))
    unknown = f"unknown {_range(len(known), outputs - 1)}" if len(known) < outputs else ""
    return ", ".join(filter(None, (on, unknown))) or "none"


def _range(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"
