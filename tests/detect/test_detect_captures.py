"""Whole captures: the project's own, random firmware's, and the corpus."""

import json
import random
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from detect_drivers import DRIVERS
from detect_support import detect, disguised, renamed, signals_of, verdict, wiring

from ledtrace.capture import MemoryCapture, ReadOptions, Signal, open_capture, write_sr
from ledtrace.capture.expectations import read_setup
from ledtrace.engine.syntax import parse_stack

STORED = sorted((Path(__file__).parents[2] / "test_captures").glob("*/*.sr"))
FIRMWARE = [path for path in STORED if path.parent.name == "firmware"]
STRANGERS = ["idle", "noise", "button", "square", "uart"]
# Start-up and shutdown alone: two edges, which a push button makes too.
FEATURELESS = ("figure_2_3", "figure_4_5")
FOUND_BY_NAME = ("hub75", "shift_latch")


def opened(path):
    return open_capture(path, ReadOptions())


def short(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.mark.parametrize("path", FIRMWARE, ids=short)
def test_firmware_is_found_as_its_notes_say(path):
    notes = json.loads(path.with_suffix(".json").read_text())
    (found,) = parse_stack(detect(opened(path)).chosen)  # and no sc644 on the SC654's trace
    assert found.id == path.stem.partition("_")[0]
    assert int(found.settings.pop("chips", 1)) == notes["chain_length"]
    assert found.settings == {name.lower(): name for name in notes["channels"]}


@pytest.mark.parametrize("path", FIRMWARE, ids=short)
def test_disguised_firmware(path):
    capture, stack = opened(path), read_setup(path).stack
    # Nothing ties this driver's PWM on OE to its bus.
    plain = "listed" if path.stem == "a6282_tlc5926_pwm" else "chosen"
    assert verdict(capture, stack, 0, strangers=["idle"] * 3)[0] == plain
    for seed in range(4):
        strangers = random.Random(seed).sample(STRANGERS, 3)
        for disguise in ({"strangers": strangers}, {"strangers": ["idle"], "misleading": True}):
            result, said = verdict(capture, stack, seed, **disguise)
            assert result in ("chosen", "listed"), said


@pytest.mark.parametrize("path", [path for path in STORED if path not in FIRMWARE], ids=short)
def test_generated_captures(path):
    capture, stack = opened(path), read_setup(path).stack
    given = "shift_latch" if short(path) == "shift_latch/clean_run" else None  # 16 bits are an A6282's too
    assert wiring(detect(capture, given).chosen, capture) == wiring(stack, capture)
    if path.stem not in FEATURELESS and path.parent.name not in FOUND_BY_NAME:
        # SOUT repeats nothing in a capture that fills each bank once.
        result, said = verdict(capture, stack, 1, ignoring=["sout"], strangers=["idle", "idle"])
        assert result in ("chosen", "listed"), said


@pytest.mark.parametrize("chip", DRIVERS)
@pytest.mark.parametrize("seed", range(8))
def test_random_firmware(chip, seed):
    chance = random.Random(seed)
    capture, stack = DRIVERS[chip](chance)
    assert wiring(detect(capture).chosen, capture) == wiring(stack, capture)
    for disguise in ({"strangers": chance.sample(STRANGERS, 2)}, {"misleading": True}):
        result, said = verdict(capture, stack, seed, **disguise)
        assert result in ("chosen", "listed"), said


PANEL = "hub75:clk=CLK:lat={}:r1=R1:oe={}:g1=G1:b1=B1:r2=R2:g2=G2:b2=B2:a=A:b=B:c=C"


def test_a_real_panel(corpus):
    capture, stack = opened(corpus / "hardware/hub75.sr"), PANEL.format("LATCH", "#OE") + ":d=D"
    assert detect(capture).chosen == stack
    lines = ["R1", "G1", "B1", "R2", "G2", "B2"]
    assert detect(capture, "a6282").listed == [
        f"a6282:clk=CLK:sdi={x}:le=LATCH:oe=#OE:chips=2" for x in lines
    ]
    unnamed = renamed(
        capture, {name: f"D{n}" for n, name in enumerate(["CLK", "LATCH", "#OE", *lines, *"DBAC"])}
    )
    assert detect(unnamed, "hub75").chosen == (
        "hub75:clk=D0:lat=D1:r1=D3:oe=D2:g1=D4:b1=D5:r2=D6:g2=D7:b2=D8:a=D11:b=D10:c=D12:d=D9"
    )


@pytest.mark.parametrize(
    ("name", "given", "stack"),
    [
        (
            "fm6373_pi",
            None,
            "hub75:clk=CLK:lat=LAT:r1=R0:oe=OE:g1=G0:b1=B0:r2=R1:g2=G1:b2=B1:a=A:b=B:c=C:d=D:e=E",
        ),
        ("icn2053_64x64_50fps", None, "hub75:clk=CLK:lat=LAT:r1=R1:oe=OE:a=A:b=B:c=C:d=D"),
        ("mbi5153", None, "hub75:clk=DCLK:lat=LE:r1=D0"),
        ("hc595_7seg", None, "a6282:clk=CLK:sdi=SER:le=RCK:chips=1"),
        ("hc595_7seg", "shift_latch", "shift_latch:clk=CLK:sdi=SER:le=RCK:length=16:latch=rising"),
        ("max6921", "shift_latch", "shift_latch:clk=CLK:sdi=DATA:le=LOAD:oe=BLANK:length=20"),
        (
            "dmd_spike1_cut",
            None,
            "shift_latch:clk=DOTCLK:sdi=SDATA:le=COLLAT:oe=DE:row_clk=RCLK:row_data=RDATA:length=128:oe_active=high",
        ),
    ],
)
def test_real_displays(corpus, name, given, stack):
    assert detect(opened(corpus / f"panels/{name}.sr"), given).chosen == stack


@pytest.mark.parametrize(
    ("name", "stack"),
    [
        ("max7219", "a6282:clk=CLK:sdi=MOSI:le=CS#:chips=1"),
        ("max7219_4x_cascaded_chips", "a6282:clk=CLK:sdi=MOSI:le=CS#:chips=4"),
        ("led_strip_red_brightness_min", "rt8532a:pwm=Red"),
    ],
)
def test_hardware_with_one_reading(corpus, name, stack):
    capture = opened(corpus / f"hardware/{name}.sr")
    assert detect(capture).chosen == stack
    assert verdict(capture, stack, 0)[0] == "chosen"


@pytest.mark.parametrize(
    ("name", "lines"), [("led_strip_mode_fade", ["Blue", "Green", "Red"]), ("pwmtest_snippet", ["4", "5"])]
)
def test_several_pwm_lines_are_listed(corpus, name, lines):
    assert detect(opened(corpus / f"hardware/{name}.sr")).listed == [f"rt8532a:pwm={line}" for line in lines]


def test_other_buses_are_never_chosen(corpus):
    paths = [*corpus.glob("sr-variants/*"), *corpus.glob("formats/*")]
    # The 74HC595 is a shift register with a latch, and the others cannot be opened.
    paths = [path for path in paths if path.stem not in ("saleae2_iso8601_74hc595", "analog_only")]
    assert len(paths) > 25
    assert {path.name: chosen for path in paths if (chosen := detect(opened(path)).chosen)} == {}


def test_the_command_prints_a_stack_that_can_be_pasted(cli, tmp_path):
    path = shutil.copy(FIRMWARE[0].with_name("a6282_tlc5928_chain3.sr"), tmp_path)
    found = cli("decode", path)
    assert found.status == 0
    assert "Latch DEAD BEEF 0042" in found.out
    pasted = shlex.split(found.err[found.err.index("-P ") :].splitlines()[0])
    assert cli("decode", path, *pasted).out == found.out


def test_the_command_lists_readings_and_exits_2(cli, tmp_path):
    capture, _ = disguised(opened(FIRMWARE[0].with_name("a6282_tlc5926_pwm.sr")), 0)
    write_sr(capture, tmp_path / "board.sr")
    refused = cli("decode", tmp_path / "board.sr")
    rows = [shlex.split(row) for row in refused.err.splitlines() if row.startswith("  -P")]
    assert (refused.status, refused.out, len(rows)) == (2, "", 2)
    assert all("Latch C0DE 1234" in cli("decode", tmp_path / "board.sr", *row).out for row in rows)


@pytest.mark.parametrize("path", [path for path in FIRMWARE if path.stem.startswith("dm163")], ids=short)
def test_glitches_inside_transfers_do_not_derail_it(path):
    capture, stack = opened(path), read_setup(path).stack
    signals = signals_of(capture)
    clocks = signals["DCK"].edges
    for name, places in {"ROW2": [2001, 5001], "SELBK": [3001], "DCK": [4001]}.items():
        edges = np.setxor1d(signals[name].edges, [clocks[at] + step for at in places for step in (-1, 1)])
        signals[name] = Signal(signals[name].initial, edges)
    glitched = MemoryCapture(list(signals), capture.samplerate, list(signals.values()), capture.length)
    result, said = verdict(glitched, stack, 0, ignoring=[f"row{number}" for number in range(8)])
    assert result in ("chosen", "listed"), said


def test_faulty_captures_are_found_as_their_chips(corpus):
    starts = {
        "dm163": "dm163",
        "mic3291": "mic3291",
        "pwm": "rt8532a",
        "sc644": "sempulse",
        "sem": "sempulse",
    }
    for path in sorted(corpus.glob("field/*.sr")):
        chip = next((chip for start, chip in starts.items() if path.stem.startswith(start)), "a6282")
        start = (
            PANEL.format("LAT", "OE")
            if "hub75" in path.stem
            else "hub75:"
            if "oe_active" in path.stem
            else f"{chip}:"
        )
        assert (detect(opened(path)).chosen or "").startswith(start), path


@pytest.mark.parametrize("name", ["shared_bus", "shared_bus_latch_pulse"])
def test_another_devices_clocks_do_not_count_towards_the_chain(corpus, name):
    capture, stack = opened(corpus / f"field/{name}.sr"), "a6282:clk=SCK:sdi=MOSI:le=LATCH:chips=1"
    outcome = detect(capture)
    assert outcome.chosen == stack
    assert "the clocks under LCD_CS are another device's" in outcome.message
    # Without names, a latch that idles high cannot be told from the other device's select.
    assert (verdict(capture, stack, 0)[0] == "chosen") == ("pulse" in name)


def test_a_named_clock_is_not_passed_over(corpus):
    outcome = detect(opened(corpus / "panels/fm6373_pi.sr"), "a6282")
    stacks = outcome.listed or [outcome.chosen]
    assert stacks[0].startswith("a6282:clk=CLK:")


def test_lost_clocks_that_leave_about_one_word_do_not_shorten_the_chain(corpus):
    assert detect(opened(corpus / "field/clock_16mhz_at_24mhz.sr")).chosen.endswith(":chips=2")
