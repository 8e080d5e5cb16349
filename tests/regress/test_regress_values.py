import random
from pathlib import Path

import pytest
from generator import a6282, rt8532a
from generator.wave import KHZ, MHZ, MS, NS, US
from regress_helpers import FIRMWARE, disturbed, save

from ledtrace import chips
from ledtrace.capture import MemoryCapture, ReadOptions, Signal, open_capture
from ledtrace.capture.expectations import Entry, Recording, Setup
from ledtrace.engine import library
from ledtrace.errors import UsageError
from ledtrace.regress.diff import exact_changes
from ledtrace.regress.marks import without_new_marks
from ledtrace.regress.runner import Request, run_case
from ledtrace.regress.values import value_changes


@pytest.fixture
def compare(tmp_path):
    """Record one capture, put another in its place, and compare the values."""

    def run(stack, recorded, fresh, shown=None):
        path = save(recorded, tmp_path / "run.sr")
        assert run_case(path, Request(update=True, stack=stack, shown=shown)).status == 0
        assert run_case(save(fresh, path), Request()).status == 1
        return run_case(path, Request(values=True))

    return run


RECAPTURES = {
    "offset": lambda firmware, rate: disturbed(firmware().capture(rate), lead=30_001, tail=50_000),
    "idle": lambda firmware, rate: firmware(idle=4).capture(rate),
    "jitter": lambda firmware, rate: disturbed(firmware().capture(rate), jitter=True),
    "faster": lambda firmware, rate: firmware().capture(rate * 12 // 5),
    "slower": lambda firmware, rate: firmware().capture(rate * 2 // 5),
    "all": lambda firmware, rate: disturbed(firmware(idle=3).capture(rate * 3 // 2), 77, 9, jitter=True),
}


@pytest.mark.parametrize("how", RECAPTURES)
@pytest.mark.parametrize("chip", FIRMWARE)
def test_a_fresh_capture_passes(compare, chip, how):
    firmware, stack, rate = FIRMWARE[chip]
    captures = firmware().capture(rate), RECAPTURES[how](firmware, rate)
    for recorded, fresh in (captures, captures[::-1]):
        outcome = compare(stack, recorded, fresh)
        assert (outcome.status, outcome.details) == (0, ())


@pytest.mark.parametrize(
    ("chip", "before", "after", "shown"),
    [
        ("mic3291", {}, {"level": 7}, "Level 7"),
        ("mic3291", {}, {"steps": 3}, "Level 9"),
        ("mic3291", {}, {"shuts_down": False}, "Shutdown"),
        ("mic3291", {}, {"long_pulses": 1}, "tPROG_LOW"),
        ("mic3291", {"long_pulses": 1}, {"long_pulses": 2}, "tPROG_LOW"),
        ("sc644", {}, {"current": 21}, "Write 0x01 = 0x15"),
        ("sc644", {}, {"address": 6}, "LDO2"),
        ("sc644", {}, {"long_pulses": 1}, "tLO"),
        ("dm163", {}, {"correction": 37}, "Bank 0: 25 3F"),
        ("dm163", {}, {"grey": 4}, "E1 04"),
        ("dm163", {}, {"resets": False}, "Reset"),
        ("dm163", {}, {"dark": 1}, "(blanked)"),
        ("dm163", {}, {"reset_width": 50 * NS}, "twRST"),
        ("a6282", {}, {"words": (0xC0DE, 0xC0DF, 0x1234)}, "Latch C0DF"),
        ("a6282", {}, {"words": (0xC0DE, 0x1234)}, "Latch C0DE"),
        ("a6282", {}, {"words": (0xC0DE, 0x1234, 0xC0DE)}, "Latch "),
        ("a6282", {}, {"dark": 2200 * NS}, "OE duty 47."),
        ("a6282", {}, {"latch_width": 10 * NS}, "twh1"),
        ("rt8532a", {}, {"duties": (10, 25.5, 50)}, "Duty 25."),
        ("rt8532a", {}, {"duties": (10, 50)}, "Duty 2"),
        ("rt8532a", {}, {"duties": (25, 10, 50)}, "Duty"),
        ("rt8532a", {}, {"level": 0}, "steady high"),
        ("rt8532a", {}, {"hertz": 90}, "fPWM"),
    ],
)
def test_changed_firmware_fails_even_in_a_fresh_capture(compare, chip, before, after, shown):
    firmware, stack, rate = FIRMWARE[chip]
    captures = firmware(**before).capture(rate), disturbed(firmware(idle=2, **after).capture(rate), lead=501)
    for recorded, fresh in (captures, captures[::-1]):
        outcome = compare(stack, recorded, fresh)
        assert outcome.status == 1
        assert shown in "\n".join(outcome.details)


def test_a_fade_in_steps_finer_than_the_jitter(compare):
    def fade(duties):
        bus = rt8532a.Driver()
        for duty in duties:
            bus.dim(KHZ, duty / 10, 1)
        return bus.close().wave.capture(MHZ)

    duties = [*range(100, 900), *range(900, 100, -1)]
    assert compare(rt8532a.STACK, fade(duties), disturbed(fade(duties), jitter=True)).status == 0
    dipped = [*duties[:1400], 200, *duties[1401:]]
    (change,) = [
        line for line in compare(rt8532a.STACK, fade(duties), fade(dipped)).details if line[0] == "+"
    ]
    assert "Duty 20.00%" in change


@pytest.mark.parametrize(("duty", "status"), [(26, 0), (27, 1)])
def test_a_steady_duty_counts_to_one_sample(compare, duty, status):
    captures = [rt8532a.Driver().dim(10 * KHZ, each, 5).wave.capture(MHZ) for each in (25, duty)]
    assert compare(rt8532a.STACK, *captures).status == status


def test_the_level_that_pwm_is_left_at_counts(compare):
    captures = [rt8532a.Driver().dim(KHZ, 25, 5).hold(50 * MS, PWM=end).wave.capture(MHZ) for end in (0, 1)]
    assert compare(rt8532a.STACK, *captures).status == 1


def test_oe_that_only_blanks_each_latch_follows_the_idle_time(compare):
    def frames(idle):
        bus = a6282.Driver()
        for word in range(4):
            bus.shift(word).wave.set(OE=1)
            bus.latch().wave.set(OE=0).wait(idle)
        return bus.wave.capture(100 * MHZ)

    assert compare(a6282.STACK, frames(US), frames(9 * US)).status == 0


def test_a_pwm_too_slow_to_decode_is_not_compared_by_its_pulse_widths(compare):
    capture = rt8532a.Driver().dim(40, 10, 5).wave.capture(MHZ)
    assert compare(rt8532a.STACK, capture, disturbed(capture, jitter=True)).status == 0


def test_a_level_sampled_too_coarsely_to_be_sure_is_still_that_level(compare):
    firmware, stack, rate = FIRMWARE["mic3291"]
    assert compare(stack, firmware().capture(rate), firmware().capture(100 * KHZ)).status == 0


def test_a_real_matrix_drivers_frames(compare):
    capture = open_capture(Path(__file__).parents[2] / "test_captures" / "firmware" / "dm163_lincomatic.sr")
    signals = capture.edges(range(len(capture.channels))).signals
    finer = [Signal(signal.initial, signal.edges * 4) for signal in signals]
    fresh = MemoryCapture(capture.channels, capture.samplerate * 4, finer, capture.length * 4)
    outcome = compare("dm163,led_matrix", capture, disturbed(fresh, 999, 999, jitter=True))
    assert (outcome.status, outcome.details) == (0, ())


def test_a_stock_decoders_texts_are_values(compare):
    try:
        library.load("spi")
    except UsageError:
        pytest.skip("no stock decoders")
    stack = "spi:clk=CLK:mosi=SDI"
    one, other = (a6282.Driver().send(word).wave.capture(100 * MHZ) for word in (0x1234, 0x1235))
    assert compare(stack, one, disturbed(one, lead=9)).status == 0
    assert compare(stack, one, other).status == 1


def test_classes_without_values_cannot_pass(compare):
    firmware, stack, rate = FIRMWARE["mic3291"]
    outcome = compare(stack, firmware().capture(rate), firmware(level=2).capture(rate), "mic3291=pulse")
    assert outcome.status == 2
    assert "none of the recorded classes holds a value" in outcome.summary


def test_the_profiles_name_real_classes():
    for profile in chips.profiles():
        named = {*profile.values, *(value.among for value in profile.values.values() if value.among)}
        assert named <= {kind.id for kind in library.load(profile.id).classes}


def recording(decoder, rows, rate=100 * MHZ):
    """Of (class, text), each 1000 samples after the last."""
    entries = [Entry(1000 * n, 1000 * n + 1000, (decoder, row[0]), row[1]) for n, row in enumerate(rows, 1)]
    return Recording(Setup(decoder, ReadOptions(), tuple({entry.kind for entry in entries}), rate), entries)


SETUP = ("violation", "tsu0 0 ns < 10 ns min")
NEARLY = ("marginal", "tsu0 0 ns < 10 ns min")
HOLD = ("violation", "th0 0 ns < 10 ns min")
CLOCK = ("violation", "fCLK 33.333 MHz > 30 MHz max, over 15 periods")
FIRST, SECOND, WORD = ("latch", "Latch 0001"), ("latch", "Latch 0002"), ("word", "Word 0002")


@pytest.mark.parametrize(
    ("old", "new", "differs"),
    [
        ([FIRST, WORD, SECOND], [WORD, FIRST, SECOND], False),
        ([FIRST], [FIRST, NEARLY], False),
        ([SETUP], [SETUP, SETUP], False),
        ([SETUP], [NEARLY], False),
        ([CLOCK], [("violation", "fCLK 50 MHz > 30 MHz max")] * 9, False),
        ([NEARLY], [SETUP], True),
        ([SETUP], [SETUP, HOLD], True),
        ([FIRST, SETUP], [FIRST], True),
        ([FIRST], [FIRST, ("warning", "SDO differs from the bits shifted in at 7 clocks")], True),
    ],
)
def test_verdicts_and_interleaving(old, new, differs):
    assert bool(value_changes(recording("a6282", old), recording("a6282", new))) == differs


@pytest.mark.parametrize(
    ("decoder", "text", "differs"),
    [
        ("a6282", "fCLK 100 MHz > 30 MHz max", False),
        ("shift_latch", "fCLK 100 MHz > 30 MHz max", False),
        ("hub75", "fCLK 100 MHz > 30 MHz max", False),
        ("dm163", "fDCK 100 MHz > 20 MHz max", False),
        ("dm163", "fGCK 500 kHz < 1 MHz min", False),
        ("rt8532a", "fPWM 25 kHz > 20 kHz max, worst of 8", False),
        ("rt8532a", "tON 100 ns < 500 ns min", False),
        ("a6282", "twOE 10 ns < 60 ns min", True),
    ],
)
def test_plain_violations_are_counted_unless_judged_in_runs(decoder, text, differs):
    old, new = (recording(decoder, [("violation", text)] * count, rate=1000 * MHZ) for count in (1, 3))
    assert bool(value_changes(old, new)) == differs


@pytest.mark.parametrize(
    ("decoder", "class_id", "stored", "found"),
    [
        ("rt8532a", "duty", "Duty 25,00% at 1 kHz", "Duty 25.00% at 1 kHz"),
        ("rt8532a", "shutdown", "Off", "Shutdown"),
        ("a6282", "oe-duty", "OE duty", "OE duty 25.00%"),
        ("a6282", "violation", "too short", "twOE 10 ns < 60 ns min"),
    ],
)
def test_a_text_without_its_value_is_an_error(decoder, class_id, stored, found):
    with pytest.raises(
        UsageError, match=f'no value can be read from 1000-2000 {decoder} {class_id} "{stored}"'
    ):
        value_changes(*(recording(decoder, [(class_id, text)]) for text in (stored, found)))


MARKED = [
    ("a6282", "latch", "Latch C0DE", "Latch C0DE (unsure)"),
    ("a6282", "output", "Outputs on: 1 (blanked by OE)", "Outputs on: 1 (blanked by OE) (unsure)"),
    ("mic3291", "level", "Level 6 (115 mV)", "Level 6? (115 mV), if no pulse was missed"),
    ("sc644", "ldo", "LDO1 2.8 V?, LDO2 off, LDO3 ?", "LDO1 2.8 V?, LDO2 off?, LDO3 ?"),
    ("rt8532a", "duty", "Duty 25.00% at 1 kHz", "Duty 25.00% at 1 kHz (unsure)"),
    ("sempulse", "warning", "No data: write dropped", "No data: write dropped (or this was data)"),
]


@pytest.mark.parametrize(("decoder", "class_id", "plain", "marked"), MARKED)
def test_a_mark_is_no_value_and_may_be_new_but_not_gone(decoder, class_id, plain, marked):
    old = recording(decoder, [(class_id, plain)])
    new = recording(decoder, [(class_id, marked), ("warning", "Sample rate too low: edges were lost")])
    assert value_changes(old, new) == value_changes(new, old) == []
    assert without_new_marks(exact_changes(old, new)) == []
    assert len(without_new_marks(exact_changes(new, old))) == 3


@pytest.mark.parametrize(
    "found",
    [("latch", "Latch C0DF (unsure)"), ("latch", "Latch C0D? (unsure)"), ("word", "Latch C0DE (unsure)")],
)
def test_a_mark_excuses_no_other_change(found):
    old, new = recording("a6282", [("latch", "Latch C0DE")]), recording("a6282", [found])
    assert len(without_new_marks(exact_changes(old, new))) == 2
    assert value_changes(old, new)


@pytest.mark.parametrize(("first", "changes"), [("off?", 0), ("1 mA?", 2)])
def test_a_sleep_that_is_in_doubt_is_shown_in_another_class(first, changes):
    old = recording("sc644", [("sleep", "Sleep: all backlights off")])
    new = recording(
        "sc644", [("backlight", f"BL1 {first}, BL2 off?, BL3 off?, BL4 off?, BL5 off?, BL6 off?")]
    )
    assert len(without_new_marks(exact_changes(old, new))) == changes


@pytest.mark.parametrize(("high", "differs"), [("33 µs", False), ("45 µs", True)])
def test_a_higher_rate_may_settle_a_marginal_verdict(high, differs):
    old = recording("mic3291", [("marginal", "tPROG_HIGH 33.333 µs > 32 µs max")], rate=300 * KHZ)
    new = recording("mic3291", [("violation", f"tPROG_HIGH {high} > 32 µs max")])
    assert bool(value_changes(old, new)) == bool(value_changes(new, old)) == differs


@pytest.mark.parametrize(("edit", "signs"), [([], [False]), (["FFFF"], [False, True])])
def test_one_change_in_a_long_repeating_sequence_is_shown_alone(edit, signs):
    words = [f"{index % 8:04X}" for index in range(20_000)]
    old, new = (
        recording("a6282", [("latch", word) for word in each])
        for each in (words, [*words[:9000], *edit, *words[9001:]])
    )
    changes = value_changes(old, new)
    assert [(change.entry.start, change.is_new) for change in changes] == [(9_001_000, new) for new in signs]


def test_long_jittering_duties_of_different_lengths():
    def duties(*plateaus):
        pick = random.Random(len(plateaus) + plateaus[0][1]).choice
        shares = [percent + pick((-0.1, 0, 0.1)) for percent, count in plateaus for _ in range(count)]
        return recording("rt8532a", [("duty", f"Duty {share:.2f}% at 1 kHz") for share in shares])

    old = duties((25, 3000), (50, 9000))
    assert not value_changes(old, duties((25, 8000), (50, 10)))
    (change,) = value_changes(old, duties((25, 8000), (50, 5000), (51, 1)))
    assert (change.entry.start, change.is_new) == (13_001_000, True)
