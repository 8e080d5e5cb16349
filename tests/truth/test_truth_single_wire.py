"""Traffic on one wire, drawn in continuous time and sampled at will, is held against what was sent."""

import re
from bisect import bisect_right
from math import inf

import numpy as np
import pytest
from decoder_bench import Decoded
from generator.sc644 import CURRENTS
from one_pin import (
    Line,
    anywhere,
    assert_true_verdicts,
    draws,
    is_marked,
    reference_of,
    samples_of,
    with_a_spike,
)

US = 1e-6
RATES = [100_000, 250_000, 500_000, 10**6, 2 * 10**6, 4 * 10**6, 8 * 10**6, 24 * 10**6]


class Firmware(Line):
    """Sends pulses of about one width, and breaks at most one rule on purpose."""

    def __init__(self, random, analyzer, windows, low, high):
        # Limits on a time keep the analyzer's clock, and edges are rounded to picoseconds.
        scale, rounding = US / (1 + analyzer.ppm / 1e6), np.array([2e-12, -2e-12])
        limits = {rule: np.multiply(window, scale) + rounding for rule, window in windows.items()}
        super().__init__(limits)
        self.random = random
        self.low, self.high = low, high
        self.fault = random.choice([None] * len(limits) + list(limits))
        self.least, most = limits[low]
        self.widths = {rule: anywhere(random, self.least, most) for rule in (low, high)}
        self.jitter = random.choice([0, 0, 0.05])
        self.trains = []  # the first and the last edge of each, by index
        if self.fault in self.widths and random.random() < 0.6:
            self.widths[self.fault], self.fault = anywhere(random, self.least / 5, self.least), None

    def timed(self, rule, longest=None, wrong=None):
        """`wrong` is a range of times that break the rule, yet leave the command as it was meant."""
        least, most = self.limits[rule]
        if wrong and rule == self.fault and self.random.random() < 0.5:
            return self.hold(self.random.uniform(*wrong) * US, rule)
        return self.hold(anywhere(self.random, least, longest * US if longest else most), rule)

    def pulses(self, count, stretched):
        first = len(self.edges) - 1
        for rule in [self.low, self.high] * (count - 1) + [self.low]:
            if rule == self.fault and self.random.random() < 0.1:
                self.hold(self.random.uniform(*stretched) * US, rule)
            else:
                width = self.widths[rule] * (1 + self.jitter * self.random.random())
                self.hold(min(width, self.limits[rule][1]), rule)
        self.trains.append((first, len(self.edges) - 1))

    def hides_a_loss(self, analyzer):
        """The stated limits: the first train to lose a pulse has no level of one sample, or is even."""
        at = samples_of(self.edges, analyzer)
        signalled = False
        for first, last in self.trains:
            samples, counts = np.unique(at[first : last + 1], return_counts=True)
            seen = samples[counts % 2 == 1]
            levels = np.diff(seen)
            is_even = all(
                np.ptp(side) < max(2, side.min() / 2) for side in (levels[::2], levels[1::2]) if len(side)
            )
            has_sign = 1 in levels and (analyzer.rate * self.least <= 1 or not is_even)
            has_sign = has_sign and seen[0] - at[first] < 80 * US * analyzer.rate
            is_whole = counts.max() == 1
            looks_sound = analyzer.rate >= 10**6 and len(levels) > 1 and levels.min() > 2
            signalled = (has_sign and not is_whole) or (signalled and not looks_sound)
            if not is_whole and not (signalled and len(levels)):
                return True
        return False


def mic3291(random, analyzer):
    """The firmware, and the start and the resulting level of each command."""
    limits = {"tPROG_LOW": (1, 32), "tPROG_HIGH": (1, 32), "tMODE_UP": (100, 160), "tMODE_DOWN": (420, 500)}
    limits |= {"tSHUTDOWN": (1260, inf), "tDELAY": (140, inf), "tPROG_SETUP": (35, 50)}
    bus = Firmware(random, analyzer, limits, "tPROG_LOW", "tPROG_HIGH")
    bus.hold(2000 * US)
    level, direction, sent = 15, -1, []
    for command in ["start", *random.choices(["burst", "burst", "mode", "restart"], k=random.randint(1, 4))]:
        steps = random.randint(command == "burst", 15)
        if command == "restart":
            bus.timed("tSHUTDOWN", 3000)
        start = bus.edges[-1]
        if command == "mode":
            direction = random.choice([1, -1])
            bus.timed("tMODE_UP", wrong=(80, 250)) if direction > 0 else bus.timed(
                "tMODE_DOWN", wrong=(330, 800)
            )
            if steps:
                bus.hold(bus.widths["tPROG_HIGH"], "tPROG_HIGH")
        elif command != "burst":
            level, direction = 15, -1
            if steps:
                bus.timed("tPROG_SETUP", wrong=(15, 110))
        if steps:
            bus.pulses(steps + (command == "burst"), stretched=(32, 55))
        level = (level + direction * steps) % 16
        sent.append((start, level))
        bus.timed("tDELAY", 2000)
    bus.edges[-1] += 100 * US
    return bus, sent


