"""Colour panels, row registers, large panels, and frames from unsure data."""

import random

import pytest
from generator import hub75, shift_latch
from generator.wave import MHZ, NS, US
from matrix_board import pixels

from ledtrace.engine import Engine
from ledtrace.engine.output import Listener
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack


def watch(bus, options="", above="", rate=16 * MHZ, start=0):
    """Each frame's PPM, and each annotation's texts."""
    capture = bus.wave.capture(rate, start)
    stack = bind(parse_stack(f"{bus.stack}{options},led_matrix{above}", capture.channels), capture)
    ppms, annotations = [], []
    listener = Listener(
        annotations.extend, stack.select("led_matrix"), on_binary=lambda *put: ppms.append(put[-1])
    )
    Engine.EMBEDDED.run(capture, stack, listener)
    return ppms, [texts for *_, texts in annotations]


def noise(width, height, planes):
    rng = random.Random(width)
    return [[tuple(rng.getrandbits(planes) for _ in "RGB") for _ in range(width)] for _ in range(height)]


def ppm_of(picture, planes):
    return b"P6\n%d %d\n255\n" % (len(picture[0]), len(picture)) + hub75.pixels(picture, planes)


@pytest.mark.parametrize(
    ("width", "height", "lines", "planes"),
    [(512, 4, 1, 2), (8, 64, 5, 1), (8, 20, 4, 3), (8, 8, 5, 8)],
    ids=["512 columns", "64 rows", "10 addresses", "idle lines"],
)
def test_a_colour_panel_needs_no_option(width, height, lines, planes):
    picture = noise(width, height, planes)
    bus = hub75.Driver(lines).scan(picture, planes, US).scan(picture, planes, US)
    assert watch(bus)[0] == [ppm_of(picture, planes)] * 2


@pytest.mark.parametrize("bits", [(0, 1, 2, 3), (3, 2, 1, 0)])
def test_a_scan_for_each_bit_plane(bits):
    picture, bus = noise(8, 8, 4), hub75.Driver(2)
    for bit in bits * 3:
        for address in range(4):
            bus.send(hub75.plane(picture, address, bit)).light(address, US << bit)
    assert watch(bus)[0] == [ppm_of(picture, 4)] * 3


@pytest.mark.parametrize("order", [(0, 1, 1, 2, 2, 2, 2), (2, 1, 2, 0, 2, 1, 2)])
def test_planes_weighted_by_repeating_their_scans(order):
    first, bus = noise(8, 4, 3), hub75.Driver(1)
    for picture in (first, first, first, first[::-1], first[::-1]):
        for bit in order:
            for address in range(2):
                bus.send(hub75.plane(picture, address, bit)).light(address, US)
    ppms, _ = watch(bus, start=12 * US)
    # A frame between them may span the change.
    assert (len(ppms), ppms[:2], ppms[-1]) == (4, [ppm_of(first, 3)] * 2, ppm_of(first[::-1], 3))


def test_a_quick_animation_of_three_pictures_is_not_taken_for_planes():
    pictures, bus = [noise(8, 12, 1)[at : at + 4] for at in (0, 4, 8)] * 3, hub75.Driver(1)
    for picture in pictures:
        bus.scan(picture, 1, US)
    assert watch(bus)[0] == [ppm_of(picture, 1) for picture in pictures]


def test_mirroring_and_colour_order_act_on_both_halves():
    picture = noise(8, 8, 2)
    bus = hub75.Driver(2).scan(picture, 2, US)
    assert watch(bus, above=":mirror=x")[0] == [ppm_of([row[::-1] for row in picture], 2)]
    assert watch(bus, above=":mirror=y")[0] == [ppm_of(picture[::-1], 2)]
    turned = [[(second, third, first) for first, second, third in row[::-1]] for row in picture[::-1]]
    assert watch(bus, above=":mirror=xy:order=BRG")[0] == [ppm_of(turned, 2)]


def test_a_row_register_of_96_rows_that_the_capture_joins_late():
    bus = shift_latch.Driver(8, ROW_CLK=0, ROW_DATA=0)
    for rows in (96, 96, 3):
        bus.scan(range(rows), 2 * US)
    wiring = ":oe_active=high:row_clk=ROW_CLK:row_data=ROW_DATA"
    ppms, _ = watch(bus, wiring, start=bus.wave.now // 5)
    assert [pixels(ppm, grey=True) for ppm in ppms] == [
        [[255 * (row >> output & 1) for output in range(8)] for row in range(96)]
    ]


def test_the_row_and_the_frame_with_an_unsure_bit_are_marked_and_no_other():
    dark, bus = [[(0, 0, 0)] * 8] * 4, hub75.Driver(1)
    bus.scan(dark, 1, US).wave.at(bus.wave.now + 125 * NS, "B2", 1)
    ppms, texts = watch(bus.scan(dark, 1, US).scan(dark, 1, US))
    assert [ppm.is_sure for ppm in ppms] == [True, False, True]
    assert [each for each in texts if "?" in "".join(each) or "unsure" in each[0]] == [
        ("Row 0: lit for 1 µs (unsure)", "Row 0?", "0?"),
        ("Frame 2: 8x4 (unsure)", "Frame 2?", "F2?", "F?"),
    ]
