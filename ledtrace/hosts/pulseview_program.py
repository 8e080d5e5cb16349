"""Finds the PulseView program."""

import os
import shutil
import sys
from pathlib import Path

from ledtrace.errors import UsageError

_DOWNLOADS = "https://sigrok.org/wiki/Downloads"


def find_pulseview(named: str | None = None) -> str:
    """The program that the user named, else the one on PATH, else one where its installer puts it."""
    for candidate in [_inside_bundle(Path(named)) or named] if named else ["pulseview", *_usual_places()]:
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    if named:
        raise UsageError(f"{named}: no such program, or it is not executable")
    package = "Install it (apt install pulseview), or get" if sys.platform == "linux" else "Get"
    raise UsageError(
        f"PulseView was not found. {package} it from {_DOWNLOADS}."
        " If you have it, name the program with --pulseview"
    )


def _inside_bundle(path: Path) -> str | None:
    """The program in a macOS application."""
    return str(path / "Contents" / "MacOS" / "pulseview") if path.suffix == ".app" else None


def _usual_places() -> list[str]:
    if sys.platform == "win32":
        roots = map(os.environ.get, ("PROGRAMW6432", "PROGRAMFILES", "PROGRAMFILES(X86)"))
        return [str(Path(root, "sigrok", "PulseView", "pulseview.exe")) for root in roots if root]
    if sys.platform == "darwin":
        folders = Path("/Applications"), Path.home() / "Applications"
        bundles = [bundle for folder in folders for bundle in sorted(folder.glob("[Pp]ulse[Vv]iew*.app"))]
        return [program for program in map(_inside_bundle, bundles) if program]
    return []
