"""docs/spec/a6282.md and the clock runs of docs/spec/timing.md, beyond what the scenes show."""

import random

import pytest
from decoder_bench import Decoded, without
from generator import shift
from generator.a6282 import CLOCKING, Driver, latch_text
from generator.catalogue import all_scenes
from generator.shift import Clocking
from generator.wave import GHZ, MHZ, NS, SECOND, US, Wave

CLEAN = all_scenes()["a6282/clean_run.sr"]


def decode(bus, options="", rate=100 * MHZ, unconnected=(), **window):
    return Decoded(bus.wave.capture(rate, **window), without(bus.stack, *unconnected) + options)


def clock_only(hertz, phase, clocks=64):
    """A clock with a high of 17 ns, whose edges fall anywhere between the samples."""
    wave = Wave(CLK=0, SDI=0, LE=0)
    for clock in range(clocks):
        rise = 100 * NS + phase + -(-clock * SECOND // hertz)
        wave.at(rise, "CLK", 1).at(rise + 17 * NS, "CLK", 0)
    return wave.wait(rise + US)


def frequency_verdicts(wave, rate, options=""):
    decoded = Decoded(wave.capture(rate), "a6282:clk=CLK:sdi=SDI:le=LE" + options)
    return {each.class_id for each in decoded.of("violation", "marginal") if each.text.startswith("fCLK")}


def test_each_bit_can_have_its_own_annotation():
    decoded = decode(Driver().send(0xC0DE), ":bits=each", rate=10 * MHZ)
    assert decoded.texts("bit") == list(f"{0xC0DE:b}")
    assert decoded.spans("bit") == [(clock, clock + 1) for clock in range(3, 35, 2)]


def test_bits_that_make_no_whole_word_are_still_shown():
    decoded = decode(Driver().bits([1, 0, 1, 1, 0, 1]).latch().shift(0xC0DE).bits([0, 1]), rate=10 * MHZ)
    assert decoded.texts("bit") == ["10 1101", "1100 0000 1101 1110", "01"]
    assert decoded.spans("bit")[0] == decoded.spans("latch")[0]


def test_each_annotation_spans_what_it_describes():
    decoded = decode(Driver().send(0xC0DE), rate=10 * MHZ)
    assert [(each.start, each.end, each.text) for each in decoded.annotations] == [
        (3, 33, "1100 0000 1101 1110"),
        (3, 33, "Word C0DE"),
        (3, 36, "Outputs on at 21.38 mA: chip 0: 1-4 6-7 14-15"),
        (3, 38, "Latch C0DE"),
    ]


@pytest.mark.parametrize("chips", [1, 3, 64])
def test_chains(chips):
    frames = [random.Random(seed).choices(range(1 << 16), k=chips) for seed in (1, 2)]
    decoded = decode(Driver(chips).send(*frames[0]).send(*frames[1]), rate=20 * MHZ)
    assert (decoded.texts("latch"), decoded.complaints) == ([latch_text(*words) for words in frames], [])


@pytest.mark.parametrize("unconnected", [["le"], ["oe"], ["sdo"], ["le", "oe", "sdo"]], ids="+".join)
def test_optional_channels_unconnected(unconnected):
    decoded = decode(Driver(2, OE=1).send(0xC0DE, 0x1234).send(1, 2), unconnected=unconnected)
    assert (decoded.texts("latch"), decoded.complaints) == (["Latch C0DE 1234", "Latch 0001 0002"], [])
    assert decoded.texts("output")[-1].endswith("(blanked by OE)") == ("oe" not in unconnected)


def test_wherever_the_capture_starts_no_digit_is_wrong():
    truth = CLEAN.answers.texts["latch"]
    for start in range(0, 7 * US, 170 * NS):
        decoded = Decoded(CLEAN.wave.capture(100 * MHZ, start), CLEAN.answers.stack)
        first, *others = decoded.texts("latch")
        assert others == truth[1:], start
        assert all(shown in ("?", real) for shown, real in zip(first, truth[0], strict=True)), start
        assert all(text.endswith("the capture may have started inside it") for text in decoded.complaints), (
            start
        )


def test_a_start_inside_a_frame_leaves_unknown_bits():
    decoded = decode(Driver(2).bits([1] * 6).latch())
    assert decoded.texts("latch") == ["Latch ???F ????"]
    assert decoded.texts("output") == [
        "Outputs on at 21.38 mA: chip 0: 0-5, unknown 6-15; chip 1: unknown 0-15"
    ]


def test_wherever_the_capture_ends_the_latches_so_far_are_right():
    rises = [time for time, level in CLEAN.wave.events["LE"] if level]
    for end in range(70 * NS, CLEAN.wave.now, 370 * NS):
        decoded = Decoded(CLEAN.wave.capture(100 * MHZ, end=end), CLEAN.answers.stack)
        assert decoded.texts("latch") == CLEAN.answers.texts["latch"][: sum(rise < end for rise in rises)], (
            end
        )
        assert decoded.complaints == [], end


def test_le_that_idles_high_shows_its_last_word():
    bus = Driver(LE=1)
    for word in 0xC0DE, 0x1234:
        bus.wave.set(LE=0)
        bus.shift(word).wave.set(LE=1).wait(US)
    decoded = decode(bus)
    assert (decoded.texts("latch"), decoded.complaints) == (["Latch ????", "Latch C0DE", "Latch 1234"], [])
    assert len(decoded.of("output")) == 2


@pytest.mark.parametrize(
    ("clocks", "latch", "warning"),
    [
        (20, "Latch FFFF 000F", "20 clocks, expected 32 (chips=2); no chain length fits"),
        (16, "Latch FFFF 0000", "16 clocks, expected 32 (chips=2); chips=1 would fit"),
        (48, "Latch FFFF FFFF", "48 clocks, expected 32 (chips=2); chips=3 would fit"),
    ],
)
def test_a_wrong_count_moves_the_register_and_warns(clocks, latch, warning):
    decoded = decode(Driver(2).send(0, 0).bits([1] * clocks).latch().latch())
    assert (decoded.texts("latch")[1:], decoded.complaints) == ([latch, latch], [warning])


def test_a_glitch_on_the_clock_spoils_only_its_frame():
    bus = Driver().shift(0x8001)
    bus.wave.wait(US).pulse("CLK", 1, 5 * NS)
    decoded = decode(bus.latch().send(0xC0DE), rate=GHZ, unconnected=["sdo"])
    assert decoded.texts("latch") == ["Latch 0003", "Latch C0DE"]
    assert decoded.complaints == [
        "twh0 5 ns < 16 ns min",
        "17 clocks, expected 16 (chips=1); no chain length fits",
    ]


def test_a_stray_clock_with_le_tied_high_does_not_falsify_the_lit_outputs():
    bus = Driver(LE=1, OE=1).bits([1]).shift(0x0003).light(US).shift(0x8000).light(US)
    decoded = decode(bus, unconnected=["le"])
    assert [text.partition("chip 0: ")[2] for text in decoded.texts("output") if "blanked" not in text] == [
        "0-1",
        "15",
    ]
    assert decoded.complaints == ["1 clock left over at the end: the latches may be out of step"]


@pytest.mark.parametrize(("rate", "verdict"), [(50 * MHZ, "marginal"), (100 * MHZ, "violation")])
def test_data_in_the_clocks_own_sample_is_taken(rate, verdict):
    decoded = decode(Driver(1, CLOCKING._replace(setup=0)).send(0x00F0), rate=rate)
    assert decoded.texts("latch") == ["Latch 00F0 (unsure)"]
    assert decoded.complaints == decoded.texts(verdict) == ["tsu0 0 ns < 10 ns min"] * 2


def test_in_one_sample_le_falls_before_the_clock_and_rises_after_it():
    bus = Driver().shift(0xC0DE).latch(before=-CLOCKING.high, width=US, after=-CLOCKING.low).send(0x1234)
    decoded = decode(bus, rate=10 * MHZ)
    assert decoded.texts("latch") == ["Latch C0DE", "Latch 1234"]
    assert (
        decoded.complaints == decoded.texts("marginal") == ["tsu1 0 ns < 10 ns min", "th1 0 ns < 10 ns min"]
    )


def test_shifting_with_le_high_and_oe_low_shows_garbage():
    bus = Driver(LE=1).shift(0xC0DE)
    assert decode(bus).complaints == ["16 clocks with LE high and OE low: the LEDs show garbage"]
    assert decode(bus, unconnected=["le"]).complaints == decode(bus).complaints
    assert decode(bus, unconnected=["oe"]).complaints == []


def test_sdo_tells_a_chain_that_is_not_as_long_as_said():
    bus = Driver(2).send(0x0000, 0x007F).send(0x0000, 0x0000)
    bus.wave.events["SDO"] = [(0, 0)]
    assert decode(bus).complaints == ["SDO differs from the bits shifted in at 7 clocks"]


def test_an_sdo_as_late_as_the_datasheet_allows_is_not_blamed(monkeypatch):
    monkeypatch.setattr(shift, "OUTPUT_DELAY", 30 * NS)
    bus = Driver(1, Clocking(14 * NS, 20 * NS, 14 * NS)).send(0xC0DE).send(0x5555).send(0xAAAA)
    for rate in 100 * MHZ, 250 * MHZ, GHZ:
        assert decode(bus, rate=rate).of("warning", "violation") == []


@pytest.mark.parametrize(
    ("options", "typical"),
    [
        ("", 21.4),
        (":vdd=3.3", 21.0),
        (":rext=374", 51.1),
        (":rext=0.374", 51.1),
        (":rext=1200.5", 16.4),
        (":rext=99.99", 0.9),
        (":rext=374:vdd=3.3", 50.1),
    ],
)
def test_the_current_is_the_datasheets_typical(options, typical):
    decoded = decode(Driver().send(1), options)
    assert (round(float(decoded.texts("output")[0].split()[3]), 1), decoded.complaints) == (typical, [])


@pytest.mark.parametrize("rext", ["300", "0.3"])
def test_a_small_rext_is_warned_of_and_decoded(rext):
    decoded = decode(Driver().send(1), f":rext={rext}")
    assert (decoded.complaints, decoded.texts("latch")) == (
        ["rext 300 ohm is under the 374 ohm minimum"],
        ["Latch 0001"],
    )


@pytest.mark.parametrize(
    ("rule", "limit", "build"),
    [
        ("twh0", 16, lambda time: Driver(1, CLOCKING._replace(high=time)).send(1)),
        ("twh1", 20, lambda time: Driver().shift(1).latch(width=time)),
        ("tsu0", 10, lambda time: Driver(1, CLOCKING._replace(setup=time)).send(1)),
        ("th0", 10, lambda time: Driver(1, CLOCKING._replace(setup=200 * NS - time)).send(1)),
        ("tsu1", 10, lambda time: Driver().shift(1).latch(before=time - CLOCKING.high)),
        ("th1", 10, lambda time: Driver().shift(1).latch(after=time - CLOCKING.low).send(1)),
        ("twOE", 60, lambda time: Driver(OE=1).light(time)),
    ],
)
def test_each_limit_to_the_nanosecond(rule, limit, build):
    assert decode(build(limit * NS), rate=GHZ).complaints == []
    short = decode(build((limit - 1) * NS), rate=GHZ)
    assert (
        set(short.complaints) == set(short.texts("violation")) == {f"{rule} {limit - 1} ns < {limit} ns min"}
    )


@pytest.mark.parametrize("phase", range(0, 10 * NS, 1300))
def test_100_mhz_sampling_proves_33_mhz_too_fast(phase):
    assert "violation" in frequency_verdicts(clock_only(33 * MHZ, phase, clocks=16), 100 * MHZ)


@pytest.mark.parametrize("megahertz", [62.5, 80, 100, 120, 125, 200, 250, 500, 1000])
def test_a_clock_at_its_limit_is_never_a_violation(megahertz):
    for phase in range(100, 16 * NS, 2700):
        assert "violation" not in frequency_verdicts(clock_only(30 * MHZ, phase), round(megahertz * MHZ))
        assert "violation" not in frequency_verdicts(
            clock_only(25 * MHZ, phase), round(megahertz * MHZ), ":chips=2"
        )


def test_a_run_gets_one_annotation_with_its_worst_stretch():
    bus = Driver(1, Clocking(10 * NS, 20 * NS, 10 * NS)).send(0xC0DE)
    decoded = decode(bus)
    assert decoded.complaints == ["fCLK 33.333 MHz > 30 MHz max, over 15 periods"]
    assert decoded.spans("violation") == decoded.spans("word")


def test_more_than_a_chain_of_clocks_with_no_latch_is_warned_of_at_the_end():
    assert decode(Driver().send(1).shift(2)).complaints == []
    warning = "17 clocks were never latched: was a short latch pulse missed?"
    assert decode(Driver().send(1).shift(2).bits([1])).complaints == [warning]
