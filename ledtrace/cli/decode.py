"""ledtrace decode"""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.engine import Engine
from ledtrace.errors import CaptureError, Exit
from ledtrace.output.text import printable


class Format(str, Enum):
    TEXT = "text"
    JSONL = "jsonl"
    CSV = "csv"


@shared.with_reading_flags
def command(
    files: shared.Files,
    stacks: shared.Stacks = None,
    shown: shared.Shown = None,
    output_format: Annotated[
        Format, typer.Option("--format", help="How to write annotations.")
    ] = Format.TEXT,
    engine: shared.EngineChoice = Engine.EMBEDDED,
    *,
    options: ReadOptions,
) -> Exit:
    """Show what the chip received, and where the timing broke its datasheet."""
    from ledtrace.cli import listing
    from ledtrace.engine.output import Listener, RawAnnotation

    stack = shared.one_stack(stacks)
    classes = ",".join(shown or ())
    paths = batch.captures_in(files)
    heading = listing.CSV_HEADER if output_format is Format.CSV else ""

    def decode(path: Path) -> Exit:
        nonlocal heading
        written = 0

        def write(annotations: list[RawAnnotation]) -> None:
            nonlocal written
            terminal.write(formatted(annotations))
            written += len(annotations)

        with batch.opened(path, stack, options, classes) as job:
            listener = Listener(write, job.stack.select(classes))
            if output_format is Format.TEXT:
                formatted = listing.text_lines(job, terminal.use_colour())
                heading = f"== {printable(str(path))}\n" if len(paths) > 1 else ""
            else:
                formatted = (listing.csv_lines if output_format is Format.CSV else listing.json_lines)(job)
            terminal.write(heading)
            heading = ""
            try:
                engine.run(job.capture, job.stack, listener)
            except CaptureError as error:
                raise CaptureError(f"{error}; its output is incomplete") if written else error from None
        if not written and not shown:
            terminal.say(f"{path}: nothing was decoded; see each channel's edges with 'ledtrace info'")
        return Exit.OK

    return batch.for_each(paths, decode)
