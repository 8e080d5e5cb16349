"""ledtrace convert"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.errors import Exit, LedtraceError, UsageError

if TYPE_CHECKING:
    from ledtrace.capture import Capture


@shared.with_reading_flags
def command(
    file: shared.File,
    target: Annotated[Path | None, typer.Argument(metavar="[OUT.sr]", help="The same as -o.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT.sr", help="The file to write.")
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("-C", "--channel", metavar="CHANNEL", help="Write only this channel. Repeatable."),
    ] = None,
    *,
    options: ReadOptions,
) -> Exit:
    """Write a capture as a .sr file for PulseView and sigrok-cli."""
    from ledtrace.capture import open_capture, write_sr

    written = output or target
    if written is None or (output and target):
        raise UsageError("name one file to write: ledtrace convert FILE -o OUT.sr")
    batch.refuse_to_overwrite(written, file, kind=".sr")
    if target and target.suffix.lower() != ".sr":
        # `convert *.csv` with two files would replace the second.
        raise UsageError(f"{target}: the file to write should end in .sr. To use this name, give it with -o.")
    terminal.begin_progress(file.name)
    capture = open_capture(file, options, on_progress=terminal.show_progress)
    write_sr(
        capture, written, [capture.channel_index(name) for name in channels] if channels else _most(capture)
    )
    _note_stored_options(capture, options)
    batch.say_notes(capture)
    return Exit.OK


def _note_stored_options(capture: "Capture", given: ReadOptions) -> None:
    """Without them, the new file would decode to other values than the old one."""
    from ledtrace.capture.expectations import read_setup

    with suppress(LedtraceError):
        stored = read_setup(capture.path)
        if stored and stored.options not in (given, ReadOptions()):
            capture.note("The reading options stored beside it are not applied, only those given to convert.")


def _most(capture: "Capture") -> list[int]:
    """Every channel or, if PulseView cannot show so many, single wires before bits of vectors."""
    from ledtrace.capture.model import MOST_AT_ONCE

    names = capture.channels
    if len(names) > MOST_AT_ONCE:
        capture.note(
            f"Only {MOST_AT_ONCE} of its {len(names):,} channels are written, the most that PulseView shows. "
            "Choose others with --channel."
        )
    return sorted(sorted(range(len(names)), key=lambda index: names[index].endswith("]"))[:MOST_AT_ONCE])
