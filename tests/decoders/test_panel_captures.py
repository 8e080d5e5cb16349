"""Real displays and the field's panels, in sigrok-cli, against pictures and words found another way."""

import re
from collections import Counter

import numpy as np
import pytest
from decoder_bench import Decoded, decoded_file, run_sigrok

from ledtrace.capture import ReadOptions, open_capture

HUB75 = "hub75:clk=CLK:r1=R1:g1=G1:b1=B1:r2=R2:g2=G2:b2=B2:a=A:b=B:c=C"
DMD = "shift_latch:clk=DOTCLK:sdi=SDATA:le=COLLAT:oe=DE:row_clk=RCLK:row_data=RDATA:length=128:oe_active=high"


def pictures(data):
    """The PPMs in a stream, as arrays."""
    found = []
    while data:
        _, size, _, data = data.split(b"\n", 3)
        width, height = map(int, size.split())
        found.append(np.frombuffer(data, np.uint8, 3 * width * height).reshape(height, width, 3).astype(int))
        data = data[3 * width * height :]
    return found


@pytest.fixture
def frames(corpus, sigrok_cli):
    def run(name, stack):
        result = run_sigrok(
            sigrok_cli, "-i", corpus / name, "-P", stack, "-B", "led_matrix=ppm", encoding=None
        )
        assert (result.returncode, result.stderr) == (0, b"")
        return pictures(result.stdout)

    return run


@pytest.fixture
def spi_words(corpus, sigrok_cli):
    def run(name, options):
        arguments = ["-i", corpus / name, "-P", f"spi:clk=CLK:{options}", "-A", "spi=mosi-data"]
        output = run_sigrok(sigrok_cli, *arguments, "--protocol-decoder-samplenum").stdout
        return [(int(start), int(word, 16)) for start, word in re.findall(r"(\d+)-\d+ \S+ (\w+)", output)]

    return run


def value_of(latch):
    return int("".join(reversed(latch.text.removesuffix(" (unsure)").split()[1:])), 16)


def test_a_real_colour_panel(corpus, frames):
    (shown,) = frames("hardware/hub75.sr", f"{HUB75}:d=D:lat=LATCH:oe=#OE,led_matrix")
    (wanted,) = pictures((corpus / "panels/hub75.ppm").read_bytes())
    assert abs(shown - wanted).max() <= 3


def test_a_real_pinball_display(corpus, frames):
    (wanted,) = pictures((corpus / "panels/dmd_spike1_cut.ppm").read_bytes())
    shown = frames("panels/dmd_spike1_cut.sr", f"{DMD},led_matrix:mirror=x")
    assert [(each == wanted).all() for each in shown] == [True] * 4


def test_a_real_74hc595_with_spikes(corpus, spi_words):
    name = "panels/hc595_7seg.sr"
    latches = decoded_file(corpus / name, "shift_latch:clk=CLK:sdi=SER:le=RCK:length=16:latch=rising").of(
        "latch"
    )
    sure = [latch for latch in latches if not re.search(r"unsure|\?", latch.text)]
    commonest = [word for word, _ in Counter(map(value_of, sure)).most_common(5)]
    assert set(commonest) == {0xBFFF, 0xDFFF, 0xEFFF, 0xF7FF, 0x7FBB}
    # RCK is high for a word's first byte and low for its second, which frames the bytes for spi.
    options = "mosi=SER:cpol=1:cpha=1:cs=RCK:cs_polarity=active-high"
    first_bytes = dict(spi_words(name, options))
    compared = [
        (value_of(latch) >> 8, first_bytes[latch.start]) for latch in sure if latch.start in first_bytes
    ]
    assert len(compared) > 1000 and all(ours == stock for ours, stock in compared)


def test_a_real_max6921(corpus, spi_words):
    name = "panels/max6921.sr"
    decoded = decoded_file(corpus / name, "shift_latch:clk=CLK:sdi=DATA:le=LOAD:length=20:latch=rising")
    whole = decoded.of("latch")[1:]
    bits = spi_words(name, "mosi=DATA:wordsize=1")
    for latch in whole:
        shifted = "".join(str(bit) for sample, bit in bits if latch.start <= sample <= latch.end)
        assert (len(shifted), int(shifted, 2)) == (20, value_of(latch))
        assert latch.text.endswith(" (unsure)")
    commonest = {word for word, _ in Counter(map(value_of, whole)).most_common(6)}
    assert commonest == {0xE3E02, 0xE1A01, 0x41404, 0xC3A08, 0x61A40, 0xC3A20}


@pytest.mark.parametrize(
    ("name", "ghosts"),
    [("sound", 0), ("dma_sound", 0), ("ghost", 32), ("oe_early", 32), ("long_row", 0), ("oe_active_high", 0)],
)
def test_the_fields_panels(name, ghosts, corpus, frames):
    path, stack = f"field/hub75_{name}.sr", f"{HUB75}:lat=LAT:oe=OE,led_matrix"
    if name == "oe_active_high":
        path, stack = (
            f"field/{name}.sr",
            "hub75:clk=CLK:r1=R1:a=A:b=B:c=C:lat=LAT:oe=OE:oe_active=high,led_matrix",
        )
    # As spi reads R1: 80000001, 80000002, 80000004 and so on.
    red = [[255 * (column in (0, 31 - row)) for column in range(32)] for row in range(8)]
    shown = frames(path, stack)
    assert [(each.shape, each[:8, :, 0].tolist()) for each in shown] == [((16, 32, 3), red)] * 4
    decoded = decoded_file(corpus / path, stack)
    assert (len(decoded.of("ghost")), decoded.complaints) == (ghosts, [])


@pytest.mark.parametrize(
    ("name", "wiring", "window"),
    [
        ("panels/fm6373_pi.sr", "clk=CLK:lat=LAT:r1=R0:oe=OE:a=A:b=B", {"stop": "1ms"}),
        ("panels/icn2053_64x64_50fps.sr", "clk=CLK:lat=LAT:r1=R1:a=A:b=B", {"stop": "175ms"}),
        ("panels/icn2053_64x64_50fps.sr", "clk=CLK:lat=LAT:r1=R1:oe=OE", {"start": "180ms", "stop": "181ms"}),
        ("panels/mbi5153.sr", "clk=DCLK:lat=LE:r1=D4", {}),
        ("exports/kingst.kvdat", "clk=CLK:lat=LAT:r1=R0:oe=OE:a=A:b=B", {}),
    ],
)
def test_real_grey_scale_drivers_give_one_warning_and_nothing_else(name, wiring, window, corpus):
    decoded = Decoded(open_capture(corpus / name, ReadOptions(**window)), f"hub75:{wiring},led_matrix")
    assert [each.text[:34] for each in decoded.annotations] == ["These look like grey-scale drivers"]


def test_a_real_noisy_chain_whose_latch_holds_half_its_clocks_is_not_taken_for_them(corpus):
    decoded = decoded_file(corpus / "panels/hc595_7seg.sr", "hub75:clk=CLK:lat=RCK:r1=SER")
    assert not [text for text in decoded.complaints if "grey-scale" in text]
    assert len(decoded.of("latch")) > 2500
