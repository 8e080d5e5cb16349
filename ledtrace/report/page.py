"""Fills the template. The verdict and every word of it are those of `ledtrace check`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from ledtrace import __version__, chips
from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.check import Result, wording
from ledtrace.check.as_text import difference_lines
from ledtrace.diagnose import Finding
from ledtrace.output.text import printable
from ledtrace.reference import Rule, Verdict
from ledtrace.report import drawing
from ledtrace.report.command_line import command_line
from ledtrace.report.contents import Contents
from ledtrace.report.histogram import histogram
from ledtrace.report.state import final_state
from ledtrace.report.timeline import timeline
from ledtrace.report.waveform import Mark, waveform

_LONGEST_TEXT = 1000


@dataclass(frozen=True)
class RuleView:
    cells: wording.Cells
    meaning: str
    tone: str
    """The class that colours it."""
    rank: tuple[bool, int]
    """The greatest is shown first."""
    channels: str = ""
    histogram: Markup | None = None
    waveform: Markup | None = None


@dataclass(frozen=True)
class FindingView:
    finding: Finding
    title: str
    tone: str
    channels: str
    waveform: Markup


def render(contents: Contents, output: Path) -> str:
    """The page. `output` is named in the command that reproduces it."""
    result, tracks = contents.result, contents.brightness.tracks
    capture = result.job.capture
    with drawing.house_style():
        findings = [_finding_view(result, finding) for finding in result.findings]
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
        outcome=result.conclusion.value,
        tone="bad" if result.status else "good" if result.is_clean else "doubt",
        headline=wording.headline(result),
        advice=[*wording.inconclusive(result), *wording.advice(result)],
        findings=findings,
        stackable=[profile.id for profile in chips.profiles() if profile.stacks_on == result.models[-1].id],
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
    view = RuleView(
        cells, rule.limit.meaning, "bad" if fails else tones.get(rule.verdict, "doubt"), (fails, rule.verdict)
    )
    if not rule.worst:
        return view
    spread = drawing.as_svg(
        histogram(rule), f"{rule.name} histogram", f"Histogram of {rule.name} against {cells.limit}"
    )
    wires = drawing.as_svg(
        waveform(Mark.of_worst(rule, rule.worst), rule.limit.channels, result.pins, cells.at),
        f"{rule.name} waveform",
        f"Waveform of the worst {rule.name}: {cells.worst} at {cells.at}",
    )
    return replace(
        view, channels=_channel_names(result, rule.limit.channels), histogram=spread, waveform=wires
    )


def _finding_view(result: Result, finding: Finding) -> FindingView:
    at, fails = wording.moment(result, finding.start), result.fails_on(finding)
    mark = Mark(finding.start, finding.end, finding.id, drawing.RED if fails else drawing.AMBER)
    wires = drawing.as_svg(
        waveform(mark, finding.channels, result.pins, at),
        f"{finding.id} {at}",
        f"Waveform of {finding.id} at {at}",
    )
    title, names = wording.finding_title(result, finding), _channel_names(result, finding.channels)
    return FindingView(finding, title, "bad" if fails else "doubt", names, wires)


def _channel_names(result: Result, pins: Sequence[str]) -> str:
    """Which channels these pins are, where the names differ."""
    names = wording.channel_names(result).items()
    return " ".join(
        f"{pin.upper()} is channel {name}." for pin, name in names if pin in pins and pin.upper() != name
    )
