"""Putting the times of a list of changes on a grid of samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledtrace.capture import limits
from ledtrace.capture.formats.common.inference import Printing, infer_rate
from ledtrace.capture.model import Capture, Samples
from ledtrace.capture.units import rate_text
from ledtrace.errors import CaptureError

Ticks = NDArray[Any]
"""Times from the first instant, whole or not, in some unit."""


@dataclass(frozen=True)
class Timeline:
    """The times that a file lists."""

    blocks: Callable[[], Iterator[Ticks]]
    last: float
    marks_end: bool
    """Nothing changes at the last time: it is where the capture stops."""
    tick: Fraction | None
    """Seconds in a tick. None if ticks are samples at a rate that the file does not give."""
    printing: Printing | None
    """None if the times are exact, and a tick is the resolution."""
    stated_rate: int | None = None

    def edges(self) -> Iterator[Ticks]:
        """The times that must be samples: not the first instant, nor a mark of the end."""
        for block in self.blocks():
            stop = np.searchsorted(block, self.last) if self.marks_end else None
            yield block[np.searchsorted(block, 0, "right") : stop]


@dataclass(frozen=True)
class Grid:
    """Sample `anchor_sample` is at tick `anchor`, and a tick has `scale` samples."""

    scale: Fraction
    anchor: float = 0
    anchor_sample: int = 0

    def samples(self, ticks: Ticks) -> Samples:
        """The nearest sample to each time."""
        if self.scale.denominator == 1 and not self.anchor and ticks.dtype.kind == "i":
            return ticks * int(self.scale)
        samples: Samples = np.floor((ticks - self.anchor) * float(self.scale) + 0.5).astype(np.int64)
        samples += self.anchor_sample
        samples[: np.searchsorted(ticks, 0, "right")] = 0
        return samples

    def sample(self, tick: float) -> int:
        return int(self.samples(np.array([tick]))[0])


def set_timebase(capture: Capture, timeline: Timeline, wanted_rate: int | None) -> Grid:
    """Give the capture its rate and length, and a note where the user should know how."""
    rate = wanted_rate or timeline.stated_rate
    inferred = rate is None
    if timeline.tick is None:
        scale = Fraction(1)
    else:
        rate = rate or _own_rate(capture, timeline, timeline.tick)
        scale = timeline.tick * rate
    if timeline.last * scale >= limits.SAMPLES or scale >= limits.SAMPLES:
        figure = f"it has {float(max(timeline.last, 1)) * float(scale):.3g} samples"
        raise CaptureError(
            f"{capture.path}: {limits.past(figure, '2^62 samples', 'Give a lower --samplerate.')}"
        )
    grid = Grid(scale)
    fitted = _anchored(timeline, scale) if timeline.printing else grid
    exact = not timeline.printing and scale.denominator == 1
    if inferred or exact or _holds(fitted, timeline):
        grid = fitted
    elif rate:
        capture.note(
            f"The file's times are not all samples at {rate_text(rate)}. Each edge is moved to the "
            "nearest sample, and a pulse shorter than a sample may be lost."
        )
    last_edge = max((block[-1].item() for block in timeline.edges() if len(block)), default=0)
    capture.samplerate = rate
    capture.length = max(grid.sample(last_edge) + 1, grid.sample(timeline.last))
    return grid


def _own_rate(capture: Capture, timeline: Timeline, tick: Fraction) -> int:
    if timeline.printing is None:
        return tick.denominator
    seconds = float(tick)
    if timeline.last * seconds >= limits.SECONDS:
        figure, limit = f"its times span {timeline.last * seconds:,.0f} s", f"{limits.SECONDS:,} s"
        way_out = "Check the unit of its times, or give --samplerate."
        raise CaptureError(f"{capture.path}: {limits.past(figure, limit, way_out)}")
    fit = infer_rate(
        lambda: (block * seconds for block in timeline.edges()), timeline.last * seconds, timeline.printing
    )
    capture.note(
        f"The file gives no sample rate: {rate_text(fit.rate)} is inferred from {fit.source}. "
        "If you know the analyzer's rate, give it with --samplerate."
    )
    return fit.rate


def _anchored(timeline: Timeline, scale: Fraction) -> Grid:
    """The grid through the first edge, since the first instant may lie between samples."""
    first = next((block[0].item() for block in timeline.edges() if len(block)), 0)
    return Grid(scale, first, max(round(first * scale), 1) if first else 0)


def _holds(grid: Grid, timeline: Timeline) -> bool:
    """Whether every edge is a sample, but for rounding."""
    slack = 1e-6
    if timeline.printing and timeline.tick:
        digits = timeline.printing.digits
        rounding = 1.25 * 10.0 ** -(9 if digits is None else min(digits, 9))
        slack += rounding * float(grid.scale / timeline.tick)
    for block in timeline.edges():
        samples = (block - grid.anchor) * float(grid.scale)
        if (np.abs(samples - np.rint(samples)) > slack).any():
            return False
    return True
