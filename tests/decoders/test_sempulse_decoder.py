"""docs/spec/sempulse.md, beyond what the scenes show."""

import pytest
from decoder_bench import Decoded
from generator.catalogue import all_scenes
from generator.sempulse import STACK, Driver, write_text
from generator.wave import KHZ, MHZ, MS, NS, US

CLEAN = all_scenes()["sempulse/clean_run.sr"]
OUT_OF_STEP = "The capture starts out of step: this train is taken as an address"


def decode(bus, rate=MHZ, **window):
    return Decoded(bus.wave.capture(rate, **window), STACK)


def test_each_annotation_spans_what_it_describes():
    decoded = decode(Driver().enable().write(1, 0).idle(10 * MS).shut_down())
    assert [(each.start, each.end, each.text) for each in decoded.annotations] == [
        (0, 1000, "Off"),
        (1000, 2000, "Enable"),
        (2200, 2220, "Edge 1"),
        (2240, 2260, "Edge 2"),
        (2200, 2260, "Address 0x01"),
        (2960, 2980, "Edge 1"),
        (2960, 2980, "Data 0x00"),
        (2200, 3480, "Write 0x01 = 0x00"),
        (2980, 12980, "Standby"),
        (13680, 23680, "Shutdown"),
    ]
    assert [packet[1:] for packet in decoded.packets] == [
        (0, 0, ["RATE", MHZ]),
        (0, 1000, ["SHUTDOWN", None]),
        (2200, 3480, ["WRITE", (1, 0, True)]),
        (12980, 12980, ["TIME", None]),
        (13680, 23680, ["SHUTDOWN", None]),
        (13680, 13680, ["END", None]),
    ]


def test_an_idle_bus_tells_the_time_a_hundred_times():
    packets = decode(Driver(level=1).idle(2000 * MS), 10 * KHZ).packets
    assert [start for _, start, _, packet in packets if packet[0] == "TIME"] == list(range(100, 10_001, 100))


def test_wherever_the_capture_starts_no_sure_write_is_wrong_and_it_recovers():
    bus = Driver().enable().write(1, 20).write(0, 15).idle(6 * MS).write(5, 6)
    for start in range(1020 * US, 7 * MS, 47 * US):
        decoded = decode(bus, start=start)
        assert [text for text in decoded.texts("write") if "unsure" not in text] == [write_text(5, 6)], start
        assert decoded.of("violation", "marginal") == [], start
        assert decoded.texts("warning").count(OUT_OF_STEP) == (len(decoded.of("pulse")) > 13), start


def test_wherever_the_capture_ends_a_write_is_right_or_said_to_be_cut():
    truth = CLEAN.answers.texts["write"]
    for end in range(US, CLEAN.wave.now, 47 * US):
        decoded = Decoded(CLEAN.wave.capture(MHZ, end=end), STACK)
        writes = decoded.texts("write")
        is_open = bool(decoded.of("pulse")) and decoded.of("pulse", "write")[-1].class_id == "pulse"
        assert writes == truth[: len(writes)], end
        assert decoded.complaints == ["The capture ends inside a write"] * is_open, end


@pytest.mark.parametrize(("hold", "writes"), [(499, []), (500, [write_text(1, 20)])])
def test_the_last_write_needs_only_its_hold(hold, writes):
    assert decode(Driver().enable().train(1).train(20, hold * US)).texts("write") == writes


@pytest.mark.parametrize(("idle", "sure"), [(4 * MS, False), (6 * MS, True)])
def test_a_long_first_high_puts_the_decoder_in_step(idle, sure):
    decoded = decode(Driver(level=1).idle(idle).write(1, 20))
    assert (decoded.texts("write"), decoded.complaints) == (
        [write_text(1, 20, sure)],
        [OUT_OF_STEP] * (not sure),
    )


def test_a_first_train_that_times_out_may_have_been_data():
    warnings = [OUT_OF_STEP, "No data for address 0x14 within 5 ms: write dropped (or this was data)"]
    assert decode(Driver(level=1).idle(US).train(20, 12 * MS)).complaints == warnings


@pytest.mark.parametrize(("low", "first"), [(250, "Edge 1"), (251, "Off"), (10_000, "Shutdown")])
def test_a_first_low_over_250_us_is_off(low, first):
    assert decode(Driver().enable(off=low * US)).annotations[0].text == first


