"""Results as the JSON that docs/check.md describes. Fields may be added; none may change or go."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from ledtrace.check import wording
from ledtrace.check.result import Conclusion, CrossCheck, Result
from ledtrace.errors import Exit, LedtraceError
from ledtrace.reference import Annotation, Rule

VERSION = 1
_LISTED_DIFFERENCES = 100
_OUTCOMES = {
    Exit.OK: "pass",
    Exit.FAILED: "fail",
    Exit.BAD_INPUT: "error",
    Exit.DECODER_FAULT: "decoder fault",
}

Json = dict[str, Any]


def document(files: list[Json]) -> Json:
    status = max((Exit(file["status"]) for file in files), default=Exit.OK)
    return {"version": VERSION, **_outcome(status), "files": files}


def unchecked(path: Path, error: LedtraceError) -> Json:
    """Has every field of a checked file, so that a script needs no second case."""
    return {
        "file": str(path),
        **_outcome(error.exit_status),
        "conclusion": Conclusion.ERROR.value,
        "summary": str(error),
        "error": str(error),
        **dict.fromkeys(("stack", "samplerate", "start", "end", "cross_check")),
        "strict": None,
        "decoded": {},
        "assumed": False,
        "unsure": 0,
        "warning_count": 0,
        **{
            name: []
            for name in ("channels", "inconclusive", "findings", "advice", "notes", "rules", "warnings")
        },
    }


def checked(result: Result) -> Json:
    check, signals = result.cross_check, result.pins.signals
    return {
        "file": str(result.job.capture.path),
        **_outcome(result.status),
        "conclusion": result.conclusion.value,
        "summary": wording.headline(result),
        "error": check and check.error,
        "stack": result.job.stack.text,
        "assumed": result.job.assumed,
        "samplerate": result.pins.samplerate,
        "start": result.position(0),
        "end": result.position(result.pins.length),
        "strict": result.strict,
        "channels": [
            {"id": pin, "name": name, "edges": len(signals[pin].edges)}
            for pin, name in wording.channel_names(result).items()
        ],
        "decoded": result.decoded,
        "unsure": result.unsure,
        "inconclusive": wording.inconclusive(result),
        "findings": [
            {"id": finding.id, "count": finding.count}
            | _span(result, finding.start, finding.end)
            | {"text": finding.text, "fix": finding.fix, "fails": result.fails_on(finding)}
            for finding in result.findings
        ],
        "advice": wording.advice(result),
        "notes": list(dict.fromkeys(result.job.capture.notes)),
        "rules": [_rule(result, rule) for rule in result.rules],
        "warning_count": result.warning_count,
        "warnings": [
            {"decoder": group.decoder, "text": group.text, "count": group.occurrences}
            | _span(result, group.start, group.end)
            for group in result.warnings
        ],
        "cross_check": check and _cross_check(result, check),
    }


def _outcome(status: Exit) -> Json:
    return {"status": int(status), "outcome": _OUTCOMES[status]}


def _span(result: Result, start: int, end: int) -> Json:
    return {"start": result.position(start), "end": result.position(end), "time": result.time(start)}


def _number(value: Fraction | None) -> float | None:
    return None if value is None else float(value)


def _rule(result: Result, rule: Rule) -> Json:
    limit, worst = rule.limit, rule.worst
    return {
        "rule": rule.name,
        "meaning": limit.meaning,
        "verdict": rule.verdict.label,
        "fails": result.fails(rule),
        "ignored": rule.name in result.ignored,
        "not_judged": rule.unjudged,
        "channels": list(limit.channels),
        "limit": limit.text,
        "unit": limit.unit,
        "min": _number(limit.minimum),
        "max": _number(limit.maximum),
        "intervals": rule.measured,
        "violations": rule.violations,
        "marginals": rule.marginals,
        "worst": worst
        and {
            "value": float(worst.value),
            "bound": _number(worst.bound),
            "margin": _number(worst.margin),
            **_span(result, worst.start, worst.end),
            "periods": worst.periods,
            "cut": worst.cut,
        },
        "settling_samplerate": rule.settling_rate,
    }


def _cross_check(result: Result, check: CrossCheck) -> Json:
    def reading(a: Annotation | None) -> Json | None:
        return (
            {"decoder": a.decoder, "class": a.cls, **_span(result, a.start, a.end), "text": a.text}
            if a
            else None
        )

    return {
        "engine": check.engine,
        "compared": check.compared,
        "not_compared": result.not_compared,
        "difference_count": len(check.differences),
        "differences": [
            {
                "kind": difference.kind,
                "shown": reading(difference.shown),
                "expected": reading(difference.expected),
            }
            for difference in check.differences[:_LISTED_DIFFERENCES]
        ],
    }
