"""A result for the terminal."""

import textwrap
from collections.abc import Iterator
from fractions import Fraction

from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.check import wording
from ledtrace.check.compare import Difference
from ledtrace.check.result import Result
from ledtrace.errors import Exit
from ledtrace.output.text import printable
from ledtrace.reference import Rule, Verdict

_SHOWN_DIFFERENCES = 10
_LONGEST_TEXT = 200
_RED, _GREEN, _YELLOW, _DIM = "1;31", "32", "33", "2"
_HEADINGS = wording.Cells("rule", "limit", "worst", "at", "margin", "intervals", "verdict", "")
_ALIGNMENT = "<<>>>><<"

Line = tuple[str, str]
"""A text, and its colour or nothing."""


def text(result: Result, coloured: bool = False, width: int | None = None) -> str:
    """With a `width`, the findings' sentences are wrapped to it."""
    lines = ((printable(line), colour) for line, colour in _lines(result, width))
    return "".join(
        f"\x1b[{colour}m{line}\x1b[0m\n" if coloured and colour else f"{line}\n" for line, colour in lines
    )


def _lines(result: Result, width: int | None) -> Iterator[Line]:
    rate, length = result.pins.samplerate, result.pins.length
    extent = (
        f"{duration_text(Fraction(length, rate))} at {rate_text(rate)}" if rate else counted(length, "sample")
    )
    yield f"{result.job.capture.path}: {result.job.stack.text}", ""
    yield f"Decoded {wording.decoded(result)} in {extent}.", ""
    yield from ((f"  {line}", _YELLOW) for line in wording.advice(result))
    yield "", ""
    for finding in result.findings:
        yield (
            f"Finding: {wording.finding_title(result, finding)}",
            _RED if result.fails_on(finding) else _YELLOW,
        )
        yield from (
            (line, "")
            for line in (*_indented(finding.text, width), *_indented(f"Fix: {finding.fix}", width), "")
        )
    yield from _table(result)
    yield "", ""
    if meanings := [f"  {rule.name}: {rule.limit.meaning}" for rule in result.rules if result.fails(rule)]:
        yield from ((line, "") for line in (*meanings, ""))
    if result.warnings:
        yield from ((line, "") for line in (*warning_lines(result), ""))
    yield wording.agreement(result).replace("\n", " "), _RED * (result.status is Exit.DECODER_FAULT)
    yield from ((line, "") for line in difference_lines(result))
    yield from ((reason, _YELLOW) for reason in wording.inconclusive(result))
    yield wording.last_line(result), _RED if result.status else _GREEN if result.is_clean else _YELLOW


def _indented(sentences: str, width: int | None) -> list[str]:
    lines = textwrap.wrap(sentences, width - 2, break_on_hyphens=False) if width else [sentences]
    return [f"  {line}" for line in lines]


def _table(result: Result) -> Iterator[Line]:
    rows = [_HEADINGS, *(wording.cells(result, rule) for rule in result.rules)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, colour in zip(rows, ["", *(_colour(result, rule) for rule in result.rules)], strict=True):
        padded = (f"{cell:{side}{width}}" for cell, side, width in zip(row, _ALIGNMENT, widths, strict=True))
        yield "  ".join(padded).rstrip(), colour


def _colour(result: Result, rule: Rule) -> str:
    if result.fails(rule):
        return _RED
    return _YELLOW if rule.verdict >= Verdict.MARGINAL else _DIM * (rule.verdict is Verdict.NOT_EXERCISED)


def warning_lines(result: Result) -> Iterator[str]:
    yield f"{counted(result.warning_count, 'warning')}:"
    width = max((len(f"{group.occurrences:,}") for group in result.warnings), default=0)
    for group in result.warnings:
        where = f"{'first ' * (group.occurrences > 1)}at {wording.moment(result, group.start)}"
        yield f"  {group.occurrences:{width},} × {group.decoder}: {_excerpt(group.text)} ({where})"
    if rest := result.warning_count - sum(group.occurrences for group in result.warnings):
        yield f"  and {rest:,} more like these; 'ledtrace decode' lists them all"


def difference_lines(result: Result) -> Iterator[str]:
    differences = result.cross_check.differences if result.cross_check else []
    for difference in differences[:_SHOWN_DIFFERENCES]:
        heading, *both = wording.readings(result, _shortened(difference))
        yield f"  {heading}"
        yield from (f"    {reading}" for reading in both)
    if len(differences) > _SHOWN_DIFFERENCES:
        yield f"  and {len(differences) - _SHOWN_DIFFERENCES:,} more"


def _shortened(difference: Difference) -> Difference:
    """A long chain's texts are cut down to where they begin to differ."""
    both = (difference.shown, difference.expected)
    characters = enumerate(zip(*(a.text if a else "" for a in both), strict=False))
    alike = next((at for at, (shown, expected) in characters if shown != expected), 0)
    return Difference(difference.kind, *(a and a._replace(text=_excerpt(a.text, alike)) for a in both))


def _excerpt(line: str, around: int = 0) -> str:
    if len(line) <= _LONGEST_TEXT:
        return line
    start = max(around - _LONGEST_TEXT // 2, 0)
    return "…" * (start > 0) + line[start : start + _LONGEST_TEXT] + "…" * (start + _LONGEST_TEXT < len(line))
