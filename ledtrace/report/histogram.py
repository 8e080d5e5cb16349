"""A rule's measured values against its limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ledtrace.reference import Limit, Rule, Verdict
from ledtrace.reference.rules import FAULT_CLASSES
from ledtrace.reference.words import quantity
from ledtrace.report import drawing

Floats = NDArray[np.float64]

_BINS = 50
_MARGIN = 0.09
_WIDEST_LINEAR = 40
_TALLEST_LINEAR = 20


@dataclass(frozen=True)
class Scale:
    """Places values from `low` to `high` on 0 to 1. A logarithmic scale keeps its left end for 0."""

    low: float
    high: float
    logarithmic: bool
    zero: bool = False

    @classmethod
    def covering(cls, values: Floats, limit: Limit) -> "Scale":
        bounds = [float(bound) for bound in (limit.minimum, limit.maximum) if bound]
        bounds = bounds or [float(values.max()) or 1e-9]
        least = float(values.min(where=values > 0, initial=min(bounds)))
        high = float(values.max(initial=max(bounds)))
        zero = bool(values.min() == 0)
        if high > _WIDEST_LINEAR * least:
            return cls(least, high, True, zero)
        low = 0 if zero else least
        widening = max(high / 5 - (high - low), 0) / 2
        return cls(low - widening, high + widening, False)

    def place(self, values: Floats | float) -> Floats:
        values = np.asarray(values, np.float64)
        if not self.logarithmic:
            return (values - self.low) / (self.high - self.low)
        share = np.log(np.maximum(values, 1e-300) / self.low) / np.log(self.high / self.low)
        return np.where(values > 0, 0.18 + 0.82 * share, 0) if self.zero else share

    def ticks(self) -> list[float]:
        if not self.logarithmic:
            spare = (self.high - self.low) * _MARGIN / 2
            return drawing.round_numbers(max(self.low - spare, 0), self.high + spare, 4)
        spare = log10(self.high / self.low) * _MARGIN / 2
        powers = range(ceil(log10(self.low) - spare), floor(log10(self.high) + spare) + 1)
        if len(powers) < 2:
            return [step * 10.0 ** powers[0] for step in (0.2, 1, 5)] + [0.0] * self.zero
        return [10.0**power for power in powers[:: ceil(len(powers) / 4)]] + [0.0] * self.zero


def grades(rule: Rule, values: Floats) -> NDArray[np.int8]:
    """For each interval, the verdict of the fault that it is part of, or 0."""
    found = np.zeros(len(values), np.int8)
    verdicts = {name: verdict for verdict, name in FAULT_CLASSES.items()}
    for series in rule.faults():
        if len(series):
            starts, ends = np.asarray(series.starts), np.asarray(series.ends)
            latest = np.searchsorted(starts, rule.starts, "right") - 1
            inside = (latest >= 0) & (rule.starts < np.maximum(ends, starts + 1)[latest])
            found[inside] = verdicts[series.cls]
    if rule.limit.unit == "Hz":
        # A faulty run of a clock also holds periods that are legal by themselves.
        found[
            (values >= float(rule.limit.minimum or 0)) & (values <= float(rule.limit.maximum or np.inf))
        ] = 0
    return found


def bars(places: Floats, verdicts: NDArray[np.int8]) -> Iterator[tuple[int, Floats, NDArray[np.intp]]]:
    """For each verdict, its bars' places and counts. A bar stands at the mean of its values."""
    for verdict in (0, Verdict.MARGINAL, Verdict.VIOLATED):
        chosen = places[verdicts == verdict]
        bins = (chosen * _BINS).astype(np.intp)
        counts = np.bincount(bins)
        if len(chosen):
            yield verdict, np.bincount(bins, chosen)[counts > 0] / counts[counts > 0], counts[counts > 0]


def histogram(rule: Rule) -> Figure:
    figure = drawing.new_figure(drawing.NARROW, 180)
    axes = drawing.add_axes(figure, left=44, top=22, right=14, height=116)
    values = rule.values()
    scale = Scale.covering(values, rule.limit)
    axes.set_xlim(-_MARGIN, 1 + _MARGIN)
    _mark_limit(axes, rule.limit, scale)

    found = list(bars(scale.place(values), grades(rule, values)))
    height = _count_axis(axes, max(int(counts.max()) for *_, counts in found))
    for verdict, places, counts in found:
        colour = drawing.FAULT_COLOURS.get(Verdict(verdict), drawing.BLUE)
        axes.vlines(places, axes.get_ylim()[0], height(counts), colour, linewidth=4, zorder=3)

    ticks = [tick for tick in scale.ticks() if -_MARGIN <= scale.place(tick) <= 1 + _MARGIN]
    axes.set_xticks(scale.place(np.array(ticks)), [drawing.tick_text(t, rule.limit.unit) for t in ticks])
    measured = {"s": "length", "Hz": "frequency", "%": "duty"}[rule.limit.unit]
    axes.set_xlabel(f"count by {measured}{', log scale' * scale.logarithmic}")
    return figure


def _count_axis(axes: Axes, tallest: int) -> Callable[[NDArray[np.intp]], Floats]:
    """Gives the heights of counts. They are logarithmic if need be, so that one shows beside a million."""
    if tallest <= _TALLEST_LINEAR:
        axes.set(ylim=(0, tallest * 1.15), yticks=drawing.round_numbers(0, tallest * 1.15, 4, whole=True))
        return lambda counts: counts.astype(np.float64)
    top = log10(tallest) * 1.08
    powers = range(0, floor(top) + 1, ceil((floor(top) + 1) / 5))
    axes.set_ylim(-top / 7, top)
    axes.set_yticks(powers, [f"{10 ** (power % 3)}{('', 'k', 'M', 'G')[power // 3]}" for power in powers])
    return np.log10


def _mark_limit(axes: Axes, limit: Limit, scale: Scale) -> None:
    """Shade what is forbidden, and name each bound above its line."""
    sides = [(limit.minimum, "min", -1), (limit.maximum, "max", 2)]
    bounds = [
        (float(scale.place(float(b))), f"{quantity(b, limit.unit)} {side}", far)
        for b, side, far in sides
        if b
    ]
    for place, _, far in bounds:
        axes.axvspan(place, far, color=drawing.RED, alpha=0.08, linewidth=0)
        axes.axvline(place, color=drawing.RED, linewidth=1, linestyle=(0, (4, 2)), zorder=4)
    labels = [(place, text) for place, text, _ in bounds]
    if len(labels) == 2 and labels[1][0] - labels[0][0] < 0.55:
        middle = (labels[0][0] + labels[1][0]) / 2
        labels = [(min(max(middle, 0.2), 0.8), limit.text)]
    for place, text in labels:
        where = min(max(place, 0.06), 0.94)
        axes.text(where, 1.05, text, transform=axes.get_xaxis_transform(), ha="center", color=drawing.RED)
