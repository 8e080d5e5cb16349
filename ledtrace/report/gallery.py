"""A bounded selection of a panel's frames, chosen as they stream by."""

import base64
import io
from dataclasses import dataclass
from typing import NamedTuple

from PIL import Image

from ledtrace.panel.frames import Frame

MOST_PICTURES = 24

_MOST_PIXELS = 80_000
"""Of all pictures together, though two are always shown."""
_LARGEST = (768, 384)
_SHORTEST_FOLD = 64
_PANEL = "#2b3442"


@dataclass
class Still:
    """A frame, and the equal ones that directly follow it."""

    frame: Frame
    first: int
    last: int
    """Frames are numbered from 1, as in the annotations."""


class Picture(NamedTuple):
    still: Still
    width: int
    height: int
    png: str
    """In base 64."""


class Gallery:
    def __init__(self) -> None:
        self.frames = 0
        self.stills = 0
        self.warnings: list[str] = []
        """Those of led_matrix that the check has not listed."""
        self.error: str | None = None
        self._kept: list[Still] = []
        self._latest: Still | None = None
        self._stride = 1

    def add(self, frame: Frame) -> None:
        self.frames += 1
        if self._latest and (self._latest.frame.pixels, self._latest.frame.sure) == (
            frame.pixels,
            frame.sure,
        ):
            self._latest.last = self.frames
            return
        self._latest = Still(frame, self.frames, self.frames)
        if self.stills % self._stride == 0:
            self._kept.append(self._latest)
        self.stills += 1
        if len(self._kept) > 4 * _room(frame):
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def pictures(self) -> list[Picture]:
        """The first and the last still, and others evenly between them."""
        if not self._latest:
            return []
        stills = [still for still in self._kept if still is not self._latest] + [self._latest]
        room = _room(self._latest.frame)
        if len(stills) > room:
            stills = [stills[place * (len(stills) - 1) // (room - 1)] for place in range(room)]
        return [_picture(still) for still in stills]


def _room(frame: Frame) -> int:
    return min(max(_MOST_PIXELS // (frame.width * frame.height), 2), MOST_PICTURES)


def _picture(still: Still) -> Picture:
    image = _folded(Image.frombytes("RGB", (still.frame.width, still.frame.height), still.frame.pixels))
    image.thumbnail(_LARGEST)
    file = io.BytesIO()
    image.save(file, "PNG")
    return Picture(still, *image.size, base64.b64encode(file.getvalue()).decode())


def _folded(image: Image.Image) -> Image.Image:
    """A long chain would be a hairline, so it is broken into lines like a text."""
    width, pitch = _SHORTEST_FOLD, image.height + 1
    while (lines := -(-image.width // width)) > 1 and lines * pitch > width // 2:
        width *= 2
    if lines == 1:
        return image
    folded = Image.new("RGB", (width, lines * pitch - 1), _PANEL)
    for line in range(lines):
        folded.paste(image, (-line * width, line * pitch))
    return folded
