"""The findings that the captures' README gives, and none on sound captures."""

from pathlib import Path

import pytest
from diagnose_support import findings_in, ids, only

from ledtrace.diagnose import IDS, KINDS

ROOT = Path(__file__).parents[2]
CAPTURES = ROOT / "test_captures"
STRIP = "a6282:clk=CLK:sdi=SDI:le=LE"
SHARED = "a6282:clk=SCK:sdi=MOSI:le=LATCH"
MATRIX = "dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:" + ":".join(f"row{n}=ROW{n}" for n in range(8))
RED = "a6282:clk=CLK:sdi=R1:le=LAT:oe=OE:chips=2:row0=A:row1=B:row2=C"
HUB75 = "hub75:clk=CLK:r1=R1:lat=LAT:oe=OE:a=A:b=B:c=C"
DMD = "shift_latch:clk=DOTCLK:sdi=SDATA:le=COLLAT:oe=DE:row_clk=RCLK:row_data=RDATA:length=128"
PWM = "rt8532a:pwm=PWM"

PANELS = {
    "hub75_sound": None,
    "hub75_dma_sound": None,
    "hub75_clock_phase": "clock-phase",
    "hub75_ghost": "ghosting",
    "hub75_oe_early": "ghosting",
    "hub75_long_row": "flicker",
    "oe_active_high": "oe-polarity",
}
CORPUS = [
    *((f"field/{name}", stack, finding) for name, finding in PANELS.items() for stack in (RED, HUB75)),
    ("field/data_in_clock_sample", STRIP, None),
    *((f"field/clock_{n}mhz_at_24mhz", STRIP + ":chips=2", "sample-rate") for n in (16, 40)),
    ("field/sempulse_at_1mhz", "sempulse:spif=SPIF", "sample-rate"),
    ("field/mic3291_at_1mhz", "mic3291:dc=DC", "sample-rate"),
    ("field/clock_phase_24mhz", STRIP, "clock-phase"),
    ("field/clock_phase_100mhz", STRIP, "clock-phase"),
    ("field/early_latch", STRIP, "early-latch"),
    ("field/early_latch_cs", STRIP, "early-latch"),
    ("field/lost_clock", STRIP + ":chips=600", "glitch"),
    ("field/analyzer_spike", "a6282:clk=D0:sdi=D1:le=D2", "capture-noise"),
    ("field/le_high_no_oe", STRIP + ":chips=2", "lit-while-shifting"),
    ("field/shared_bus", SHARED, "shared-bus"),
    ("field/shared_bus_latch_pulse", SHARED, "shared-bus"),
    ("field/dm163_sound", MATRIX, None),
    ("field/dm163_ghost", MATRIX, "ghosting"),
    *((f"field/pwm_{name}", PWM, None) for name in ("20khz_slow_crystal", "breathing", "centre_aligned")),
    *((f"field/pwm_{name}", PWM, "flicker") for name in ("20hz", "5hz", "flash")),
    ("field/pwm_breathing", "mic3291:dc=PWM", "other-chip"),
    ("field/sc644_writes_in_fade", "rt8532a:pwm=SPIF", "other-chip"),
    ("field/le_high_no_oe", "dm163:dck=CLK:sin=SDI:lat_b=LE", "other-chip"),
    ("hardware/hub75", "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2", "capture-noise"),
    ("hardware/max7219", "a6282:clk=CLK:sdi=MOSI:le=CS#", None),
    ("hardware/max7219_4x_cascaded_chips", "a6282:clk=CLK:sdi=MOSI:le=CS#:chips=4", None),
    ("hardware/max7219_4x_cascaded_chips", "a6282:clk=CLK:sdi=MOSI:le=CS#", "chain-length"),
    ("hardware/led_strip_mode_fade", "rt8532a:pwm=Green", None),
    ("hardware/pwmtest_snippet", "rt8532a:pwm=4", None),
    ("panels/fm6373_pi", "a6282:clk=CLK:sdi=R0:le=LAT:oe=OE", "other-chip"),
    ("panels/fm6373_pi", "hub75:clk=CLK:r1=R0:lat=LAT:oe=OE", "other-chip"),
    ("panels/dmd_spike1_cut", DMD + ":oe_active=high", None),
    ("panels/dmd_spike1_cut", DMD, "oe-polarity"),
    ("panels/max6921", "shift_latch:clk=CLK:sdi=DATA:le=LOAD:oe=BLANK:length=20", None),
    ("panels/hc595_7seg", "shift_latch:clk=CLK:sdi=SER:le=RCK:latch=rising:length=16", "capture-noise"),
    ("panels/mbi5153", "a6282:clk=DCLK:sdi=D1:le=LE", "other-chip"),
]
GHOSTS = {"field/dm163_ghost": 24, "field/hub75_ghost": 32, "field/hub75_oe_early": 32}
SOUND = [*CAPTURES.glob("*/clean_run.sr"), *CAPTURES.glob("*/figure_*.sr"), *CAPTURES.glob("firmware/*.sr")]


@pytest.mark.parametrize(("name", "stack", "wanted"), CORPUS, ids=lambda value: str(value).split(":")[0])
def test_the_corpus(corpus, name, stack, wanted):
    found = findings_in(corpus / f"{name}.sr", stack)
    assert ids(found) == [wanted] * bool(wanted)
    if name in GHOSTS:
        assert found[0].count == GHOSTS[name]


@pytest.mark.parametrize("path", sorted(SOUND), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_sound_captures_get_no_finding(path):
    # That figure of the datasheet shows an interrupt.
    assert set(ids(findings_in(path))) <= ({"interrupted"} if path.match("sempulse/figure_7.sr") else set())


def test_times_count_from_the_start_of_the_file(corpus):
    path, stack = corpus / "hardware" / "hub75.sr", "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2"
    finding = only("capture-noise", findings_in(path, stack, start="5ms"))
    assert finding.start == pytest.approx(999_744 - 500_000, abs=64)
    assert "at 9.99" in finding.text and finding.fix == "Leave it out with --to 9.997ms."
    assert findings_in(path, stack, stop="9.997ms") == []


@pytest.mark.parametrize(
    ("name", "stack", "window"),
    [
        ("panels/max6921", "shift_latch:clk=CLK:sdi=DATA:le=LOAD:oe=BLANK:length=20", ("391us", "897us")),
        ("panels/dmd_spike1_cut", DMD.replace(":oe=DE", ""), ("30ms", "60ms")),
        ("field/hub75_dma_sound", "hub75:clk=CLK:lat=LAT:r1=R1:a=A:c=C", ("36us", "47us")),
    ],
    ids=["a PWM that drifts past the latch", "OE not probed", "half an address"],
)
def test_a_part_of_a_sound_capture_gets_no_finding(corpus, name, stack, window):
    assert findings_in(corpus / f"{name}.sr", stack, start=window[0], stop=window[1]) == []


def test_the_word_meant_stands_beside_the_word_received(corpus):
    finding = only("clock-phase", findings_in(corpus / "field" / "clock_phase_100mhz.sr", STRIP))
    assert "gets 606F where C0DE" in finding.text


def test_the_manual_explains_every_finding():
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    assert [name for name in IDS if f"### `{name}`" not in page] == []
    assert {kind.id for kind in KINDS} <= set(IDS)
