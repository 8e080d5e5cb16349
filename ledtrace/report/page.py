"""Fills the template. The verdict and every word of it are those of `ledtrace check`."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from ledtrace import __version__
from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.check import Result, wording
from ledtrace.check.as_text import difference_lines
from ledtrace.output.text import printable
from ledtrace.reference import Rule, Verdict
from ledtrace.report import drawing
from ledtrace.report.command_line import command_line
from ledtrace.report.contents import Contents
from ledtrace.report.histogram import histogram
from ledtrace.report.state import final_state
from ledtrace.report.timeline import timeline
from ledtrace.report.waveform import waveform

_LONGEST_TEXT = 1000


@dataclass(frozen=True)
class RuleView:
    cells: wording.Cells
    tone: str
    """The class that colours it."""
    rank: tuple[bool, int]
    """The greatest is shown first."""
    channels: str = ""
    """Which channels its pins are, where the names differ."""
    histogram: Markup | None = None
    waveform: Markup | None = None


def render(contents: Contents, output: Path) -> str:
    """The page. `output` is named in the command that reproduces it."""
    result, tracks = contents.result, contents.brightness.tracks
    capture = result.job.capture
    with drawing.house_style():
        rules = [_rule_view(result, rule) for rule in result.rules]
        timelines = [
            drawing.as_svg(timeline(tracks, result.rules, capture, width), f"{width}", "Brightness over time")
            for width in (drawing.WIDE, drawing.NARROW)
            if tracks
        ]
    moment = partial(wording.moment, result)
    return _template().render(
        version=__version__,
        result=result,
        capture=capture,
        outcome=wording.OUTCOMES[result.status],
        headline=wording.headline(result),
        advice=wording.advice(result),
        decoded=wording.decoded(result),
        extent=_extent(result),
        agreement=wording.agreement(result),
        differences=list(difference_lines(result)),
        rules=rules,
        timelines=timelines,
        columns=[column for track in tracks for column in track.columns],
        state=final_state(result.models[-1], contents.brightness, moment),
        gallery=contents.gallery,
        notes=list(dict.fromkeys(capture.notes)),
        command=escape(command_line(result, output)),
        moment=moment,
        counted=counted,
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def _as_text(value: object) -> object:
    """A name from a file is shown without control characters, and not at any length."""
    if isinstance(value, Markup):
        return value
    text = printable(str(value))
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"


def _extent(result: Result) -> str:
    capture, rate, length = result.job.capture, result.pins.samplerate, result.pins.length
    text = f"{counted(length, 'sample')}, no sample rate"
    if rate:
        text = f"{duration_text(Fraction(length, rate))} at {rate_text(rate)}"
    if capture.offset or result.job.options.stop:
        text += f", from {wording.moment(result, 0)} to {wording.moment(result, length)} of the file"
    return text


def _rule_view(result: Result, rule: Rule) -> RuleView:
    cells, fails = wording.cells(result, rule), result.fails(rule)
    tones = {Verdict.NOT_EXERCISED: "idle", Verdict.PROVEN: "good", Verdict.MET: "fair"}
    view = RuleView(cells, "bad" if fails else tones.get(rule.verdict, "doubt"), (fails, rule.verdict))
    if not rule.worst:
        return view
    names = wording.channel_names(result)
    channels = " ".join(
        f"{pin.upper()} is channel {names[pin]}." for pin in rule.limit.channels if pin.upper() != names[pin]
    )
    spread = drawing.as_svg(
        histogram(rule), f"{rule.name} histogram", f"Histogram of {rule.name} against {cells.limit}"
    )
    wires = drawing.as_svg(
        waveform(rule, rule.worst, result.pins, cells.at),
        f"{rule.name} waveform",
        f"Waveform of the worst {rule.name}: {cells.worst} at {cells.at}",
    )
    return RuleView(cells, view.tone, view.rank, channels, spread, wires)
