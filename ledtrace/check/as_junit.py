"""Results as JUnit test cases: for each capture its decoding, doubts, findings, rules and the cross-check."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from ledtrace.check import wording
from ledtrace.check.as_text import difference_lines, warning_lines
from ledtrace.check.result import Result
from ledtrace.diagnose import Finding
from ledtrace.errors import Exit, LedtraceError
from ledtrace.output.junit import Case
from ledtrace.reference import Rule, Verdict


def unchecked(path: Path, error: LedtraceError) -> Case:
    return Case(str(path), "decoded", "error", str(error), str(error))


def checked(result: Result) -> Iterator[Case]:
    file = str(result.job.capture.path)
    details = [f"Decoded {wording.decoded(result)}.", *wording.advice(result)]
    details += [_finding_text(result, finding) for finding in result.findings]
    details += warning_lines(result) if result.warnings else []
    yield Case(file, "decoded", "failure" if result.nothing_decoded else None, details[0], "\n".join(details))
    if reasons := wording.inconclusive(result):
        message = "INCONCLUSIVE: " + " ".join(reasons)
        yield Case(
            file, "inconclusive", "failure" if result.fails_as_inconclusive else "skipped", message, message
        )
    if not result.is_judged:
        message = "NOT JUDGED: no rule was judged"
        yield Case(
            file, "not-judged", "failure" if result.fails_as_not_judged else "skipped", message, message
        )
    for finding in filter(result.fails_on, result.findings):
        yield Case(file, finding.id, "failure", finding.text, _finding_text(result, finding))
    for rule in result.rules:
        message = _sentence(wording.cells(result, rule))
        detail = f"{message}\n{rule.limit.meaning}" if result.fails(rule) else message
        yield Case(file, rule.name, _outcome(result, rule), message, detail)
    agreement = wording.agreement(result)
    if result.status is Exit.DECODER_FAULT:
        yield Case(file, "cross-check", "error", agreement, "\n".join([agreement, *difference_lines(result)]))
    else:
        yield Case(file, "cross-check", None if result.cross_check else "skipped", agreement, agreement)


def _finding_text(result: Result, finding: Finding) -> str:
    return f"Finding: {wording.finding_title(result, finding)}\n  {finding.text}\n  Fix: {finding.fix}"


def _outcome(result: Result, rule: Rule) -> Literal["failure", "skipped"] | None:
    if result.fails(rule):
        return "failure"
    return "skipped" if rule.verdict is Verdict.NOT_EXERCISED or rule.name in result.ignored else None


def _sentence(row: wording.Cells) -> str:
    parts = [f"{row.rule} ({row.limit}) {row.verdict}", row.remark]
    if row.worst:
        parts.append(f"worst of {row.intervals}: {row.worst} at {row.at}, margin {row.margin}")
    return "; ".join(filter(None, parts))
