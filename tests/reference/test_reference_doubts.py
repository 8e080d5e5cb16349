"""What the clocked models tell beside their annotations: doubts, arrays, and rules without a limit."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from reference_waves import MHZ, Wave, agreed, modelled, rules, shifted, texts

from ledtrace.reference import Limit, Rule, Verdict

C0DE = "1100000011011110"
LATCH = "le 9 le 200"


def chain(script, chip="a6282", rate=24 * MHZ, **pins):
    return agreed(Wave(chip, rate, script, **pins))[0]


def sent(bits, step=9):
    return shifted(bits, "clk", "sdi", step)


def doubts(model):
    return [(d.cause, d.starts.tolist(), d.ends.tolist(), d.channels, d.needed_rate) for d in model.doubts()]


def test_a_sound_capture_has_no_doubt_and_proves_its_rules():
    model = chain(f"200 {sent(C0DE)} {LATCH}")
    assert (doubts(model), model.unsure(), model.final()) == ([], 0, {"latch": ((0xC0DE,), True)})
    assert {rule.verdict for rule in model.rules if rule.measured} == {Verdict.PROVEN}


@pytest.mark.parametrize(("chip", "needed"), [("a6282", 120 * MHZ), ("shift_latch:length=16", 96 * MHZ)])
def test_lost_edges_spoil_a_transfer_and_every_proof(chip, needed):
    model = chain(f"200 {sent(C0DE)} {LATCH} {sent('0' * 12, 1)} 9 {LATCH}", chip)
    assert doubts(model) == [("sample-rate", [842], [886], ("clk",), needed)]
    assert (model.unsure(), model.final()["latch"].sure) == (1, False)
    assert Verdict.PROVEN not in {rule.verdict for rule in model.rules}


def test_a_spike_that_adds_a_clock_is_a_doubt_and_no_violation():
    model = chain(f"200 {sent(C0DE)} clk 1 clk 9 {LATCH}", rate=200 * MHZ)
    assert doubts(model) == [("spike", [209], [642], ("clk",), None)]
    assert texts(model, "violation", "marginal") == ["twh0 5 ns < 16 ns min"]
    assert rules([model])["twh0"].verdict == Verdict.MARGINAL


def test_a_transfer_that_the_capture_cuts_is_no_doubt_beside_a_sound_one():
    fast = f"{sent('0' * 16, 1)} 9 {LATCH}"
    cut = f"1 {sent('0' * 5, 1)} 9 {LATCH}"
    assert [cause for cause, *_ in doubts(chain(cut))] == ["sample-rate"]
    assert doubts(chain(f"{cut} {fast}")) == doubts(chain(f"200 {fast} {sent('0' * 5, 1)}")) == []


def test_data_in_the_clocks_sample_is_unsure_until_shifted_out_and_proves_no_hold():
    model = chain(f"200 sdi clk 9 clk sdi 9 {sent('0' * 15)} {LATCH} {sent(C0DE)} {LATCH}")
    assert texts(model, "latch") == ["Latch 8000 (unsure)", "Latch C0DE"]
    assert (doubts(model), model.unsure(), rules([model])["th0"].verdict) == ([], 1, Verdict.MET)


def test_a_vanished_clock_makes_the_outputs_unsure():
    model = chain(f"200 {sent(C0DE)} {LATCH} {'sdi 1 sdi 3 ' * 4} 9 {LATCH}")
    assert [(outputs.sample, outputs.sure) for outputs in model.outputs()][1:3] == [(632, True), (866, False)]


# 16 clocks with C = 16 and with C = 31, in 64 samples. From sample 200, their latch is at 273.
SHORT_PULSES = "clk 1 clk 3 " * 16
HALF_RATE = "clk 1 clk 1 " * 16 + "32"


@pytest.mark.parametrize(
    ("first", "then", "spans"),
    [
        (SHORT_PULSES, LATCH, []),
        (SHORT_PULSES, f"sdi 9 {LATCH}", [(273, 482)]),
        (SHORT_PULSES, "le 9 le sdi 9", [(473, 482)]),
        (SHORT_PULSES, f"{LATCH} {LATCH} sdi 9 {LATCH}", [(691, 900)]),
        (SHORT_PULSES, f"sdi 1 sdi 8 {LATCH}", [(473, 482)]),
        (SHORT_PULSES, "sdi 9", []),
        (SHORT_PULSES, f"{sent(C0DE)} {LATCH} sdi 9 {LATCH}", []),
        (HALF_RATE, f"{LATCH} {LATCH}", [(473, 482)]),
        (HALF_RATE, f"{sent(C0DE)} {LATCH} {LATCH}", []),
    ],
    ids=["idle", "data", "at-latch", "later", "narrow", "end", "slow-since", "half", "half-slow-since"],
)
def test_narrow_clocks_may_all_fall_between_samples_in_the_next_transfer(first, then, spans):
    model = chain(f"200 {first} {LATCH} {then}")
    assert [span for doubt in model.doubts() for span in zip(doubt.starts, doubt.ends, strict=True)] == spans
    assert [(warning.start, warning.end) for warning in model.annotations("warning")] == spans


# Lows that all vanished. It starts at 537, after 32 short pulses from sample 200 and their latch.
ONE_PULSE = "clk 30 clk 9"


@pytest.mark.parametrize(
    ("then", "spans"),
    [
        (f"{ONE_PULSE} {LATCH}", [(537, 585)]),
        (f"{LATCH} {ONE_PULSE} {LATCH}", [(746, 794)]),
        (f"{sent(C0DE * 2)} {LATCH} {ONE_PULSE} {LATCH}", []),
        (f"{sent(C0DE)} {LATCH}", []),
        (ONE_PULSE, []),
    ],
    ids=["next", "after-idle", "slow-since", "fitting", "cut"],
)
def test_a_short_transfer_after_narrow_clocks_is_lost(then, spans):
    model = chain(f"200 {SHORT_PULSES * 2} {LATCH} {then}", "shift_latch:length=32:latch=falling")
    assert [span for doubt in model.doubts() for span in zip(doubt.starts, doubt.ends, strict=True)] == spans


@pytest.mark.parametrize(
    ("pin", "expected"), [("sin", [("sample-rate", [782], [796], ("dck",), 80 * MHZ)]), ("selbk", [])]
)
def test_a_select_pin_is_no_sign_of_a_vanished_clock(pin, expected):
    script = f"9 {'dck 1 dck 3 ' * 192} lat_b 5 lat_b 5 {pin} 4 lat_b 5 lat_b 5"
    assert doubts(chain(script, "dm163", high="selbk")) == expected


def test_words_are_not_held_back_for_ever():
    clocks = (1 << 18) + 16
    [model] = modelled(Wave("a6282", None, "9 sdi 1 sdi 9 " + "clk 2 clk 2 " * clocks + "le 9 le 9"))
    assert (model.unsure(), set(texts(model, "word"))) == (0, {"Word 0000 (unsure)"})


def test_the_arrays_of_a_dm163():
    low, high = (shifted(bits, "dck", "sin", 2) for bits in ("000000" * 23 + "000011", "1" + "0" * 191))
    model = chain(
        f"9 {low} selbk {high} lat_b 5 lat_b 5 row2 5 en_b 5 row5 rst_b 5", "dm163:iout=20.0", high="rst_b"
    )
    correction, image = model.registers
    assert (correction.transfers.tolist(), image.transfers.tolist(), model.picture) == (
        [144],
        [192],
        (image,),
    )
    assert model.final() == {"bank0": ((3, *[0] * 23), True), "bank1": ((*[0] * 23, 0x80), True)}
    assert image.contents(np.array([1, 192]))[:, [0, 1, 191]].tolist() == [[1, -1, -1], [0, 0, 1]]
    assert (model.updates.tolist(), model.enabled.edges.tolist()) == ([2030], [2040])
    assert [column.tolist() for column in model.rows] == [[0, 2035, 2045], [0, 1, 3]]


def test_a_rule_without_a_limit_keeps_its_shortest_interval():
    script = f"200 {sent('1010')} {sent('1010', 6)} {LATCH}"
    found = rules([chain(script, "shift_latch:min_pulse_ns=100", 10 * MHZ)])
    clock = found["fCLK"]
    assert (clock.verdict, clock.unjudged, clock.limit.text) == (Verdict.NOT_EXERCISED, "no limit", "none")
    assert (clock.measured, clock.worst.value, clock.worst.margin) == (7, Fraction(10 * MHZ, 18), None)
    assert (found["twh0"].verdict, found["twh0"].worst.margin) == (Verdict.PROVEN, Fraction(500, 10**9))


def test_a_row_register_counts_from_its_start_bit_up_to_255():
    step = "row_clk 5 row_clk 5 "
    model = chain(f"9 {step} row_data 5 {step} row_data 5 {step * 257}", "shift_latch")
    assert model.rows.values.tolist() == [-1, -1, *range(256), -1, -1]


def test_hub75_gives_its_columns_in_the_order_shifted():
    row = shifted("10000011", "clk", "r1", 3) + " lat 5 lat 5 "
    model = chain("9 g2 9 " + row * 3, "hub75")
    assert model.width == 8
    assert next(model.latches()).lines == {"r1": (1, 0, 0, 0, 0, 0, 1, 1), "g2": (1,) * 8}


def test_a_rule_can_be_made_from_its_intervals():
    rule = Rule(Limit("t", ()), Verdict.MET, None, np.array([1, 5]), np.array([2, 7]))
    moved = replace(rule, ends=np.array([3, 8]))
    assert (moved.measured, moved.starts.tolist(), moved.ends.tolist()) == (2, [1, 5], [3, 8])
