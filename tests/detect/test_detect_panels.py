"""Panels and plain shift registers, which are found by their names."""

import shutil
from pathlib import Path

import pytest
from detect_support import detect, renamed, signals_of
from generator.shift import Clocking, Register
from generator.wave import MHZ, US, Wave

from ledtrace.capture import MemoryCapture, ReadOptions, Signal, open_capture, write_sr

CAPTURES = Path(__file__).parents[2] / "test_captures"
BUS = {name: name for name in ("CLK", "LAT", "OE", "A", "B")}


@pytest.fixture(scope="module")
def panel():
    return open_capture(CAPTURES / "hub75/clean_run.sr", ReadOptions())


def with_idle(capture, *names):
    signals = [*signals_of(capture).values(), *[Signal(0, [])] * len(names)]
    return MemoryCapture([*capture.channels, *names], capture.samplerate, signals, capture.length)


def test_a_connector_that_counts_from_0(panel):
    names = {**BUS, "LAT": "STB", "OE": "#OE", "R1": "R0", "G1": "G0", "R2": "R1"}
    assert detect(renamed(panel, names)).chosen == "hub75:clk=CLK:lat=STB:r1=R0:oe=#OE:g1=G0:r2=R1:a=A:b=B"


def test_a_panel_without_its_first_colour(panel):
    green = renamed(panel, {**BUS, "G1": "G1"})
    assert detect(with_idle(green, "D7")).chosen == "hub75:clk=CLK:lat=LAT:r1=D7:oe=OE:g1=G1:a=A:b=B"
    outcome = detect(green)
    assert outcome.chosen == "hub75:clk=CLK:lat=LAT:r1=G1:oe=OE:a=A:b=B"
    assert "against the name of G1" in outcome.message


def test_idle_addresses_and_idle_twins_are_left_out(panel):
    capture = with_idle(renamed(panel, {**BUS, "R1": "R1"}), "C", "R1", "CLK")
    assert detect(capture).chosen == "hub75:clk=CLK:lat=LAT:r1=R1:oe=OE:a=A:b=B"


def test_an_address_without_names_is_told_by_its_counting(panel):
    capture = renamed(panel, {"B": "D0", "CLK": "CLK", "LAT": "LAT", "OE": "OE", "R1": "R1", "A": "D5"})
    assert detect(capture).chosen == "hub75:clk=CLK:lat=LAT:r1=R1:oe=OE:a=D5:b=D0"


def register(bits, clock, data, latch, idle=0):
    wave = Wave(**{clock: 0, data: 0, latch: idle, "OUT": 0}).wait(20 * US)
    chain = Register(wave, clock, data, "OUT", bits)
    for word in (0xC0DE12, 0x123456, 0x5A5AA5, 0x0FF0F3):
        chain.shift([word >> n & 1 for n in range(bits)], Clocking(US, US, US))
        wave.wait(US).pulse(latch, 1 - idle, US).wait(50 * US)
    return renamed(wave.capture(8 * MHZ), {name: name for name in (clock, data, latch)})


def test_any_shift_register_needs_its_own_names_or_the_users_word():
    assert detect(register(24, "SH_CP", "DS", "ST_CP")).chosen == (
        "shift_latch:clk=SH_CP:sdi=DS:le=ST_CP:length=24:latch=rising"
    )
    two_chips = detect(register(16, "SRCLK", "SER", "RCLK"))
    assert two_chips.chosen == "a6282:clk=SRCLK:sdi=SER:le=RCLK:chips=1"
    assert "also fit -P shift_latch" in two_chips.message
    plain = register(24, "CLK", "DATA", "LATCH")
    assert "shift_latch" not in detect(plain).message
    assert detect(plain, "shift_latch").chosen == "shift_latch:clk=CLK:sdi=DATA:le=LATCH:length=24"
    low = register(8, "D0", "D1", "D2", idle=1)
    assert detect(low, "shift_latch").chosen == "shift_latch:clk=D0:sdi=D1:le=D2:length=8:latch=rising"


def test_decoders_that_are_shown_count_as_given(cli, panel, tmp_path):
    path, shown = tmp_path / "panel.sr", "led_matrix,a6282=latch"
    write_sr(renamed(panel, {**BUS, "R1": "R1"}), path)
    assert "-P hub75:" in cli("decode", path).err
    decoded = cli("decode", path, "-A", shown)
    assert (decoded.status, "-P a6282:" in decoded.err, "Latch" in decoded.out) == (0, True, True)
    assert "-P a6282:" in cli("regress", "--update", path, "-A", shown).out


def test_decoders_that_are_shown_are_stacked_from_the_pins_up(cli, tmp_path):
    path = shutil.copy(CAPTURES / "sc644/clean_run.sr", tmp_path)
    assert "-P sempulse:spif=SPIF,sc644" in cli("decode", path, "-A", "sc644,sempulse=write").err
