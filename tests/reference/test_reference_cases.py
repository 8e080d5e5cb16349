"""Worked examples from the datasheets and the chips' pages, and the cases that were once read two ways."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_waves import GHZ, MHZ, Wave, agreed, modelled, rules, shifted, texts, train, writes

from ledtrace import reference
from ledtrace.capture import Signal
from ledtrace.errors import UsageError
from ledtrace.reference import Verdict
from ledtrace.reference.words import quantity


def bits(chip, script):
    [model] = agreed(Wave(chip, MHZ, script))
    return sorted((bit.start, bit.end, bit.text) for bit in model.annotations("bit"))


def mic3291(script, options="", high=""):
    return agreed(Wave("mic3291" + options, MHZ, script, high))[0]


def sc644(*commands):
    return agreed(Wave("sempulse", MHZ, writes(*commands)))[1]


def clock(periods):
    script = " ".join(f"clk {n // 2} clk {n - n // 2}" for n in periods)
    return agreed(Wave("a6282", 100 * MHZ, f"9 {script} clk 9", low="le"))


def test_the_reference_stands_alone():
    modules = (f"ledtrace.reference.{name}" for name in (*reference.CHIPS, "sc644"))
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    ours = {name for name in loaded.split() if "ledtrace." in name or "ledlib" in name}
    outside = {name for name in ours if not name.startswith(("ledtrace.reference", "ledtrace.capture", "__"))}
    assert outside == {"ledtrace.errors"}


@pytest.mark.parametrize(
    ("value", "unit", "limit", "text"),
    [
        (Fraction(1, 16 * MHZ), "s", None, "62.5 ns"),
        (Fraction(15_625, 16), "Hz", None, "976.563 Hz"),
        (Fraction(0), "s", None, "0 ns"),
        (Fraction(9_999_999, 10**10), "s", None, "1000 µs"),
        (Fraction(9_999_999, 10**10), "s", Fraction(1, 1000), "999.9999 µs"),
    ],
)
def test_numbers(value, unit, limit, text):
    assert quantity(value, unit, limit) == text


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a6282", {"chips": 0}),
        ("a6282", {"rext": 0.0}),
        ("a6282", {"vdd": "12"}),
        ("a6282", {"bits": "all"}),
        ("a6282", {"x": 1}),
        ("dm163", {}),
    ],
)
def test_a_bad_call_is_explained(name, options):
    with pytest.raises(UsageError):
        reference.run([(name, options)], dict.fromkeys(["clk", "sdi"], Signal(0, np.arange(1, 3))), 9, MHZ)


def test_100_mhz_sampling_proves_33_mhz_too_fast():
    [model] = clock([3] * 15)
    assert texts(model, "violation") == ["fCLK 33.333 MHz > 30 MHz max, over 15 periods"]
    assert (model.rules[0].worst.periods, model.rules[0].violations) == (15, 1)


def test_a_legal_clock_that_sampling_jitters_is_only_marginal():
    rule = rules(clock([3, 3, 4] * 20))["fCLK"]
    assert (rule.verdict, rule.violations, rule.marginals) == (Verdict.MARGINAL, 0, 1)


@given(st.lists(st.lists(st.sampled_from([3, 3, 4]), min_size=1, max_size=12), min_size=1, max_size=4))
def test_the_worst_stretch_is_that_of_an_exhaustive_search(runs):
    expected = []
    for run in runs:
        stretches = [(i, j) for j in range(1, len(run) + 1) for i in reversed(range(j))]
        i, j = max(stretches, key=lambda s: 10 * (s[1] - s[0]) - 3 * sum(run[s[0] : s[1]]))
        if 3 in run:
            mean = quantity(Fraction(100 * MHZ * (j - i), sum(run[i:j])), "Hz")
            expected.append(f"fCLK {mean} > 30 MHz max" + f", over {j - i} periods" * (j - i > 1))
    [model] = clock([n for run in runs for n in (*run, 9)])
    assert [text for text in texts(model, "violation", "marginal") if text.startswith("fCLK")] == expected


def test_a_run_of_gck_is_split_after_1024_periods():
    [model] = agreed(Wave("dm163", 90 * MHZ, "9 " + "gck 2 gck 2 " * 1031))
    assert [text.split(", ")[1] for text in texts(model, "violation")] == [
        "over 1024 periods",
        "over 6 periods",
    ]


def test_femtoseconds_past_two_to_the_forty_stay_exact():
    period = 10**13
    script = f"{2**50} pwm {period // 5000 - 1} pwm {period - period // 5000 + 2} pwm 9"
    [model] = agreed(Wave("rt8532a", 10**15, script))
    assert texts(model, "violation") == ["fPWM 99.99999999999 Hz < 100 Hz min"]


def test_mic3291_figure_12_presets_level_6():
    assert texts(mic3291("2000 dc 42 " + "dc 9 dc 9 " * 9 + "200"), "level") == ["Level 6 (115 mV, 9.27 mA)"]


def test_mic3291_rolls_over_and_steps_once_after_a_mode_pulse():
    model = mic3291("500 dc 130 dc 9 dc 9 dc 500 dc 460 dc 9 dc 9 dc 500", ":initial=15", "dc")
    assert [level.level for level in model.levels] == [0, 15]


def test_mic3291_counts_steps_while_the_level_is_unknown():
    three = "dc 9 dc 9 " * 3 + "500"
    model = mic3291(f"500 dc 9 dc 9 {three} dc 460 dc 9 {three}", high="dc")
    assert texts(model, "level") == ["Level ? (3 steps)", "Level ? (-3)"]


def test_mic3291_is_unsure_from_a_violation_to_the_next_shutdown():
    model = mic3291("2000 dc 500 dc 9 dc 60 dc 9 dc 500 dc 9 dc 9 dc 9 dc 500 dc 2000 dc 500")
    assert [text.split()[1] for text in texts(model, "level")] == ["15", "14?", "13?", "15"]


def test_sempulse_figure_7():
    script = f"1000 spif 2000 {train(2)} 700 {train(2)} 700 {train(3)} 11000"
    bus, _ = agreed(Wave("sempulse", MHZ, script))
    assert texts(bus, "write", "warning", "violation") == [
        "Write 0x02 = 0x02",
        "No data for address 0x03 within 5 ms: write dropped",
        "tHOLDA 10 ms > 5 ms max, and still high",
    ]


def test_a_cut_hold_counts_only_when_it_is_long_enough():
    def last_hold(samples):
        return rules(modelled(Wave("sempulse", MHZ, f"6000 {train(0)} 700 {train(0)} {samples}", "spif")))[
            "tHOLDD"
        ]

    assert last_hold(499).verdict == Verdict.NOT_EXERCISED
    assert (last_hold(600).verdict, last_hold(600).worst.cut) == (Verdict.PROVEN, True)


@pytest.mark.parametrize(
    ("address", "data", "text"),
    [
        (0x00, 0x05, "Backlight Enable: BL1 BL3 on"),
        (0x01, 0x14, "Main Backlight Current: 12 mA"),
        (0x01, 0x02, "Main Backlight Current: reserved code 2"),
        (0x02, 0x1E, "Sub Backlight Current: 23 mA"),
        (0x05, 0x0B, "LDO1: 2.2 V"),
        (0x06, 0x07, "LDO2: 1.2 V"),
        (0x07, 0x04, "LDO3: 3.0 V"),
        (0x09, 0x05, "Main/Sub Backlight Fade: main on, 16 ms/step; sub off, 32 ms/step"),
        (0x0A, 0x02, "Main/Sub Bank Select: main BL1-BL4, sub BL5-BL6"),
        (0x0A, 0x07, "Main/Sub Bank Select: main BL1-BL6, sub none"),
    ],
)
def test_sc644_registers(address, data, text):
    assert texts(sc644((address, data)), "register") == [text]


@pytest.mark.parametrize("address", [0, 1, 2, 5, 6, 7, 8, 9, 10])
def test_sc644_every_value_of_a_register_reads_alike(address):
    assert len(texts(sc644(*((address, data) for data in range(64))), "register")) == 64


def test_sc644_table_1_fades_in():
    model = sc644((9, 0), (1, 4), (9, 5), (0, 1), (1, 20), 300_000)
    assert texts(model, "main-fade", "warning") == [
        "Main fade 0.5 mA to 12 mA: 16 steps at 16 ms/step, 256 ms"
    ]
    assert model.state.backlights() == ["12 mA", *["off"] * 5]


def test_a6282_shows_unknown_bits_and_the_chain_that_would_fit():
    script = f"9 {shifted('101101', 'clk', 'sdi')} le 99 le 99 {shifted('0' * 32, 'clk', 'sdi')} le 99 le 9"
    [model] = agreed(Wave("a6282", GHZ, script))
    assert texts(model, "latch") == ["Latch ???D", "Latch 0000"]
    assert texts(model, "output")[0] == "Outputs on at 21.38 mA: chip 0: 0 2-3 5, unknown 6-15"
    assert texts(model, "warning")[1] == "32 clocks, expected 16 (chips=1); chips=2 would fit"


def test_a6282_groups_a_whole_word_a_short_transfer_and_an_unfinished_word():
    word, short, rest = (shifted(sent, "clk", "sdi", 1) for sent in ("1100000011011110", "101101", "00010"))
    assert bits("a6282", f"9 {word} le 2 le 2 {short} le 2 le 2 {rest} 5 oe 9") == [
        (10, 55, "1100 0000 1101 1110"),
        (62, 81, "10 1101"),
        (84, 103, "0 0010"),
    ]


def test_a6282_without_le_groups_the_bits_left_over():
    script = "9 " + shifted("0000000000000001" + "0110", "clk", "sdi", 1)
    assert bits("a6282", script) == [(10, 55, "0000 0000 0000 0001"), (58, 68, "0110")]


def test_dm163_groups_each_banks_bits_apart():
    low, high, rest = (shifted(sent, "dck", "sin", 1) for sent in ("111111" + "01", "00001111" + "100", "0"))
    assert bits("dm163", f"9 {low} selbk {high} lat_b 2 lat_b 2 {rest} 9") == [
        (10, 25, "11 1111"),
        (28, 68, "01"),
        (34, 55, "0000 1111"),
        (58, 68, "100"),
        (71, 72, "0"),
    ]


@pytest.mark.parametrize(("chip", "pins"), [("a6282", ("clk", "sdi")), ("dm163", ("dck", "sin"))])
def test_each_bit_can_stand_alone(chip, pins):
    assert bits(f"{chip}:bits=each", f"9 {shifted('10', *pins, 1)}") == [(10, 11, "1"), (13, 14, "0")]


def test_dm163_figure_6_drives_15_of_256_times_15_of_64():
    script = (
        f"9 {shifted('001111' * 24, 'dck', 'sin')} selbk {shifted('00001111' * 24, 'dck', 'sin')} lat_b 9"
    )
    [model] = agreed(Wave("dm163:iout=60.0", GHZ, script, "lat_b"))
    assert texts(model, "drive") == [f"Drive R/G/B:{' 1.4/1.4/1.4' * 8} % ={' 0.82/0.82/0.82' * 8} mA"]


def test_rt8532a_pieces_double_and_mixed_mode_lags():
    [model] = agreed(Wave("rt8532a:mode=mixed", MHZ, "9 " + "pwm 100 pwm 900 " * 10 + "pwm 9"))
    assert [(a.end - a.start) // 1000 for a in model.annotations("duty")] == [1, 2, 4, 3]
    assert next(model.annotations("current"))[2:] == (2009, 3009, "2 mA average: 5 mA for 40.00%")


def test_rt8532a_jitter_settles_after_32_periods():
    script = "9 " + "pwm 300 pwm 700 pwm 301 pwm 699 " * 24 + "pwm 9"
    [model] = agreed(Wave("rt8532a", MHZ, script))
    duties = [text.split()[1] for text in texts(model, "duty")]
    assert duties == ["30.00%", "30.10%"] * 16 + ["30.05%"] * 5


def test_a6282_updates_when_le_falls_and_not_again_when_it_rises():
    [model] = agreed(Wave("a6282", MHZ, "1 clk 1 le 5 le 1", "le"))
    assert [(output.start, output.end) for output in model.annotations("output")] == [(1, 2)]


def test_mic3291_a_failed_shutdown_ends_a_preset():
    model = mic3291("2000 dc 42 dc 9 dc 9 dc 1000 dc 9 dc 9 dc 500")
    assert [(level.start, level.level, level.sure) for level in model.levels] == [
        (2000, 14, True),
        (2060, 13, False),
    ]


@pytest.mark.parametrize(
    ("chip", "script", "text"),
    [
        ("sempulse", f"{10**13} spif {10**12 - 1} spif {10**10} spif 9", "tSU 999.999999999 µs < 1 ms min"),
        ("dm163", "9 dck 999998 selbk 9", "tholdS 0.999998 ns < 1 ns min"),
    ],
)
def test_a_value_never_reads_as_its_limit(chip, script, text):
    assert texts(agreed(Wave(chip, 10**15, script))[0], "violation") == [text]


def test_rt8532a_the_datasheets_50_ma_is_in_range():
    assert not agreed(Wave("rt8532a:riset=4.8", MHZ, "9"))[0].warnings()


def test_rt8532a_a_long_period_is_not_certain_where_a_pulse_may_have_been_missed():
    rule = rules(agreed(Wave("rt8532a", MHZ, "9 pwm 1 pwm 14999 pwm 2 pwm 11998 pwm 9")))["fPWM"]
    assert (rule.verdict, rule.violations, rule.marginals) == (Verdict.VIOLATED, 1, 1)
    assert rule.worst.value == Fraction(MHZ, 12_000)
