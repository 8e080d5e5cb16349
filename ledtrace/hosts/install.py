"""Copies the decoders into a sigrok host's folder, and takes them out again.

A file is ours only if the record that `install` left lists it with its present content.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ledtrace import __version__
from ledtrace.engine import library
from ledtrace.errors import UsageError
from ledtrace.output.files import replacing

# A host imports every entry at the top of its folder, so the record lies deeper.
RECORD = "common/ledlib/installed.json"

_Record = dict[str, list[str]]
"""For each file, by its path in the folder, the SHA-256 digests that it may have."""

# libsigrokdecode prints an error if `common` is the first thing that it imports, since no decoder has
# imported sigrokdecode by then. This goes in only where the file system lists `common` first.
_COMMON_INIT = "common/__init__.py"
_COMMON_INIT_TEXT = b"""\
# Written by ledtrace. The host's own common.* modules stay importable.
import pkgutil
import sigrokdecode

__path__ = pkgutil.extend_path(__path__, __name__)
"""

_MODULE_NAME = re.compile(r"(\w+/)+\w+\.py", re.ASCII)


def install(folder: Path) -> list[Path]:
    """Install or upgrade. Returns the files of an older release that stay, since they were edited."""
    root = _root(folder)
    files = _bundled_files()
    old = _read_record(root)
    _refuse_obstacles(root, files, old)
    _refuse_read_only(root, [*files, *old])
    for subfolder in _folders(files):
        (root / subfolder).mkdir(parents=True, exist_ok=True)
    if _needs_common_init(root, old):
        files[_COMMON_INIT] = _COMMON_INIT_TEXT
    new = {name: [_digest(content)] for name, content in files.items()}
    # Until the copy is complete, both releases count as ours: an interrupted install can be run again.
    _write_record(root, {name: old.get(name, []) + new.get(name, []) for name in old | new})
    for name, content in files.items():
        _write(root / name, content)
        _remove_byte_code(root / name)
    stale = {name: digests for name, digests in old.items() if name not in new}
    _remove(root, stale)
    _write_record(root, new)
    _prune(root, stale)
    return [root / name for name in stale if os.path.lexists(root / name)]


def uninstall(folder: Path) -> list[Path] | None:
    """Returns what stays in our folders because it is not ours, or None if nothing was installed."""
    root = _root(folder)
    record = _read_record(root)
    if not record:
        return None
    _refuse_read_only(root, record)
    _remove(root, record)
    (root / RECORD).unlink()
    _prune(root, record)
    folders = {(root / name).parent for name in record if name != _COMMON_INIT}
    return sorted(path for folder in folders for path in _contents(folder))


def _bundled_files() -> dict[str, bytes]:
    source = library.BUNDLED_DECODERS
    paths = {path.relative_to(source).as_posix(): path for path in source.rglob("*.py")}
    return {name: path.read_bytes() for name, path in paths.items() if _MODULE_NAME.fullmatch(name)}


def _root(folder: Path) -> Path:
    root = Path(os.path.realpath(folder))
    if root.is_relative_to(library.BUNDLED_DECODERS.resolve()):
        raise UsageError(f"{folder}: this holds ledtrace's own copy of the decoders; name a host's folder")
    if root.exists() and not root.is_dir():
        raise UsageError(f"{folder}: not a folder")
    return root


def _needs_common_init(root: Path, record: _Record) -> bool:
    path = root / _COMMON_INIT
    is_free = not os.path.lexists(path) or _is_ours(path, record.get(_COMMON_INIT, []))
    return is_free and os.listdir(root)[0] == "common"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_linked(path: Path) -> bool:
    """Whether it, or a folder on the way to it, is a symbolic link or a junction."""
    return path.is_symlink() or Path(os.path.realpath(path)) != path


def _is_ours(path: Path, digests: list[str]) -> bool:
    return not _is_linked(path) and path.is_file() and _digest(path.read_bytes()) in digests


def _folders(names: Iterable[str]) -> list[PurePosixPath]:
    """The folders that lead to these files, outermost first."""
    return sorted({parent for name in names for parent in PurePosixPath(name).parents if parent.name})


def _contents(folder: Path) -> list[Path]:
    if folder.is_dir() and not _is_linked(folder):
        return list(folder.iterdir())
    return [folder] if os.path.lexists(folder) else []


def _read_record(root: Path) -> _Record:
    path = root / RECORD
    if _is_linked(path) or not path.is_file():
        return {}
    with suppress(ValueError, RecursionError):
        match json.loads(path.read_bytes()):
            case {"files": dict(files)} if files and all(
                _MODULE_NAME.fullmatch(name) and isinstance(digests, list) for name, digests in files.items()
            ):
                return files
    raise UsageError(
        f"{path}: this record of the installed files is damaged, so nothing was changed."
        " Remove common/ledlib and ledtrace's decoders from the folder yourself"
    )


def _write_record(root: Path, record: _Record) -> None:
    text = json.dumps({"ledtrace": __version__, "files": record}, indent=1, sort_keys=True)
    _write(root / RECORD, text.encode())


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def _refuse_obstacles(root: Path, names: Iterable[str], record: _Record) -> None:
    obstacles: dict[Path, str] = {}
    for folder in (root / name for name in _folders(names)):
        if os.path.lexists(folder) and (_is_linked(folder) or not folder.is_dir()):
            obstacles[folder] = "a link" if _is_linked(folder) else "not a folder"
    # A package would hide a decoder that is a single module of the same name.
    modules = [f"{decoder}.py" for decoder in library.decoder_ids(library.BUNDLED_DECODERS)]
    for name in sorted([*names, *modules, *([] if record else [RECORD])]):
        path = root / name
        if os.path.lexists(path) and not _is_ours(path, record.get(name, [])):
            obstacles[path] = "changed since it was installed" if name in record else "not ledtrace's"
    lines = [
        f"  {path}: {why}" for path, why in obstacles.items() if not obstacles.keys() & set(path.parents)
    ]
    if lines:
        raise UsageError(
            "\n".join(["nothing was installed. Move these away, or name another folder with --dir:", *lines])
        )


def _refuse_read_only(root: Path, names: Iterable[str]) -> None:
    for folder in (root / name for name in _folders(names)):
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        for path in (existing, folder.parent):
            if path.is_dir() and not _is_linked(path) and not os.access(path, os.W_OK):
                raise UsageError(f"{path}: no permission to write here, so nothing was changed")


def _remove(root: Path, record: _Record) -> None:
    for name, digests in record.items():
        if _is_ours(root / name, digests):
            (root / name).unlink()
        _remove_byte_code(root / name)


def _remove_byte_code(source: Path) -> None:
    cache = source.parent / "__pycache__"
    if not _is_linked(cache):
        for compiled in cache.glob(f"{source.stem}.*.py[co]"):
            if not compiled.is_symlink():
                compiled.unlink()
        with suppress(OSError):
            cache.rmdir()


def _prune(root: Path, names: Iterable[str]) -> None:
    """Remove the folders that are now empty: a host would complain of each."""
    for folder in reversed(_folders(names)):
        if not _is_linked(root / folder):
            with suppress(OSError):
                (root / folder).rmdir()
