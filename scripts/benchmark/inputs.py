"""Makes one of the benchmark's captures: `python -m benchmark.inputs NAME FOLDER HUB75`.

It runs as a process of its own, since a child's peak memory starts from its parent's.
"""

import random
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from generator import a6282, dm163, rt8532a, sempulse
from generator.wave import MHZ, MS, SECOND, US, Wave

from ledtrace.capture import write_sr
from ledtrace.output.files import replacing

_SPARSE_RATE, _SPARSE_SAMPLES, _SPARSE_WRITES = 24 * MHZ, 10**9, 25
_CHAIN_WORDS = 1024
_CHANGES = 10**6


def _repeat(source: Path, target: Path, times: int) -> None:
    with (
        zipfile.ZipFile(source) as old,
        replacing(target) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        chunks = [name for name in old.namelist() if name.startswith("logic-1")]
        for name in ("version", "metadata"):
            new.writestr(name, old.read(name))
        for number, name in enumerate(chunks * times, 1):
            new.writestr(f"logic-1-{number}", old.read(name))


def _repeat_wave(wave: Wave, rate: int, target: Path, times: int) -> None:
    once = target.with_suffix(".once")
    write_sr(wave.capture(rate), once)
    _repeat(once, target, times)
    once.unlink()


def _sparse(target: Path, times: int) -> None:
    bus = sempulse.Driver().enable()
    total = _SPARSE_SAMPLES * SECOND // _SPARSE_RATE
    for write in range(_SPARSE_WRITES):
        bus.write(1, 4 + write)
        bus.wave.now = total * (write + 1) // _SPARSE_WRITES
    _repeat_wave(bus.wave, _SPARSE_RATE, target, times)


def _chain(target: Path, chips: int) -> None:
    """The same bits, latched after every word or after all of them."""
    words = random.Random(1).choices(range(1 << 16), k=_CHAIN_WORDS)
    bus = a6282.Driver(chips)
    for at in range(0, _CHAIN_WORDS, chips):
        bus.send(*words[at : at + chips])
    _repeat_wave(bus.wave, 20 * MHZ, target, 30)


def _dm163(target: Path) -> None:
    pick = random.Random(2).choices
    bus = dm163.Driver().reset().send(0, pick(range(64), k=24))
    for _ in range(64):
        bus.send(1, pick(range(256), k=24))
    _repeat_wave(bus.wave, 100 * MHZ, target, 40)


def _rt8532a(target: Path) -> None:
    """A fade up and down at 20 kHz, with a new duty every eight periods."""
    line = rt8532a.Driver()
    for percent in [*range(1, 100), *range(99, 0, -1)]:
        line.dim(20_000, percent, 8)
    _repeat_wave(line.wave.wait(MS), 2 * MHZ, target, 300)


def _random_changes() -> list[int]:
    """Levels of a clock, a data line and a latch, as bits 0 to 2, with a change in every row."""
    rows = np.arange(_CHANGES)
    data = np.repeat(np.random.default_rng(3).integers(0, 2, _CHANGES // 2), 2)
    return list(map(int, rows % 2 | data << 1 | (rows % 32 == 0) << 2))


def _vcd(target: Path) -> None:
    names = {"!": "CLK", '"': "SDI", "#": "LE"}
    lines = ["$timescale 1 us $end", "$scope module top $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, name in names.items()]
    lines += ["$upscope $end", "$enddefinitions $end"]
    levels = _random_changes()
    for time, (before, now) in enumerate(zip([~levels[0], *levels], levels, strict=False)):
        lines.append(f"#{time * 3}")
        lines += [f"{now >> bit & 1}{code}" for bit, code in enumerate(names) if (before ^ now) >> bit & 1]
    target.write_text("\n".join([*lines, f"#{_CHANGES * 3}", ""]))


def _csv(target: Path) -> None:
    """A row for each sample, the only kind of CSV that sigrok-cli reads right."""
    rows = [f"{now & 1},{now >> 1 & 1},{now >> 2}" for now in _random_changes()]
    target.write_text("\n".join([f"; Samplerate: {SECOND // US} Hz", "CLK,SDI,LE", *rows, ""]))


def make(name: str, folder: Path, hub75: Path) -> None:
    makers: dict[str, Callable[[Path], None]] = {
        "dense.sr": lambda target: _repeat(hub75, target, 50),
        "dense_x10.sr": lambda target: _repeat(hub75, target, 500),
        "sparse.sr": lambda target: _sparse(target, 1),
        "sparse_x10.sr": lambda target: _sparse(target, 10),
        "chain_1.sr": lambda target: _chain(target, 1),
        "chain_1024.sr": lambda target: _chain(target, 1024),
        "dm163.sr": _dm163,
        "rt8532a.sr": _rt8532a,
        "changes.vcd": _vcd,
        "changes.csv": _csv,
    }
    makers[name](folder / name)


if __name__ == "__main__":
    make(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
