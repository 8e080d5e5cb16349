"""The names that --ignore and --fail-on take."""

from collections.abc import Iterable, Sequence

from ledtrace import diagnose, reference
from ledtrace.errors import UsageError

INCONCLUSIVE, NOT_JUDGED, ALL_FINDINGS = "inconclusive", "not-judged", "findings"


def waivers(names: Iterable[str], chips: Sequence[str]) -> frozenset[str]:
    """Rules of these chips as their datasheets spell them, findings, and `INCONCLUSIVE`."""
    wanted = _split(names)
    if not wanted:
        return frozenset()
    rules = {chip: reference.rule_names(chip) for chip in chips}
    valid = [INCONCLUSIVE, *diagnose.IDS, *(rule for own in rules.values() for rule in own)]
    listed = " ".join(f"Rules of {chip}: {', '.join(own)}." for chip, own in rules.items())
    advice = f"{listed} It also takes {INCONCLUSIVE}, and the findings: {', '.join(diagnose.IDS)}."
    return _spelt(wanted, valid, "--ignore: no rule", advice)


def waivers_of(chip: str, waived: frozenset[str]) -> frozenset[str]:
    """Without the rules that this chip lacks."""
    return waived & {INCONCLUSIVE, *diagnose.IDS, *reference.rule_names(chip)}


def failures(names: Iterable[str]) -> frozenset[str]:
    valid = [NOT_JUDGED, ALL_FINDINGS, *diagnose.IDS]
    return _spelt(_split(names), valid, "--fail-on: no finding", f"Choose from: {', '.join(valid)}.")


def _split(names: Iterable[str]) -> list[str]:
    lists = [names] if isinstance(names, str) else names
    return [name.strip() for joined in lists for name in joined.split(",")]


def _spelt(wanted: list[str], valid: list[str], complaint: str, advice: str) -> frozenset[str]:
    spelling = {name.lower(): name for name in valid}
    for name in wanted:
        if name.lower() not in spelling:
            raise UsageError(f"{complaint} '{name}'. {advice}")
    return frozenset(spelling[name.lower()] for name in wanted)
