"""ledtrace regress"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledtrace.cli import options as shared
from ledtrace.cli import terminal
from ledtrace.engine import Engine
from ledtrace.errors import Exit, UsageError
from ledtrace.text import printable

if TYPE_CHECKING:
    from ledtrace.regress.runner import Outcome

_COLOURS = {"-": "\x1b[31m", "+": "\x1b[32m"}


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Folders of captures, or single captures.", readable=False),
    ],
    update: Annotated[bool, typer.Option("--update", help="Record the expectations.")] = False,
    stacks: shared.Stacks = None,
    shown: Annotated[
        list[str] | None,
        typer.Option(
            "-A",
            "--protocol-decoder-annotations",
            metavar="FILTER",
            help="With --update, record only these classes or rows: a6282=latch:timing.",
        ),
    ] = None,
    junit: shared.Junit = None,
    engine: shared.EngineChoice = Engine.EMBEDDED,
    samplerate: shared.Samplerate = None,
    start: shared.From = None,
    stop: shared.To = None,
    invert: shared.Invert = None,
    glitch: shared.Glitch = None,
) -> Exit:
    """Compare captures with the annotations stored beside them."""
    from ledtrace.regress.finding import find_cases
    from ledtrace.regress.runner import Request, run_case

    if shown and not update:
        raise UsageError(
            "-A chooses what --update records; a comparison takes the classes that were recorded"
        )
    options = shared.read_options(samplerate, start, stop, invert, glitch)
    request = Request(update, False, shared.one_stack(stacks), ",".join(shown or ()), options, engine)
    status = Exit.OK
    for path in paths:
        for case in find_cases(path):
            outcome = run_case(case, request)
            _show(outcome)
            status = max(status, outcome.status)
    return status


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