@pytest.mark.parametrize(("high", "seen"), [(6 * MS, "5.001 ms"), (30 * MS, "10 ms")])
def test_an_address_left_alone_is_a_violation_before_its_high_ends(high, seen):
    violations = decode(Driver().enable().train(5, high)).texts("violation")
    assert violations == [f"tHOLDA {seen} > 5 ms max, and still high"]


def test_a_short_address_hold_shows_as_thi():
    decoded = decode(Driver().enable().train(1, 300 * US).train(4).train(2))
    assert decoded.complaints == ["tHI 300 µs > 250 µs max, or a hold too short for tHOLDA"]
    assert decoded.texts("write") == [write_text(6, 2, sure=False)]


def test_data_has_no_longest_hold_and_enabling_no_pulse():
    decoded = decode(
        Driver().enable(setup=300 * US).shut_down().enable().write(1, 2).idle(7 * MS).write(3, 4)
    )
    assert (decoded.texts("write"), decoded.complaints) == ([write_text(1, 2), write_text(3, 4)], [])


def test_a_low_of_9_ms_is_still_a_pulse():
    decoded = decode(Driver().enable().pulse(9 * MS).write(0, 7))
    assert (decoded.texts("write"), decoded.complaints) == (
        [write_text(1, 7, False)],
        ["tLO 9 ms > 250 µs max"],
    )


def test_a_shutdown_drops_the_open_write():
    decoded = decode(Driver().enable().train(5).enable(off=10 * MS).write(1, 20))
    assert decoded.complaints == ["Shutdown inside a write: write dropped"]
    assert decoded.texts("write") == [write_text(1, 20)]


def test_a_glitch_in_a_train_spoils_only_its_write():
    decoded = decode(Driver().enable().train(1).pulse(100 * NS).train(20).write(5, 6), 20 * MHZ)
    assert decoded.texts("write") == [write_text(1, 21, sure=False), write_text(5, 6)]
    assert decoded.complaints == ["tLO 100 ns < 750 ns min"]


@pytest.mark.parametrize(("rate", "broken"), [(10 * MHZ, set()), (20 * MHZ, {"tLO"})])
def test_a_glitch_on_an_idle_bus_times_out_and_one_sample_may_be_noise(rate, broken):
    decoded = decode(Driver().enable().pulse(100 * NS, 6 * MS).write(5, 6), rate)
    assert (decoded.texts("write"), decoded.broken_rules) == ([write_text(5, 6)], broken)
    assert decoded.texts("warning")[0].startswith("Spike") == (not broken)


@pytest.mark.parametrize(
    "fault",
    [
        lambda bus: bus.pulse(9500 * US, 2 * MS),
        lambda bus: bus.pulse(high=400 * US).train(0),
        lambda bus: bus.pulse(250 * NS, MS),
    ],
    ids=["short shutdown", "short hold", "lone glitch"],
)
def test_writes_are_unsure_from_a_doubt_in_the_framing_to_a_bus_reset(fault):
    decoded = decode(fault(Driver().enable()).write(6, 1).write(7, 5).idle(6 * MS).write(1, 9), 8 * MHZ)
    assert ["unsure" in text for text in decoded.texts("write")] == [True, True, False]
    assert decoded.texts("write")[-1] == write_text(1, 9)
    assert len(decoded.of("violation")) == 1, "the train that is left over is not the firmware's fault"
    assert decoded.texts("warning")[0] == "Out of step: this train is taken as an address"


def test_a_hold_short_by_less_than_a_sample_is_marginal_and_holds():
    decoded = decode(Driver(width=100 * US).enable().train(1, 480 * US).train(2), 25 * KHZ)
    assert (decoded.texts("marginal"), decoded.of("violation")) == (["tHOLDA 480 µs < 500 µs min"], [])
    assert decoded.texts("write") == [write_text(1, 2)]


@pytest.mark.parametrize(("rate", "sure"), [(500 * KHZ, False), (MHZ, False), (1_500_000, True)])
def test_a_kernel_drivers_pulses_at_a_low_rate(rate, sure):
    decoded = decode(Driver(width=1250 * NS).enable().write(9, 20), rate)
    (write,) = decoded.texts("write")
    assert write == write_text(9, 20) if sure else write.endswith("(unsure)")
    warnings = [
        "A pulse of one sample: shorter ones may have been missed",
        "Sample rate too low: pulses may have been missed",
    ]
    assert decoded.texts("warning") == ([] if sure else warnings)
