"""matplotlib figures as SVG elements of the page.

No text of a user's gets here: plots are labelled with pins and numbers, and captions name the channels.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ledtrace.capture.units import duration_text
from ledtrace.reference import Verdict
from ledtrace.reference.words import Unit, quantity

INK, GREY, FAINT = "#1c2430", "#5b6675", "#d9dee5"
BLUE, AMBER, RED = "#2563ab", "#c77700", "#c62828"
FAULT_COLOURS = {Verdict.MARGINAL: AMBER, Verdict.VIOLATED: RED}

NARROW, WIDE = 340, 900
"""Widths in points. A narrow figure is about as wide as a phone, so its text is not shrunk there."""

_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 12,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": GREY,
    "axes.facecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "hatch.color": "#aab2bd",
    "lines.solid_capstyle": "butt",
    "lines.solid_joinstyle": "miter",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this. It sets aside the user's matplotlibrc, and leaves no setting changed."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_figure(width: int, height: int) -> Figure:
    return Figure((width / 72, height / 72), frameon=False)


def add_axes(figure: Figure, left: int, top: int, right: int, height: int) -> Axes:
    """Axes at these distances in points from the figure's sides. Automatic layout takes twice as long."""
    across, down = figure.get_size_inches() * 72
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, 1 - (left + right) / across, height / down)
    )


def round_numbers(low: float, high: float, most: int, *, whole: bool = False) -> list[float]:
    """At most `most` + 1 round numbers from `low` to `high`."""
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole)
    # Scaled, since the locator takes a range of picoseconds for no range at all.
    scale = 1e12 if high - low < 1e-6 else 1.0
    ticks = [float(tick) / scale for tick in locator.tick_values(low * scale, high * scale)]
    return [tick for tick in ticks if low <= tick <= high]


def tick_text(value: float, unit: Unit) -> str:
    exact = Fraction(f"{value:.12g}")
    if abs(exact) < Fraction(1, 10**18):
        return "0"
    text = duration_text(abs(exact)) if unit == "s" else quantity(abs(exact), unit, apart_from=Fraction(0))
    return "\N{MINUS SIGN}" * (exact < 0) + text


def as_svg(figure: Figure, name: str, description: str) -> Markup:
    """The figure as an element that takes its size and font from the page. `name` is unique in the page."""
    file = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(file, format="svg")
    body = file.getvalue().partition("</metadata>")[2]
    body = re.sub(
        r"<style.*?</style>|(?<=<g) id=\"[^\"]*\"|font(?:-family|-size)?: [^;\"]*;? ?", "", body, flags=re.S
    )
    # Two decimals are enough for a coordinate.
    body = " ".join(re.sub(r"(<text.*?</text>)|(\.\d\d)\d{4}(?=[\s\")])", r"\1\2", body, flags=re.S).split())
    width, height = (round(side * 72) for side in figure.get_size_inches())
    start = Markup('<svg class="{}" viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return start.format("wide" if width == WIDE else "narrow", width, height, description) + Markup(body)
