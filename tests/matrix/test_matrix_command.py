"""`ledtrace frames`, and led_matrix on drivers' traces and in the real sigrok-cli."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from generator import a6282
from generator.wave import MHZ, NS, US
from matrix_board import RATE, Board, colours, greys, levels, pixels
from PIL import Image, ImageSequence

from ledtrace import decode
from ledtrace.capture import ReadOptions, write_sr
from ledtrace.job import open_job
from ledtrace.panel.frames import read_frames

ROOT = Path(__file__).parents[2]
DM163 = "dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:rst_b=RST_B" + "".join(
    f":row{y}=ROW{y}" for y in range(8)
)


def in_sigrok_cli(program, path, stack, *output):
    environment = os.environ | {"SIGROKDECODE_DIR": str(ROOT / "decoders")}
    result = subprocess.run([program, "-i", path, "-P", stack, *output], capture_output=True, env=environment)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def pictures_in(path):
    with Image.open(path) as image:
        return [(np.array(f.convert("RGB")), f.info.get("duration")) for f in ImageSequence.Iterator(image)]


def enlarged(picture, scale):
    return np.array(picture).repeat(scale, 0).repeat(scale, 1)


@pytest.mark.parametrize(
    ("driver", "mirror"), [("chromaduino", "none"), ("lincomatic", "none"), ("ykchau", "x")]
)
def test_drivers_give_back_their_picture(sigrok_cli, corpus, driver, mirror):
    path = corpus / "firmware" / f"dm163_{driver}.sr"
    answers = json.loads(path.with_suffix(".json").read_text())
    scans = sum(latch["row"] == 7 for latch in answers["latches"])
    ppm = b"P6\n8 8\n255\n" + np.array(answers["picture"], np.uint8).tobytes()
    stack = f"{DM163},led_matrix:mirror={mirror}"
    assert in_sigrok_cli(sigrok_cli, path, stack, "-B", "led_matrix=ppm") == ppm * scans
    assert not decode(path, stack, show="led_matrix=ghost:warning")


def test_an_a6282_panel_in_sigrok_cli(sigrok_cli, tmp_path):
    board = Board(2, binary=True, low=True).scan(levels(0))
    path = board.save(tmp_path / "panel.sr")
    ppm = in_sigrok_cli(sigrok_cli, path, board.stack(), "-B", "led_matrix=ppm")
    assert pixels(ppm, grey=True) == greys(levels(0))
    said = in_sigrok_cli(sigrok_cli, path, board.stack(":scans=-1"), "-A", "led_matrix")
    assert said == b"led_matrix-1: Option scans must be from 0 to 4096, not -1\n"


def test_a_real_panel_has_one_whole_frame(corpus):
    stack = "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2:row0=A:row1=B:row2=C:row3=D,led_matrix:scan=binary"
    # The capture's last microseconds are noise.
    shown = decode(
        corpus / "hardware/hub75.sr", stack, show="led_matrix=frame:ghost", options=ReadOptions(stop="9.9ms")
    )
    assert [annotation.text for annotation in shown] == ["Frame 1: 32x16"]


def test_a_chip_that_is_no_panel(cli, tmp_path):
    path = Board().load([1, 0] * 8).save(tmp_path / "pulses.sr")
    stack = "rt8532a:pwm=clk,led_matrix"
    (warning,) = decode(path, stack, show="led_matrix")
    assert warning.text == "rt8532a drives no panel: stack led_matrix on dm163 or a6282"
    result = cli("frames", path, "-P", stack, "-o", tmp_path / "out.gif")
    assert result.status == 2 and "rt8532a drives no panel" in result.err


@pytest.fixture
def film(tmp_path):
    """Three pictures, shown for 100 ms, 300 ms and a moment."""
    board, pictures = Board(4, chip="dm163"), [colours(seed) for seed in range(3)]
    for picture, scans in zip(pictures, (1, 3), strict=False):
        for _ in range(scans):
            board.scan(picture, RATE // 40 - 390)
    board.scan(pictures[2])
    return board.save(tmp_path / "film.sr"), board.stack().removesuffix(",led_matrix"), pictures


def test_frames_are_placed_in_the_whole_file(film):
    path, stack, pictures = film
    frames = []
    assert read_frames(open_job(path, stack, ReadOptions(start="390ms")), frames.append) == []
    assert [(f.start, f.width, f.height, f.pixels) for f in frames] == [
        (4_000_400, 8, 4, np.array(pictures[2], np.uint8).tobytes())
    ]


def test_a_gif_has_true_colours_and_timing(cli, film, tmp_path):
    path, stack, pictures = film
    result = cli("frames", path, "-P", stack, "-o", tmp_path / "out.gif", "--scale", 3)
    assert result.status == 0 and "flicker" in result.err, "it is scanned at 10 Hz"
    assert result.out.endswith("out.gif: 5 frames of 8 x 4 LEDs, as 3 pictures\n")
    saved = pictures_in(tmp_path / "out.gif")
    assert np.array_equal([image for image, _ in saved], [enlarged(picture, 3) for picture in pictures])
    assert [duration for _, duration in saved] == [100, 300, 20]


def test_a_png_is_the_last_frame(cli, film, tmp_path):
    path, stack, pictures = film
    result = cli("frames", path, "-P", stack + ",led_matrix:mirror=y", "-o", tmp_path / "out.PNG")
    assert "the last of 5 frames" in result.out
    ((image, _),) = pictures_in(tmp_path / "out.PNG")
    assert np.array_equal(image, enlarged(pictures[2][::-1], 32))


def test_a_gif_of_over_256_colours_comes_close(cli, tmp_path):
    picture = colours(0, 64)
    board = Board(6, binary=True, chip="dm163").scan(picture)
    cli(
        "frames",
        board.save(tmp_path / "in.sr"),
        "-P",
        board.stack(),
        "-o",
        tmp_path / "out.gif",
        "--scale",
        1,
    )
    ((image, _),) = pictures_in(tmp_path / "out.gif")
    assert np.abs(image - np.array(picture)).mean() < 12


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("out.gif", ["--to", "50ms"], "no complete frame. A frame needs a whole scan"),
        ("out.png", ["--scale", "9000"], "too large; give a smaller --scale"),
        ("out.jpg", [], "name a .gif or a .png file"),
    ],
)
def test_a_failure_leaves_the_old_file(cli, film, tmp_path, name, flags, message):
    path, stack, _ = film
    (tmp_path / name).write_text("old")
    result = cli("frames", path, "-P", stack, "-o", tmp_path / name, *flags)
    assert result.status == 2 and message in result.err
    assert (tmp_path / name).read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_input_is_not_overwritten(cli, film, tmp_path):
    path, stack, _ = film
    (tmp_path / "link.gif").symlink_to(path)
    result = cli("frames", path, "-P", stack, "-o", tmp_path / "link.gif")
    assert result.status == 2 and "this is an input" in result.err


@pytest.mark.parametrize(("setup", "unsure"), [(100 * NS, False), (0, True)])
def test_an_unsure_picture_is_said_to_be(cli, tmp_path, setup, unsure):
    bus = a6282.Driver(clocking=a6282.CLOCKING._replace(setup=setup)).send(0xC0DE)
    write_sr(bus.wave.wait(US).capture(20 * MHZ), tmp_path / "in.sr")
    result = cli("frames", tmp_path / "in.sr", "-P", "a6282:clk=CLK:sdi=SDI:le=LE", "-o", tmp_path / "o.png")
    assert result.out.endswith("1 frame of 16 x 1 LEDs" + " (unsure)" * unsure + "\n")
    assert ("1 of 1 frame unsure" in result.err) == unsure


def test_only_findings_about_the_picture_are_repeated(cli, tmp_path):
    path = ROOT / "examples/firmware/bug.sr"
    assert "clock-phase" in cli("check", path).out
    result = cli("frames", path, "-o", tmp_path / "out.png")
    assert (result.status, "clock-phase" in result.err) == (0, False)


def test_grey_scale_drivers_give_no_picture(cli, tmp_path):
    result = cli("frames", ROOT / "test_captures/hub75/grey_scale.sr", "-o", tmp_path / "out.png")
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert "grey-scale drivers, which are not decoded. No picture is written" in result.err
