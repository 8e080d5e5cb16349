"""One decision at a time, on small made-up captures."""

import numpy as np
import pytest
from detect_support import detect, renamed, signals_of, stranger
from generator import a6282, dm163, mic3291, rt8532a, sempulse
from generator.dm163 import BALANCE, RAINBOW, RAMP
from generator.shift import bits_of
from generator.wave import MHZ, MS, NS, US, Wave

from ledtrace.capture import MemoryCapture, ReadOptions, Signal, open_capture
from ledtrace.capture.blocks import BLOCK
from ledtrace.detect import lines
from ledtrace.detect.names import label
from ledtrace.engine.syntax import parse_stack

PLAIN = {"CLK": "D0", "SDI": "D1", "LE": "D2"}
A6282 = "a6282:clk=D0:sdi=D1:le=D2"
PLAIN_DM163 = {"DCK": "D0", "SIN": "D1", "LAT_B": "D2", "SELBK": "D3"}
DM163 = "dm163:dck=D0:sin=D1:lat_b=D2"


def transfers(*counts, names=PLAIN):
    bus = a6282.Driver()
    for number, count in enumerate(counts):
        bus.bits(np.random.default_rng(number).integers(0, 2, count).tolist()).latch(after=5 * US)
    return renamed(bus.wave.capture(50 * MHZ), names)


def both_banks(names=PLAIN_DM163):
    return renamed(
        dm163.Driver().send(0, BALANCE).send(1, RAINBOW).send(1, RAMP).wave.capture(50 * MHZ), names
    )


def writes(*pairs):
    bus = sempulse.Driver(width=2 * US).enable()
    for pair in pairs:
        bus.write(*pair)
    return renamed(bus.wave.capture(4 * MHZ), {"SPIF": "D0"})


def beside(capture, **signals):
    signals = signals_of(capture) | signals
    return MemoryCapture(list(signals), capture.samplerate, list(signals.values()), capture.length)


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("clock", ["SCK", "sclk", "SH_CP", "LED_CLK", "CLK (D13)", "tb.dut.dck", "clockPin", "CLK1"]),
        ("data", ["MOSI", "SER", "spi_mosi", "DATA_IN", "DAI"]),
        ("latch", ["LATCH", "STB", "LAT", "RCK", "CS#", "nCS", "lat_b", "LATCH_ENABLE", "XLAT"]),
        ("blank", ["/OE", "#OE", "nOE", "OE_N", "~OE", "BLANK", "EN_B", "Output Enable"]),
        ("bank", ["SB", "SLB", "SELBK"]),
        ("echo", ["SDO", "DATA_OUT", "MISO"]),
        ("row", ["ROW3", "row_3", "tb.row[3]"]),
        ("", ["D0", "Channel 3", "LED", "data[3]", "clk_gen.count", "", "NC"]),
    ],
)
def test_names(role, names):
    assert {name: getattr(label([name]).role, "name", "").lower() for name in names} == dict.fromkeys(
        names, role
    )


@pytest.mark.parametrize(
    ("counts", "chips"),
    [([32, 32, 16, 4, 32], 2), ([48, 47, 49], 3), ([64, 80, 64], 4), ([33], 2), ([1024, 1024], 64)],
)
def test_wrong_counts_do_not_derail_the_chain(counts, chips):
    assert detect(transfers(*counts)).chosen == f"{A6282}:chips={chips}"


def test_a_tied_vote_is_listed():
    assert detect(transfers(32, 64)).listed == [f"{A6282}:chips=2", f"{A6282}:chips=4"]


def test_a_count_that_fits_no_chain_is_only_offered():
    outcome = detect(transfers(24, 24, 24))
    assert outcome.listed == [f"{A6282}:chips=1", f"{A6282}:chips=2"]
    assert "no chain length fits" in outcome.message


def test_192_clocks_need_selbk_a_name_or_the_chip():
    capture = transfers(192, 192)
    assert detect(capture).listed == [f"{A6282}:chips=12", f"{DM163}:chips=1"]
    assert detect(capture, "dm163").chosen == f"{DM163}:chips=1"
    assert detect(both_banks()).chosen == f"{DM163}:selbk=D3:chips=1"
    as_dm163 = transfers(192, 192, names={"CLK": "SCK", "SDI": "MOSI", "LE": "LAT_B"})
    assert detect(as_dm163).chosen == "dm163:dck=SCK:sin=MOSI:lat_b=LAT_B:chips=1"
    as_a6282 = transfers(192, 192, names={"CLK": "CLK", "SDI": "SDI", "LE": "LE"})
    assert detect(as_a6282).chosen == "a6282:clk=CLK:sdi=SDI:le=LE:chips=12"


