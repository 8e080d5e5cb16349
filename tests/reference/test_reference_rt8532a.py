"""The RT8532A: worked examples from its datasheet and its page."""

from fractions import Fraction

from reference_waves import MHZ, Wave, agreed, rules, texts

from ledtrace.reference import Verdict


def test_femtoseconds_past_two_to_the_forty_stay_exact():
    period = 10**13
    script = f"{2**50} pwm {period // 5000 - 1} pwm {period - period // 5000 + 2} pwm 9"
    [model] = agreed(Wave("rt8532a", 10**15, script))
    assert texts(model, "violation") == ["fPWM 99.99999999999 Hz < 100 Hz min"]


def test_rt8532a_pieces_double_and_mixed_mode_lags():
    [model] = agreed(Wave("rt8532a:mode=mixed", MHZ, "9 " + "pwm 100 pwm 900 " * 10 + "pwm 9"))
    assert [(a.end - a.start) // 1000 for a in model.annotations("duty")] == [1, 2, 4, 3]
    assert next(model.annotations("current"))[2:] == (2009, 3009, "2 mA average: 5 mA for 40.00%")


def test_rt8532a_jitter_settles_after_32_periods():
    script = "9 " + "pwm 300 pwm 700 pwm 301 pwm 699 " * 24 + "pwm 9"
    [model] = agreed(Wave("rt8532a", MHZ, script))
    duties = [text.split()[1] for text in texts(model, "duty")]
    assert duties == ["30.00%", "30.10%"] * 16 + ["30.05%"] * 5


def test_rt8532a_the_datasheets_50_ma_is_in_range():
    assert not agreed(Wave("rt8532a:riset=4.8", MHZ, "9"))[0].warnings()


def test_rt8532a_a_long_period_is_not_certain_where_a_pulse_may_have_been_missed():
    rule = rules(agreed(Wave("rt8532a", MHZ, "9 pwm 1 pwm 14999 pwm 2 pwm 11998 pwm 9")))["fPWM"]
    assert (rule.verdict, rule.violations, rule.marginals) == (Verdict.VIOLATED, 1, 1)
    assert rule.worst.value == Fraction(MHZ, 12_000)
