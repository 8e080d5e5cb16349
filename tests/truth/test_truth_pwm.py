"""A PWM, drawn in continuous time and sampled at will, is held against what was sent."""

import re

import numpy as np
from decoder_bench import Decoded
from generator.rt8532a import BANDS, LEAST_DUTY
from one_pin import Line, anywhere, assert_true_verdicts, draws, is_marked, reference_of, with_a_spike

RATES = [100_000, 250_000, 10**6, 4 * 10**6, 24 * 10**6, 100 * 10**6]
STACK = "rt8532a:pwm=PIN:mode="
# Where in its period the high starts, as a share of the low: the last has the low in the middle.
ALIGNMENTS = [0, 1, 0.5, None]


def timer(hertz, duties, alignment=0):
    """What a timer puts out that takes a new duty in each period."""
    line, is_high, held = Line(), False, 0.3 / hertz + 20e-6
    for duty in duties:
        if alignment is None:
            parts = [(True, duty / 2), (False, 1 - duty), (True, duty / 2)]
        else:
            parts = [(False, (1 - duty) * alignment), (True, duty), (False, (1 - duty) * (1 - alignment))]
        for level, share in parts:
            if share and level != is_high:
                line.hold(held)
                is_high, held = level, 0
            held += share / hertz
    return line.hold(held + 0.3 / hertz)


def least_duty(mode, hertz):
    least = next((duty for top, duty in zip(BANDS, LEAST_DUTY[mode], strict=True) if hertz <= top), 0.6)
    return least / 100


def read(capture, mode):
    return Decoded(capture, STACK + mode), reference_of(capture, STACK + mode)[0]


def test_legal_fades_steps_and_rests_are_never_blamed():
    for random, analyzer in draws("fade", RATES, 100):
        hertz, mode = anywhere(random, 100, 20_000), random.choice(list(LEAST_DUTY))
        # A high that is split over two periods is half as long beside a rest, in a shorter period.
        least = 2.1 * max(least_duty(mode, 1.02 * hertz), 500e-9 * hertz)
        duties = [0.5] * 3
        for _ in range(4):
            duty = anywhere(random, least, 1 - least)
            duties += list(np.linspace(duties[-1], duty, random.choice([2, 2, 8]))[1:]) + [duty] * 2
            duties += [random.choice([0, 1])] * random.choice(
                [0, 1, 2, round(hertz * random.uniform(0, 0.12))]
            )
            duties += [duty] * 2
        line = timer(hertz, duties, random.choice(ALIGNMENTS))
        decoded, model = read(line.sampled(analyzer), mode)
        if line.shortest * analyzer.rate >= 1:
            assert_true_verdicts(decoded, model, set())
        if line.shortest * analyzer.rate >= 4:
            assert not [text for text in decoded.texts("duty", "current") if is_marked(text)]
            assert model.doubts() == []


def test_a_steady_pwm_gets_its_own_duty_and_verdicts():
    for random, analyzer in draws("steady", RATES, 150):
        hertz = random.choice(
            [10, 100, 20_000, 21_000, random.choice(BANDS), *[anywhere(random, 3, 45_000)] * 5]
        )
        mode, duty = random.choice(list(LEAST_DUTY)), anywhere(random, 0.0001, 0.5)
        duty = random.choice([duty, duty, 1 - duty, least_duty(mode, hertz)])
        line = timer(hertz, [duty] * 12)
        capture = line.sampled(analyzer)
        decoded, model = read(capture, mode)
        period = analyzer.rate / hertz
        levels = np.diff(capture.edges([0]).signals[0].edges)
        # The stated limit: pulses were lost, and those that are left are evenly spaced.
        if len(levels) < 23 and not model.doubts():
            inner = levels[1:-1]
            assert len(inner) < 5 or np.ptp(inner[::2]) + np.ptp(inner[1::2]) <= 4 + inner.max() / 16
            continue
        broken = {
            "fPWM": not 100 <= hertz <= 20_000,
            "tON": mode == "pwm" and duty / hertz * (1 + analyzer.ppm / 1e6) < 500e-9,
            "Dmin": duty < least_duty(mode, hertz),
        }
        if 0.9998 < hertz / 100 < 1 or 1 < hertz / 20_000 < 1.0002:
            continue
        assert_true_verdicts(decoded, model, {rule for rule, is_broken in broken.items() if is_broken})
        for text in decoded.texts("duty"):
            if not is_marked(text) and "steady" not in text:
                assert abs(float(re.split("[ %]", text)[1]) / 100 - duty) <= 2 / (period - 1) + 0.00005
        if line.shortest * analyzer.rate >= 4:
            is_plain = 10 <= hertz <= 99 or 1 / hertz + 2 / analyzer.rate < 1 / 20_010
            assert "fPWM" in decoded.broken_rules or not is_plain
            assert "fPWM" not in decoded.broken_rules or hertz > 9.98
            assert (model.unsure(), model.doubts()) == (0, [])


def test_a_spike_anywhere_is_never_blamed_on_the_firmware():
    for random, analyzer in draws("spike", RATES[-3:], 40):
        hertz, duty = anywhere(random, 100, 20_000), random.uniform(0.1, 0.9)
        decoded, model = read(with_a_spike(timer(hertz, [duty] * 6).sampled(analyzer), random), "pwm")
        assert_true_verdicts(decoded, model, set())
        assert [doubt.cause for doubt in model.doubts()] == ["spike"]
        for text in decoded.texts("duty"):
            assert is_marked(text) or abs(float(re.split("[ %]", text)[1]) / 100 - duty) < 0.011
