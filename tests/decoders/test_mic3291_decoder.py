"""docs/spec/mic3291.md, beyond what the scenes show."""

import pytest
from decoder_bench import Decoded
from generator.catalogue import all_scenes
from generator.mic3291 import DOWN, REST, STACK, UP, Driver, level_text
from generator.wave import KHZ, MHZ, MS, NS, US

CLEAN = all_scenes()["mic3291/clean_run.sr"]


def decode(bus, options="", rate=MHZ, **window):
    return Decoded(bus.wave.capture(rate, **window), STACK + options)


def running():
    """A capture that starts long after the chip did."""
    bus = Driver(level=1)
    bus.wave.wait(REST)
    return bus


def test_each_annotation_spans_what_it_describes():
    decoded = decode(Driver().restart().one_step(UP))
    assert [(each.start, each.end, each.text) for each in decoded.annotations] == [
        (0, 1260, "Shutdown"),
        (0, 1500, "Off 1.5 ms"),
        (1500, 1640, "Level 15 (250 mV, 20.16 mA)"),
        (1750, 1880, "Mode up pulse 130 µs"),
        (1890, 1900, "Step 10 µs"),
        (1750, 1880, "Count up"),
        (1750, 2040, "Level 0 (25 mV, 2.02 mA)"),
    ]


def test_wherever_the_capture_starts_no_level_is_wrong_and_nothing_is_blamed():
    truth = CLEAN.answers.texts["level"]
    for start in range(0, CLEAN.wave.now, 23 * US):
        decoded = Decoded(CLEAN.wave.capture(MHZ, start), STACK)
        known = [text for text in decoded.texts("level") if "?" not in text]
        assert known == (truth if start < 1000 * US else []), start
        assert decoded.complaints == [], start


def test_wherever_the_capture_ends_an_open_burst_is_unsure():
    truth, unsure = CLEAN.answers.texts["level"], 0
    for end in range(US, CLEAN.wave.now, 23 * US):
        decoded = Decoded(CLEAN.wave.capture(MHZ, end=end), STACK)
        levels = decoded.texts("level")
        if levels and "?" in levels[-1]:
            levels.pop()
            unsure += 1
        assert levels == truth[: len(levels)] and decoded.complaints == [], end
    assert unsure > 4 * 140 / 23


@pytest.mark.parametrize(("rest", "sure"), [(139, False), (140, True)])
def test_the_last_burst_is_sure_after_140_us(rest, sure):
    assert decode(Driver().restart().pulses(3, rest * US)).texts("level")[-1] == level_text(13, sure)


def test_an_unknown_level_shows_its_steps_and_their_direction_once_told():
    decoded = decode(running().step(3).step(1).mode(DOWN).step(3).one_step(UP).restart())
    steps = ["Level ? (3 steps)", "Level ? (1 step)", "Level ? (-3)", "Level ? (+1)"]
    assert decoded.texts("level") == [*steps, level_text(15)]


def test_a_failed_shutdown_untells_the_direction():
    assert decode(running().mode(UP).pulse(MS, REST).step(2)).texts("level") == ["Level ? (2 steps)"]


@pytest.mark.parametrize(
    ("low", "levels"), [(500, ["Level ? (1 step)"]), (501, [level_text(15), level_text(14)])]
)
def test_a_first_low_over_500_us_is_off(low, levels):
    assert decode(Driver().pulse(low * US, REST).step(1)).texts("level") == levels


def test_initial_gives_the_state_at_the_start():
    assert decode(running().step(3), ":initial=9").texts("level") == [level_text(6)]
    assert decode(running().step(3), ":initial=off").texts("level") == [level_text(15), level_text(12)]
    assert decode(Driver().pulse(high=40 * US).pulses(9), ":initial=off").texts("level") == [level_text(6)]
    assert decode(Driver().restart(), ":initial=3").texts("level") == [level_text(15)]


def test_initial_is_unsure_when_the_capture_may_start_inside_a_command():
    assert decode(running().step(3), ":initial=9", start=REST - 20 * US).texts("level") == [
        level_text(6, False)
    ]
    assert decode(Driver().one_step(UP), ":initial=9").texts("level") == [level_text(8, False)]


def test_rset_sets_the_current():
    assert decode(Driver().restart(), ":rset=25").texts("level") == ["Level 15 (250 mV, 10 mA)"]


def test_a_glitch_makes_the_level_unsure_until_a_shutdown():
    decoded = decode(Driver().restart().pulse().pulse(100 * NS).pulses(1).step(1).preset(6), rate=20 * MHZ)
    assert decoded.texts("level") == [
        level_text(15),
        level_text(13, False),
        level_text(12, False),
        level_text(6),
    ]
    assert decoded.complaints == ["tPROG_LOW 100 ns < 1 µs min"]


