"""A result in words, without layout. Names from the capture are not escaped here."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from ledtrace import chips
from ledtrace.capture.names import selectors
from ledtrace.capture.units import counted, flag_time, rate_text, time_decimals
from ledtrace.check import choices
from ledtrace.check.compare import Difference
from ledtrace.check.result import Result
from ledtrace.diagnose import Finding
from ledtrace.errors import Exit
from ledtrace.reference import Annotation, Doubt, Rule, Verdict
from ledtrace.reference.model import PinModel
from ledtrace.reference.words import quantity

_DOUBTS = {
    "sample-rate": "edges were lost",
    "spike": "a spike spoilt the reading",
    "other-chip": "the traffic is another kind of chip's",
}
_LISTED_CHANNELS = 12


class Cells(NamedTuple):
    """A rule's row. What does not apply is empty."""

    rule: str
    limit: str
    worst: str
    at: str
    margin: str
    intervals: str
    verdict: str
    remark: str


def moment(result: Result, sample: int) -> str:
    """As `ledtrace decode` shows it: in seconds, to the digit that tells samples apart."""
    rate = result.pins.samplerate
    return f"{result.time(sample):.{time_decimals(rate)}f} s" if rate else f"sample {result.position(sample)}"


def cells(result: Result, rule: Rule) -> Cells:
    worst, unit = rule.worst, rule.limit.unit
    value = at = margin = ""
    if worst:
        value = "at least " * worst.cut + quantity(worst.value, unit, worst.bound)
        at = moment(result, worst.start)
    if worst and worst.margin is not None:
        sign = "+" if worst.margin > 0 else "-" if worst.margin else ""
        margin = sign + quantity(abs(worst.margin), unit, Fraction(0))
    intervals = "" if rule.unjudged and not worst else f"{rule.measured:,}"
    verdict = "measured" if rule.unjudged and worst else rule.verdict.label
    return Cells(rule.name, rule.limit.text, value, at, margin, intervals, verdict, remark(result, rule))


def remark(result: Result, rule: Rule) -> str:
    """Whether the rule is waived, its faults, and why it could not be judged or what would settle it."""
    parts = ["ignored"] * (rule.name in result.ignored)
    faults = [
        counted(n, noun) for n, noun in ((rule.violations, "violation"), (rule.marginals, "marginal")) if n
    ]
    if faults:
        parts.append(", ".join(faults))
    if rule.unjudged:
        parts.append(f"not judged: {rule.unjudged}")
    if rule.worst and rule.worst.periods > 1:
        parts.append(f"mean of {rule.worst.periods:,} periods")
    if rule.worst and rule.settling_rate:
        advice = (
            "{} sampling would settle it" if rule.worst.margin else "on the limit: {} sampling may settle it"
        )
        parts.append(advice.format(rate_text(rule.settling_rate)))
        is_width = len(rule.limit.channels) == 1
        if is_width and rule.worst.end - rule.worst.start == 1 and (rule.worst.margin or 0) > 0:
            parts.append("shorter pulses may have been missed")
    return "; ".join(parts)


def last_line(result: Result) -> str:
    return f"{result.conclusion.value.upper()}: {headline(result)}"


def headline(result: Result) -> str:
    """Why the result has its status, in a line: `2 rules violated (tLO, tHI), 3 proven`."""
    parts = []
    if result.status is Exit.DECODER_FAULT and result.cross_check:
        parts.append(
            "a decoder failed" if result.cross_check.error else "the decoders and the reference disagree"
        )
    if result.nothing_decoded:
        parts.append("nothing was decoded")
    if result.doubts:
        causes = " and ".join(dict.fromkeys(_DOUBTS[doubt.cause] for doubt in result.doubts))
        parts.append(causes + " (ignored)" * (choices.INCONCLUSIVE in result.ignored))
    groups: dict[str, list[str]] = {}
    for rule in sorted(
        result.rules, key=lambda rule: (-rule.verdict, not result.fails(rule), bool(rule.unjudged))
    ):
        waived = " but ignored" * (rule.name in result.ignored and rule.verdict >= Verdict.MARGINAL)
        label = f"not judged ({rule.unjudged})" if rule.unjudged else rule.verdict.label + waived
        groups.setdefault(label, []).append(rule.name)
    tallies = [
        f"{len(names) if place else counted(len(names), 'rule')} {label}"
        + f" ({', '.join(names)})" * label.startswith(("violated", "marginal"))
        for place, (label, names) in enumerate(groups.items())
    ]
    parts.append(", ".join(tallies))
    if result.findings:
        ids = ", ".join(dict.fromkeys(finding.id for finding in result.findings))
        parts.append(f"{counted(len(result.findings), 'finding')} ({ids})")
    counts = ((result.unsure, "unsure value"), (result.warning_count, "warning"))
    parts += [counted(count, noun) for count, noun in counts if count]
    if result.job.assumed:
        parts.append(f"the chip is assumed to be {result.models[-1].id}")
    return "; ".join(parts)


