"""Compares violations by rule, since how many a capture shows of one near its limit is chance."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from ledtrace.capture.expectations import Entry, Recording
from ledtrace.capture.units import parse_duration, parse_rate
from ledtrace.regress.diff import SHOWN, Change, UnreadableText

_VERDICT = re.compile(r"(\S+) (.+?) ([<>]) (.+?) (?:min|max)\b")
# Beyond its limit by this many samples, an interval is a violation in any capture: a sample at each edge,
# and the one that parts a violation from a marginal verdict.
_PLAIN_SAMPLES = 3


@dataclass
class _Verdicts:
    """Of one rule in one direction."""

    violations: list[Entry] = field(default_factory=list)
    plain: list[Entry] = field(default_factory=list)
    """The violations that both captures' rates are sure to show."""
    has_marginal: bool = False


def violation_changes(expected: Recording, found: Recording, in_runs: tuple[str, ...]) -> list[list[Change]]:
    """For each rule that differs, its first violations. The recordings hold one decoder's verdicts."""
    old_rate, new_rate = expected.setup.samplerate or 1, found.setup.samplerate or 1
    doubt = Fraction(_PLAIN_SAMPLES, min(old_rate, new_rate))
    old_rules, new_rules = _by_rule(expected.entries, doubt), _by_rule(found.entries, doubt)
    groups = []
    for rule in sorted(old_rules.keys() | new_rules.keys()):
        old, new = old_rules[rule], new_rules[rule]
        if not old.violations:
            is_settled_doubt = old.has_marginal and new_rate > old_rate and not new.plain
            differs = bool(new.violations) and not is_settled_doubt
        elif not new.violations:
            differs = bool(old.plain) or not (new.has_marginal or new_rate < old_rate)
        else:
            more, fewer = len(new.plain) > len(old.violations), len(old.plain) > len(new.violations)
            differs = (more or fewer) and rule[0] not in in_runs
        if differs:
            groups.append(
                [Change(entry, False) for entry in old.violations[: SHOWN // 4]]
                + [Change(entry, True) for entry in new.violations[: SHOWN // 4 + 1]]
            )
    return groups


def _by_rule(entries: list[Entry], doubt: Fraction) -> dict[tuple[str, str], _Verdicts]:
    rules: dict[tuple[str, str], _Verdicts] = defaultdict(_Verdicts)
    for entry in entries:
        if not (parsed := _parse(entry.text)):
            raise UnreadableText(entry)
        symbol, direction, excess = parsed
        verdicts = rules[symbol, direction]
        if entry.kind[1] == "marginal":
            verdicts.has_marginal = True
            continue
        verdicts.violations.append(entry)
        if excess >= doubt:
            verdicts.plain.append(entry)
    return rules


@lru_cache(4096)
def _parse(text: str) -> tuple[str, str, Fraction] | None:
    """The rule, `<` or `>`, and the seconds by which the interval is beyond its limit (0 for a duty)."""
    match = _VERDICT.match(text)
    if not match:
        return None
    measured, limit = _seconds(match[2]), _seconds(match[4])
    return match[1], match[3], Fraction(0) if measured is None or limit is None else abs(measured - limit)


def _seconds(quantity: str) -> Fraction | None:
    hertz = parse_rate(quantity)
    return Fraction(1, hertz) if hertz else parse_duration(quantity)
