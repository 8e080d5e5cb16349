"""A datasheet's limit, and what a capture says about it."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ledtrace.reference.series import Series
from ledtrace.reference.wires import NO_SAMPLES, Ints, Spans
from ledtrace.reference.words import Unit, quantity


class Verdict(IntEnum):
    """From best to worst."""

    NOT_EXERCISED = -1
    PROVEN = 0
    MET = 1
    MARGINAL = 2
    VIOLATED = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


FAULT_CLASSES = {Verdict.MARGINAL: "marginal", Verdict.VIOLATED: "violation"}


@dataclass(frozen=True)
class Limit:
    """A row of a datasheet's table, in seconds, hertz or percent."""

    name: str
    channels: tuple[str, ...]
    """The ids of the channels whose edges it measures."""
    minimum: Fraction | None = None
    maximum: Fraction | None = None
    unit: Unit = "s"
    meaning: str = field(default="", compare=False)
    """What it measures, as one plain sentence for a firmware engineer."""

    @property
    def text(self) -> str:
        """`10 ns min`, `30 MHz max`, `1 µs to 32 µs` or `none`."""
        bounds = [quantity(bound, self.unit) for bound in (self.minimum, self.maximum) if bound is not None]
        if len(bounds) != 1:
            return " to ".join(bounds) or "none"
        return bounds[0] + (" min" if self.maximum is None else " max")

    def breach(self, value: Fraction, bound: Fraction) -> str:
        """The text of a `violation` or `marginal`."""
        sign, side = ("<", "min") if value < bound else (">", "max")
        return f"{self.name} {quantity(value, self.unit, bound)} {sign} {quantity(bound, self.unit)} {side}"


@dataclass(frozen=True)
class Worst:
    """The interval that is nearest to a limit, or farthest beyond it. Fractions are in the rule's unit."""

    start: int
    end: int
    value: Fraction
    bound: Fraction | None
    """The minimum or maximum that it is held against. None for the shortest of a rule with no limit."""
    margin: Fraction | None
    """How far inside that bound it is; negative beyond it."""
    periods: int = 1
    """Over 1 if `value` is a clock's mean over a stretch of periods."""
    cut: bool = False
    """The capture shows only a part of it, so it lasted at least `value`."""


@dataclass(frozen=True, eq=False, init=False)
class Rule:
    """A limit with every interval that was measured against it."""

    limit: Limit
    verdict: Verdict
    unjudged: str | None
    """Why it could not be judged: `no sample rate`, `no le channel`, `no limit` and the like."""
    measured: int
    spans: Callable[[], Spans]
    """Call it for the intervals. They are not held, since most uses need only their number."""
    values: Callable[[], NDArray[np.float64]]
    """Call it for each interval's value in the limit's unit. These floats are for plots only."""
    worst: Worst | None
    violations: int
    marginals: int
    """Like `violations`, it counts intervals; a clock run is one."""
    settling_rate: int | None
    """When the verdict is met or marginal: a sample rate that would prove or refute it."""
    faults: Callable[[], list[Series]]
    """Call it for the rule's `violation` and `marginal` annotations."""

    def __init__(
        self,
        limit: Limit,
        verdict: Verdict = Verdict.NOT_EXERCISED,
        unjudged: str | None = None,
        starts: Ints | None = None,
        ends: Ints | None = None,
        values: Callable[[], NDArray[np.float64]] = lambda: np.empty(0),
        worst: Worst | None = None,
        violations: int = 0,
        marginals: int = 0,
        settling_rate: int | None = None,
        faults: Callable[[], list[Series]] = list,
        *,
        measured: int = 0,
        spans: Callable[[], Spans] = lambda: Spans(NO_SAMPLES, NO_SAMPLES),
    ) -> None:
        """The intervals are given as `starts` and `ends`, or as `measured` and `spans`."""
        if starts is not None or ends is not None:
            given = Spans(
                spans().starts if starts is None else starts, spans().ends if ends is None else ends
            )
            measured, spans = len(given.starts), lambda: given
        arguments = locals()
        vars(self).update({each.name: arguments[each.name] for each in fields(self)})

    @property
    def name(self) -> str:
        return self.limit.name

    @cached_property
    def _held(self) -> Spans:
        return self.spans()

    @property
    def starts(self) -> Ints:
        return self._held.starts

    @property
    def ends(self) -> Ints:
        return self._held.ends

    def at_best_met(self, settling_rate: int | None) -> "Rule":
        """For a capture that may not show the worst interval."""
        if self.verdict != Verdict.PROVEN:
            return self
        return replace(self, verdict=Verdict.MET, settling_rate=settling_rate)
