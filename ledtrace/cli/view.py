"""ledtrace view"""

import signal
from contextlib import ExitStack
from typing import Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.errors import Exit
from ledtrace.output.signals import if_killed


@shared.with_reading_flags
def command(
    file: shared.File,
    stacks: shared.Stacks = None,
    program: Annotated[
        str | None,
        typer.Option(
            "--pulseview",
            metavar="PROGRAM",
            envvar="LEDTRACE_PULSEVIEW",
            help="PulseView, if it is not on PATH or in its usual place.",
        ),
    ] = None,
    *,
    options: ReadOptions,
) -> Exit:
    """Open a capture in PulseView, with the decoders set up."""
    from ledtrace.hosts import pulseview
    from ledtrace.hosts.pulseview_program import find_pulseview

    # As after Ctrl-C, PulseView is closed and the scratch folder removed.
    with if_killed(signal.default_int_handler), ExitStack() as scratch:
        # The notes on the capture come when this inner block ends, so before PulseView opens.
        with batch.opened(file, shared.one_stack(stacks), options) as job:
            launch = scratch.enter_context(pulseview.prepared(find_pulseview(program), job))
        terminal.end_progress()
        pulseview.run(launch)
    return Exit.OK