def sempulse(random, analyzer):
    """The firmware, and the start, the address and the data of each write. Fades stay off."""
    limits = {
        "tLO": (0.75, 250),
        "tHI": (0.75, 250),
        "tSU": (1000, inf),
        "tHOLDA": (500, 5000),
        "tHOLDD": (500, inf),
    }
    bus = Firmware(random, analyzer, limits, "tLO", "tHI")
    bus.hold(11_000 * US).timed("tSU", 3000, wrong=(300, 1000))
    sent = []
    for _ in range(random.randint(1, 5)):
        start, address = bus.edges[-1], random.choice([0, 0, 1, 1, 2, 5, 8, 31])
        data = random.choice([0, 1, random.randint(4, 31), random.randint(4, 63)])
        if bus.fault == "tLO" and random.random() < 0.2:
            bus.trains.append((len(bus.edges) - 1, len(bus.edges)))
            bus.hold(random.uniform(300, 9900) * US, "tLO").hold(2000 * US)
        bus.pulses(address + 1, stretched=(250, 400))
        if bus.fault == "tHOLDA" and random.random() < 0.3:
            bus.hold(random.uniform(5100, 9000) * US, "tHOLDA")
            continue
        bus.timed("tHOLDA")
        bus.pulses(data + 1, stretched=(250, 400))
        bus.timed("tHOLDD", 12_000)
        sent.append((start, address, data))
    bus.edges[-1] += 100 * US
    return bus, sent


def sent_by(sent, sample, analyzer):
    """The commands that had begun by this sample."""
    return sent[: bisect_right(samples_of([start for start, *_ in sent], analyzer), sample)]


def assert_true_levels(decoded, sent, analyzer):
    for level in decoded.of("level"):
        if "?" not in level.text:
            assert int(level.text.split()[1]) == sent_by(sent, level.start, analyzer)[-1][1]


def assert_true_writes(decoded, sent, analyzer):
    for each in decoded.of("write", "address", "data", "backlight"):
        writes = sent_by(sent, each.start, analyzer)
        if each.class_id == "backlight":
            registers = {0: 0, 1: 0} | {address: data for _, address, data in writes}
            current = CURRENTS[registers[1] & 31] if registers[0] & 1 else "0"
            first = each.text.split(",")[0]
            assert "?" in first or first == ("BL1 off" if current == "0" else f"BL1 {current} mA")
        elif not is_marked(each.text) and each.class_id != "address":
            numbers = [int(digits, 16) for digits in re.findall("0x(..)", each.text)]
            assert numbers == list(writes[-1][-len(numbers) :])


CHIPS = {
    "mic3291": (mic3291, "mic3291:dc=PIN", assert_true_levels, "level"),
    "sempulse": (sempulse, "sempulse:spif=PIN,sc644", assert_true_writes, "write"),
}


@pytest.mark.parametrize("chip", CHIPS)
def test_what_is_stated_as_a_fact_was_sent(chip):
    firmware, stack, assert_true_values, value_class = CHIPS[chip]
    hidden = []
    for random, analyzer in draws(chip, RATES, 120):
        bus, sent = firmware(random, analyzer)
        hidden.append(bus.hides_a_loss(analyzer))
        if hidden[-1]:
            continue
        capture = bus.sampled(analyzer)
        decoded, models = Decoded(capture, stack), reference_of(capture, stack)
        assert_true_values(decoded, sent, analyzer)
        assert_true_verdicts(decoded, models[0], bus.broken)
        if not bus.broken and bus.shortest * analyzer.rate >= 4:
            assert not [each for each in decoded.annotations if is_marked(each.text)]
            assert (len(decoded.of(value_class)) > 0, models[0].doubts()) == (True, [])
    print(f"{chip}: {sum(hidden)} of {len(hidden)} examples lose pulses without a sign")
    assert np.mean(hidden) < 0.25


@pytest.mark.parametrize("chip", CHIPS)
def test_a_spike_anywhere_is_never_blamed_on_the_firmware(chip):
    firmware, stack, assert_true_values, _ = CHIPS[chip]
    for random, analyzer in draws(chip + " spike", [8 * 10**6, 24 * 10**6, 100 * 10**6], 40):
        bus, sent = firmware(random, analyzer)
        if bus.broken:
            continue
        capture = with_a_spike(bus.sampled(analyzer), random)
        decoded, (model, *_) = Decoded(capture, stack), reference_of(capture, stack)
        assert_true_values(decoded, sent, analyzer)
        assert_true_verdicts(decoded, model, set())
        assert [doubt.cause for doubt in model.doubts()] == ["spike"]
