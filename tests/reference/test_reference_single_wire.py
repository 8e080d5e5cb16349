"""The MIC3291, SemPulse and the SC644: worked examples from their datasheets and pages."""

import pytest
from reference_waves import MHZ, Wave, agreed, modelled, rules, texts, train, writes

from ledtrace.reference import Verdict


def mic3291(script, options="", high=""):
    return agreed(Wave("mic3291" + options, MHZ, script, high))[0]


def sc644(*commands):
    return agreed(Wave("sempulse", MHZ, writes(*commands)))[1]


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


def test_mic3291_a_failed_shutdown_ends_a_preset():
    model = mic3291("2000 dc 42 dc 9 dc 9 dc 1000 dc 9 dc 9 dc 500")
    assert [(level.start, level.level, level.sure) for level in model.levels] == [
        (2000, 14, True),
        (2060, 13, False),
    ]
