"""ledtrace regress"""

import os
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.capture.units import counted
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.engine import Engine
from ledtrace.errors import Exit, UsageError
from ledtrace.output.text import printable

if TYPE_CHECKING:
    from ledtrace.regress.runner import Outcome, Request

_COLOURS = {"-": "\x1b[31m", "+": "\x1b[32m"}


@shared.with_reading_flags
def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Folders of captures, or single captures.", readable=False),
    ],
    update: Annotated[bool, typer.Option("--update", help="Record the expectations.")] = False,
    stacks: shared.Stacks = None,
    shown: shared.Shown = None,
    values: Annotated[
        bool, typer.Option("--values", help="Compare the sequence of values, and not sample positions.")
    ] = False,
    jobs: Annotated[
        int, typer.Option("-j", "--jobs", metavar="N", min=1, help="Decode in this many processes.")
    ] = 1,
    junit: shared.Junit = None,
    engine: shared.EngineChoice = Engine.EMBEDDED,
    *,
    options: ReadOptions,
) -> Exit:
    """Compare captures with the annotations stored beside them."""
    from ledtrace.regress.cases import find_cases
    from ledtrace.regress.runner import Outcome, Request

    if shown and not update:
        raise UsageError(
            "-A chooses what --update records; a comparison takes the classes that were recorded"
        )
    request = Request(update, values, shared.one_stack(stacks), ",".join(shown or ()), options, engine)
    found = {path: find_cases(path) for path in paths}
    cases = list({os.path.abspath(case): case for cases in found.values() for case in cases}.values())
    if junit:
        batch.refuse_to_overwrite(junit, *cases)
    outcomes = [
        Outcome(path, Exit.BAD_INPUT, "error", f"{path}: no captures in this folder")
        for path in found
        if not found[path]
    ]
    for outcome in outcomes:
        _show(outcome)
    with closing(_outcomes(cases, request, jobs)) as results:
        for outcome in results:
            _show(outcome)
            outcomes.append(outcome)
    if len(outcomes) > 1:
        terminal.write(_totals(outcomes) + "\n")
    if junit:
        _write_junit(junit, outcomes)
    return max(outcome.status for outcome in outcomes)


def _outcomes(cases: list[Path], request: "Request", jobs: int) -> Generator["Outcome", None, None]:
    from ledtrace.regress.runner import run_case

    if jobs > 1 and len(cases) > 1:
        from ledtrace.regress.pool import run_cases

        terminal.begin_progress(counted(len(cases), "capture"))
        with closing(run_cases(cases, request, jobs)) as outcomes:
            for done, outcome in enumerate(outcomes, 1):
                terminal.show_progress(done / len(cases))
                yield outcome
        return
    for path in cases:
        terminal.begin_progress(path.name)
        yield run_case(path, request, terminal.show_progress)


def _show(outcome: "Outcome") -> None:
    for note in outcome.notes:
        terminal.say(f"{outcome.path}: {note}")
    if outcome.verdict == "error":
        terminal.say(outcome.summary)
        return
    terminal.write(printable(f"{outcome.verdict:9} {outcome.path}: {outcome.summary}") + "\n")
    for line in outcome.details:
        colour = terminal.use_colour() and _COLOURS.get(line[0])
        terminal.write(f"  {colour}{line}\x1b[0m\n" if colour else f"  {line}\n")


def _totals(outcomes: list["Outcome"]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes)
    errors = counts.pop("error", 0)
    totals = [f"{count:,} {verdict}" for verdict, count in sorted(counts.items())]
    return ", ".join([*totals, counted(errors, "error")] if errors else totals)


def _write_junit(path: Path, outcomes: list["Outcome"]) -> None:
    from ledtrace.output.junit import Case, write_junit

    cases = [
        Case(
            "ledtrace.regress",
            str(each.path),
            None if each.status == Exit.OK else "failure" if each.status == Exit.FAILED else "error",
            each.summary,
            "\n".join([each.summary, *each.details, *each.notes]),
        )
        for each in outcomes
    ]
    write_junit(path, "ledtrace regress", cases)
