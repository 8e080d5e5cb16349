"""ledtrace report"""

from pathlib import Path
from typing import Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.errors import Exit
from ledtrace.output.files import replacing


@shared.with_reading_flags
def command(
    file: shared.File,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT.html", help="The file to write.")],
    stacks: shared.Stacks = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Run the reference alone: no cross-check, brightness or frames.")
    ] = False,
    strict: shared.Strict = False,
    ignore: shared.Ignore = None,
    fail_on: shared.FailOn = None,
    *,
    options: ReadOptions,
) -> Exit:
    """Write the findings, timing, brightness, registers and frames as one HTML file."""
    from ledtrace.check import wording
    from ledtrace.report.contents import examine

    stack = shared.one_stack(stacks)
    batch.refuse_to_overwrite(output, file)
    with batch.opened(file, stack, options) as job:
        contents = examine(job, fast=fast, ignore=ignore or (), strict=strict, fail_on=fail_on or ())

    from ledtrace.report.page import render

    page = render(contents, output)
    with replacing(output) as written:
        written.write(page.encode())
    result, gallery = contents.result, contents.gallery
    if result.status is Exit.DECODER_FAULT:
        terminal.say(wording.agreement(result))
    elif gallery and gallery.error:
        terminal.say(gallery.error)
    terminal.say(f"wrote {output}. {wording.last_line(result)}")
    return contents.status
