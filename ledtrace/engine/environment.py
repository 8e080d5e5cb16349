"""The environment in which a real sigrok host is started."""

import os
import shutil
import sys
from pathlib import Path

from ledtrace.engine import library
from ledtrace.engine.stack import Stack

_DEFAULT_DATA_DIRS = "/usr/local/share:/usr/share"


def host_environment(stack: Stack, scratch: Path) -> dict[str, str]:
    """An environment in which a sigrok host loads the very decoders of `stack`. May fill `scratch`."""
    system = library.system_folders()
    folders = [stage.decoder.folder for stage in stack.stages if stage.decoder.folder.parent not in system]
    parents = {folder.parent for folder in folders} or {library.BUNDLED_DECODERS}
    decoders = parents.pop() if len(parents) == 1 else _gather(folders, scratch / "decoders")
    # The host embeds a Python of its own, which this one's settings would mislead.
    inherited = {key: value for key, value in os.environ.items() if key not in ("PYTHONHOME", "PYTHONPATH")}
    return inherited | {"SIGROKDECODE_DIR": str(decoders)} | _as_data_folder(decoders, scratch / "share")


def _as_data_folder(decoders: Path, data: Path) -> dict[str, str]:
    """A second way to the decoders, since the launchers of the macOS apps overwrite SIGROKDECODE_DIR."""
    if sys.platform == "win32":
        return {}
    (data / library.SUBFOLDER).parent.mkdir(parents=True)
    (data / library.SUBFOLDER).symlink_to(decoders)
    others = os.environ.get("XDG_DATA_DIRS") or _DEFAULT_DATA_DIRS
    if sys.platform != "darwin":
        return {"XDG_DATA_DIRS": f"{data}:{others}"}
    # A host looks in the user's folder first, where an older release may be installed.
    users = library.user_folder().parents[1]
    return {"XDG_DATA_HOME": str(data), "XDG_DATA_DIRS": f"{data}:{users}:{others}"}


def _gather(folders: list[Path], target: Path) -> Path:
    """A host takes one extra folder, so decoders from several are copied together."""
    for folder in reversed(folders):
        shutil.copytree(folder, target / folder.name, dirs_exist_ok=True)
        if (folder.parent / "common").is_dir():
            shutil.copytree(folder.parent / "common", target / "common", dirs_exist_ok=True)
    return target
