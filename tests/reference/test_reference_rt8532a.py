"""The RT8532A: worked examples from its datasheet and its page."""

from fractions import Fraction
from itertools import pairwise

import pytest
from reference_waves import MHZ, Wave, agreed, rules, texts

from ledtrace.reference import Verdict


def pwm(*lengths, rate=MHZ, options=""):
    """Levels of these lengths, the first of them low."""
    return agreed(Wave("rt8532a" + options, rate, " pwm ".join(map(str, lengths))))[0]


def frequency(model):
    return model.rules[0].verdict


def test_femtoseconds_past_two_to_the_forty_stay_exact():
    period = 10**13
    model = pwm(2**50, period // 5000 - 2, period - period // 5000 + 2, 9, rate=10**15)
    assert texts(model, "violation") == ["Dmin 0.01999999998% < 0.02% min"]


def test_pieces_double_and_mixed_mode_lags():
    [model] = agreed(Wave("rt8532a:mode=mixed", MHZ, "9 " + "pwm 100 pwm 900 " * 10 + "pwm 9"))
    assert [(a.end - a.start) // 1000 for a in model.annotations("duty")] == [1, 2, 4, 3]
    assert next(model.annotations("current"))[2:] == (2009, 3009, "2 mA average: 5 mA for 40.00%")


def test_jitter_settles_after_32_periods():
    script = "9 " + "pwm 300 pwm 700 pwm 301 pwm 699 " * 24 + "pwm 9"
    [model] = agreed(Wave("rt8532a", MHZ, script))
    duties = [text.split()[1] for text in texts(model, "duty")]
    assert duties == ["30.00%", "30.10%"] * 16 + ["30.05%"] * 5


def test_the_datasheets_50_ma_is_in_range():
    assert not agreed(Wave("rt8532a:riset=4.8", MHZ, "9"))[0].warnings()


def test_a_long_period_is_not_certain_where_a_pulse_may_have_been_missed():
    rule = rules(agreed(Wave("rt8532a", MHZ, "9 pwm 1 pwm 11999 pwm 2 pwm 11998 pwm 9")))["fPWM"]
    assert (rule.verdict, rule.violations, rule.marginals) == (Verdict.VIOLATED, 1, 1)
    assert rule.worst.value == Fraction(MHZ, 12_000)


@pytest.mark.parametrize(
    ("lengths", "verdict"),
    [
        pytest.param([25_000] * 8, Verdict.VIOLATED, id="20 Hz, with steady levels"),
        pytest.param([100_000] * 8, Verdict.NOT_EXERCISED, id="5 Hz may be blinking"),
        pytest.param([50_000] * 8, Verdict.VIOLATED, id="10 Hz is not"),
        pytest.param([5000] * 8, Verdict.MET, id="100 Hz"),
        pytest.param([25] * 8, Verdict.MET, id="20 kHz"),
        pytest.param([24, 23] * 4, Verdict.VIOLATED, id="21 kHz"),
        pytest.param([500] * 8, Verdict.PROVEN, id="1 kHz"),
        pytest.param([20, 980, 20, 14_980, 20, 980, 20], Verdict.MET, id="a rest at 0%"),
        pytest.param([12, 48, 12, 33, 42, 18, 42, 18], Verdict.MET, id="a centre-aligned step"),
    ],
)
def test_only_a_frequency_that_lasts_is_a_violation(lengths, verdict):
    assert frequency(pwm(99, *lengths, 99)) == verdict


@pytest.mark.parametrize(("hertz", "rate"), [(21_000, MHZ // 2), (20_500, MHZ)])
def test_periods_that_are_only_now_and_then_a_sample_too_short_are_a_violation(hertz, rate):
    edges = [half * rate // (2 * hertz) for half in range(41)]
    lengths = [end - start for start, end in pairwise(edges)]
    assert frequency(pwm(99, *lengths, 99, rate=rate)) == Verdict.VIOLATED


def test_a_rest_does_not_dilute_the_least_duty():
    model = pwm(99, 8, 7992, 8, 79_992, 8, 7992, 99, rate=8 * MHZ)
    assert (model.rules[2].verdict, model.rules[2].measured) == (Verdict.MET, 2)


def test_a_spike_is_a_doubt_and_no_violation():
    model = pwm(99, *[3000, 9000] * 3, 3000, 100, 1, 8899, *[3000, 9000] * 3, 99, rate=24 * MHZ)
    [doubt] = model.doubts()
    assert (doubt.cause, doubt.starts.tolist(), doubt.needed_rate) == ("spike", [39_199], None)
    assert [rule.violations for rule in model.rules] == [0, 0, 0]
    assert model.unsure() == 2


def test_pulses_caught_at_uneven_distances_are_lost_edges():
    [doubt] = pwm(99, 1, 999, 1, 2999, 1, 999, 1, 99).doubts()
    assert (doubt.cause, doubt.starts.tolist(), doubt.needed_rate) == ("sample-rate", [1099, 4099], 8 * MHZ)


def test_the_outputs_lag_in_dc_mode_and_follow_en():
    script = "20001 " + "pwm 250 pwm 750 " * 4 + "pwm 9 en 9"
    [model] = agreed(Wave("rt8532a:mode=dc", MHZ, script, "en"))
    last = {state.sample: (*state.drive, state.enabled) for state in model.outputs()}
    assert last == {0: (0, True), 20_001: (0, True), 22_001: (0.25, True), 24_010: (None, False)}
    assert model.full_ma == 20
