"""What shift_latch adds to the A6282's reading."""

from itertools import pairwise

import pytest
from decoder_bench import Decoded, without
from generator.shift import Clocking
from generator.shift_latch import PAUSE, Driver
from generator.wave import GHZ, MHZ, NS, US

from ledtrace.errors import UsageError

ROW_REGISTER = ":oe_active=high:row_clk=ROW_CLK:row_data=ROW_DATA"
LIMITS = ":max_clock_khz=10000:min_pulse_ns=30:min_setup_ns=20:min_hold_ns=10"


def read(bus, options="", rate=24 * MHZ, start=0):
    return Decoded(bus.wave.capture(rate, start), bus.stack + options)


def addresses(decoded):
    """The address each time that the outputs come on."""
    states = [leds for _, leds in decoded.leds]
    lit = [now for was, now in pairwise(states) if now["enabled"] > was["enabled"]]
    return [leds["address"] if leds["sure"] else "unsure" for leds in lit]


@pytest.mark.parametrize(
    ("length", "value", "latch", "words", "on"),
    [
        (1, 1, "1", [], "0"),
        (8, 0x5A, "5A", ["5A"], "1 3-4 6"),
        (13, 0x1001, "1001", ["80"], "0 12"),
        (24, 0x80C001, "C001 80", ["80", "C0", "01"], "0 14-15 23"),
        (32, 0x00018000, "8000 0001", ["0001", "8000"], "15-16"),
    ],
)
def test_any_length(length, value, latch, words, on):
    decoded = read(Driver(length).send(value))
    assert decoded.texts("latch", "output", "warning") == [f"Outputs on: {on}", f"Latch {latch}"]
    assert decoded.texts("word") == [f"Word {word}" for word in words]
    assert decoded.leds[-1][1]["values"] == tuple(value >> output & 1 for output in range(length))


@pytest.mark.parametrize(("latch", "shown"), [("rising", "11"), ("falling", "22"), ("high", "22")])
def test_a_word_shifted_while_le_is_high_is_not_latched_by_its_rising_edge(latch, shown):
    bus = Driver(8, OE=1).shift(0x11)
    bus.wave.wait(PAUSE).set(RCLK=1)
    bus.shift(0x22).wave.wait(PAUSE).set(RCLK=0).wait(PAUSE)
    decoded = read(bus, f":latch={latch}")
    assert decoded.texts("latch") == [f"Latch {shown}"]
    assert len(decoded.texts("output")) == (2 if latch == "high" else 1)


def test_only_a_transparent_latch_shows_garbage():
    bus = Driver(8, RCLK=1).shift(0x5A).latch()
    assert read(bus).complaints == ["8 clocks with LE high and OE on: the LEDs show garbage"]
    assert read(bus, ":latch=falling").complaints == read(bus, ":oe_active=high").complaints == []


def test_without_le_the_outputs_follow_the_register_whatever_the_option():
    bus = Driver(8, OE=1).shift(0x5A).shift(0x81)
    decoded = Decoded(bus.wave.wait(US).capture(24 * MHZ), without(bus.stack, "le") + ":latch=rising")
    assert decoded.texts("latch", "warning") == ["Latch 5A", "Latch 81"]


def test_both_clocks_tied_together_give_no_sure_latch():
    bus = Driver(8).shift(0x5A).shift(0x81)
    decoded = Decoded(bus.wave.capture(24 * MHZ), bus.stack.replace("=RCLK", "=SRCLK") + ":latch=rising")
    assert [text.endswith(" (unsure)") for text in decoded.texts("latch")] == [True] * 16


def test_a_wrong_length_is_told_what_would_fit():
    bus = Driver(20).send(1, 2)
    decoded = Decoded(bus.wave.capture(24 * MHZ), without(bus.stack, "length"))
    assert decoded.complaints == ["20 clocks, expected 8 (length=8); length=20 would fit"] * 2


