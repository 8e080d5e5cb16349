"""What the tests of the chips with one pin share: a line in continuous time, and what a verdict promises."""

import re

import numpy as np
from generator.wave import SECOND, Wave
from sampling import Analyzer, examples

from ledtrace import reference
from ledtrace.capture import MemoryCapture, Signal


class Line:
    """A pin that starts low. `edges` are in seconds, and the last is the end of the capture."""

    def __init__(self, limits=None):
        self.limits = limits
        self.edges = [0.0]
        self.intervals = []

    def hold(self, time, rule=None):
        self.edges.append(self.edges[-1] + time)
        if rule:
            self.intervals.append((rule, time))
        return self

    @property
    def shortest(self):
        return np.diff(self.edges).min()

    @property
    def broken(self):
        return {
            rule for rule, time in self.intervals if not self.limits[rule][0] <= time <= self.limits[rule][1]
        }

    def sampled(self, analyzer):
        wave = Wave(PIN=0)
        for number, time in enumerate(self.edges[1:-1]):
            wave.at(round(time * SECOND), "PIN", 1 - number % 2)
        return analyzer.capture(wave, round(self.edges[-1] * SECOND))


def draws(name, rates, default):
    """A generator and an analyzer for each example, at one of the usual `rates` or any between."""
    for number, random in examples(name, default):
        print("example", number)
        rate = random.choice([random.choice(rates), round(anywhere(random, rates[0], rates[-1]))])
        yield random, Analyzer.drawn(random, rate)


def samples_of(times, analyzer):
    return [analyzer.sample_of(round(time * SECOND)) for time in times]


def with_a_spike(capture, random):
    """One sample is flipped, often right beside an edge."""
    edges = capture.edges([0]).signals[0].edges
    level = random.randrange(len(edges) - 1)
    first, last = edges[level] + 1, edges[level + 1] - 2
    at = random.choice([first, last, random.randint(first, last)])
    signal = Signal(0, np.sort([*edges, at, at + 1]))
    return MemoryCapture(capture.channels, capture.samplerate, [signal], capture.length)


def anywhere(random, least, most):
    """Often a limit itself, else evenly on a log scale."""
    return random.choice([least, most, *[least * (most / least) ** random.random()] * 4])


def is_marked(text):
    return bool(re.search(r"\w\?|\(unsure\)", text))


def reference_of(capture, stack):
    bottom, *others = stack.split(",")
    chip, pin, *options = bottom.split(":")
    stages = [(chip, dict(option.split("=") for option in options)), *[(other, {}) for other in others]]
    signals = {pin.removesuffix("=PIN"): capture.edges([0]).signals[0]}
    return reference.run(stages, signals, capture.length, capture.samplerate)


def assert_true_verdicts(decoded, model, broken):
    verdicts = {rule.name: rule.verdict.label for rule in model.rules}
    assert decoded.broken_rules <= broken
    assert decoded.broken_rules == {rule for rule, verdict in verdicts.items() if verdict == "violated"}
    assert not [rule for rule in broken if verdicts[rule] == "proven"]
