"""What the plots are drawn from."""

from fractions import Fraction

import numpy as np
import pytest
from generator import sempulse
from generator.wave import MHZ

from ledtrace import chips, reference
from ledtrace.capture import Signal
from ledtrace.chips._display import Ending
from ledtrace.panel.frames import Frame
from ledtrace.reference import Limit, Verdict
from ledtrace.report import drawing
from ledtrace.report.brightness import COLUMNS, Brightness
from ledtrace.report.gallery import Gallery
from ledtrace.report.histogram import Scale, bars, grades
from ledtrace.report.waveform import Mark, waveform

TEN_NS = Limit("t", (), Fraction(1, 10**8))


def a6282(rate, length, **edges):
    signals = {name: Signal(0, np.array(samples, np.int64)) for name, samples in {"sdi": [], **edges}.items()}
    model = reference.run([("a6282", {})], signals, length, rate)[0]
    return model, {rule.name: rule for rule in model.rules}


@pytest.mark.parametrize("values", [[1e-8] * 3, [0.0], [0, 1e-8, 2.0], [1e-15, 1e3], [1.0001e-8], [4.1e-7]])
def test_a_scale_holds_the_values_and_the_limit_in_order(values):
    scale = Scale.covering(np.array(values), TEN_NS)
    places = scale.place(np.unique([*values, 1e-8]))
    assert places[0] >= 0 and places[-1] <= 1 + 1e-9 and (np.diff(places) > 0).all()
    labels = [drawing.tick_text(tick, "s") for tick in scale.ticks()]
    assert 2 <= len(set(labels)) == len(labels) <= 5


def test_bars_count_every_interval_under_its_verdict():
    # At 1 GHz against 16 ns: 10 ns is certain. At 100 MHz it is a single sample, and so marginal.
    for rate, width, verdict in ((1000 * MHZ, 10, Verdict.VIOLATED), (100 * MHZ, 1, Verdict.MARGINAL)):
        clock = np.add.outer(np.arange(1, 1001) * 100, [0, 50])
        clock[700, 1] = clock[700, 0] + width
        rule = a6282(rate, 200_000, clk=clock.ravel())[1]["twh0"]
        values = rule.values()
        found = bars(Scale.covering(values, rule.limit).place(values), grades(rule, values))
        assert [(grade, counts.tolist()) for grade, _, counts in found] == [(0, [999]), (verdict, [1])]


def test_a_legal_period_in_a_faulty_run_is_not_coloured():
    rises = np.cumsum([5, 3, 3, 3, 4, 3, 3, 3])
    rule = a6282(100 * MHZ, 50, clk=np.add.outer(rises, [0, 2]).ravel())[1]["fCLK"]
    assert grades(rule, rule.values()).tolist() == [3, 3, 3, 0, 3, 3, 3]


def test_the_waveform_shows_both_wires_and_marks_the_interval():
    model, rules = a6282(1000 * MHZ, 2000, sdi=[996, 1010], clk=[1000, 1005])
    with drawing.house_style():
        axes = waveform(
            Mark.of_worst(rules["tsu0"], rules["tsu0"].worst), ["sdi", "clk"], model.pins, ""
        ).axes[0]
    traces = [line.get_xydata() for line in axes.lines if line.get_drawstyle() == "steps-post"]
    edges = [
        [(x, step > 0) for x, step in zip(t[1:, 0], np.diff(t[:, 1]), strict=True) if step] for t in traces
    ]
    assert edges == [[(0, True), (14, False)], [(4, True), (9, False)]]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["SDI", "CLK"]
    assert axes.lines[-1].get_xdata().tolist() == [0, 0, 4, 4]


def test_a_waveform_of_countless_edges_is_bounded():
    model, rules = a6282(100 * MHZ, 10**6, le=[1, 2], clk=np.arange(400_000, 10**6))
    with drawing.house_style():
        svg = drawing.as_svg(
            waveform(Mark.of_worst(rules["th1"], rules["th1"].worst), ["le", "clk"], model.pins, ""), "", ""
        )
    assert len(svg) < 40_000


def leds(*drive, **fields):
    return {"chip": "a6282", "drive": drive, "full_ma": 20, "enabled": True, "sure": True, **fields}


def test_brightness_is_weighted_by_time_and_keeps_what_is_unknown():
    brightness = Brightness(100 * COLUMNS)
    states = {0: leds(1, None), 100: leds(1, 1), 125: leds(1, 1, enabled=False), 200: leds(0, 1, sure=False)}
    for sample, state in states.items():
        brightness.add(sample, state)
    assert not brightness.tracks[0].columns[-1].known
    brightness.finish()
    first, second, *rest = brightness.tracks[0].columns
    assert first.unknown and not first.known
    assert (second.area / second.known, second.least, second.most, second.unknown) == (10, 0, 40, False)
    assert {(column.area / column.known, column.unsure) for column in rest} == {(20, True)}


def test_a_capture_shorter_than_the_plot_fills_it():
    brightness = Brightness(3)
    brightness.add(0, leds(0))
    brightness.add(1, leds(1))
    brightness.finish()
    assert [column.most for column in brightness.tracks[0].columns] == [0] * 240 + [20] * 480


def test_thousands_of_frames_give_the_first_the_last_and_some_between():
    gallery = Gallery()
    for n in range(10_000):
        gallery.add(Frame(n, n + 1, 1, 1, (n // 2).to_bytes(3, "big")))
    stills = [(picture.still.first, picture.still.last) for picture in gallery.pictures()]
    assert (len(stills), stills[0], stills[-1]) == (24, (1, 2), (9999, 10_000))
    assert max(np.diff([first for first, _ in stills])) < 600


def test_the_largest_panel_of_noise_stays_small():
    gallery, noise = Gallery(), np.random.default_rng(1)
    for n in range(3):
        gallery.add(Frame(n, n + 1, 8192, 256, noise.bytes(3 * 8192 * 256)))
    assert 0 < sum(len(picture.png) for picture in gallery.pictures()) < 2_500_000


def test_final_registers_and_writes():
    capture = sempulse.Driver().enable().write(1, 7).write(1, 20).write(0, 5).write(5, 6).wave.capture(MHZ)
    signals = {"spif": capture.edges([0]).signals[0]}
    bus, chip = reference.run([("sempulse", {}), ("sc644", {})], signals, capture.length, MHZ)
    [writes] = chips.profile(bus.id).final_state(bus, Ending(str))
    assert [row[:2] for row in writes.rows] == [("0x00", "0x05"), ("0x01", "0x14"), ("0x05", "0x06")]
    registers, outputs = chips.profile(chip.id).final_state(chip, Ending(str))
    assert ("0x01", "Main Backlight Current", "0x14", "12 mA") in registers.rows
    lit = {name: text for name, [(text, _)] in outputs.tiles if text != "off"}
    assert lit == {"BL1": "12 mA", "BL3": "12 mA", "LDO1": "2.8 V"}
