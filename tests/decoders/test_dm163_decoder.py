"""docs/spec/dm163.md, beyond what the scenes show."""

import random

import pytest
from decoder_bench import Decoded, without
from generator.dm163 import BALANCE, CLOCKING, RAINBOW, RAMP, Driver, bank_text
from generator.shift import Clocking, bits_of
from generator.wave import GHZ, MHZ, NS, US

BYTE = [1, 0] * 4
NOT_LOADED = "Picture after a reset, and bank 0 has not been loaded"
DARK = "All of bank 0 is zero: the picture stays dark"


def decode(bus, options="", rate=50 * MHZ, unconnected=(), **window):
    return Decoded(bus.wave.capture(rate, **window), without(bus.stack, *unconnected) + options)


def test_each_annotation_spans_what_it_describes():
    decoded = decode(Driver().reset().shift(0, BALANCE).send(1, RAMP), rate=10 * MHZ)
    first_0, first_1, latch = 9, 9 + 2 * 144 + 2, 9 + 2 * 336 + 5
    assert decoded.spans("reset", "bank0", "bank1", "drive") == [
        (2, 4),
        (first_0, latch),
        (first_1, latch),
        (first_0, latch),
    ]
    values = [f"6-bit value {each:02X}" for each in BALANCE[::-1]] + [
        f"8-bit value {each:02X}" for each in RAMP[::-1]
    ]
    assert decoded.texts("value") == values
    assert (decoded.spans("value")[0], decoded.spans("value")[24]) == (
        (first_0, first_0 + 10),
        (first_1, first_1 + 14),
    )
    bits = "".join(decoded.texts("bit")).replace(" ", "")
    assert list(map(int, bits)) == bits_of(BALANCE[::-1], 6) + bits_of(RAMP[::-1], 8)
    assert decoded.spans("bit") == decoded.spans("value")


@pytest.mark.parametrize("chips", [1, 3, 64])
def test_chains(chips):
    correction, image = (random.Random(top).choices(range(top), k=24 * chips) for top in (64, 256))
    decoded = decode(Driver(chips).shift(0, correction).send(1, image).send(1, image[::-1]), rate=20 * MHZ)
    assert decoded.texts("bank0", "bank1") == [
        bank_text(0, correction),
        bank_text(1, image),
        bank_text(1, image[::-1]),
    ]
    assert decoded.complaints == []


@pytest.mark.parametrize(
    "unconnected", ["selbk", "rst_b", "en_b", "gck", "sout", "selbk rst_b en_b gck sout"]
)
def test_optional_channels_unconnected(unconnected):
    bus = Driver(EN_B=1).send(1, RAINBOW).send(1, RAMP).reset().grey_clock()
    decoded = decode(bus, unconnected=unconnected.split())
    assert (decoded.texts("bank1"), decoded.complaints) == ([bank_text(1, RAINBOW), bank_text(1, RAMP)], [])
    assert len(decoded.of("reset")) == ("rst_b" not in unconnected)
    assert len(decoded.of("blank")) == ("en_b" not in unconnected)
    assert decoded.texts("drive")[0].endswith("(blanked)") == ("en_b" not in unconnected)


def test_wherever_the_capture_starts_no_digit_is_wrong():
    bus = Driver().shift(0, BALANCE).send(1, RAINBOW).send(1, RAMP)
    for start in range(0, 67 * US, 1740 * NS):
        decoded = decode(bus, start=start)
        *cut, last = decoded.texts("bank0", "bank1")
        assert last == bank_text(1, RAMP), start
        for text, truth in zip(cut[::-1], [bank_text(1, RAINBOW), bank_text(0, BALANCE)], strict=False):
            assert all(shown in ("?", real) for shown, real in zip(text, truth, strict=True)), start
        assert all(text.endswith("the capture may have started inside it") for text in decoded.complaints), (
            start
        )


def test_the_last_frame_needs_only_its_latch_and_a_cut_one_is_not_shown():
    bus = Driver().send(1, RAINBOW).shift(1, RAMP).latch(after=20 * NS)
    for end, images in (
        (bus.wave.now, [RAINBOW, RAMP]),
        (bus.wave.now - 20 * NS, [RAINBOW]),
        (60 * US, [RAINBOW]),
    ):
        decoded = decode(bus, end=end)
        assert (decoded.texts("bank1"), decoded.complaints) == ([bank_text(1, each) for each in images], [])


def test_lat_b_may_idle_high_and_pulse_low():
    bus = Driver(LAT_B=1)
    for image in RAINBOW, RAMP:
        bus.shift(1, image).wave.pulse("LAT_B", 0, US)
    decoded = decode(bus)
    assert (decoded.texts("bank1"), decoded.complaints) == ([bank_text(1, RAINBOW), bank_text(1, RAMP)], [])


