"""Writing any capture as a sigrok session file."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from ledtrace.capture import limits
from ledtrace.capture.blocks import level_type
from ledtrace.capture.model import MOST_AT_ONCE, Capture, Levels
from ledtrace.capture.units import rate_text
from ledtrace.errors import CaptureError
from ledtrace.output.files import replacing

_CHUNK_BYTES = 4 << 20
_THOROUGH_BYTES = 128 << 20
"""Past this, time matters more than the size of the file."""
_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", "\t": r"\t", "\r": r"\r", "\0": ""})


def write_sr(
    capture: Capture,
    path: str | os.PathLike[str],
    channels: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
) -> None:
    """Write the channels (by default all) under the names (by default their own).

    The file appears whole or not at all, and the same capture always gives the same bytes.
    """
    channels = range(len(capture.channels)) if channels is None else channels
    names = [capture.channels[index] for index in channels] if names is None else names
    if len(names) != len(channels):
        raise ValueError(f"{len(names)} names for {len(channels)} channels")
    if not 1 <= len(channels) <= MOST_AT_ONCE:
        raise CaptureError(
            f"{capture.path}: {len(channels):,} channels, and a .sr for PulseView holds from 1 to the limit "
            f"of {MOST_AT_ONCE}. Choose some with `ledtrace convert --channel NAME`."
        )
    unit = level_type(len(channels)).itemsize
    _refuse_oversize(capture, unit)
    with replacing(Path(path)) as file, ZipFile(file, "w") as archive:
        _add(archive, "version", b"2")
        _add(archive, "metadata", _metadata(capture.samplerate, names, unit))
        effort = 6 if capture.length * unit <= _THOROUGH_BYTES else 1
        for number, chunk in enumerate(_chunks(capture, channels, _CHUNK_BYTES // unit), 1):
            _add(archive, f"logic-1-{number}", chunk.astype(f"<u{unit}", copy=False).tobytes(), effort)


def _refuse_oversize(capture: Capture, unit: int) -> None:
    most = limits.CONVERTED_BYTES // unit
    if capture.length > most:
        rate = f" at {rate_text(capture.samplerate)}" if capture.samplerate else ""
        raise CaptureError(
            f"{capture.path}: {capture.length:,} samples{rate} are past the limit of {most:,} for a .sr. "
            "Take a part with --from and --to or, if the file lists times, give a lower --samplerate."
        )


def _add(archive: ZipFile, name: str, data: bytes, effort: int = 6) -> None:
    member = ZipInfo(name)  # dated 1980
    member.create_system = 3
    member.external_attr = 0o644 << 16
    archive.writestr(member, data, ZIP_DEFLATED, effort)


def _metadata(samplerate: int | None, names: Sequence[str], unit: int) -> bytes:
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]", "capturefile=logic-1"]
    lines.append(f"total probes={len(names)}")
    if samplerate:
        # sigrok reads a fraction such as 33.333333 MHz through a float, which can lose a hertz.
        text = rate_text(samplerate)
        lines.append(f"samplerate={samplerate} Hz" if "." in text else f"samplerate={text}")
    lines.append("total analog=0")
    lines += [f"probe{number}={_escaped(name)}" for number, name in enumerate(names, 1)]
    lines.append(f"unitsize={unit}\n")
    return "\n".join(lines).encode("utf-8", "replace")


def _escaped(value: str) -> str:
    """A value in GLib's key file syntax."""
    value = value.translate(_ESCAPES)
    return r"\s" + value[1:] if value.startswith(" ") else value


def _chunks(capture: Capture, channels: Sequence[int], size: int) -> Iterator[Levels]:
    """Every sample, `size` at a time."""
    parts: list[Levels] = []
    done = 0
    held = np.zeros(1, level_type(len(channels)))
    for samples, levels, end in capture.changes(channels):
        bounds = np.concatenate(([done], samples, [end]))
        runs = np.concatenate((held, levels))
        held = runs[-1:]
        while done < end:
            stop = min(end, done - done % size + size)
            parts.append(np.repeat(runs, np.diff(bounds.clip(done, stop))))
            done = stop
            if done % size == 0:
                yield np.concatenate(parts)
                parts = []
    if parts:
        yield np.concatenate(parts)
