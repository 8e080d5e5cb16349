"""The MIC3291, SemPulse and the SC644: worked examples from their datasheets and pages."""

import numpy as np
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


@pytest.mark.parametrize("rate", [MHZ, 2 * MHZ])
def test_a_spike_on_a_chip_that_is_off_is_no_violation(rate):
    script = f"2000 spif 1 spif 3000 spif 4000 {train(5)} 1400 {train(8)} 30000"
    bus, _ = agreed(Wave("sempulse", rate, script))
    assert not texts(bus, "violation")
    assert [doubt.cause for doubt in bus.doubts()] == ["spike"]


def test_one_sample_after_wide_pulses_is_a_spike_although_it_could_be_a_legal_pulse():
    write = f"{train(5)} 1400 {train(0)}"
    bus, _ = agreed(Wave("sempulse", 2 * MHZ, f"999 spif 4000 {write} 24000 spif 1 spif 3000 {write} 24000"))
    assert texts(bus, "write") == ["Write 0x05 = 0x00", "Write 0x00 = 0x05 (unsure)"]
    assert not texts(bus, "violation")
    assert [doubt.cause for doubt in bus.doubts()] == ["spike"]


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


def burst(*lengths, rate):
    """MIC3291 levels of these lengths in samples, the first of them low, a long time after start-up."""
    rest = rate // 500
    return agreed(Wave("mic3291", rate, " dc ".join(map(str, [rest, rest, *lengths, rest]))))[0]


@pytest.mark.parametrize(
    ("rate", "lengths", "causes"),
    [
        pytest.param(MHZ, [2, 2, 2], [], id="no level of one sample"),
        pytest.param(MHZ, [9, 9, 1, 9, 9], ["sample-rate"], id="a legal pulse can be missed"),
        pytest.param(4 * MHZ, [9, 9, 1, 9, 9], ["spike"], id="no narrow side"),
        pytest.param(4 * MHZ, [1, 9, 1, 9, 1], [], id="short pulses, evenly spaced"),
        pytest.param(4 * MHZ, [1, 9, 1, 19, 1], ["sample-rate"], id="one of them lost"),
        pytest.param(4 * MHZ, [1, 200, 1], ["sample-rate"], id="levels that may have run together"),
        pytest.param(4 * MHZ, [1, 1, 2], ["sample-rate"], id="two in a row"),
    ],
)
def test_what_spoils_a_group(rate, lengths, causes):
    model = burst(*lengths, rate=rate)
    assert [doubt.cause for doubt in model.doubts()] == causes
    assert len(model.spoilt.starts) == len(model.warnings()) == len(causes)


def test_lost_edges_excuse_a_long_level_but_no_short_one():
    model = burst(1, 200, 1, rate=4 * MHZ)
    assert model.verdicts("tPROG_LOW").tolist() == [Verdict.VIOLATED] * 2
    assert model.verdicts("tPROG_HIGH").tolist() == [Verdict.MARGINAL]


def test_an_endless_train_is_assessed_128_lows_at_a_time():
    lengths = [9] * 601
    lengths[300] = 1
    model = burst(*lengths, rate=4 * MHZ)
    assert [*map(int, np.ravel(model.spoilt))] == [16_000 + 255 * 9, 16_000 + 511 * 9 - 8]


def test_mic3291_is_dark_from_a_shutdown_to_the_end_of_its_preset():
    model = mic3291("500 dc 2000 dc 42 dc 9 dc 500", ":initial=5:rset=10", "dc")
    states = [(state.sample, *state.values, *state.drive, state.enabled) for state in model.outputs()]
    assert states == [
        (0, 5, 0.4, True),
        (1760, None, None, False),
        (2500, None, None, False),
        (2691, 14, 0.94, True),
    ]
    assert model.full_ma == 25


def test_sempulse_is_out_of_step_from_a_short_shutdown_to_a_time_out():
    script = (
        writes((1, 4)) + f" spif 9500 spif 2000 {train(6)} 700 {train(1)} 700 {train(7)} 700 {train(5)} 6000"
    )
    bus, chip = agreed(Wave("sempulse", MHZ, f"{script} {train(2)} 700 {train(9)} 700"))
    assert [write[2:] for write in bus.writes] == [(1, 4, True), (0, 6, False), (1, 7, False), (2, 9, True)]
    assert (bus.unsure(), bus.doubts()) == (2, [])
    assert bus.trains.timed_out.tolist() == [False] * 6 + [True] + [False] * 2
    assert np.bincount(bus.pulse_trains).tolist() == bus.trains.edges.tolist() == [2, 5, 1, 7, 2, 8, 6, 3, 10]
    assert chip.state.unsure == {0, 1, 5, 6, 7, 8, 9, 10}


def test_sc644_warns_of_every_write_in_a_fade():
    model = sc644((1, 4), (9, 1), (1, 31), *((1, code) for code in range(10, 16)))
    assert texts(model, "warning") == ["Main current written during a fade"] * 6
    assert model.unsure() == 6


def test_sc644_outputs_follow_a_fade_step_by_step():
    model = sc644((0, 1), (1, 4), (9, 7), (1, 7), 50_000)
    steps = list({state.sample: state for state in model.outputs()}.values())[-4:]
    assert [state.drive[0] * model.full_ma for state in steps] == [0.5, 1, 1.5, 2]
    assert np.diff([state.sample for state in steps]).tolist() == [8000] * 3


def test_sc644_a_fade_runs_on_to_the_hold_of_a_last_unsure_train():
    script = writes((1, 4), (9, 1), (1, 31)) + " spif 300 spif 700"
    bus, chip = agreed(Wave("sempulse", MHZ, script))
    assert [fade.end for fade in chip.annotations("main-fade")] == [bus.pins.last_edge + 500]


@pytest.mark.parametrize(("later", "spoilt"), [([9], 2), ([9, 9, 9], 1)])
def test_lost_edges_last_until_a_group_has_two_clear_lows(later, spoilt):
    assert len(burst(1, 1, 2, 800, *later, rate=4 * MHZ).spoilt.starts) == spoilt