def inconclusive(result: Result) -> list[str]:
    """Each reason why the reading cannot be relied on, with what would settle it."""
    return [_reason(result, doubt) for doubt in result.doubts]


def _reason(result: Result, doubt: Doubt) -> str:
    names, rate = channel_names(result), result.pins.samplerate
    lines = ", ".join(names[pin] for pin in doubt.channels if pin in names)
    where = first = f"at {moment(result, int(doubt.starts[0]))}"
    if len(doubt.starts) > 1:
        where = f"in {len(doubt.starts):,} places, the first {where}"
    if doubt.cause == "sample-rate":
        enough = f" ({rate_text(doubt.needed_rate)} should do)" if doubt.needed_rate else ""
        return (
            f"Edges were lost on {lines} {where}. Sample faster{enough}, or slow the bus down for the test."
        )
    if doubt.cause == "spike":
        cure = f", or drop one-sample pulses with --glitch {flag_time(1, 2, rate)}" if rate else ""
        return f"A spike on {lines} spoilt the reading {where}. Capture with a shorter ground lead{cure}."
    return (
        f"The traffic {first} is that of a kind of chip that is not decoded, so no capture would settle it."
    )


def finding_title(result: Result, finding: Finding) -> str:
    times = f"{finding.count:,} times, first " * (finding.count > 1)
    return f"{finding.id} ({times}at {moment(result, finding.start)})"


def decoded(result: Result) -> str:
    """`16 writes, 1 shutdown`."""
    nouns = {kind: noun for model in result.models for kind, noun in chips.profile(model.id).nouns.items()}
    texts = [
        f"{count:,} latches" if kind == "latch" and count > 1 else counted(count, nouns.get(kind, kind))
        for kind, count in result.decoded.items()
        if count
    ]
    return ", ".join(texts) or "nothing"


def channel_names(result: Result) -> dict[str, str]:
    """The capture's name for each connected channel id."""
    names = selectors(result.job.capture.channels)
    return {pin: names[index] for pin, index in result.job.stack.channels.items()}


def advice(result: Result) -> list[str]:
    """What to look at when nothing was decoded, as sentences. Empty otherwise."""
    if not result.nothing_decoded:
        return []
    model, signals = result.models[0], result.pins.signals
    if isinstance(model, PinModel) and model.refusal:
        cure = "Capture again at a higher rate" if result.pins.samplerate else "Give it with --samplerate"
        return [f"{model.refusal}. {cure}."]
    lines = []
    for pin, name in channel_names(result).items():
        edges = len(signals[pin].edges)
        idle = f"has no edge: it stays {'high' if signals[pin].initial else 'low'}"
        lines.append(f"{pin}={name} {'has ' + counted(edges, 'edge') if edges else idle}.")
    if result.other_edges:
        busiest = Counter(result.other_edges).most_common(_LISTED_CHANNELS)
        listed = ", ".join(f"{name} ({counted(edges, 'edge')})" for name, edges in busiest)
        lines.append(f"Not connected: {listed}.")
    lines.append(
        "Look at the channels in -P, their polarity (--invert), and whether a whole command was captured."
    )
    return lines


def agreement(result: Result) -> str:
    """What the cross-check found, in a sentence or two."""
    check, others = result.cross_check, ", ".join(result.not_compared)
    if not check:
        return "The reference ran alone (--fast): no decoder was run or compared."
    if check.error:
        return check.error
    total = f"{counted(check.compared, 'annotation')} ({check.engine} engine)"
    if check.differences:
        classes = Counter(difference.annotation.cls for difference in check.differences)
        where = ", ".join(f"{cls} {count:,}" for cls, count in classes.items())
        text = f"{counted(len(check.differences), 'difference')} from the reference in {total}: {where}."
    else:
        text = f"The decoders and the reference agree on {total}."
    return text + f" Run but not compared, for want of a reference: {others}." * bool(others)


def readings(result: Result, difference: Difference) -> tuple[str, str, str]:
    """A difference as a heading and its two readings, each with its label."""

    def reading(annotation: Annotation | None) -> str:
        if not annotation:
            return "nothing"
        span = f"{result.position(annotation.start)}-{result.position(annotation.end)}"
        return f"{annotation.cls}, samples {span}: {annotation.text}"

    where = difference.annotation
    heading = f"{moment(result, where.start)}  {where.decoder}  "
    shown, expected = reading(difference.shown), reading(difference.expected)
    if difference.kind == "short-text":
        return (
            heading + "a shorter text shows another number",
            f"shorter:   {shown}",
            f"longest:   {expected}",
        )
    return f"{heading}{difference.kind} {where.cls}", f"decoder:   {shown}", f"reference: {expected}"