def test_the_banks_are_separate_registers():
    bits = bits_of(RAMP[::-1], 8)
    decoded = decode(Driver().bits(bits[:100]).shift(0, BALANCE).select(1).bits(bits[100:]).latch())
    assert (decoded.texts("bank0", "bank1"), decoded.complaints) == (
        [bank_text(0, BALANCE), bank_text(1, RAMP)],
        [],
    )


@pytest.mark.parametrize(
    ("bank", "sent", "held", "warning"),
    [
        (1, [1, 2], [1, 2, *RAMP[:22]], "16 clocks, expected 192 (chips=1); no chain length fits"),
        (1, RAINBOW + RAMP, RAINBOW, "384 clocks, expected 192 (chips=1); chips=2 would fit"),
        (0, [7] * 72, [7] * 24, "432 clocks, expected 144 (chips=1); chips=3 would fit"),
    ],
)
def test_a_wrong_count_moves_the_register_and_warns(bank, sent, held, warning):
    decoded = decode(Driver().send(1, RAMP).send(bank, sent))
    assert decoded.texts(f"bank{bank}")[-1] == bank_text(bank, held)
    assert decoded.complaints == [f"Shift into bank {bank}: {warning}"]


def test_a_glitch_on_the_clock_spoils_only_its_frame():
    bus = Driver().shift(1, [0x40] * 24)
    bus.wave.wait(US).pulse("DCK", 1, 5 * NS)
    decoded = decode(bus.latch().send(1, RAMP), rate=200 * MHZ, unconnected=["sout"])
    assert decoded.texts("bank1") == [bank_text(1, [0x80] * 24) + " (unsure)", bank_text(1, RAMP)]
    assert decoded.texts("marginal") == ["twh 5 ns < 15 ns min"]
    assert [text.split(",")[0] for text in decoded.texts("violation", "warning")] == [
        "Spike on DCK: check the probes",
        "Shift into bank 1: 193 clocks",
    ]


def test_edges_in_a_clocks_sample_count_for_it_and_are_only_marginal():
    bus = Driver(1, CLOCKING._replace(setup=0)).select(0, after=0).bits(bits_of(BALANCE[::-1], 6))
    bus.select(1, before=CLOCKING.low, after=-CLOCKING.low).shift(1, RAMP).latch(before=-300 * NS, after=US)
    decoded = decode(bus, rate=10 * MHZ)
    assert decoded.texts("bank0", "bank1") == [
        bank_text(0, BALANCE) + " (unsure)",
        bank_text(1, RAMP) + " (unsure)",
    ]
    marginal = {"tsetupD 0 ns < 2 ns min", "tsetupS 0 ns < 5 ns min", "tsetupL 0 ns < 3 ns min"}
    assert set(decoded.complaints) == set(decoded.texts("marginal")) == marginal


def test_drive_is_the_product_of_the_banks_in_percent_and_milliamps():
    (text,) = decode(Driver().shift(0, [63, 32, 1] * 8).send(1, [255, 128, 0] * 8), ":iout=20").texts("drive")
    assert text == "Drive R/G/B: " + "98.1/25.0/0.0 " * 8 + "% = " + "19.61/5.00/0.00 " * 8 + "mA"


def test_drive_is_unknown_without_bank_0():
    assert decode(Driver().send(1, RAMP)).texts("drive") == ["Drive R/G/B: " + "?/?/? " * 8 + "%"]


def test_a_reset_before_every_latch_keeps_bank_0():
    decoded = decode(Driver().reset().send(0, [32] * 24).shift(1, [128] * 24).reset().latch())
    assert (decoded.texts("drive")[-1], decoded.complaints) == (
        "Drive R/G/B: " + "25.0/25.0/25.0 " * 8 + "%",
        [],
    )


def test_a_picture_after_a_reset_without_bank_0_is_warned_of_once():
    bus = Driver().reset().send(1, [0] * 24).send(1, RAMP).reset().send(1, RAMP)
    decoded = decode(bus)
    assert (decoded.complaints, decoded.spans("warning")) == ([NOT_LOADED], decoded.spans("drive")[1:2])
    assert decode(bus, unconnected=["selbk"]).complaints == []


def test_a_zero_bank_0_is_warned_of_once_for_each_dark_stretch():
    bus = Driver().shift(0, [0] * 24).send(1, [0] * 24).send(1, RAMP).send(1, RAMP)
    decoded = decode(bus.send(0, BALANCE).send(0, [0] * 24))
    assert (decoded.complaints, decoded.spans("warning")) == ([DARK] * 2, decoded.spans("drive")[1::3])


