"""What the model of any chip with a clock and a latch offers, as arrays."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.reference.model import Outputs, PinModel
from ledtrace.reference.shift import Register, Sampled
from ledtrace.reference.wires import Ints, Spans, Steps, high_at, merged, number_on

ROW_PINS = tuple(f"row{n}" for n in range(8))

Shown = tuple[tuple[Any, ...], tuple[float | None, ...]]
"""The `values` and the `drive` of a `led` packet."""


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

    clocks: Ints
    """The sample of each clock."""
    data: dict[str, Sampled]
    """Each data pin, by its channel id."""
    registers: tuple[Register, ...] = ()
    latch_spans: Spans
    """From each latch's first clock to the sample at which it is shown."""
    updates: Ints
    """The samples at which the outputs take what the registers hold."""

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

    @cached_property
    def rows(self) -> Steps | None:
        """The connected row lines as a number whose lowest bit is the first of them."""
        lines = [self.pins.signals[pin] for pin in self.row_pins if pin in self.pins.signals]
        return number_on(lines) if lines else None

    def final(self) -> dict[str, Held]:
        """What the last latch took, by the register's name. Empty without a latch."""
        return {
            register.name: Held(register.values(count), not register.doubted(register.latched[-1:])[0])
            for register in self.registers
            for count in register.latched[-1:].tolist()
        }

    @abstractmethod
    def _shown(self, *counts: int) -> Shown:
        """The outputs when the registers have had these counts of clocks."""

    def outputs(self) -> Iterator[Outputs]:
        rows = self.rows or number_on([])
        samples = merged(self.updates, self.enabled.edges, rows.samples)
        passed = np.searchsorted(self.updates, samples, "right")
        counts = [np.append(0, register.updated)[passed] for register in self.registers]
        unsure = np.any([r.doubted(held) for r, held in zip(self.registers, counts, strict=True)], axis=0)
        numbers, which = np.unique(rows.at(samples), return_inverse=True)
        levels = [self._row_levels(number) for number in numbers.tolist()]
        columns = samples, high_at(self.enabled, samples), which, ~unsure
        states = zip(*(held.tolist() for held in counts), strict=True)
        shown = lru_cache(maxsize=1)(self._shown)
        for sample, enabled, row, sure, state in zip(*(c.tolist() for c in columns), states, strict=True):
            values, drive = shown(*state)
            yield Outputs(sample, values, drive, enabled, levels[row], sure)

    def _row_levels(self, number: int) -> tuple[int | None, ...]:
        connected = [n for n, pin in enumerate(self.row_pins) if pin in self.pins.signals]
        return tuple(
            number >> connected.index(n) & 1 if n in connected else None for n in range(len(ROW_PINS))
        )
