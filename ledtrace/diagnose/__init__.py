"""Names the likely cause of a fault, and what to change: docs/troubleshooting.md.

Each kind of finding is a row of `kinds.KINDS` and a module with `find(case)`.
A chip's profile says which apply.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from ledtrace.diagnose.kinds import IDS, KINDS, PICTURE_IDS, Finding

if TYPE_CHECKING:  # The ids are needed for --help, which must not wait for numpy.
    from ledtrace.job import Job
    from ledtrace.reference import Model
    from ledtrace.reference.wires import Pins

__all__ = ["IDS", "PICTURE_IDS", "Finding", "diagnose"]


def diagnose(job: "Job", pins: "Pins", models: "Sequence[Model]") -> list[Finding]:
    """The findings on one capture, causes first. What is only a symptom of one of them is left out."""
    from ledtrace.diagnose.case import Case

    if not models:
        return []
    case = Case(job, pins, models)
    wanted = set(case.profile.findings)
    findings: list[Finding] = []
    for kind in KINDS:
        if kind.id in wanted and (found := list(import_module(kind.module).find(case))):
            findings += [Finding(kind.id, *evidence) for evidence in found]
            wanted -= {kind.id, *kind.hides}
    return findings
