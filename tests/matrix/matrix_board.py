"""Firmware for a panel, pin by pin, and what led_matrix makes of it."""

import random
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from ledtrace.capture import MemoryCapture, Signal, write_sr
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack

RATE = 10_000_000
SHIFT = 34  # samples for an A6282's word


class Board:
    """An A6282 takes a row as a list of 0 and 1, a DM163 as a list of (R, G, B)."""

    def __init__(self, lines=0, binary=False, low=False, oe=True, chip="a6282", rate=RATE):
        self.lines, self.binary, self.low, self.chip, self.rate = lines, binary, low, chip, rate
        pins = ["clk", "sdi", "le", "oe"] if chip == "a6282" else ["dck", "sin", "lat_b", "en_b"]
        self.clock, self.data, self.strobe, self.gate = pins
        self.levels = dict.fromkeys(pins[:3], 0) | ({self.gate: 1} if oe else {})
        self.levels |= {f"row{line}": int(low) for line in range(lines)}
        self.initial = dict(self.levels)
        self.edges = defaultdict(list)
        self.now = 10

    def set(self, pin, level):
        if self.levels.get(pin, level) != level:
            self.levels[pin] = level
            edges = self.edges[pin]
            edges.pop() if edges[-1:] == [self.now] else edges.append(self.now)

    def wait(self, samples):
        self.now += samples
        return self

    def shift(self, row):
        if self.chip == "dm163":
            row = [value >> bit & 1 for pixel in row for value in pixel for bit in range(8)]
        for bit in reversed(row):
            self.set(self.data, bit)
            self.wait(1).set(self.clock, 1)
            self.wait(1).set(self.clock, 0)
        return self.wait(1)

    def latch(self):
        """The data is shown from the moment at which this returns."""
        if self.chip == "dm163":
            self.set(self.strobe, 1)
            self.wait(1).set(self.strobe, 0)
        else:
            self.wait(1).set(self.strobe, 1)
            self.edges[self.strobe].append(self.now + 1)
            self.levels[self.strobe] = 0
        return self

    def load(self, row):
        return self.shift(row).latch()

    def select(self, *rows, skew=0):
        wanted = rows[0] if self.binary else sum(1 << row for row in rows)
        for line in range(self.lines):
            level = (wanted >> line & 1) ^ self.low
            if level != self.levels[f"row{line}"]:
                self.set(f"row{line}", level)
                self.wait(skew)
        return self

    def on(self):
        self.set(self.gate, 0)
        return self

    def off(self):
        self.set(self.gate, 1)
        return self

    def show(self, y, row, time, skew=0):
        """The clean way: the row changes while the outputs are off."""
        return self.load(row).wait(2).select(y, skew=skew).wait(2).on().wait(time).off()

    def scan(self, picture, time=400, order=None, skew=0):
        for y in order or range(len(picture)):
            self.show(y, picture[y], time, skew)
        return self

    def capture(self, start=0, stop=None):
        stop = stop or self.now + 10
        signals = []
        for pin, level in self.initial.items():
            edges = np.array(self.edges[pin], np.int64)
            kept = edges[(edges > start) & (edges < stop)] - start
            signals.append(Signal(level ^ int((edges <= start).sum()) & 1, kept))
        return MemoryCapture(list(self.initial), self.rate, signals, stop - start)

    def stack(self, options=""):
        wiring = "".join(f":{pin}={pin}" for pin in self.initial)
        options += ":scan=binary" * self.binary + ":polarity=active-low" * self.low
        return f"{self.chip}{wiring},led_matrix{options}"

    def save(self, path):
        write_sr(self.capture(), path)
        return path

    def decode(self, options="", start=0, stop=None):
        """`frames` as rows of greys or of (R, G, B); each class's longest `texts`; all `annotations`."""
        capture = self.capture(start, stop)
        stack = bind(parse_stack(self.stack(options)), capture)
        seen = SimpleNamespace(frames=[], texts=defaultdict(list), annotations=[])

        def take(decoder, kind, first, last, data):
            seen.frames.append(pixels(data, self.chip == "a6282"))

        def count_frames(decoder, first, last, packet):
            seen.frames_before_the_end = len(seen.frames)

        listener = Listener(seen.annotations.extend, stack.select("led_matrix"), count_frames, take)
        Engine.EMBEDDED.run(capture, stack, listener)
        for first, last, kind, texts in seen.annotations:
            assert 0 <= first <= last
            seen.texts[kind.id].append(texts[0])
        assert len(seen.texts["frame"]) == len(seen.frames)
        return seen


def pixels(ppm, grey):
    magic, size, most, data = ppm.split(b"\n", 3)
    assert (magic, most) == (b"P6", b"255")
    width, height = map(int, size.split())
    array = np.frombuffer(data, np.uint8).reshape(height, width, 3)
    if grey:
        assert (array == array[:, :, :1]).all()
        return array[:, :, 0].tolist()
    return [list(map(tuple, row)) for row in array.tolist()]


def levels(seed, height=4, most=1):
    rng = random.Random(seed)
    return [[rng.randint(0, most) for _ in range(16)] for _ in range(height)]


def colours(seed, height=4):
    rng = random.Random(seed)
    return [[tuple(rng.randbytes(3)) for _ in range(8)] for _ in range(height)]


def greys(picture, most=1):
    return [[(510 * level + most) // (2 * most) for level in row] for row in picture]


def plane(row, bit):
    return [level >> bit & 1 for level in row]


def above(row, count):
    return [int(level > count) for level in row]
