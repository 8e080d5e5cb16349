"""Worked examples from the datasheets and the chips' pages, and the cases that were once read two ways."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_waves import GHZ, MHZ, Wave, agreed, rules, shifted, texts

from ledtrace import reference
from ledtrace.capture import Signal
from ledtrace.errors import UsageError
from ledtrace.reference import Verdict
from ledtrace.reference.words import quantity


def bits(chip, script):
    [model] = agreed(Wave(chip, MHZ, script))
    return sorted((bit.start, bit.end, bit.text) for bit in model.annotations("bit"))


def clock(periods, chip="a6282", rate=100 * MHZ):
    script = " ".join(f"clk {n // 2} clk {n - n // 2}" for n in periods)
    return agreed(Wave(chip, rate, f"9 {script} clk 9", low="le"))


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


@pytest.mark.parametrize(
    ("periods", "violations", "marginals"),
    [
        ([8] * 9 + [7] + [8] * 9, 0, 1),
        ([7] + [8] * 650 + [7], 0, 2),
        ([8, 8, 7, 8, 8, 7, 8], 1, 1),
        ([20, 7, 8, 20], 1, 0),
    ],
    ids=["25 MHz and a slow crystal", "at 192 ppm", "faster than any crystal explains", "a stray period"],
)
def test_a_clock_at_its_limit_may_lose_a_sample_to_the_crystal(periods, violations, marginals):
    rule = rules(clock(periods, "a6282:chips=2", 200 * MHZ))["fCLK"]
    assert (rule.violations, rule.marginals) == (violations, marginals)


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


def test_a6282_updates_when_le_falls_and_not_again_when_it_rises():
    [model] = agreed(Wave("a6282", MHZ, "1 clk 1 le 5 le 1", "le"))
    assert [(output.start, output.end) for output in model.annotations("output")] == [(1, 2)]


@pytest.mark.parametrize(
    ("chip", "script", "text"),
    [
        ("sempulse", f"{10**13} spif {10**12 - 1} spif {10**10} spif 9", "tSU 999.999999999 µs < 1 ms min"),
        ("dm163", "9 dck 999998 selbk 9", "tholdS 0.999998 ns < 1 ns min"),
    ],
)
def test_a_value_never_reads_as_its_limit(chip, script, text):
    assert texts(agreed(Wave(chip, 10**15, script))[0], "violation") == [text]
