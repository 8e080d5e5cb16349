"""No disagreement on any stored capture, and the answers that were known beforehand."""

import json
from pathlib import Path

import pytest

from ledtrace import ReadOptions
from ledtrace.capture.expectations import read_setup
from ledtrace.check import check_file

CAPTURES = Path(__file__).parents[2] / "test_captures"
PINBALL = "clk=DOTCLK:sdi=SDATA:le=COLLAT:oe=DE:row_clk=RCLK:row_data=RDATA"
HC595 = "clk=CLK:sdi=SER:le=RCK:length=16:latch=rising"
HARDWARE = [
    ("hub75.sr", "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2"),
    ("max7219.sr", "a6282:clk=CLK:sdi=MOSI:le=CS#"),
    ("max7219_4x_cascaded_chips.sr", "a6282:clk=CLK:sdi=MOSI:le=CS#:chips=4"),
    ("led_strip_mode_fade.sr", "rt8532a:pwm=Green:mode=mixed"),
    ("led_strip_red_brightness_min.sr", "rt8532a:pwm=Red"),
    ("led_strip_red_press_off.sr", "rt8532a:pwm=Red:mode=dc"),
    ("pwmtest_snippet.sr", "rt8532a:pwm=4"),
]


def agreeing(path, stack, **settings):
    result = check_file(path, stack, **settings)
    assert (result.cross_check.error, result.cross_check.differences[:5]) == (None, [])
    assert result.cross_check.compared
    return result


def firmware(name):
    path = CAPTURES / "firmware" / f"{name}.sr"
    result = check_file(path, read_setup(path).stack, fast=True)
    return result.models[0], json.loads(path.with_suffix(".json").read_text())


@pytest.mark.parametrize("path", sorted(CAPTURES.rglob("*.sr")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_the_projects_captures(path):
    setup = read_setup(path)
    agreeing(path, setup.stack, options=setup.options)


@pytest.mark.parametrize(("name", "stack"), HARDWARE)
def test_hardware(corpus, name, stack):
    agreeing(corpus / "hardware" / name, stack)


@pytest.mark.parametrize(
    ("name", "stack", "stop", "doubts"),
    [
        (
            "hardware/hub75.sr",
            "hub75:clk=CLK:lat=LATCH:oe=#OE:r1=R1:g1=G1:b2=B2:a=A:b=B:c=C",
            "9.99ms",
            set(),
        ),
        ("panels/max6921.sr", "shift_latch:clk=CLK:sdi=DATA:le=LOAD:oe=BLANK:length=20", None, set()),
        ("panels/dmd_spike1_cut.sr", f"shift_latch:{PINBALL}:length=128:oe_active=high", "5ms", set()),
        (
            "panels/hc595_7seg.sr",
            "shift_latch:clk=CLK:sdi=SER:le=RCK:length=16:latch=rising",
            None,
            {"spike"},
        ),
        ("panels/fm6373_pi.sr", "hub75:clk=CLK:lat=LAT:oe=OE:r1=R0", "1ms", {"other-chip"}),
        ("panels/mbi5153.sr", "hub75:clk=DCLK:lat=LE:r1=D4", None, {"other-chip"}),
    ],
)
def test_panels(corpus, name, stack, stop, doubts):
    [model] = agreeing(corpus / name, stack, options=ReadOptions(stop=stop)).models
    causes = {doubt.cause for doubt in model.doubts()}
    assert causes >= doubts and bool(causes) == bool(doubts)


def test_the_known_answers_of_hub75(corpus):
    result = check_file(corpus / "hardware" / HARDWARE[0][0], HARDWARE[0][1], fast=True)
    assert [latch.words for latch in result.models[0].latches()][1:3] == [(0xB97B, 0x074D), (0xC585, 0xFA93)]
    measured = {rule.name: rule.measured for rule in result.rules}
    assert (measured["fCLK"], measured["twh1"]) == (12_719 - 1, 440)


@pytest.mark.parametrize("name", ["a6282_dm13a", "a6282_tlc5926_pwm", "a6282_tlc5928_chain3"])
def test_a6282_drivers(name):
    model, answers = firmware(name)
    assert [list(latch.words) for latch in model.latches()] == [each["words"] for each in answers["latches"]]


@pytest.mark.parametrize("name", ["dm163_chromaduino", "dm163_lincomatic", "dm163_ykchau"])
def test_dm163_drivers(name):
    model, answers = firmware(name)
    for latch, answer in zip(model.latches(), answers["latches"], strict=True):
        assert list((latch.bank0, latch.bank1)[answer["bank"]]) == answer["values"]


def test_sempulse_driver():
    model, answers = firmware("sempulse_lg_leds_sc654")
    expected = [(event["address"], event["data"]) for event in answers["events"] if event["event"] == "write"]
    assert [(write.address, write.data) for write in model.writes] == expected
