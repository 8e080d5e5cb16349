"""Finds decoder packages where a sigrok host would, and imports them."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ledtrace.engine import sigrokdecode
from ledtrace.errors import DecoderError, UsageError

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the decoders inside the package; a checkout has them beside it.
BUNDLED_DECODERS = _PACKAGE / "decoders" if (_PACKAGE / "decoders").is_dir() else _PACKAGE.parent / "decoders"

SUBFOLDER = Path("libsigrokdecode", "decoders")
_SYSTEM_DATA = ("/usr/local/share", "/usr/share", "/opt/homebrew/share")


class AnnotationClass(NamedTuple):
    decoder: str
    id: str
    row: str


@dataclass(frozen=True)
class DecoderType:
    """A decoder package, imported."""

    id: str
    folder: Path
    cls: Any

    @property
    def required_channels(self) -> list[str]:
        return [channel["id"] for channel in getattr(self.cls, "channels", ())]

    @property
    def channels(self) -> list[str]:
        """Required, then optional: the order of the pins that `wait()` returns."""
        optional = [channel["id"] for channel in getattr(self.cls, "optional_channels", ())]
        return self.required_channels + optional

    @property
    def options(self) -> dict[str, dict[str, Any]]:
        return {option["id"]: option for option in getattr(self.cls, "options", ())}

    @property
    def classes(self) -> list[AnnotationClass]:
        rows = {index: row[0] for row in getattr(self.cls, "annotation_rows", ()) for index in row[2]}
        declared = getattr(self.cls, "annotations", ())
        return [AnnotationClass(self.id, entry[0], rows.get(i, "")) for i, entry in enumerate(declared)]

    @property
    def is_bundled(self) -> bool:
        return self.folder.parent == BUNDLED_DECODERS


def user_folder() -> Path:
    """Where PulseView and sigrok-cli look for a user's own decoders."""
    if sys.platform == "win32":
        return Path(os.environ.get("PROGRAMDATA", r"C:\ProgramData"), SUBFOLDER)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", SUBFOLDER)


def system_folders() -> list[Path]:
    return [Path(data, SUBFOLDER) for data in (*_SYSTEM_DATA, *_listed("XDG_DATA_DIRS"))]


def search_path() -> list[Path]:
    """In a host's order, except that an installed copy never hides the bundled decoders."""
    named = [*reversed(_listed("SIGROKDECODE_PATH")), os.environ.get("SIGROKDECODE_DIR")]
    return [
        *(Path(name).resolve() for name in named if name),
        BUNDLED_DECODERS,
        user_folder(),
        *system_folders(),
    ]


def _listed(variable: str) -> list[str]:
    return [folder for folder in os.environ.get(variable, "").split(os.pathsep) if folder]


def decoder_ids(folder: Path) -> list[str]:
    return sorted(init.parent.name for init in folder.glob("*/__init__.py") if init.parent.name != "common")


def load(decoder_id: str) -> DecoderType:
    if decoder_id.replace("_", "").replace("-", "").isalnum():
        for folder in search_path():
            if decoder_id != "common" and os.path.isfile(folder / decoder_id / "__init__.py"):
                return _import(folder / decoder_id)
    choices = ", ".join(decoder_ids(BUNDLED_DECODERS))
    raise UsageError(f"no decoder '{decoder_id}'. Choose from: {choices}, or any installed sigrok decoder")


@cache
def _import(folder: Path) -> DecoderType:
    # Under a private name, since stock decoders are called `timing`, `signature` and the like.
    name = f"_sigrok_decoder_{folder.name}_{abs(hash(folder))}"
    try:
        with _host_modules():
            return DecoderType(folder.name, folder, _import_package(name, folder).Decoder)
    except Exception as error:
        raise DecoderError(f"decoder {folder.name} in {folder.parent} does not load: {error!r}") from error


def _import_package(name: str, folder: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def _host_modules() -> Iterator[None]:
    """Provide what decoders import from their host, then put back any modules of the same names."""
    common = ModuleType("common")
    common.__path__ = [str(folder / "common") for folder in search_path()]
    ours = {"sigrokdecode": sigrokdecode, "common": common}
    theirs = {name: sys.modules[name] for name in ours if name in sys.modules}
    sys.modules.update(ours)
    try:
        yield
    finally:
        for name in ours:
            del sys.modules[name]
        sys.modules.update(theirs)