def test_signals_overrule_swapped_names():
    outcome = detect(transfers(32, 32, names={"CLK": "SDI", "SDI": "LE", "LE": "CLK"}))
    assert outcome.chosen == "a6282:clk=SDI:sdi=LE:le=CLK:chips=2"
    assert outcome.message == "from the signals (against the names of SDI, LE, CLK)"


def test_repeated_and_awkward_names_can_be_pasted():
    capture = transfers(16, 16, names={"CLK": "NC", "SDI": "NC", "LE": "a:b 'c'"})
    assert detect(capture).chosen == r"a6282:clk=NC:sdi=NC@2:le=a\:b 'c':chips=1"
    assert "\x1b" not in detect(transfers(32, 64, names={**PLAIN, "LE": "\x1b[2J"})).message


def test_the_end_of_the_chain_is_not_taken_for_its_start():
    bus = a6282.Driver().send(0xC0DE).send(0x1234).send(0x5A5A)
    capture = renamed(bus.wave.capture(100 * MHZ), {"SDO": "D3", **PLAIN})
    assert detect(capture).chosen == f"{A6282}:sdo=D3:chips=1"


@pytest.mark.parametrize(
    ("given", "stack"),
    [
        ("a6282", f"{A6282}:chips=2"),
        ("a6282:chips=5:rext=1200", f"{A6282}:chips=5:rext=1200"),
        ("a6282:clk=D0", f"{A6282}:chips=2"),
        ("a6282:sdi=D3", "a6282:clk=D0:sdi=D3:le=D2:chips=2"),
        ("a6282:oe=D3,led_matrix", f"{A6282}:oe=D3:chips=2,led_matrix"),
        ("led_matrix:mirror=x", f"{A6282}:chips=2,led_matrix:mirror=x"),
    ],
)
def test_what_is_given_is_kept(given, stack):
    assert detect(transfers(32, 32, names={**PLAIN, "OE": "D3"}), given).chosen == stack


@pytest.mark.parametrize(
    ("given", "complaint"),
    [("a6282:clk=D9", "no channel 'D9'"), ("a6282:chips=0", "from 1 to 1024"), ("a6282:foo=1", "'foo'")],
)
def test_a_mistake_in_the_stack_is_reported(given, complaint):
    assert complaint in detect(transfers(16), given).message


@pytest.mark.parametrize("level", [0, 1])
def test_rows_are_ordered_by_time(level):
    bus = a6282.Driver(**dict.fromkeys("ABCD", 1 - level))
    for row in "CADB" * 3:
        bus.send(0xC0DE).wave.pulse(row, level, 100 * US).wait(US)
    outcome = detect(renamed(bus.wave.capture(50 * MHZ), {**PLAIN, **{row: row for row in "ABCD"}}))
    assert outcome.chosen == f"{A6282}:row0=C:row1=A:row2=D:row3=B:chips=1"
    assert "in the order that they first turn on" in outcome.message
    assert ("active-low" in outcome.message) == (level == 0)


def test_sc644_is_stacked_only_on_its_own_registers():
    assert detect(writes((0, 63), (1, 20))).chosen == "sempulse:spif=D0,sc644"
    assert detect(writes((0, 63), (3, 20))).chosen == "sempulse:spif=D0"
    assert detect(writes((0, 63), (1, 40))).chosen == "sempulse:spif=D0"
    assert detect(writes((0, 63), (1, 20)), "sempulse").chosen == "sempulse:spif=D0"
    for given in ("sc644", "sempulse,sc644"):
        assert detect(writes((3, 3)), given).chosen == "sempulse:spif=D0,sc644"


def test_pulses_that_suit_both_single_wire_chips_are_listed():
    assert detect(writes((4, 3))).listed == ["mic3291:dc=D0", "sempulse:spif=D0"]


def test_a_name_that_the_signal_contradicts_is_not_chosen():
    capture = mic3291.Driver().preset(6).mode(mic3291.UP).step(3).wave.capture(MHZ)
    assert detect(renamed(capture, {"DC": "D0"})).chosen == "mic3291:dc=D0"
    assert detect(renamed(capture, {"DC": "SPIF"})).listed == ["mic3291:dc=SPIF", "sempulse:spif=SPIF"]


