"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.engine import Engine
from ledtrace.errors import UsageError

# Typer's own test for readability would end a batch at its first unreadable file.
File = Annotated[Path, typer.Argument(metavar="FILE", help="A capture in any format.", readable=False)]
Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Captures, or folders of them.", readable=False)
]
Stacks = Annotated[
    list[str] | None,
    typer.Option(
        "-P",
        "--protocol-decoders",
        metavar="STACK",
        help="Decoders as for sigrok-cli: sempulse:spif=D0,sc644. What is left out is worked out.",
    ),
]
EngineChoice = Annotated[Engine, typer.Option("--engine", help="The host that runs the decoders.")]
Junit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")]

Samplerate = Annotated[
    str | None, typer.Option("--samplerate", metavar="RATE", help="The capture's rate, such as 24MHz.")
]
From = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Start here, such as 12ms.")]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Stop here.")]
Invert = Annotated[
    list[str] | None, typer.Option("--invert", metavar="CHANNEL", help="Invert a channel. Repeatable.")
]
Glitch = Annotated[
    str | None, typer.Option("--glitch", metavar="TIME", help="Drop pulses shorter than this, such as 50ns.")
]


def read_options(
    samplerate: str | None, start: str | None, stop: str | None, invert: list[str] | None, glitch: str | None
) -> ReadOptions:
    return ReadOptions(
        samplerate=samplerate, start=start, stop=stop, invert=tuple(invert or ()), glitch=glitch
    )


def one_stack(stacks: list[str] | None) -> str | None:
    """sigrok-cli takes several -P; dropping all but the last in silence would lose results."""
    if stacks and len(stacks) > 1:
        raise UsageError("give -P once: stack decoders with commas, and run again for another chip")
    return stacks[0] if stacks else None
