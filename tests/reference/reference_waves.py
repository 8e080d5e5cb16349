"""Small captures for the tests of the reference and of `check`."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ledtrace import reference
from ledtrace.capture import MemoryCapture, ReadOptions, Signal
from ledtrace.check import check_job
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack
from ledtrace.job import Job

MHZ = 10**6
GHZ = 10**9
FEMTO = 10**15
REQUIRED = {
    "mic3291": ["dc"],
    "sempulse": ["spif"],
    "dm163": ["dck", "sin", "lat_b"],
    "a6282": ["clk", "sdi"],
    "shift_latch": ["clk", "sdi"],
    "hub75": ["clk", "lat", "r1"],
    "rt8532a": ["pwm"],
}


@dataclass(frozen=True)
class Wave:
    """A capture as a script: a pin's name toggles it, and a number waits that many samples.

    `chip` is a decoder with its options. Pins start low, except those in `high`. A pin is connected
    if it is required, toggled, or in `high` or `low`.
    """

    chip: str
    rate: int | None
    script: str
    high: str = ""
    low: str = ""

    def capture(self):
        edges, now = defaultdict(set), 0
        for word in self.script.split():
            if word.isdigit():
                now += int(word)
            else:
                edges[word] ^= {now}
        pins = sorted({*REQUIRED[self.chip.split(":")[0]], *edges, *self.high.split(), *self.low.split()})
        signals = [
            Signal(int(pin in self.high.split()), np.array(sorted(edges[pin]), np.int64)) for pin in pins
        ]
        return MemoryCapture(pins, self.rate, signals, now)

    def stack(self):
        wiring = "".join(f":{pin}={pin}" for pin in self.capture().channels)
        return self.chip + wiring + (",sc644" if self.chip == "sempulse" else "")


def near(rng, rate, micros, least=1):
    """A length within two samples of one of these times, or now and then anywhere below it."""
    samples = int(Fraction(str(rng.choice(micros))) * rate / MHZ)
    if rng.random() < 0.15:
        return rng.randint(least, max(samples, least))
    return max(samples + rng.randint(-2, 2), least)


def timed(script, rate, unit):
    """A script whose numbers are in `unit` seconds, as one in samples."""
    words = script.split()
    return " ".join(
        str(round(int(word) * Fraction(unit) * rate)) if word.isdigit() else word for word in words
    )


def train(value):
    """A SemPulse train in microseconds, up to its last rising edge."""
    return " 20 ".join(["spif 20 spif"] * (value + 1))


def writes(*commands):
    """SemPulse in microseconds from off: (address, data) writes, and pauses as plain numbers."""
    parts = [f"{train(c[0])} 700 {train(c[1])} 700" if isinstance(c, tuple) else str(c) for c in commands]
    return "1000 spif 2000 " + " ".join(parts)


def shifted(bits, clock, data, step=100):
    """Clock in a string of bits, leaving both pins low."""
    pulse = f"{step} {clock} {step} {clock}"
    return " ".join(f"{data} {pulse} {data} {step}" if bit == "1" else f"{pulse} {step}" for bit in bits)


def modelled(wave):
    capture = wave.capture()
    name, *options = wave.chip.split(":")
    signals = dict(zip(capture.channels, capture.edges(range(len(capture.channels))).signals, strict=True))
    stack = [(name, dict(option.split("=") for option in options)), ("sc644", {})]
    return reference.run(stack, signals, capture.length, wave.rate)


def checked(wave, **settings):
    capture = wave.capture()
    stack = bind(parse_stack(wave.stack(), capture.channels), capture)
    return check_job(Job(capture, stack, ReadOptions()), **settings)


def agreed(wave):
    """The reference's models, once the decoders have shown just the same annotations."""
    result = checked(wave)
    assert (result.cross_check.error, result.cross_check.differences[:5]) == (None, [])
    return result.models


def rules(models):
    return {rule.name: rule for rule in models[0].rules}


def texts(model, *classes):
    return [a.text for a in sorted(model.annotations(*classes), key=lambda a: (a.end, a.start))]