@pytest.mark.parametrize("stack", ["mic3291:dc=B", "sempulse:spif=B", "rt8532a:pwm=B"])
def test_one_active_channel_is_enough_for_a_named_chip(stack):
    capture = Wave(A=1, B=0).wait(MS).pulse("B", 1, 3 * MS).wait(MS).capture(MHZ)
    assert detect(capture).chosen is None
    assert detect(capture, stack.partition(":")[0]).chosen == stack


def test_pwm_out_of_range_is_only_offered():
    capture = renamed(rt8532a.Driver().dim(50_000, 30, 200).wave.capture(10 * MHZ), {"PWM": "D0"})
    assert detect(capture).listed == ["rt8532a:pwm=D0"]
    assert detect(capture, "rt8532a").chosen == "rt8532a:pwm=D0"


def test_nothing_fits():
    uart = MemoryCapture(["TX"], MHZ, [stranger("uart", np.random.default_rng(0), 10**5, MHZ)], 10**5)
    assert "Active: TX (" in detect(uart).message
    assert "-P a6282:clk=CHANNEL" in detect(uart).message
    assert "No channel has an edge" in detect(Wave(A=0, B=1).wait(MS).capture(MHZ), "dm163").message


def test_without_a_sample_rate():
    clocked, single = transfers(16, 16), writes((0, 63))
    clocked.samplerate = single.samplerate = None
    assert detect(clocked).chosen == f"{A6282}:chips=1"
    assert "--samplerate" in detect(single).message


def test_a_pin_that_moves_after_the_edges_read_is_not_lost(monkeypatch):
    monkeypatch.setattr(lines, "_EDGES_A_CHANNEL", (1000, 1000))
    bus = dm163.Driver()
    for _ in range(4):
        bus.send(1, RAMP)
    capture = renamed(bus.send(0, BALANCE).wave.capture(50 * MHZ), PLAIN_DM163)
    assert f"{DM163}:selbk=D3:chips=1" in detect(capture, "dm163").listed


def test_among_hundreds_of_signals():
    capture, chance = transfers(*[32] * 6), np.random.default_rng(0)
    noise = {f"n{n}": stranger("noise", chance, capture.length, capture.samplerate) for n in range(150)}
    outcome = detect(beside(capture, **noise))
    assert (outcome.chosen or outcome.listed[0]) == f"{A6282}:chips=2"


def test_a_port_name_inside_a_vcd_scope_counts(tmp_path):
    changes = []
    for number, bit in enumerate(bits_of([0xC0DE] * 12, 16)):
        changes += [f"#{10 * number + 10} 0c {bit}d", f"#{10 * number + 15} 1c"]
    ports = "".join(
        f"$var wire 1 {code} {name} $end " for code, name in zip("cdl", ["dck", "sin", "lat_b"], strict=True)
    )
    nets = "".join(f"$var wire 1 {code} net_{number} $end " for number, code in enumerate("cdl"))
    head = f"$timescale 1us $end $scope module tb $end {nets} $scope module chip $end {ports}"
    head += "$upscope $end $upscope $end $enddefinitions $end #0 0c 0d 0l"
    (tmp_path / "tb.vcd").write_text("\n".join([head, *changes, "#1935 1l", "#1940 0l", "#2000"]))
    outcome = detect(open_capture(tmp_path / "tb.vcd", ReadOptions()))
    assert outcome.chosen == "dm163:dck=net_0:sin=net_1:lat_b=net_2:chips=1"


def test_one_short_hold_does_not_make_a_mic3291():
    bus = sempulse.Driver(width=10 * US).enable()
    for hold in (520 * US, 300 * US, 520 * US):
        bus.train(5, hold).train(7, 15 * MS)
    assert "sempulse:spif=D0,sc644" in detect(renamed(bus.wave.capture(MHZ), {"SPIF": "D0"})).listed


def test_pwm_at_a_high_duty_is_no_train_of_pulses():
    bus = rt8532a.Driver().dim(5000, 10, 30).dim(5000, 90, 30)
    assert detect(renamed(bus.wave.capture(MHZ), {"PWM": "D0"})).chosen == "rt8532a:pwm=D0"


