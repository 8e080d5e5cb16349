"""What a verdict promises, for the clocked chips: the reading is held against what was sent."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np
import pytest
from clocked_traffic import EITHER, RISING, TrueChip, a6282_traffic, anywhere, dm163_traffic
from generator.wave import GHZ, MHZ, SECOND
from panel_traffic import hub75_traffic, shift_latch_traffic
from sampling import Analyzer, examples

from ledtrace.api import placed
from ledtrace.capture import MemoryCapture, ReadOptions, Signal
from ledtrace.check.running import check_job
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack
from ledtrace.job import Job

EXAMPLES = {a6282_traffic: 90, dm163_traffic: 24, shift_latch_traffic: 60, hub75_traffic: 36}
CHIPS = pytest.mark.parametrize("draw", EXAMPLES, ids=lambda draw: draw.__name__.removesuffix("_traffic"))
MARK = " (unsure)"
# Two edges in one sample break one of these, and the capture cannot tell which.
EITHER_ORDER = [{"tsu0", "th0"}, {"tsetupD", "tholdD"}, {"tsetupS", "tholdS"}]


def digits(bits, size):
    """The words in hex, the last one shifted first."""
    words = (bits[max(at - size, 0) : at] for at in range(len(bits), 0, -size))
    return " ".join(f"{int(word, 2):0{-(-len(word) // 4)}X}" for word in words)


def fits(shown, true):
    return len(shown) == len(true) and all(
        each in ("?", other) for each, other in zip(shown, true, strict=True)
    )


class Trial:
    """Traffic as an analyzer saw it, read by the decoder and by the reference."""

    def __init__(self, traffic, analyzer, end=None, spike=None):
        self.traffic, self.analyzer, self.end = traffic, analyzer, end or traffic.wave.now
        self.chip = TrueChip(traffic)
        capture = analyzer.capture(traffic.wave, self.end)
        self.signals = dict(
            zip(capture.channels, capture.edges(range(len(capture.channels))).signals, strict=True)
        )
        for pin, sample in spike or ():
            initial, edges = self.signals[pin].initial, self.signals[pin].edges
            self.signals[pin] = Signal(initial, np.setxor1d(edges, [sample, sample + 1]))
        capture = MemoryCapture(capture.channels, analyzer.rate, list(self.signals.values()), capture.length)
        stack = bind(parse_stack(traffic.stack, capture.channels), capture)
        self.annotations = []
        Engine("embedded").run(
            capture, stack, Listener(lambda batch: self.annotations.extend(placed(batch, capture)))
        )
        self.result = check_job(Job(capture, stack, ReadOptions()))
        assert self.result.cross_check.differences == []

    def texts(self, class_id):
        return [each.text for each in self.annotations if each.class_id == class_id]

    def times_in(self, sample, times):
        return [time for time in times if self.analyzer.sample_of(time) == sample]

    @cached_property
    def clocks_by_sample(self):
        found = defaultdict(list)
        for bank, times in enumerate(self.chip.clocks):
            for time in times:
                found[bank, self.analyzer.sample_of(time)].append(time)
        return found

    @cached_property
    def lines(self):
        return [TrueChip(self.traffic, line) for line in range(len(self.traffic.data))]

    def latch_times(self, sample):
        times = self.times_in(sample, self.traffic.edges(self.traffic.latch, self.traffic.latching))
        # Else it is the capture's end, or a spike after a whole transfer, which latches it early.
        # Such a spike is high in the sample before, and so ahead of a clock in this one.
        return times or [self.analyzer.start + each * self.analyzer.period for each in (sample - 1, sample)]

    def lines_are_true(self, shown, end):
        """A capture that is cut may be too short to show the width, and then has the last columns."""
        (width,) = self.traffic.lengths
        is_whole = self.analyzer.start <= 0 and self.end == self.traffic.wave.now
        return any(
            all(
                fits(text, digits(line.held(0, time)[-columns:], columns))
                for text, line in zip(shown, self.lines, strict=True)
            )
            for time in self.latch_times(end)
            for columns in range(width, width - 1 if is_whole else 0, -1)
        )

    def is_true(self, annotation):
        """Whether the chip held that in its last sample. Words are framed by the latches that were seen."""
        traffic, chip, text, end = self.traffic, self.chip, annotation.text, annotation.end
        if traffic.has_lines:
            return self.lines_are_true(text.split()[2::2], end)
        bank = int(text.startswith(("8-bit", "Bank 1")))
        size = traffic.word_bits if annotation.class_id == "word" else 16
        size = size if len(traffic.lengths) == 1 else (6, 8)[bank]
        clocks = self.clocks_by_sample[bank, end]
        has_latch = traffic.latch in traffic.stack
        if annotation.class_id in ("word", "value") or not has_latch:
            bits = size if has_latch or annotation.class_id == "word" else traffic.lengths[0]
            if self.analyzer.start <= 0 and not self.lost_edges(traffic.latch):
                clocks = [time for time in clocks if chip.clocks_in_transfer(bank, time) % bits == 0]
            held = [chip.held(bank, time)[-bits:] for time in clocks]
        else:
            held = [chip.held(bank, time) for time in self.latch_times(end)]
        shown = re.sub(r"^(Word|Latch|\d-bit value|Bank \d:) ", "", text)
        return any(fits(shown, digits(bits, size)) for bits in held)

    def false_values(self):
        values = [
            each for each in self.annotations if each.class_id in ("word", "latch", "value", "bank0", "bank1")
        ]
        return [each for each in values if not each.text.endswith(MARK) and not self.is_true(each)]

    def marks(self):
        return [
            each.text
            for each in self.annotations
            if each.text.endswith(MARK) or each.text.startswith(("Sample rate", "Spike"))
        ]

    def with_verdict(self, label):
        return {rule.name for rule in self.result.rules if rule.verdict.label == label}

    @cached_property
    def broken(self):
        return self.traffic.broken(self.analyzer, self.end)

    def false_violations(self):
        blamed = {text.split()[0] for text in self.texts("violation")} | self.with_verdict("violated")
        return blamed - self.broken.union(*(pair for pair in EITHER_ORDER if pair & self.broken))

    def lost_edges(self, pin):
        if not isinstance(pin, str):
            return sum(map(self.lost_edges, pin))
        last = self.analyzer.sample_of(self.end)
        sent = sum(0 < self.analyzer.sample_of(time) < last for time in self.traffic.edges(pin))
        return sent - len(self.signals[pin].edges)

    def has_narrow_level(self, start, end):
        """Whether the clock or the data has a level of one sample in this span."""
        spans = (self.signals[pin].edges for pin in (self.traffic.clock, *self.traffic.data))
        return any(1 in np.diff(edges[(start <= edges) & (edges <= end)]) for edges in spans)

    def leaves_whole_chips(self, sample):
        """Whether the transfer that was seen around this sample has the clocks of whole chips."""
        if self.traffic.latch not in self.traffic.stack:
            return True
        clock, latch = self.signals[self.traffic.clock], self.signals[self.traffic.latch]
        rises = clock.edges[clock.initial :: 2]
        ends = latch.edges[(latch.initial == self.traffic.latching[0]) :: 2]
        clocks = np.sum(np.searchsorted(ends, rises) == np.searchsorted(ends, sample))
        return clocks > 0 and clocks % self.traffic.word_bits == 0

    def has_wrong_width(self):
        """The limit on hub75's page: a loss that the first transfers all have passes for the width."""
        digits = {len(text.split()[2]) for text in self.texts("latch") if "width=0" in self.traffic.stack}
        return bool(digits - {self.traffic.lengths[0] // 4})

    def hides_lost_clocks(self, start, end):
        """The limits that docs/timing.md states: no level shows the loss, or the count does not."""
        has_sign = self.has_narrow_level(start, end) and not self.leaves_whole_chips(start)
        return (self.lost_edges(self.traffic.clock) > 0 and not has_sign) or self.has_wrong_width()

    def hides_a_breach(self, rule):
        """Likewise, or pulses were lost on a pin whose pulses nothing counts."""
        _, first, _, then, _ = self.traffic.minimums[rule]
        uncounted = {first, then} - {self.traffic.clock}
        return self.hides_lost_clocks(0, np.inf) or any(map(self.lost_edges, uncounted))


def any_analyzer(rng, traffic):
    period = traffic.shortest(traffic.clock, RISING, traffic.clock, RISING)
    near_the_clock = round(SECOND / period * rng.uniform(0.4, 5))
    usual = rng.choice([1, 4, 8, 12, 16, 24, 24, 50, 100, 100, 200, 500]) * MHZ
    return Analyzer.drawn(rng, rng.choice([usual, near_the_clock, anywhere(rng, MHZ, 2 * GHZ)]))


def ample_analyzer(rng, traffic):
    """Four samples or more to each level, and between the clock and any edge of another pin."""
    pins = (traffic.clock, *traffic.data, traffic.latch)
    pairs = [(pin, EITHER, pin, EITHER) for pin in pins]
    pairs += [(pin, EITHER, traffic.clock, RISING) for pin in pins[1:]]
    pairs += [(traffic.clock, RISING, pin, EITHER) for pin in pins[1:]]
    shortest = min(filter(None, (traffic.shortest(*pair) for pair in pairs)))
    return Analyzer.drawn(rng, round(4.001 * SECOND / shortest * rng.choice([1, rng.uniform(1, 3)])))


def cut(rng, traffic, analyzer):
    """An analyzer that may start late, and where it stops."""
    start, end = sorted(rng.randrange(traffic.wave.now) for _ in range(2))
    if rng.random() < 0.8 or end - start < 50 * analyzer.period:
        return analyzer, None
    return rng.choice([replace(analyzer, start=start), analyzer]), rng.choice([end, None])


@CHIPS
def test_at_any_rate_what_is_unmarked_is_true(draw):
    seen = Counter()
    for number, rng in examples(draw.__name__, EXAMPLES[draw]):
        traffic = draw(rng)
        trial = Trial(traffic, *cut(rng, traffic, any_analyzer(rng, traffic)))
        assert trial.false_violations() == set(), number
        false_values, false_proofs = trial.false_values(), trial.with_verdict("proven") & trial.broken
        assert [each for each in false_values if not trial.hides_lost_clocks(each.start, each.end)] == [], (
            number
        )
        assert [rule for rule in false_proofs if not trial.hides_a_breach(rule)] == [], number
        seen.update(all=1, marked=bool(trial.marks()), hidden=bool(false_values or false_proofs))
    print(dict(seen))
    assert 0 < seen["marked"] < seen["all"]
    assert seen["hidden"] <= 1 + seen["all"] // 20


@CHIPS
def test_with_four_samples_to_the_shortest_interval_nothing_is_marked(draw):
    for number, rng in examples(f"ample {draw.__name__}", EXAMPLES[draw] // 3):
        traffic = draw(rng)
        trial = Trial(traffic, *cut(rng, traffic, ample_analyzer(rng, traffic)))
        assert (trial.marks(), trial.result.doubts, trial.false_values()) == ([], [], []), number
        assert trial.false_violations() == trial.with_verdict("proven") & trial.broken == set(), number


@CHIPS
def test_a_spike_makes_no_false_value_or_violation(draw):
    for number, rng in examples(f"spike {draw.__name__}", EXAMPLES[draw] // 2):
        traffic = draw(rng)
        if not traffic.has_right_counts:
            continue  # A spike that makes up for a missing clock leaves no sign.
        analyzer = ample_analyzer(rng, traffic)
        pins = rng.sample([traffic.clock, *traffic.data, traffic.latch], rng.choice([1, 1, 2, 3]))
        # Beside an edge, a spike only moves it.
        taken = {
            analyzer.sample_of(time) + by for pin in pins for time in traffic.edges(pin) for by in (-1, 0)
        }
        clocks = [analyzer.sample_of(time) for time in traffic.edges(traffic.clock, RISING)]
        last_clocks = clocks[14::16] or clocks
        places = (
            rng.choice(rng.choice([clocks, last_clocks]))
            + rng.choice([0, rng.randint(-6, 6), rng.randint(-200, 200)])
            for _ in count()
        )
        sample = next(
            place
            for place in places
            if place not in taken and 0 < place < analyzer.sample_of(traffic.wave.now) - 1
        )
        trial = Trial(traffic, analyzer, spike=[(pin, sample) for pin in pins])
        assert trial.false_values() == [], number
        assert [text for text in trial.texts("warning") if "differs" in text] == [], number
        # Just after the first transfer, nothing tells it from the firmware's latch pulse.
        latch = next(
            (time for time in traffic.edges(traffic.latch) if analyzer.sample_of(time) > clocks[0]), 0
        )
        last_clock = max((clock for clock in clocks if clock < analyzer.sample_of(latch)), default=np.inf)
        is_first_latch = traffic.latch in pins and last_clock <= sample <= analyzer.sample_of(latch)
        assert is_first_latch or trial.false_violations() == set(), number