def test_sout_is_checked_against_the_selected_bank():
    bus = Driver().shift(0, [1] + [0] * 23).send(1, [0x3F] + [0] * 23).shift(0, BALANCE).send(1, RAMP)
    assert decode(bus).complaints == []
    bus.wave.events["SOUT"] = [(0, 0)]
    assert decode(bus).complaints == ["SOUT differs from the bits shifted in at 7 clocks"]


def idle(time=5 * US):
    bus = Driver()
    bus.wave.wait(time)
    return bus


def latch_then_gck(time):
    bus = Driver().latch(after=time)
    bus.wave.pulse("GCK", 1, 100 * NS)
    return bus


# The datasheet's two tables of AC characteristics: ns at 5 V and at 3.3 V.
LIMITS = [
    ("twh", 15, 15, lambda time: Driver(1, CLOCKING._replace(high=time)).bits(BYTE)),
    ("twl", 15, 15, lambda time: Driver(1, Clocking(time, 100 * NS, time)).bits(BYTE)),
    ("tsetupD", 2, 2, lambda time: Driver(1, CLOCKING._replace(setup=time)).bits(BYTE)),
    ("tholdD", 3, 5, lambda time: Driver(1, CLOCKING._replace(setup=200 * NS - time)).bits(BYTE)),
    ("tsetupL", 3, 5, lambda time: Driver().shift(1, RAMP).latch(before=time - 300 * NS, after=US)),
    ("twLAT", 5, 7, lambda time: Driver().latch(width=time)),
    ("twLAT", 5, 7, lambda time: Driver().latch(after=time).latch(before=0)),
    ("tsetupS", 5, 9, lambda time: Driver().select(0, after=time - CLOCKING.low).bits(BYTE)),
    ("tholdS", 1, 1, lambda time: Driver().bits(BYTE).select(0, before=time - CLOCKING.high)),
    ("twRST", 100, 100, lambda time: Driver().reset(time)),
    ("twhG", 15, 15, lambda time: idle().grey_clock(200 * NS, time)),
    ("twlG", 15, 15, lambda time: idle().grey_clock(200 * NS, 200 * NS - time)),
    ("tsetupG", 13, 23, latch_then_gck),
]


@pytest.mark.parametrize(("rule", "at_5v", "at_3v3", "build"), LIMITS, ids=[row[0] for row in LIMITS])
def test_each_limit_at_both_voltages(rule, at_5v, at_3v3, build):
    for options, limit in ("", at_5v), (":vdd=3.3", at_3v3):
        assert decode(build(limit * NS), options, 2 * GHZ).complaints == []
        short = decode(build(limit * NS - NS // 2), options, 2 * GHZ)
        assert (
            set(short.complaints)
            == set(short.texts("violation"))
            == {f"{rule} {limit - 0.5} ns < {limit} ns min"}
        )


@pytest.mark.parametrize(("period", "broken"), [(49, {"fGCK"}), (50, set()), (1000, set()), (1002, {"fGCK"})])
def test_gck_runs_from_1_to_20_mhz(period, broken):
    decoded = decode(idle().grey_clock(period * NS, 25 * NS), rate=GHZ)
    assert (decoded.broken_rules, decoded.of("marginal")) == (broken, [])


@pytest.mark.parametrize(("period", "broken"), [(48, {"fDCK"}), (50, set())])
def test_dck_is_judged_over_runs(period, broken):
    """At 110 MHz, 48 ns is never fewer than the 5 samples that 50 ns may be."""
    bus = Driver(1, Clocking(*[period * NS // 2] * 3)).send(1, RAMP)
    assert decode(bus, rate=110 * MHZ).broken_rules == broken


def test_a_gck_that_never_pauses_is_judged_in_runs_of_1024():
    decoded = decode(idle(100 * US).grey_clock(45_454, 22_727), rate=110 * MHZ)
    assert [text.rpartition("over ")[2] for text in decoded.texts("violation")][:2] == ["1024 periods"] * 2


def test_resets_and_blanks_cut_by_the_capture_run_from_its_start_or_to_its_last_edge():
    bus = Driver(RST_B=0, EN_B=1)
    bus.wave.set(RST_B=1, EN_B=0).wait(US).set(RST_B=0, EN_B=1).wait(US).set(SIN=1).wait(US)
    decoded = decode(bus, rate=5 * MHZ)
    assert decoded.spans("reset") == decoded.spans("blank") == [(0, 1), (6, 11)]
    assert decoded.complaints == []


def test_latch_pulses_that_fall_between_samples_are_warned_of_at_the_end():
    bus = Driver()
    for image in RAINBOW, RAMP:
        bus.shift(1, image).latch(before=20 * NS, width=60 * NS, after=120 * NS)
    warning = "Shift into bank 1: 384 clocks were never latched: was a short latch pulse missed?"
    assert decode(bus, rate=10 * MHZ).complaints == [warning]
    assert decode(bus, rate=50 * MHZ).complaints == []