def test_a_named_latch_that_is_stuck_is_still_wired():
    bus = a6282.Driver().shift(0xC0DE).shift(0x1234)
    capture = renamed(bus.wave.wait(US).capture(50 * MHZ), {name: name for name in PLAIN})
    assert detect(capture).chosen == "a6282:clk=CLK:sdi=SDI:le=LE:chips=1"


def test_two_chips_on_one_capture_are_listed():
    dimmer = writes((0, 63), (1, 20))
    bus = a6282.Driver(clocking=a6282.Clocking(US, US, US))
    bus.shift(0xC0DE).latch(US, US, 9 * US).shift(0x1234).latch(US, US)
    pins = signals_of(bus.wave.capture(dimmer.samplerate, end=MS))
    capture = beside(dimmer, D1=pins["CLK"], D2=pins["SDI"], D3=pins["LE"])
    assert {"a6282:clk=D1:sdi=D2:le=D3:chips=1", "sempulse:spif=D0,sc644"} <= set(detect(capture).listed)


def test_a_data_name_on_an_idle_channel_does_not_hide_the_data():
    capture = transfers(32, 32, names={"CLK": "CLK", "SDI": "D1", "LE": "LE", "OE": "SDI"})
    assert detect(capture).chosen == "a6282:clk=CLK:sdi=D1:le=LE:chips=2"


def bursts(sizes, rest, width=10 * US, start_up=2 * MS):
    """After a shutdown that suits both single-wire chips."""
    bus = mic3291.Driver(level=1).pulse(15 * MS, start_up)
    for size in sizes:
        for left in reversed(range(size)):
            bus.pulse(width, width if left else rest)
    return renamed(bus.wave.capture(4 * MHZ), {"DC": "D0"})


@pytest.mark.parametrize(
    ("capture", "stack"),
    [
        (bursts([4, 9, 3], 20 * MS), "mic3291:dc=D0"),
        (bursts([4, 9, 3, 12], 300 * US), "mic3291:dc=D0"),
        (bursts([9, 6], 20 * MS, 20 * US, start_up=42 * US), "mic3291:dc=D0"),
        (bursts([1, 8], MS), "sempulse:spif=D0,sc644"),
        (bursts([2, 25], MS, 20 * US), "sempulse:spif=D0,sc644"),
        (bursts([2, 25], MS, 100 * US), "sempulse:spif=D0,sc644"),
    ],
)
def test_what_makes_sense_for_one_chip_only_is_chosen(capture, stack):
    assert detect(capture).chosen == stack


@pytest.mark.parametrize(("rest", "width"), [(300 * US, 10 * US), (20 * MS, 10 * US), (MS, 40 * US)])
def test_one_wrong_delay_in_a_driver_does_not_make_it_the_other_chips(rest, width):
    listed = detect(bursts([2, 11, 6, 4], rest, width)).listed
    assert [stack.partition(",")[0] for stack in listed[:2]] == ["mic3291:dc=D0", "sempulse:spif=D0"]


def test_every_reading_is_listed():
    dimmers = [rt8532a.Driver().dim(1000, duty, 20).wave.capture(MHZ) for duty in range(20, 36)]
    names = [f"D{number}" for number in range(16)]
    capture = MemoryCapture(names, MHZ, [signals_of(each)["PWM"] for each in dimmers], dimmers[0].length)
    assert detect(capture).listed == [f"rt8532a:pwm={name}" for name in names]


def test_nothing_fits_tells_what_became_of_the_edges(tmp_path):
    (tmp_path / "a.csv").write_text("Time [us],A\n0,0\n10,1\n20,0\n9000,0\n")
    capture = open_capture(tmp_path / "a.csv", ReadOptions(samplerate="1kHz"))
    assert "shorter than a sample may be lost" in detect(capture).message


def test_names_that_the_signals_contradict_are_listed_beside_them():
    bus = a6282.Driver()
    for word in (0xC0DE, 0x1234, 0x5A5A, 0x0FF0):
        bus.shift(word).wave.wait(US).set(OE=1)
        bus.latch().wave.set(OE=0).wait(5 * US)
    swapped = renamed(bus.wave.capture(50 * MHZ), {"CLK": "CLK", "SDI": "SDI", "LE": "OE", "OE": "LE"})
    assert detect(swapped).listed == [
        "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips=1",
        "a6282:clk=CLK:sdi=SDI:le=OE:oe=LE:chips=1",
    ]


