"""JUnit XML, as CI servers read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from ledtrace.output.files import replacing
from ledtrace.output.text import printable

_COUNTERS = {"failure": "failures", "error": "errors", "skipped": "skipped"}


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    outcome: Literal["failure", "error", "skipped"] | None = None
    """None for a pass."""
    message: str = ""
    detail: str = ""


def write_junit(path: Path, suite_name: str, cases: Sequence[Case]) -> None:
    counts = {
        name: str(sum(case.outcome == outcome for case in cases)) for outcome, name in _COUNTERS.items()
    }
    totals = {"name": suite_name, "tests": str(len(cases)), **counts}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for case in cases:
        element = ElementTree.SubElement(
            suite, "testcase", classname=printable(case.group), name=printable(case.name)
        )
        detail = "\n".join(map(printable, case.detail.split("\n")))
        if case.outcome:
            ElementTree.SubElement(element, case.outcome, message=printable(case.message)).text = detail
        elif detail:
            ElementTree.SubElement(element, "system-out").text = detail
    ElementTree.indent(root)
    with replacing(path) as file:
        ElementTree.ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