def test_a_preset_cannot_change_the_mode():
    decoded = decode(Driver().restart(40 * US).pulse().pulse(UP).pulses(1))
    assert (decoded.texts("level"), decoded.texts("mode")) == ([level_text(12, False)], [])
    assert decoded.complaints == ["tPROG_LOW 130 µs > 32 µs max"]


def test_a_shutdown_forgets_the_mode_and_may_follow_any_high():
    decoded = decode(Driver().restart().mode(UP).pulses(2, rest=60 * US).restart(70 * US).restart().step(1))
    assert decoded.texts("level") == [level_text(level) for level in (15, 0, 15, 14)]
    assert decoded.complaints == []


def test_a_lone_pulse_never_steps():
    assert decode(Driver().restart().pulses(1).pulses(1).step(1)).texts("level") == [
        level_text(15),
        level_text(14),
    ]


@pytest.mark.parametrize(
    ("low", "complaint"),
    [
        (66, "tPROG_LOW 66 µs > 32 µs max"),
        (67, "tMODE_UP 67 µs < 100 µs min"),
        (290, "tMODE_UP 290 µs > 160 µs max"),
        (291, "tMODE_DOWN 291 µs < 420 µs min"),
        (880, "tMODE_DOWN 880 µs > 500 µs max"),
        (881, "tSHUTDOWN 881 µs < 1.26 ms min"),
    ],
)
def test_a_low_that_fits_no_window_violates_the_nearest(low, complaint):
    assert decode(running().pulse(low * US, REST)).complaints == [complaint]


def test_every_limit_itself_is_met():
    bus = Driver().pulse(1260 * US, 35 * US).pulse(US, US).pulse(32 * US, 32 * US).pulse(high=140 * US)
    for low in 100, 160, 420, 500:
        bus.pulse(low * US, 140 * US)
    decoded = decode(bus.pulse(1260 * US, 50 * US).pulses(1), rate=4 * MHZ)
    assert (decoded.texts("level"), decoded.complaints) == ([level_text(12), level_text(14)], [])


def test_a_marginal_pulse_decodes_as_the_legal_one():
    decoded = decode(Driver().restart(300 * US).pulse(40 * US, 20 * US).pulse(20 * US, REST), rate=100 * KHZ)
    assert (decoded.texts("marginal"), decoded.of("violation")) == (["tPROG_LOW 40 µs > 32 µs max"], [])
    assert decoded.texts("level") == [level_text(15), level_text(14)]


def test_one_sample_pulses_at_a_low_rate_are_warned_of_once():
    decoded = decode(Driver().restart().step(3), rate=100 * KHZ)
    assert decoded.complaints == ["A pulse of one sample: shorter ones may have been missed"]
    assert decoded.texts("level") == [level_text(15), level_text(12, False) + ", if no pulse was missed"]


def narrow_burst(bus, lows):
    """At 1 or 2 MHz, a low of 100 ns falls between samples, and one of 400 ns holds one."""
    for low in lows:
        bus.wave.wait(800 * NS)
        bus.pulse(low * NS, 20 * US - (800 + low) * NS)
    bus.wave.wait(REST)
    return bus


@pytest.mark.parametrize(("rate", "broken"), [(MHZ, set()), (2 * MHZ, {"tPROG_LOW"})])
def test_highs_that_a_lost_pulse_has_merged_are_no_violation(rate, broken):
    decoded = decode(narrow_burst(Driver().restart(), [400, 100, 400, 400]), rate=rate)
    assert decoded.broken_rules == broken
    assert [text.split()[0] for text in decoded.texts("marginal")] == ["tPROG_HIGH"]
    assert decoded.texts("warning") == ["Sample rate too low: pulses may have been missed"]


def test_after_lost_edges_a_start_up_is_unsure_until_pulses_are_well_sampled():
    decoded = decode(narrow_burst(Driver().restart(), [400, 400]).restart().preset(6).restart())
    assert decoded.texts("level")[2:] == [level_text(15, False), level_text(6), level_text(15)]


def test_after_lost_edges_a_preset_of_one_low_may_be_two():
    decoded = decode(narrow_burst(Driver().restart(), [400, 400]).preset(14))
    assert decoded.texts("level")[-1] == level_text(14, False)


def test_a_spike_that_splits_a_mode_pulse_does_not_tell_the_direction():
    decoded = decode(Driver().restart().pulse(UP, 125 * NS).pulse(DOWN - UP, REST), rate=8 * MHZ)
    assert (decoded.texts("mode"), decoded.of("violation")) == (["Count up?", "Count down?"], [])


def test_an_endless_train_gets_its_verdicts_before_it_ends():
    bus = running()
    for _ in range(300):
        bus.pulse(high=50 * US)
    classes = [each.class_id for each in decode(bus).annotations]
    assert classes.index("violation") == 128


def test_the_steps_of_an_unknown_level_are_marked_if_pulses_were_lost():
    assert decode(narrow_burst(running(), [400] * 3)).texts("level") == ["Level ? (2 steps) (unsure)"]
