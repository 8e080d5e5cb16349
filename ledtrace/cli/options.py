"""The arguments and flags that several commands share."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ledtrace.capture import ReadOptions
from ledtrace.engine import Engine
from ledtrace.errors import Exit, UsageError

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
        help="Decoders as for sigrok-cli: ID:PIN=CHANNEL:OPTION=VALUE,ID. What is left out is worked out.",
    ),
]
EngineChoice = Annotated[Engine, typer.Option("--engine", help="The host that runs the decoders.")]
Junit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")]
Shown = Annotated[
    list[str] | None,
    typer.Option(
        "-A",
        "--protocol-decoder-annotations",
        metavar="FILTER",
        help="Only these classes or rows, as for sigrok-cli: ID=latch:timing.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Also fail on a marginal rule.")]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore",
        metavar="NAME",
        help="Waive a rule, a finding, or 'inconclusive'. Repeatable; takes commas.",
    ),
]
FailOn = Annotated[
    list[str] | None,
    typer.Option(
        "--fail-on",
        metavar="NAME",
        help="Also fail on a finding, all 'findings', or 'not-judged'. Repeatable; takes commas.",
    ),
]

# By the field of ReadOptions that each fills.
_READING_FLAGS = {
    "samplerate": Annotated[
        str | None, typer.Option("--samplerate", metavar="RATE", help="The capture's rate, such as 24MHz.")
    ],
    "start": Annotated[str | None, typer.Option("--from", metavar="TIME", help="Start here, such as 12ms.")],
    "stop": Annotated[str | None, typer.Option("--to", metavar="TIME", help="Stop here.")],
    "invert": Annotated[
        list[str] | None, typer.Option("--invert", metavar="CHANNEL", help="Invert a channel. Repeatable.")
    ],
    "glitch": Annotated[
        str | None,
        typer.Option("--glitch", metavar="TIME", help="Drop pulses shorter than this, such as 50ns."),
    ],
}


def with_reading_flags(command: Callable[..., Exit]) -> Callable[..., Exit]:
    """Offer a command's keyword `options: ReadOptions` as the flags that fill it."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Exit:
        given = {name: arguments.pop(name) for name in _READING_FLAGS}
        given["invert"] = tuple(given["invert"] or ())
        return command(**arguments, options=ReadOptions(**given))

    own = [entry for name, entry in signature(command).parameters.items() if name != "options"]
    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _READING_FLAGS.items()
    ]
    run.__signature__ = Signature(own + flags)  # type: ignore[attr-defined]
    return run


def one_stack(stacks: list[str] | None) -> str | None:
    """sigrok-cli takes several -P; dropping all but the last in silence would lose results."""
    if stacks and len(stacks) > 1:
        raise UsageError("give -P once: stack decoders with commas, and run again for another chip")
    return stacks[0] if stacks else None
