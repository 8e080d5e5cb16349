"""hub75: the width, DMA streams, the packet, and telling grey-scale drivers from faulty plain panels."""

import random

import pytest
from decoder_bench import Decoded, without
from generator.hub75 import DARK, Driver, bars, latch_text, plane
from generator.wave import MHZ, NS, US

PICTURE = bars(32, 8, 3)
ROWS = [plane(PICTURE, address, 0) for address in range(4)]
GREY = "These look like grey-scale drivers, which are not decoded"


def read(bus, options="", rate=40 * MHZ, start=0):
    return Decoded(bus.wave.capture(rate, start, bus.wave.now + US), bus.stack + options)


def sent(*rows):
    bus = Driver(2)
    for row in rows:
        bus.send(row)
    return bus


def test_the_first_bit_is_column_0_and_lines_that_are_not_connected_are_dark():
    bus = sent([(1, 0, 0, 0, 0, 1), (1, 1, 1, 0, 0, 0), *[DARK] * 7, (0, 0, 0, 1, 1, 0)]).light(2, US)
    decoded = Decoded(bus.wave.capture(40 * MHZ), without(bus.stack, "g1", "g2"))
    assert decoded.texts("latch", "lit") == ["Latch R1 300 B1 100 R2 001 B2 200", "Address 2 lit for 1 µs"]
    leds = decoded.leds[-1][1]
    assert [output for output, on in enumerate(leds["values"]) if on] == [0, 3, 5, 30 + 2, 30 + 27]
    assert (leds["address"], leds["rows"][:3], leds["other_chip"]) == (2, (0, 1, None), False)
    assert leds["panel"] == {"colours": 3, "full_value": 1, "halves": 2, "addresses": 4}


def test_a_first_transfer_that_the_capture_cuts_neither_sets_the_width_nor_is_warned_of():
    decoded = read(sent([(1,) * 6] * 32, *ROWS), start=500 * NS + 12 * 250 * NS)
    assert decoded.texts("latch")[0].startswith("Latch R1 ???FFFFF G1 ???FFFFF")
    assert decoded.texts("latch", "warning")[1:] == list(map(latch_text, ROWS))
    assert decoded.leds[1][1]["values"] == ((None,) * 36 + (1,) * 60) * 2


def test_wrong_transfers_at_the_start_do_not_set_the_width():
    decoded = read(sent(ROWS[0], ROWS[1][1:], ROWS[2] + [DARK], ROWS[0][1:], *ROWS))
    too_many = "33 clocks, expected 32; set width if the driver sends spare clocks"
    assert decoded.complaints == ["31 clocks, expected 32", too_many, "31 clocks, expected 32"]
    assert decoded.texts("latch")[-4:] == list(map(latch_text, ROWS))


@pytest.mark.parametrize(("spare", "option"), [(0, ""), (0, ":width=32"), (5, ":width=32")])
def test_a_dma_stream_updates_the_outputs_once_a_row(spare, option):
    bus = Driver(2, 50 * NS).shift([DARK] * 50).stream(PICTURE, 2, spare)
    decoded = read(bus, option, 100 * MHZ)
    assert decoded.texts("latch", "warning") == bus.latches
    assert len({id(leds["values"]) for _, leds in decoded.leds}) <= len(bus.latches) + 2


def test_spare_clocks_of_any_number_are_no_fault_with_a_width():
    bus = sent(*([DARK] * spare + ROWS[spare % 4] for spare in range(20)))
    decoded = read(bus, ":width=32")
    assert decoded.texts("latch", "warning") == [latch_text(ROWS[spare % 4]) for spare in range(20)]


def test_a_latch_that_idles_high_shows_each_row_as_it_rises():
    bus = Driver(2)
    for row in ROWS:
        bus.wave.set(LAT=0)
        bus.shift(row).wave.wait(US).set(LAT=1).wait(US)
    decoded = read(bus)
    assert decoded.texts("latch", "warning") == list(map(latch_text, ROWS))
    assert [sample for sample, _ in decoded.leds[1:5]] == [380, 780, 1180, 1580]


