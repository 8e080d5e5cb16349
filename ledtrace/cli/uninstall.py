"""ledtrace uninstall"""

from ledtrace.cli import terminal
from ledtrace.cli.install import Folder
from ledtrace.errors import Exit
from ledtrace.output.text import printable


def command(folder: Folder = None) -> Exit:
    """Remove what `ledtrace install` copied, and nothing else."""
    from ledtrace.engine import library
    from ledtrace.hosts.install import uninstall

    folder = folder or library.user_folder()
    kept = uninstall(folder)
    outcome = "Nothing of ledtrace's is installed in" if kept is None else "Removed the decoders from"
    terminal.write(f"{outcome} {printable(str(folder))}\n")
    for path in kept or ():
        terminal.say(f"{path}: kept because it was added or changed; a host may complain of its folder")
    return Exit.OK