def test_oe_of_either_polarity():
    bus = Driver(8).send(1)
    bus.wave.square("OE", bus.wave.now, bus.wave.now + 8 * US, 4 * US, US).wait(8 * US)
    assert read(bus).texts("oe-duty") == ["OE duty 75.00% at 250 kHz"]
    high = read(bus, ":oe_active=high")
    assert high.texts("output", "oe-duty") == ["Outputs on: 0 (blanked by OE)", "OE duty 25.00% at 250 kHz"]


@pytest.mark.parametrize(
    ("rule", "clocking", "latch", "lit"),
    [
        (None, (50, 50, 20), (0, 30, 0), 30),
        ("fCLK", (45, 45, 45), (50, 50, 50), 50),
        ("twh0", (80, 25, 40), (50, 50, 50), 50),
        ("tsu0", (50, 50, 15), (50, 50, 50), 50),
        ("th0", (50, 50, 95), (50, 50, 50), 50),
        ("twh1", (50, 50, 50), (50, 25, 50), 50),
        ("tsu1", (50, 50, 50), (-35, 50, 50), 50),
        ("th1", (50, 50, 50), (50, 50, -45), 50),
        ("twOE", (50, 50, 50), (50, 50, 50), 25),
    ],
)
def test_each_rule_is_judged_against_the_users_limit_and_only_with_one(rule, clocking, latch, lit):
    bus = Driver(8, Clocking(*(time * NS for time in clocking)), OE=1)
    bus.shift(0x5A).latch(*(time * NS for time in latch)).send(0xA5).wave.pulse("OE", 0, lit * NS).wait(US)
    assert read(bus, LIMITS, GHZ).broken_rules == {rule} - {None}
    assert read(bus, LIMITS + ":latch=rising", GHZ).broken_rules == {rule} - {None, "th1"}
    assert read(bus, "", GHZ).complaints == []


@pytest.mark.parametrize(("active", "option"), [(1, ""), (0, ":row_active=low")])
def test_the_row_is_the_count_of_clocks_since_its_bit_went_in(active, option):
    bus = Driver(8, ROW_CLK=0, ROW_DATA=1 - active).scan([1] * 3, US, active)
    late = bus.wave.now // 2
    bus.scan([1] * 3, US, active)
    assert addresses(read(bus, ROW_REGISTER + option)) == [0, 1, 2, 0, 1, 2]
    assert addresses(read(bus, ROW_REGISTER + option, start=late)) == [None, None, 0, 1, 2]


def test_a_spike_on_the_row_clock_leaves_the_row_unsure_until_the_next_scan():
    bus = Driver(8, ROW_CLK=0, ROW_DATA=0).scan([1] * 3, US)
    spike = bus.wave.now * 3 // 4 // (50 * NS) * 50 * NS
    bus.scan([1] * 2, US).wave.at(spike, "ROW_CLK", 1).at(spike + 50 * NS, "ROW_CLK", 0)
    assert addresses(read(bus, ROW_REGISTER, 20 * MHZ)) == [0, 1, "unsure", 0, 1]


def test_half_a_row_register_gives_no_row():
    decoded = read(Driver(8, ROW_CLK=0, ROW_DATA=0).scan([1] * 2, US), without(ROW_REGISTER, "row_data"))
    assert decoded.complaints == ["row_clk and row_data go together: the row is unknown"]
    assert addresses(decoded) == [None, None]


@pytest.mark.parametrize(
    ("option", "requirement"),
    [("length=0", "from 1 to 8192"), ("length=8193", "from 1 to 8192"), ("min_hold_ns=-1", "0 or more")],
)
def test_an_option_out_of_range_is_refused(option, requirement):
    bus = Driver(8).send(1)
    with pytest.raises(UsageError, match=requirement):
        Decoded(bus.wave.capture(MHZ), f"{without(bus.stack, 'length')}:{option}")
