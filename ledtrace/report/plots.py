"""Draws every plot of a report."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ledtrace.check import Result, wording
from ledtrace.chips._display import marked, tile
from ledtrace.diagnose import Finding
from ledtrace.reference import Rule, Verdict
from ledtrace.reference.words import milliamps
from ledtrace.report import drawing
from ledtrace.report.brightness import Brightness, State, Track
from ledtrace.report.histogram import histogram
from ledtrace.report.timeline import timeline
from ledtrace.report.views import FindingView, RuleView, Views
from ledtrace.report.waveform import Mark, waveform


def draw(result: Result, brightness: Brightness) -> Views:
    tracks, final, capture = brightness.tracks, brightness.final, result.job.capture
    columns = [column for track in tracks for column in track.columns]
    with drawing.house_style():
        return Views(
            [_finding_view(result, finding) for finding in result.findings],
            [_rule_view(result, rule) for rule in result.rules],
            [
                drawing.as_svg(
                    timeline(tracks, result.rules, capture, width), f"{width}", "Brightness over time"
                )
                for width in (drawing.WIDE, drawing.NARROW)
                if tracks
            ],
            [key for key in ("unsure", "unknown") if any(getattr(column, key) for column in columns)],
            bool(final and not final["enabled"]),
            tile(f"{tracks[0].label} at the end", _output(tracks[0], final)) if final else None,
        )


def _output(track: Track, state: State) -> str:
    if not state["enabled"]:
        return "shut down"
    value = track.value(state)
    return "unknown" if value is None else marked(milliamps(Fraction(value)), state["sure"])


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
