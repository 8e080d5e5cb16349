"""Disguises a capture whose wiring is known, and judges what detection makes of it."""

import shlex
from typing import NamedTuple

import numpy as np

from ledtrace.capture import MemoryCapture, Signal
from ledtrace.detect import complete
from ledtrace.engine import library
from ledtrace.engine.syntax import format_stack, parse_stack
from ledtrace.errors import UsageError

PIN_NAMES = ["CLK", "SDI", "LE", "OE", "DCK", "SIN", "LAT_B", "SELBK", "RST_B", "MOSI", "ROW0", "ROW1", "EN"]


class Outcome(NamedTuple):
    chosen: str | None
    listed: list[str]
    message: str


def detect(capture, given=None):
    try:
        specs, origin = complete(parse_stack(given) if given else [], capture)
    except UsageError as error:
        rows = [] if "found no" in str(error) else str(error).splitlines()
        return Outcome(None, [shlex.split(row)[1] for row in rows if row.startswith("  -P")], str(error))
    return Outcome(format_stack(specs), [], origin)


def signals_of(capture):
    return dict(zip(capture.channels, capture.edges(range(len(capture.channels))).signals, strict=True))


def renamed(capture, names):
    """With only these channels: {old name: new name}."""
    signals = signals_of(capture)
    return MemoryCapture(
        list(names.values()), capture.samplerate, [signals[old] for old in names], capture.length
    )


def _signal(initial, times, length):
    edges, repeats = np.unique(np.asarray(times).astype(np.int64), return_counts=True)
    return Signal(int(initial), edges[(repeats % 2 == 1) & (edges > 0) & (edges < length)])


def stranger(kind, random, length, rate):
    """A channel that has nothing to do with the chip."""
    if kind == "idle":
        return _signal(random.integers(2), [], length)
    if kind == "noise":
        return _signal(random.integers(2), random.uniform(0, length, random.integers(20, 400)), length)
    if kind == "button":
        return _signal(random.integers(2), random.uniform(0, length, random.integers(1, 5)), length)
    if kind == "square":
        period = max(length / random.uniform(3, 300), 4.3)
        rises = np.arange(random.uniform(0, period), length, period)
        return _signal(0, np.append(rises, rises + period * random.uniform(0.2, 0.8)), length)
    assert kind == "uart"
    bit = max(rate / random.choice([9600, 115200]), 4)
    frames = [[0, *(byte >> n & 1 for n in range(8)), 1] for byte in b"temp=23.5 ok\r\n"]
    levels = np.concatenate([[1], *frames])
    return _signal(1, random.uniform(0, length / 2) + bit * np.flatnonzero(np.diff(levels)), length)


def disguised(capture, seed, strangers=(), misleading=False):
    """Shuffled and renamed, and {new name: old name}."""
    random = np.random.default_rng(seed)
    signals = list(signals_of(capture).items())
    signals += [(kind, stranger(kind, random, capture.length, capture.samplerate)) for kind in strangers]
    signals = [signals[index] for index in random.permutation(len(signals))]
    names = [f"D{number}" for number in range(len(signals))]
    if misleading:
        pool = list(dict.fromkeys([*capture.channels, *PIN_NAMES, *names]))
        names = [str(name) for name in random.permutation(pool[: len(names) + 2])[: len(names)]]
    copy = MemoryCapture(names, capture.samplerate, [signal for _, signal in signals], capture.length)
    return copy, dict(zip(names, (old for old, _ in signals), strict=True))


def wiring(stack, capture, old_names=None, ignoring=()):
    """The chip, the chain and each active channel's pin: no signal can tell where an idle one belongs."""
    first = parse_stack(stack, capture.channels)[0]
    signals = signals_of(capture)
    pins = {
        pin: (old_names or {}).get(name, name)
        for pin, name in first.settings.items()
        if pin in library.load(first.id).channels and pin not in ignoring and len(signals[name].edges)
    }
    return first.id, first.settings.get("chips", first.settings.get("length", "1")), pins


def verdict(capture, stack, seed, given=None, ignoring=(), **disguise):
    """`chosen`, `listed`, `missed` or `wrong`, and what was said."""
    copy, old_names = disguised(capture, seed, **disguise)
    outcome = detect(copy, given)
    right = wiring(stack, capture, ignoring=ignoring)
    said = f"{outcome.chosen} {outcome.message} {old_names}"
    if outcome.chosen:
        return "chosen" if wiring(outcome.chosen, copy, old_names, ignoring) == right else "wrong", said
    found = any(wiring(text, copy, old_names, ignoring) == right for text in outcome.listed)
    return "listed" if found else "missed", said
