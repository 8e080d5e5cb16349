"""Fills the template. The verdict and every word of it are those of `ledtrace check`."""

from fractions import Fraction
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from ledtrace import __version__, chips
from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.check import Result, wording
from ledtrace.check.as_text import difference_lines
from ledtrace.chips._display import Ending
from ledtrace.output.text import printable
from ledtrace.report.command_line import command_line
from ledtrace.report.contents import Contents

_LONGEST_TEXT = 1000


def render(contents: Contents, output: Path) -> str:
    """The page. `output` is named in the command that reproduces it."""
    result, views = contents.result, contents.views
    capture, model, moment = result.job.capture, result.models[-1], partial(wording.moment, result)
    ending = (
        Ending(moment)
        if result.cross_check and result.cross_check.error
        else Ending(moment, views.ends_blanked, views.last_output)
    )
    return _template().render(
        version=__version__,
        result=result,
        capture=capture,
        outcome=result.conclusion.value,
        tone="bad" if result.status else "good" if result.is_clean else "doubt",
        headline=wording.headline(result),
        advice=[*wording.inconclusive(result), *wording.advice(result)],
        findings=views.findings,
        stackable=[profile.id for profile in chips.profiles() if profile.stacks_on == model.id],
        decoded=wording.decoded(result),
        extent=_extent(result),
        agreement=wording.agreement(result),
        differences=list(difference_lines(result)),
        rules=views.rules,
        timelines=views.timelines,
        timeline_keys=views.timeline_keys,
        state=chips.profile(model.id).final_state(model, ending),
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
