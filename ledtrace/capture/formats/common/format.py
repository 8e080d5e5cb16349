"""What a format declares, and the file that it is shown."""

import re
import stat
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ledtrace.capture.formats.common.archive import Archive
from ledtrace.capture.model import Capture, Progress
from ledtrace.errors import CaptureError

_HEAD_BYTES = 1 << 14
_FOREIGN = (
    "it is not a capture. ledtrace reads .sr, VCD, CSV, DSView's .dsl, Kingst's .kvdat, and Logic 2's .sal "
    "and binary export."
)


class NotACaptureError(CaptureError):
    """A file that shows no sign of being a capture, as opposed to a damaged one."""

    def __init__(self, path: Path, cause: str = _FOREIGN) -> None:
        super().__init__(f"{path}: {cause}")


class Source:
    """A file or a folder that may be a capture."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.head = b""
        """A file's first bytes."""
        mode = path.stat().st_mode
        if stat.S_ISREG(mode):
            with path.open("rb") as file:
                self.head = file.read(_HEAD_BYTES)
        elif not stat.S_ISDIR(mode):
            raise CaptureError(f"{path}: it is a pipe or a device. Save the capture as a file first.")
        self.is_zip = self.head.startswith((b"PK\3\4", b"PK\5\6"))

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.path)

    @property
    def members(self) -> Collection[str]:
        """The names in a zip archive; none for another file."""
        return self.archive.members if self.is_zip else ()

    @cached_property
    def text(self) -> bytes:
        """The head's ASCII, whatever its encoding and line ends; nothing for a binary file."""
        if self.is_zip or b"\0" * 5 in self.head[:512]:
            return b""
        return self.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n")


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]
    """A file with one of them counts as a capture however broken it is, so that it gets reported."""
    knows: Callable[[Source], bool]
    """By its content alone. No two formats know one file."""
    open: Callable[[Source, int | None, Progress | None], Capture]
    """Also takes the sample rate that the user gave, and what to tell how far it is."""
    part: re.Pattern[str] | None = None
    """The name of the files that together make their folder a capture."""
