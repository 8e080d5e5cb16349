"""ledtrace info"""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.errors import Exit


class Format(str, Enum):
    TEXT = "text"
    JSON = "json"


@shared.with_reading_flags
def command(
    files: shared.Files,
    output_format: Annotated[
        Format, typer.Option("--format", help="json is one object on one line for each capture.")
    ] = Format.TEXT,
    *,
    options: ReadOptions,
) -> Exit:
    """Show a capture's format, sample rate, length and channels."""
    from ledtrace.capture import open_capture, summary

    gap = ""

    def describe(path: Path) -> Exit:
        nonlocal gap
        terminal.begin_progress(path.name)
        capture = open_capture(path, options, on_progress=terminal.show_progress)
        if output_format is Format.JSON:
            terminal.write(summary.as_json(capture))
        else:
            terminal.write(gap + summary.as_text(capture))
            gap = "\n"
        batch.say_notes(capture)
        return Exit.OK

    return batch.for_each(batch.captures_in(files), describe)