def test_a_guess_that_decodes_nothing_is_refused():
    unlatched = renamed(
        dm163.Driver(LAT_B=0).shift(1, RAMP).wave.wait(US).set(LAT_B=1).capture(50 * MHZ), PLAIN_DM163
    )
    assert "found no dm163" in detect(unlatched, "dm163").message
    buttons = Wave(A=0, B=0).wait(MS).pulse("A", 1, 2 * MS).pulse("B", 1, 2 * MS).wait(MS).capture(MHZ)
    assert "found no sempulse" in detect(buttons, "sempulse").message


def spi(**answer):
    bus = a6282.Driver(LE=1)
    for word in (0xC0DE, 0x1234, 0x5A5A, 0x0FF0):
        bus.wave.wait(20 * US).set(LE=0).wait(US).set(**answer)
        bus.shift(word).wave.wait(US).set(LE=1, OE=0)
    return renamed(bus.wave.capture(50 * MHZ), {"CLK": "SCK", "SDI": "MOSI", "LE": "CS", "OE": "MISO"})


def test_a_device_that_answers_on_miso_is_only_offered():
    assert detect(spi()).chosen == "a6282:clk=SCK:sdi=MOSI:le=CS:chips=1"
    assert detect(spi(OE=1)).listed[0].startswith("a6282:clk=SCK:sdi=MOSI:le=CS")


def test_a_line_that_frames_another_is_no_pwm():
    wave = Wave(D0=0, D1=1).wait(MS)
    for byte in range(20):
        wave.set(D0=1)
        for width in (20, 40, 20 + byte, 60):
            wave.wait(30 * US).pulse("D1", 0, width * US)
        wave.wait((240 - byte) * US).set(D0=0).wait(500 * US)
    assert detect(renamed(wave.capture(MHZ), {"D0": "D0"})).chosen == "rt8532a:pwm=D0"
    assert "rt8532a:pwm=D0" not in [detect(wave.capture(MHZ)).chosen, *detect(wave.capture(MHZ)).listed]


def test_a_duty_that_keeps_jumping_is_only_offered():
    bus = rt8532a.Driver()
    for percent in np.random.default_rng(0).choice([25, 75], 40):
        bus.dim(1000, percent, 1)
    assert "rt8532a:pwm=D0" in detect(renamed(bus.wave.capture(MHZ), {"PWM": "D0"})).listed


def test_rows_may_be_counted_from_1():
    bus = a6282.Driver(**{f"ROW{n}": 0 for n in range(1, 9)}).send(0xC0DE).send(0x1234)
    settings = parse_stack(detect(bus.wave.capture(50 * MHZ)).chosen)[0].settings
    assert (settings["row0"], settings["row7"]) == ("ROW1", "ROW8")


def changed(capture, **edges):
    """With other edges on some channels."""
    return beside(
        capture, **{name: Signal(signals_of(capture)[name].initial, new) for name, new in edges.items()}
    )


def test_a_transfer_that_the_capture_cuts_has_no_vote():
    whole = transfers(16, 48)
    start = signals_of(whole)["D0"].edges[0] - 2
    assert detect(whole).listed == [f"{A6282}:chips=1", f"{A6282}:chips=3"]
    cut = changed(
        whole, **{name: line.edges[line.edges > start] - start for name, line in signals_of(whole).items()}
    )
    assert detect(cut).chosen == f"{A6282}:chips=3"


def test_lost_clocks_leave_the_longer_chain():
    capture = transfers(24, 24, 24, names={name: name for name in PLAIN})
    edges = signals_of(capture)["CLK"].edges.copy()
    edges[1::2] = edges[::2] + 1
    assert len(detect(capture).listed) == 2
    assert detect(changed(capture, CLK=edges)).chosen == "a6282:clk=CLK:sdi=SDI:le=LE:chips=2"


def test_lost_latch_pulses_leave_the_names_and_the_shorter_chain():
    bus = a6282.Driver()
    for word in range(0xC0DE, 0xC0DE + 12):
        bus.shift(word).wave.wait(US).set(OE=1)
        bus.latch(width=20 * NS).wave.set(OE=0).wait(5 * US)
    capture = renamed(bus.wave.capture(50 * MHZ), {name: name for name in [*PLAIN, "OE"]})
    seen = signals_of(capture)["LE"].edges.reshape(-1, 2)[[0, 2, 3, 5, 6, 8, 9, 11]].ravel()
    assert detect(changed(capture, LE=seen)).chosen == "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips=1"


