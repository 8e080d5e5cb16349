"""The wires around a rule's worst case, or around a finding."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ledtrace.capture.model import Signal
from ledtrace.reference import Rule, Worst
from ledtrace.reference.wires import Pins
from ledtrace.reference.words import quantity
from ledtrace.report import drawing

_COLUMNS = 280
_MOST_DOTS = 45
_HIGH = 0.6
_LEAST_LANE = 24


class Mark(NamedTuple):
    """The samples to box, and what to call them."""

    start: int
    end: int
    text: str
    colour: str

    @classmethod
    def of_worst(cls, rule: Rule, worst: Worst) -> "Mark":
        text = f"{rule.name} {'≥ ' * worst.cut}{quantity(worst.value, rule.limit.unit, worst.bound)}"
        return cls(worst.start, worst.end, text, drawing.FAULT_COLOURS.get(rule.verdict, drawing.BLUE))


def window(mark: Mark, signals: list[Signal], length: int) -> tuple[int, int]:
    """Samples that show the edges next to the interval, as far as the interval itself stays visible."""
    span = mark.end - mark.start
    distances = [0]
    for signal in signals:
        before = signal.edges[: np.searchsorted(signal.edges, mark.start)][-2:]
        after = signal.edges[np.searchsorted(signal.edges, mark.end, "right") :][:2]
        distances += [*(mark.start - before).tolist(), *(after - mark.end).tolist()]
    around = min(max(distances) * 5 // 4 + 1, max(2 * span, 12))
    around = max(around, span // 2, 3)
    return max(mark.start - around, 0), min(mark.end + around, length)


def waveform(mark: Mark, channels: Sequence[str], pins: Pins, origin: str) -> Figure:
    """`origin` words the time of the interval's start, from which the axis counts."""
    signals = {name: pins.signals[name] for name in channels if name in pins.signals}
    rate = pins.samplerate or 1
    first, last = window(mark, list(signals.values()), pins.length)
    height = max(116, _LEAST_LANE * len(signals))
    figure = drawing.new_figure(drawing.NARROW, height + 64)
    axes = drawing.add_axes(figure, left=48, top=22, right=22, height=height)
    for lane, signal in enumerate(signals.values()):
        _trace(axes, signal, first - mark.start, last - mark.start, mark.start, -lane)
    axes.set_xlim(first - mark.start, last - mark.start)
    axes.set_ylim(0.8 - len(signals), _HIGH + 0.2 * min(len(signals), 2) + 0.1)
    axes.set_yticks([_HIGH / 2 - lane for lane in range(len(signals))], [name.upper() for name in signals])
    axes.tick_params("y", length=0, labelcolor=drawing.INK)
    axes.spines["left"].set_visible(False)
    ticks = drawing.round_numbers(
        (first - mark.start) / rate, (last - mark.start) / rate, 4, whole=not pins.samplerate
    )
    labels = [drawing.tick_text(tick, "s") if pins.samplerate else f"{tick:,.0f}" for tick in ticks]
    axes.set_xticks([tick * rate for tick in ticks], labels)
    axes.set_xlabel(f"{'time' if pins.samplerate else 'samples'} from {origin}")
    _box(axes, mark)
    return figure


def _trace(axes: Axes, signal: Signal, left: int, right: int, origin: int, base: float) -> None:
    """Draw from `left` to `right`, in samples after `origin`."""

    def passed(samples: NDArray[np.int64]) -> NDArray[np.intp]:
        return np.searchsorted(signal.edges, np.minimum(samples, right - 1) + origin, "right")

    def height(edges_passed: NDArray[np.intp]) -> NDArray[np.float64]:
        return base + _HIGH * ((signal.initial + edges_passed) % 2)

    before, until = passed(np.array([left, right]))
    if until - before <= _COLUMNS:
        samples = np.concatenate(([left], signal.edges[before:until] - origin, [right]))
    else:
        # Too many edges to tell apart: a column with several is filled.
        samples = np.linspace(left, right, _COLUMNS).astype(np.int64)
        busy = np.diff(passed(samples), append=until) > 1
        axes.fill_between(samples, base, base + _HIGH * busy, step="post", color=drawing.INK, linewidth=0)
    axes.plot(samples, height(passed(samples)), drawstyle="steps-post", color=drawing.INK, linewidth=1.3)
    if right - left <= _MOST_DOTS:
        every = np.arange(left, right)
        axes.plot(every, height(passed(every)), "o", color=drawing.INK, markersize=2.2)


def _box(axes: Axes, mark: Mark) -> None:
    colour = mark.colour
    span, across = mark.end - mark.start, axes.get_xaxis_transform()
    axes.axvspan(0, span, color=colour, alpha=0.16, linewidth=0)
    axes.plot(
        [0, 0, span, span], [0, 1, 1, 0], color=colour, linewidth=1, transform=across, clip_on=False, zorder=1
    )
    left, right = axes.get_xlim()
    middle = min(max((span / 2 - left) / (right - left), 0.25), 0.75)
    axes.text(middle, 1.05, mark.text, transform=axes.transAxes, ha="center", color=colour, fontweight="bold")
