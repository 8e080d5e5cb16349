"""docs/spec/rt8532a.md, beyond what the scenes show."""

import pytest
from decoder_bench import Decoded, without
from generator.catalogue import all_scenes
from generator.rt8532a import BANDS, LEAST_DUTY, STACK, Driver, duty_text
from generator.wave import KHZ, MHZ, MS, NS, US

CLEAN = all_scenes()["rt8532a/clean_run.sr"]


def decode(bus, options="", rate=MHZ):
    return Decoded(bus.wave.capture(rate), STACK + options)


def periods_in(decoded):
    return [int(text.partition("(")[2].split()[0]) if "(" in text else 1 for text in decoded.texts("duty")]


def test_a_steady_duty_comes_in_growing_pieces_of_bounded_length():
    decoded = decode(Driver().dim(KHZ, 25, 350).close())
    assert periods_in(decoded) == [1, 2, 4, 8, 16, 32, 64, 100, 100, 23]
    assert decoded.spans("duty") == decoded.spans("period") == decoded.spans("current")
    assert decoded.spans("duty")[:2] == [(100, 1100), (1100, 3100)]
    assert set(decoded.texts("period")) == {"Period 1 ms, high 250 µs"}


def test_a_steady_fault_comes_in_pieces_too():
    text = "fPWM 25 kHz > 20 kHz max"
    assert decode(Driver().dim(25 * KHZ, 50, 7).close()).complaints == [
        text,
        f"{text}, worst of 2",
        f"{text}, worst of 4",
    ]


def test_a_pwm_that_is_not_locked_to_the_analyzer_still_merges():
    decoded = decode(Driver().dim(19_531.3, 30, 2000).close(), rate=24 * MHZ)
    assert sum(periods_in(decoded)) == 2000
    assert len(decoded.of("duty")) < 50 and len(decoded.of("current")) < 50
    assert decoded.texts("duty")[-1].startswith("Duty 30.00% at 19.531 kHz")


def test_a_step_of_one_sample_is_not_taken_for_jitter():
    decoded = decode(Driver().dim(KHZ, 25, 100).dim(KHZ, 25.1, 100).close())
    assert next(each.start for each in decoded.of("duty") if "25.10%" in each.text) == 100_100


def test_wherever_the_capture_is_cut_every_duty_is_one_that_was_sent():
    for cut in range(135 * US, CLEAN.wave.now - 3 * MS, 830 * US):
        for window in {"start": cut}, {"end": cut}:
            decoded = Decoded(CLEAN.wave.capture(MHZ, **window), STACK)
            assert {text.partition(" (")[0] for text in decoded.texts("duty")} <= set(
                CLEAN.answers.texts["duty"]
            )
            rises = [
                time
                for time, level in CLEAN.wave.events["PWM"]
                if level and (time > cut) == ("start" in window)
            ]
            assert sum(periods_in(decoded)) == max(len(rises) - 1, 0), window
            assert decoded.complaints == [], window


@pytest.mark.parametrize(("rate", "broken"), [(10 * MHZ, set()), (20 * MHZ, {"tON", "Dmin"})])
def test_a_glitch_spoils_only_its_period_and_one_sample_may_be_noise(rate, broken):
    bus = Driver().dim(KHZ, 25, 3).close()
    bus.wave.at(2 * MS, "PWM", 1).at(2 * MS + 100 * NS, "PWM", 0)
    decoded = decode(bus, rate=rate)
    assert decoded.texts("duty")[::3] == [duty_text(KHZ, 25)] * 2
    assert ["unsure" in text for text in decoded.texts("duty")[1:3]] == [not broken] * 2
    assert decoded.broken_rules == broken


def test_with_en_low_nothing_is_decoded_or_judged():
    bus = Driver(enabled=0).dim(50 * KHZ, 1, 20).hold(EN=1).dim(KHZ, 25, 1).close().hold(MS, EN=0)
    decoded = decode(bus, rate=10 * MHZ)
    assert (decoded.texts("shutdown", "duty"), decoded.complaints) == (
        ["Shutdown", duty_text(KHZ, 25), "Shutdown"],
        [],
    )
    unconnected = Decoded(bus.wave.capture(10 * MHZ), without(STACK, "en"))
    assert (unconnected.of("shutdown"), unconnected.broken_rules) == ([], {"fPWM", "tON"})


def test_a_pwm_edge_in_the_sample_of_an_en_edge_counts():
    decoded = decode(Driver(enabled=0).hold(0, EN=1).dim(KHZ, 25, 1).hold(PWM=1, EN=0))
    assert (decoded.texts("duty"), decoded.spans("duty")) == ([duty_text(KHZ, 25)], [(100, 1100)])


