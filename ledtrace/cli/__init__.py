"""The `ledtrace` command. Each module here is one subcommand, and imports what it needs only when run."""

import atexit
import functools
import gc
import glob
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any

import typer

from ledtrace import __version__
from ledtrace.cli import terminal
from ledtrace.errors import Exit, LedtraceError

# In the order of --help.
COMMANDS = (
    "decode",
    "check",
    "regress",
    "report",
    "frames",
    "view",
    "info",
    "convert",
    "install",
    "uninstall",
)

# As a shell reports death by SIGINT and by SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ledtrace {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Decode and check logic-analyzer captures of LED driver chips.

    Exit status: 0 fine; 1 violations or differences; 2 bad call or unreadable input;
    3 a decoder failed or disagrees with the reference.
    """


def _exiting(command: Callable[..., Exit]) -> Callable[..., None]:
    """Turn a command's result, or its failure, into an exit status."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        status: int
        try:
            status = command(**arguments)
            sys.stdout.flush()
        except LedtraceError as error:
            terminal.say(str(error))
            status = error.exit_status
        except KeyboardInterrupt:
            terminal.say("interrupted")
            status = _INTERRUPTED
        except BrokenPipeError:
            _discard_output()
            status = _PIPE_CLOSED
        except OSError as error:
            _discard_output()
            terminal.say(f"{error.filename or 'input or output failed'}: {error.strerror or error}")
            status = Exit.BAD_INPUT
        except MemoryError:
            terminal.say("out of memory; take the capture in parts with --from and --to")
            status = Exit.BAD_INPUT
        finally:
            terminal.end_progress()
        raise typer.Exit(int(status))

    return run


def _discard_output() -> None:
    """Python would fail again when it flushes standard output at exit."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        app.command(name)(_exiting(import_module(f"ledtrace.cli.{name}").command))
    return app


def _matching(argument: str) -> list[str]:
    """The files that a `*` or `?` matches. A Windows shell leaves that to the program."""
    is_pattern = "*" in argument or "?" in argument
    return (is_pattern and sorted(glob.glob(argument.replace("[", "[[]")))) or [argument]


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if sys.platform == "win32":
        arguments = [name for argument in arguments for name in _matching(argument)]
    # Annotations hold µ, whatever the locale, and file names may hold anything.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # numpy's BLAS would start a thread for each core, and nothing here uses it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and annotations make many objects and no cycles, so frequent collections only cost time.
    gc.set_threshold(100_000)
    # Nor need the last one, at exit, walk them all.
    atexit.register(gc.freeze)
    named = tuple(name for name in COMMANDS if arguments[:1] == [name])
    build_app(named or COMMANDS)(arguments, prog_name="ledtrace")
