"""Frames as enlarged GIF and PNG files."""

import shutil
from typing import IO

from PIL import GifImagePlugin, Image

from ledtrace.errors import UsageError
from ledtrace.panel.frames import Frame

_USUAL_SIDE, _USUAL_SCALE = 1024, 32
_LONGEST_SIDE, _MOST_PIXELS = 65535, 64_000_000

# GIF counts hundredths of a second. Browsers show a delay under 2 as 10.
_TICKS_A_SECOND, _LEAST_TICKS, _MOST_TICKS = 100, 2, 65535
_TICKS_WITHOUT_RATE = 10


def usual_scale(frame: Frame) -> int:
    return max(1, min(_USUAL_SCALE, _USUAL_SIDE // max(frame.width, frame.height)))


def enlarged(frame: Frame, scale: int) -> Image.Image:
    return _enlarge(_image(frame), scale)


def _image(frame: Frame) -> Image.Image:
    return Image.frombytes("RGB", (frame.width, frame.height), frame.pixels)


def _enlarge(image: Image.Image, scale: int) -> Image.Image:
    width, height = image.width * scale, image.height * scale
    if max(width, height) > _LONGEST_SIDE or width * height > _MOST_PIXELS:
        raise UsageError(f"a picture of {width} x {height} pixels is too large; give a smaller --scale")
    return image.resize((width, height), Image.Resampling.NEAREST)


def _with_palette(frame: Frame) -> Image.Image:
    """The colours are exact if there are at most 256."""
    pixels = [frame.pixels[at : at + 3] for at in range(0, len(frame.pixels), 3)]
    palette = {colour: index for index, colour in enumerate(dict.fromkeys(pixels))}
    if len(palette) > 256:
        return _image(frame).quantize(256, dither=Image.Dither.NONE)
    image = Image.frombytes("P", (frame.width, frame.height), bytes(palette[pixel] for pixel in pixels))
    image.putpalette(b"".join(palette))
    return image


class Gif:
    """Encodes each picture into `scratch` as it comes, since `Image.save` would keep them all in memory."""

    def __init__(self, scratch: IO[bytes], samplerate: int | None) -> None:
        self.scratch = scratch
        self.samplerate = samplerate
        self.pictures = 0
        self.size = (0, 0)
        self.showing: tuple[Frame, int] | None = None

    def add(self, frame: Frame, scale: int) -> None:
        if not self.showing or self.showing[0].pixels != frame.pixels:
            self._encode(frame.start)
            self.showing = (frame, scale)

    def write(self, file: IO[bytes], end: int) -> None:
        """The last picture lasts until the sample `end`."""
        self._encode(end)
        header, _ = GifImagePlugin.getheader(Image.new("P", self.size), info={"loop": 0})
        file.writelines(header)
        self.scratch.seek(0)
        shutil.copyfileobj(self.scratch, file)
        file.write(b";")

    def _encode(self, end: int) -> None:
        if not self.showing:
            return
        frame, scale = self.showing
        image = _enlarge(_with_palette(frame), scale)
        milliseconds = self._ticks(frame.start, end) * 1000 // _TICKS_A_SECOND
        self.scratch.writelines(
            GifImagePlugin.getdata(image, duration=milliseconds, include_color_table=True)
        )
        # A panel with address lines grows when a higher row is first scanned.
        self.size = max(self.size, image.size)
        self.pictures += 1

    def _ticks(self, start: int, end: int) -> int:
        if not self.samplerate:
            return _TICKS_WITHOUT_RATE
        # Rounding the moments, not their difference, keeps errors from adding up.
        first, last = (round(sample * _TICKS_A_SECOND / self.samplerate) for sample in (start, end))
        return min(max(last - first, _LEAST_TICKS), _MOST_TICKS)
