"""No capture may crash the diagnosis, and whatever it finds is well formed."""

import random

import numpy as np
from diagnose_firmware import Panel
from diagnose_support import job_of, read, seeded

from ledtrace import chips
from ledtrace.capture import MemoryCapture, Signal
from ledtrace.diagnose import IDS, diagnose
from ledtrace.engine.stack import load_stage
from ledtrace.engine.syntax import StageSpec

PROFILES = [profile for profile in chips.profiles() if profile.pins]


def check(capture, stack):
    job, pins, models = read(job_of(capture, stack))
    found = diagnose(job, pins, models)
    for finding in found:
        assert finding.id in IDS and finding.count > 0
        assert 0 <= finding.start <= finding.end <= pins.length
        assert {type(finding.count), type(finding.start), type(finding.end)} == {int}
        assert finding.channels and set(finding.channels) <= set(pins.signals)
        assert finding.text.endswith(".") and finding.fix.endswith(".")
    if any(model.doubts() for model in models):
        assert {"sample-rate", "capture-noise", "other-chip", "glitch"} & {finding.id for finding in found}


def line(pick, length):
    step = pick.choice([1, 2, 3, 10, 40, 300, 5000])
    lengths = pick.choice(
        [[step], [step, 2 * step], [1, step], [step] * 9 + [1, 30 * step], range(1, step + 2)]
    )
    edges = pick.randrange(100) + np.cumsum(pick.choices(lengths, k=pick.choice([0, 1, 2, 3, 8, 60, 900])))
    return Signal(pick.randint(0, 1), edges[edges < length])


def rate(pick):
    return pick.choice([None, 1, 1000, 10**5, 10**6, 24 * 10**6, 10**12])


@seeded(150)
def test_arbitrary_edges(seed):
    pick = random.Random(seed)
    profile, length = pick.choice(PROFILES), pick.choice([1, 2, 50, 3000, 10**5, 10**12])
    required = load_stage(StageSpec(profile.id, {})).decoder.required_channels
    keep = pick.random()
    pins = [pin.id for pin in profile.pins if pin.id in required or pick.random() < keep]
    names = [*pins, "spare"]
    capture = MemoryCapture(names, rate(pick), [line(pick, length) for _ in names], length)
    check(capture, ":".join([profile.id, *(f"{pin}={pin}" for pin in pins)]))


@seeded(50)
def test_a_panel_with_its_edges_and_steps_mixed_up(seed):
    panel = Panel(seed, clocking=random.Random(seed).choice([None, "mode 1", "mode 2"]), samples=(1, 8))
    pick = panel.random
    steps = " ".join(pick.choices(["blank", "latch", "select", "light"], k=5))
    for turn in range(pick.choice([1, 3, 12])):
        panel.turn(
            turn % panel.height, pick.choice([1, 1, 1, 900]), steps, panel.bits(pick.choice([0, 0, 0, 40]))
        )
    whole = panel.wave.capture(panel.rate // pick.choice([1, 1, 4, 12]))
    signals = []
    for signal in whole.edges(range(len(whole.channels))).signals:
        flips = [
            pick.randrange(whole.length) + step for _ in range(pick.choice([0, 0, 1, 5])) for step in (1, 2)
        ]
        edges = np.setxor1d(signal.edges, flips).astype(np.int64)
        signals.append(Signal(signal.initial ^ (pick.random() < 0.2), edges[edges < whole.length]))
    check(
        MemoryCapture(whole.channels, rate(pick), signals, whole.length),
        panel.stack(pick.choice([0, 0, 1, 2])),
    )