@pytest.mark.parametrize(("level", "duty"), [(0, "0.00% (steady low)"), (1, "100.00% (steady high)")])
def test_a_line_with_no_edge_is_steady(level, duty):
    decoded = decode(Driver(level=level).hold(250 * MS))
    assert (decoded.texts("duty"), decoded.complaints) == ([f"Duty {duty}"] * 3, [])
    assert decoded.spans("duty") == [(0, 20_001), (20_001, 120_001), (120_001, 220_001)]


@pytest.mark.parametrize("low", [9 * MS, 12 * MS, 25 * MS])
def test_a_rest_is_neither_a_slow_period_nor_a_low_duty(low):
    assert decode(Driver().dim(KHZ, 1, 2).hold(low).dim(KHZ, 1, 2), ":mode=mixed").complaints == []


def test_one_short_period_that_no_step_explains_is_a_violation():
    bus = Driver().dim(19 * KHZ, 19, 3).dim(25 * KHZ, 25, 1).dim(19 * KHZ, 19, 3)
    assert decode(bus, rate=10 * MHZ).complaints == ["fPWM 25 kHz > 20 kHz max"]


@pytest.mark.parametrize(("percent", "level"), [(10, "high"), (90, "low")])
def test_a_pwm_far_too_slow_does_not_pass_for_steady(percent, level):
    warning = f"A {level} of 2.5 ms between steady levels: is the PWM under 100 Hz?"
    decoded = decode(Driver().dim(40, percent, 4))
    assert (decoded.texts("warning"), decoded.broken_rules) == ([warning] * 3, {"fPWM"})


@pytest.mark.parametrize("hertz", [100, 20 * KHZ])
def test_the_frequency_limits_themselves_are_met(hertz):
    assert decode(Driver().dim(hertz, 50, 3).close()).complaints == []


@pytest.mark.parametrize("mode", LEAST_DUTY)
def test_a_duty_just_under_each_band_of_the_tables(mode):
    for hertz, least in [(100, LEAST_DUTY[mode][0]), *zip(BANDS, LEAST_DUTY[mode], strict=True)]:
        decoded = decode(Driver().dim(hertz, 0.9 * least, 1).close(), f":mode={mode}", 100 * MHZ)
        assert f"Dmin {0.9 * least:.3g}% < {least}% min" in decoded.texts("violation")


@pytest.mark.parametrize(("mode", "broken"), [("pwm", {"tON", "Dmin"}), ("mixed", {"Dmin"}), ("dc", set())])
def test_the_rules_of_each_mode(mode, broken):
    assert decode(Driver().dim(KHZ, 0.02, 2).close(), f":mode={mode}", 10 * MHZ).broken_rules == broken


def test_a_rate_too_low_to_judge_gives_marginal():
    decoded = decode(Driver().dim(KHZ, 0.12, 1).close(), ":mode=mixed", 800 * KHZ)
    assert decoded.complaints == decoded.texts("marginal") == ["Dmin 0.125% < 0.2% min"]


@pytest.mark.parametrize(("mode", "lag"), [("pwm", 0), ("mixed", 2), ("dc", 2)])
def test_the_current_lags_by_two_periods(mode, lag):
    decoded = decode(Driver().dim(KHZ, 50, 5).dim(KHZ, 75, 5).close(), f":mode={mode}")
    starts = {each.text.split(" mA")[0]: each.start for each in reversed(decoded.of("current"))}
    assert starts == {"10": 100 + 1000 * lag, "15": 5100 + 1000 * lag}


@pytest.mark.parametrize(
    ("percent", "current"),
    [
        (25, "5 mA DC (step 128 of 512)"),
        (24.9, "4.98 mA average: 5 mA for 99.60%"),
        (33.3, "6.64 mA DC (step 170 of 512)"),
    ],
)
def test_mixed_mode_changes_over_at_a_quarter(percent, current):
    assert decode(Driver().dim(KHZ, percent, 3).close(), ":mode=mixed").texts("current") == [current]


@pytest.mark.parametrize(
    ("riset", "full", "legal"), [(4, 60, False), (5, 48, True), (48, 5, True), (60, 4, False)]
)
def test_riset_sets_the_full_current(riset, full, legal):
    decoded = decode(Driver(level=1).hold(21 * MS), f":riset={riset}")
    assert decoded.texts("current") == [f"{full} mA DC"]
    assert decoded.complaints == [f"Full current {full} mA is outside 5-50 mA"] * (not legal)


def test_the_least_riset_gives_50_ma_and_no_warning():
    decoded = decode(Driver(level=1).hold(21 * MS), ":riset=4.8")
    assert (decoded.texts("current"), decoded.complaints) == (["50 mA DC"], [])


def test_highs_that_fall_between_samples_are_no_certain_violation():
    decoded = decode(Driver().dim(147, 0.05, 40).close(), rate=200 * KHZ)
    assert decoded.of("violation") == []
    assert decoded.texts("marginal")[0].startswith("fPWM 73.")
