"""ledtrace install"""

from pathlib import Path
from typing import Annotated

import typer

from ledtrace.cli import terminal
from ledtrace.errors import Exit
from ledtrace.output.text import printable

Folder = Annotated[
    Path | None,
    typer.Option(
        "--dir",
        metavar="DIR",
        help="A host's decoder folder. By default, the one that PulseView and sigrok-cli read.",
        readable=False,
    ),
]


def command(folder: Folder = None) -> Exit:
    """Copy the decoders to where PulseView and sigrok-cli find them."""
    from ledtrace.engine import library
    from ledtrace.hosts.install import install

    folder = folder or library.user_folder()
    kept = install(folder)
    decoders = ", ".join(library.decoder_ids(library.BUNDLED_DECODERS))
    terminal.write(f"Installed {decoders} in {printable(str(folder))}\nRestart the host to load them.\n")
    for path in kept:
        terminal.say(f"{path}: no longer used, but kept because it was changed")
    return Exit.OK
