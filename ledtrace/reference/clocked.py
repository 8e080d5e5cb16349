"""What the model of any chip with a clock and a latch offers, as arrays."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.judge import judge, settling_rate
from ledtrace.reference.marks import Marks, Unsure
from ledtrace.reference.model import Doubt, Outputs, PinModel
from ledtrace.reference.rules import Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.shift import Register, Sampled
from ledtrace.reference.wires import (
    Flags,
    Ints,
    Spans,
    Steps,
    count_between,
    edges_to,
    high_at,
    merged,
    number_on,
)

ROW_PINS = tuple(f"row{n}" for n in range(8))
SAMPLES_A_PERIOD = 4
"""Enough to follow a clock whose high and low are not equal."""

Shown = tuple[tuple[Any, ...], tuple[float | None, ...]]
"""The `values` and the `drive` of a `led` packet."""


class Row(NamedTuple):
    """What a `led` packet tells of the selected row."""

    levels: tuple[int | None, ...]
    address: int | None = None
    sure: bool = True
    more: Mapping[str, Any] = MappingProxyType({})


def panel(*, colours: int = 1, full_value: int = 1, halves: int = 1, addresses: int = 0) -> dict[str, int]:
    return {"colours": colours, "full_value": full_value, "halves": halves, "addresses": addresses}


class Held(NamedTuple):
    """What a latch took from a register."""

    values: tuple[int | None, ...]
    """Its fields, the one nearest the input first. None for one with a bit from before the capture."""
    sure: bool


class ClockedModel(PinModel):
    """A chip that shifts bits into registers, and latches those to its outputs."""

    clock_pin: ClassVar[str]
    latch_pin: ClassVar[str]
    enable_pin: ClassVar[str]
    row_pins: ClassVar[tuple[str, ...]] = ROW_PINS

    data: dict[str, Sampled]
    """Each data pin, by its channel id."""
    registers: tuple[Register, ...] = ()
    latch_spans: Spans
    """From each latch's first clock to the sample at which it is shown."""
    updates: Ints
    """The samples at which the outputs take what the registers hold."""
    _panel = panel()

    @cached_property
    def clocks(self) -> Ints:
        """The sample of each clock."""
        return np.ascontiguousarray(edges_to(self.pins.wire(self.clock_pin), 1))

    @property
    def picture(self) -> tuple[Register, ...]:
        """The registers that hold the picture, and no settings."""
        return self.registers

    @property
    @abstractmethod
    def enabled(self) -> Signal:
        """High while the outputs are on."""

    @property
    @abstractmethod
    def transparent(self) -> Signal:
        """High while the outputs follow the registers."""

    @property
    @abstractmethod
    def unsure_latches(self) -> tuple[Flags, ...]:
        """For each register, whether each latch of it carries a mark."""

    @property
    @abstractmethod
    def unsure_updates(self) -> Flags: ...

    @property
    @abstractmethod
    def _marks(self) -> Marks: ...

    @property
    @abstractmethod
    def _fastest(self) -> Fraction | None:
        """The highest legal frequency of the clock."""

    @cached_property
    def _row_lines(self) -> Steps:
        return number_on([self.pins.signals[pin] for pin in self.row_pins if pin in self.pins.signals])

    @property
    def rows(self) -> Steps | None:
        """The connected row lines as a number whose lowest bit is the first of them; or a chip's address."""
        return self._row_lines if self.pins.signals.keys() & self.row_pins else None

    def final(self) -> dict[str, Held]:
        """What the last latch took, by the register's name. Empty without a latch."""
        return {
            register.name: Held(register.values(count), not unsure[-1])
            for register, unsure in zip(self.registers, self.unsure_latches, strict=True)
            for count in register.latched[-1:].tolist()
        }

    def doubts(self) -> list[Doubt]:
        rate, fastest = self.samplerate, int(self._fastest or 0)
        needed = max(SAMPLES_A_PERIOD * fastest, 2 * rate) if fastest else SAMPLES_A_PERIOD * rate
        return list(self._marks.doubts(needed if rate else None))

    def _judge(self, limit: Limit, spans: Spans, *, any_order: bool = False) -> Rule:
        """With `any_order`, two edges in one sample may have come in an order that is legal."""

        def excuse(faults: Spans) -> Flags:
            return self._marks.touch_a_spike(faults) | (any_order & (faults.lengths == 0))

        return judge(limit, self.pins, spans, excuse=excuse)

    def _setup_and_hold(self, setup: Limit, hold: Limit, pin: Sampled) -> Iterator[Rule]:
        """An edge in a clock's sample may have come just after the clock."""
        breaks_hold = (hold.minimum or 0) * self.samplerate >= 1
        yield self._judge(setup, pin.setups(), any_order=not breaks_hold)
        rule = self._judge(hold, pin.holds())
        yield self._unproven(rule) if len(pin.coincident) else rule

    def _unproven(self, rule: Rule) -> Rule:
        return rule.at_best_met(settling_rate(Verdict.MET, Fraction(0), self.samplerate))

    def _words(
        self, cls: str, register: Register, unsure: Unsure, sparse: Flags, bits: int, word: str
    ) -> Series:
        series, counts = register.word_series(cls, bits, word)
        falls = edges_to(self.pins.wire(self.clock_pin), 0)
        held = self._marks.unsure_words(register.clocks[counts - 1], falls, sparse)
        return series.marked(held | unsure.on_reaching(counts, bits))

    @abstractmethod
    def _shown(self, *counts: int) -> Shown:
        """The outputs when the registers have had these counts of clocks."""

    def _row_steps(self) -> list[Steps]:
        """The numbers from which `_row` tells the row."""
        return [self._row_lines]

    def _row(self, *numbers: int) -> Row:
        connected = [pin for pin in ROW_PINS if pin in self.pins.signals]
        return Row(
            tuple(numbers[0] >> connected.index(pin) & 1 if pin in connected else None for pin in ROW_PINS)
        )

    def outputs(self) -> Iterator[Outputs]:
        rows, vanished = self._row_steps(), self._marks.vanished
        samples = merged(self.updates, vanished, self.enabled.edges, *(steps.samples for steps in rows))
        passed = np.searchsorted(self.updates, samples, "right")
        unsure = np.append(False, self.unsure_updates)[passed]
        unsure |= count_between(vanished, np.append(0, self.updates)[passed], samples) > 0
        counts = zip(*(np.append(0, each.updated)[passed].tolist() for each in self.registers), strict=True)
        numbers = zip(*(steps.at(samples).tolist() for steps in rows), strict=True)
        columns = (column.tolist() for column in (samples, high_at(self.enabled, samples), ~unsure))

        @cache
        def keys_of(*numbers: int) -> tuple[Row, dict[str, Any]]:
            row = self._row(*numbers)
            return row, {"panel": self._panel, "address": row.address, **row.more}

        shown = lru_cache(maxsize=1)(self._shown)
        for sample, enabled, sure, held, selected in zip(*columns, counts, numbers, strict=True):
            values, drive = shown(*held)
            row, more = keys_of(*selected)
            yield Outputs(sample, values, drive, enabled, row.levels, sure and row.sure, more)