def test_a_latch_that_idles_high_is_listed_beside_the_blanking_that_looks_like_one():
    bus = a6282.Driver(LE=1)
    for word in (0xC0DE, 0x1234, 0x5A5A, 0x0FF0):
        bus.wave.wait(50 * US).set(LE=0).wait(US)
        bus.shift(word).wave.wait(US).set(OE=1).wait(US).set(LE=1).wait(US).set(OE=0)
    listed = detect(renamed(bus.wave.capture(50 * MHZ), {**PLAIN, "OE": "D3"})).listed
    assert {f"{A6282}:oe=D3:chips=1", "a6282:clk=D0:sdi=D1:le=D3:chips=1"} <= set(listed)


@pytest.mark.parametrize(("hertz", "is_chosen"), [(25_000, True), (27_000, False), (80, True), (70, False)])
def test_pwm_just_out_of_range_is_a_fault_to_be_shown(hertz, is_chosen):
    outcome = detect(renamed(rt8532a.Driver().dim(hertz, 30, 200).wave.capture(10 * MHZ), {"PWM": "D0"}))
    assert outcome[:2] == (("rt8532a:pwm=D0", []) if is_chosen else (None, ["rt8532a:pwm=D0"]))


def test_an_enable_that_starts_and_stops_the_pwm_is_wired():
    bus = rt8532a.Driver().dim(1000, 30, 20).hold(20 * MS, EN=0).hold(EN=1).dim(1000, 30, 20)
    assert detect(renamed(bus.wave.capture(MHZ), {"PWM": "D0", "EN": "D1"})).chosen == "rt8532a:pwm=D0:en=D1"


def test_reading_goes_on_until_the_named_channels_have_moved(monkeypatch):
    monkeypatch.setattr(lines, "_EDGES_A_CHANNEL", (1000, 1000))
    edges = np.arange(1, 4 * BLOCK)
    signals = [Signal(0, 2 * edges), Signal(0, 2 * edges + 1), Signal(0, [8 * BLOCK])]
    for name, count in ("D2", 0), ("OE", 1):
        capture = MemoryCapture(["D0", "D1", name], MHZ, signals, 9 * BLOCK)
        assert len(lines.survey(capture, [])[2].edges) == count


def test_a_latch_that_never_closes_is_no_fit():
    bus = dm163.Driver().shift(0, BALANCE).shift(1, RAMP)
    capture = renamed(bus.wave.wait(US).set(LAT_B=1).wait(US).capture(50 * MHZ), PLAIN_DM163)
    outcome = detect(capture)
    assert not any(stack.startswith("dm163") for stack in [outcome.chosen or "", *outcome.listed])


def test_a_clock_that_is_nearly_all_lost_does_not_make_pwm_of_the_latch():
    capture = transfers(*[16] * 8, names={name: name for name in PLAIN})
    few = changed(capture, CLK=signals_of(capture)["CLK"].edges[:4])
    assert detect(few).chosen == "a6282:clk=CLK:sdi=SDI:le=LE:chips=1"


def test_transfers_that_lost_latch_pulses_joined_do_not_lengthen_the_chain():
    capture = transfers(48, 32, 48, 48)
    edges = signals_of(capture)["D2"].edges.copy()
    edges[1::2] = edges[::2] + 1
    assert detect(capture).chosen == f"{A6282}:chips=3"
    assert detect(changed(capture, D2=edges)).chosen == f"{A6282}:chips=1"


def test_a_latch_with_another_pins_name_is_only_offered():
    outcome = detect(transfers(32, 32, 32, names={"CLK": "SCK", "SDI": "MOSI", "LE": "RST"}))
    assert outcome.listed[0] == "a6282:clk=SCK:sdi=MOSI:le=RST:chips=2"


def test_of_two_clocks_the_one_that_decodes_cleanly_wins():
    capture = transfers(*[32] * 3)
    edges = signals_of(capture)["D0"].edges
    outcome = detect(beside(capture, D0=Signal(0, np.delete(edges, [80, 81])), D7=Signal(0, edges)))
    assert {parse_stack(stack)[0].settings["clk"] for stack in outcome.listed or [outcome.chosen]} == {"D7"}