@pytest.mark.parametrize("option", ["", ":width=64"])
@pytest.mark.parametrize("half", [31_250, 25_000, 33_333])
def test_a_clock_that_is_sampled_too_slowly_gives_no_sure_latch(half, option):
    """At 24 MHz every transfer loses the same number of clocks, so they agree on a wrong width."""
    rng = random.Random(1)
    bus = Driver(2, half)
    for _ in range(6):
        bus.shift([[rng.getrandbits(1) for _ in DARK] for _ in range(64)])
        bus.wave.wait(500 * NS).pulse("LAT", 1, 500 * NS).wait(500 * NS)
    decoded = read(bus, option, 24 * MHZ)
    assert [text.endswith(" (unsure)") for text in decoded.texts("latch")] == [True] * 6
    assert "Sample rate too low: edges were lost in this transfer" in decoded.complaints


def test_a_clock_that_is_only_just_followed_is_sure():
    bus = Driver(2, 50 * NS).stream(PICTURE, 2)
    assert read(bus, rate=24 * MHZ, start=3 * NS).texts("latch", "warning") == bus.latches


def test_skew_between_colour_lines_is_no_spike_but_a_pulse_on_one_is():
    def with_edges(*edges):
        bus = sent(*[[DARK] * 32] * 3)
        for time, pin, level in edges:
            bus.wave.at(bus.wave.now + time * NS, pin, level)
        return read(bus.send([DARK] * 32))

    assert with_edges((100, "R1", 1), (125, "G2", 1)).complaints == []
    spiked = with_edges((125, "G2", 1), (150, "G2", 0))
    assert spiked.complaints == ["Spike on G2: check the probes, or filter it out with --glitch"]
    assert spiked.texts("latch")[-1].endswith(" (unsure)")


def start_up(bus):
    bus.command(3).shift([DARK] * 2).command(11).shift([DARK] * 13).command(14)


def changes_of_frame(bus):
    for _ in range(2):
        for row in ROWS:
            bus.command(1, row)
        bus.wave.wait(US)
        bus.command(3).wave.wait(US)


def grey_clock(bus):
    for row in ROWS:
        bus.wave.square("OE", bus.wave.now, bus.wave.now + 74 * 200 * NS, 200 * NS, 100 * NS).wait(15 * US)
        bus.command(1, row)


@pytest.mark.parametrize("traffic", [start_up, changes_of_frame, grey_clock])
def test_grey_scale_drivers_are_recognised_and_decoded_no_further(traffic):
    bus = Driver(2)
    traffic(bus)
    before = len(read(bus).texts("latch"))
    decoded = read(bus.scan(PICTURE, 2, US).scan(PICTURE, 2, US), ",led_matrix")
    assert decoded.texts("warning")[-1].startswith(GREY)
    assert (len(decoded.texts("latch")), decoded.texts("frame")) == (before, [])
    assert [(leds["other_chip"], leds["final"]) for _, leds in decoded.leds[-2:]] == [
        (True, False),
        (True, True),
    ]


def fm6126a_registers(bus):
    bus.command(11, ROWS[0]).command(12, ROWS[1]).command(13, ROWS[1]).command(3, ROWS[2])


def latch_of_any_length(bus):
    for clocks in range(1, 17):
        bus.command(clocks, ROWS[0])


def inverted_latch_with_spikes(bus):
    for at in (5, 9, 12):
        bus.wave.set(LAT=1)
        bus.shift(ROWS[0][:at]).wave.pulse("LAT", 0, 25 * NS)
        bus.shift(ROWS[0][at:]).wave.pulse("LAT", 0, US)
    bus.wave.set(LAT=0).wait(US)


def double_latches(bus):
    for row in ROWS:
        bus.command(1, row).shift([DARK]).command(2)


def dimming_by_pwm(bus):
    for row in ROWS:
        bus.wave.square("OE", bus.wave.now, bus.wave.now + 200 * US, 2 * US, US).wait(200 * US)
        bus.command(1, row)


@pytest.mark.parametrize(
    "traffic",
    [
        fm6126a_registers,
        latch_of_any_length,
        inverted_latch_with_spikes,
        double_latches,
        dimming_by_pwm,
    ],
)
def test_an_odd_or_faulty_plain_panel_is_not_taken_for_them(traffic):
    bus = Driver(2)
    traffic(bus)
    decoded = read(bus.stream(PICTURE, 2), ":width=32")
    assert decoded.texts("latch")[-7:] == bus.latches[-7:]
    assert not [text for text in decoded.complaints if text.startswith(GREY)]


def test_nor_is_one_whose_latch_holds_three_clocks_and_has_glitches():
    bus = Driver(2)
    for row in ROWS:
        bus.command(3, row).command(3, row).shift(row[:20]).command(1).command(3, row[21:])
    assert read(bus.command(3, ROWS[0]), ":width=32").texts("latch")[-1] == latch_text(ROWS[0])
