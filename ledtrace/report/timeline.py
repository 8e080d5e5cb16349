"""Brightness or current over the whole capture."""

from collections.abc import Sequence
from math import floor, log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ledtrace.capture.model import Capture
from ledtrace.reference import Rule
from ledtrace.reference.rules import FAULT_CLASSES
from ledtrace.report import drawing
from ledtrace.report.brightness import COLUMNS, Track

_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
_LEFT, _RIGHT, _TITLE, _STRIP, _AXIS = 52, 20, 26, 12, 42


def timeline(tracks: Sequence[Track], rules: Sequence[Rule], capture: Capture, width: int) -> Figure:
    """A lane for each track, under a strip that marks the faults of `rules`."""
    faulty = [rule for rule in rules if rule.violations or rule.marginals]
    lane = {1: 150, 2: 90}.get(len(tracks), 44)
    top = (_TITLE + _STRIP) * bool(faulty)
    figure = drawing.new_figure(width, top + len(tracks) * (_TITLE + lane) + _AXIS)
    if faulty:
        _fault_strip(drawing.add_axes(figure, _LEFT, _TITLE, _RIGHT, _STRIP), faulty, capture.length)
    for number, track in enumerate(tracks):
        axes = drawing.add_axes(figure, _LEFT, top + _TITLE + number * (_TITLE + lane), _RIGHT, lane)
        alike = [other for other in tracks if other.unit == track.unit]
        _lane(axes, track, max(column.most for other in alike for column in other.columns), lane)
    places, labels, unit = _time_ticks(capture, width)
    for axes in figure.axes:
        axes.set_xlim(0, COLUMNS)
        axes.set_xticks([])
    axes.set_xticks(places, labels)
    axes.set_xlabel(unit)
    return figure


def _time_ticks(capture: Capture, width: int) -> tuple[list[float], list[str], str]:
    rate = capture.samplerate or 1
    start, end = capture.offset / rate, (capture.offset + capture.length) / rate
    size, unit = next((scale for scale in _UNITS if end >= 2 * scale[0]), _UNITS[-1])
    if not capture.samplerate:
        size = 1
    decimals = max(0, 2 - floor(log10((end - start) / size)))
    digits = len(f"{end / size:,.{max(decimals - 2, 0)}f}")
    most = min(max(width // (8 * digits + 40), 2), 10)
    ticks = drawing.round_numbers(start / size, end / size, most, whole=not capture.samplerate)
    labels = [f"{tick:,.{decimals + 1}f}".rstrip("0").rstrip(".") for tick in ticks]
    places = [(tick * size - start) / (end - start) * COLUMNS for tick in ticks]
    return places, labels, f"time, {unit}" if capture.samplerate else "sample"


def _title(axes: Axes, text: str) -> None:
    axes.annotate(text, (0, 1), (0, 5), xycoords="axes fraction", textcoords="offset points")


def _stretches(flags: Sequence[bool] | NDArray[np.bool_]) -> list[tuple[float, float]]:
    """The first column and the width of each run of true flags."""
    bounds = np.flatnonzero(np.diff(np.array(flags, np.int8), prepend=0, append=0)).reshape(-1, 2)
    return [(first, stop - first) for first, stop in bounds.tolist()]


def _fault_strip(axes: Axes, rules: Sequence[Rule], length: int) -> None:
    faults = [series for rule in rules for series in rule.faults()]
    for verdict, name in FAULT_CLASSES.items():
        opened = np.zeros(COLUMNS + 2, np.int64)
        for series in (series for series in faults if series.cls == name):
            for samples, shift, sign in ((series.starts, 0, 1), (series.ends, 1, -1)):
                columns = (np.asarray(samples) * (COLUMNS / length)).astype(np.intp) + shift
                opened += sign * np.bincount(columns, minlength=len(opened))
        colour = drawing.FAULT_COLOURS[verdict]
        axes.broken_barh(_stretches(np.cumsum(opened) > 0), (0, 1), color=colour, linewidth=1.5)
    axes.set_facecolor("#f1f3f6")
    axes.set(ylim=(0, 1), yticks=[])
    axes.spines[:].set_visible(False)
    _title(axes, "Timing faults")


def _lane(axes: Axes, track: Track, peak: float, height: int) -> None:
    columns = track.columns
    rows = [(c.area / c.known, c.least, c.most) if c.known else (np.nan,) * 3 for c in columns]
    # Each column is drawn from its left side to its right, so that a lone one has a width.
    places, (mean, least, most) = np.repeat(np.arange(COLUMNS + 1), 2)[1:-1], np.repeat(rows, 2, axis=0).T
    ceiling = peak * 1.08 if peak > 0 else 1
    whole = (-ceiling, 2 * ceiling)
    unknown = _stretches([column.unknown or not column.known for column in columns])
    axes.broken_barh(unknown, whole, facecolor="#eceff3", hatch="////", linewidth=0)
    axes.broken_barh(_stretches([c.unsure for c in columns]), whole, facecolor="#fdebc8", linewidth=0)
    for first, count in _stretches(np.repeat([c.most > c.least for c in columns], 2)):
        part = slice(int(first), int(first + count))
        axes.fill_between(places[part], least[part], most[part], color="#b9d0ec", linewidth=0.6)
    axes.plot(places, mean, color=drawing.BLUE, linewidth=1.5)
    axes.set_ylim(-ceiling * 3 / height, ceiling)
    ticks = drawing.round_numbers(0, ceiling, 2 if height < 60 else 4) if peak > 0 else [0]
    axes.set_yticks(ticks, [f"{tick / 1000:g}k" if tick >= 10_000 else f"{tick:g}" for tick in ticks])
    axes.grid(axis="y", color=drawing.FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    if any(column.known for column in columns):
        _title(axes, f"{track.label}, {track.unit}")
    else:
        axes.set_yticks([])
        _title(axes, f"{track.label}: unknown throughout")
