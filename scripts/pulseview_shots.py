"""Photographs each decoder in the real PulseView, as `ledtrace view` opens it. Run by scripts/screenshots."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageChops, ImageGrab

from ledtrace.errors import LedtraceError, UsageError
from ledtrace.hosts import pulseview, pvs
from ledtrace.hosts.pulseview_program import find_pulseview
from ledtrace.job import Job, open_job

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT = 1120, 1000
# What is cropped off the window: its tabs and toolbar, its frame, and its scroll bars.
TOP, LEFT, BARS = 90, 4, 24
RULER_HEIGHT = 30
# About what the channels' labels leave of the width.
TRACE_WIDTH = WIDTH - 130
US, MS = 1e-6, 1e-3


class Shot(NamedTuple):
    capture: str
    stack: str
    start: float
    stop: float


DM163 = "dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK"
ROWS = "".join(f":row{row}=ROW{row}" for row in range(8))
SHIFT_LATCH = "shift_latch:clk=SRCLK:sdi=SER:le=RCLK:length=16:latch=rising"
HUB75 = "hub75:clk=CLK:lat=LAT:oe=OE:r1=R1:g1=G1:b1=B1:a=A:b=B"
SHOTS = {
    "mic3291": Shot("mic3291/clean_run.sr", "mic3291:dc=DC", 2.38 * MS, 3.62 * MS),
    "sempulse": Shot("sempulse/clean_run.sr", "sempulse:spif=SPIF", -1.3 * MS, 9.2 * MS),
    "sc644": Shot("sc644/clean_run.sr", "sempulse:spif=SPIF,sc644", -2.2 * MS, 13.8 * MS),
    "dm163": Shot("dm163/clean_run.sr", DM163 + ":rst_b=RST_B:en_b=EN_B", -10 * US, 74 * US),
    "a6282": Shot("a6282/clean_run.sr", "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips=2", -2.1 * US, 16.1 * US),
    "rt8532a": Shot("rt8532a/clean_run.sr", "rt8532a:pwm=PWM:en=EN", -2.6 * MS, 17 * MS),
    "shift_latch": Shot("shift_latch/clean_run.sr", SHIFT_LATCH, -4.5 * US, 33 * US),
    "hub75": Shot("hub75/clean_run.sr", f"{HUB75},led_matrix", -3.6 * US, 27 * US),
    "tutorial": Shot("../examples/firmware/bug.sr", "a6282:clk=CLK:sdi=SDI:le=LE", 4.5 * US, 23 * US),
    "led_matrix": Shot("firmware/dm163_lincomatic.sr", f"{DM163}{ROWS},led_matrix", -3 * MS, 22.8 * MS),
}


def timestamp(seconds: float) -> str:
    """As Boost archives PulseView's decimal type: six digits in base 10**8, exponent and sign."""
    digits = f"{round(abs(seconds) * 10**16):024}"
    groups = [int(digits[at : at + 8]) for at in (0, 8, 16)]
    zeros = next((index for index, group in enumerate(groups) if group), 0)
    fields = [*(groups[zeros:] + [0] * 6)[:6], -8 * zeros, int(seconds < 0), 0, 6]
    return "22 serialization::archive 12 0 0 0 0 " + " ".join(map(str, fields))


def view_settings(job: Job, shot: Shot) -> pvs.Settings:
    """The time span, and only the wired channels."""
    wired = job.stack.channels.values()
    heights = {name: 16 if index in wired else 0 for index, name in enumerate(job.capture.channels)}
    scale = (shot.stop - shot.start) / TRACE_WIDTH
    return pvs.view_settings(scale, heights) | {"view0/offset": timestamp(shot.start)}


def xdotool(*arguments: object) -> None:
    subprocess.run(["xdotool", *map(str, arguments)], check=True, timeout=60)


def settled_screen() -> Image.Image:
    """PulseView does not tell when it has finished decoding."""
    before = None
    while (screen := ImageGrab.grab((LEFT, TOP, WIDTH - BARS, HEIGHT - BARS), xdisplay="")) != before:
        before = screen
        time.sleep(1)
    return screen


def trimmed(screen: Image.Image) -> Image.Image:
    """Without the empty space above and below the traces, where each line of pixels is like the next."""
    lower = screen.crop((0, RULER_HEIGHT, screen.width, screen.height))
    changes = ImageChops.difference(lower, ImageChops.offset(lower, 0, 1)).getbbox()
    assert changes
    traces = lower.crop((0, changes[1] - 4, lower.width, changes[3] + 2))
    picture = screen.crop((0, 0, screen.width, RULER_HEIGHT + traces.height))
    picture.paste(traces, (0, RULER_HEIGHT))
    return picture


def photograph(shot: Shot) -> Image.Image:
    job = open_job(ROOT / "test_captures" / shot.capture, shot.stack)
    with (
        tempfile.TemporaryDirectory() as home,
        pulseview.prepared(find_pulseview(), job, view_settings(job, shot)) as launch,
    ):
        # Nobody's theme or window layout gets into the picture, and nobody's is changed.
        launch.environment.update(dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"), home))
        launch.environment.update(QT_QPA_PLATFORM="xcb", LC_ALL="C.UTF-8")
        with pulseview.started(launch):
            xdotool("mousemove", WIDTH + 100, 0)
            xdotool(
                "search", "--sync", "--onlyvisible", "--name", "sr - PulseView", "windowsize", WIDTH, HEIGHT
            )
            return trimmed(settled_screen())


def main(names: list[str]) -> None:
    if set(names) - set(SHOTS):
        raise UsageError(f"choose from: {', '.join(SHOTS)}")
    if not shutil.which("xdotool"):
        raise UsageError("xdotool is missing (apt install xdotool)")
    for name in names or SHOTS:
        path = ROOT / "docs" / "images" / f"{name}.png"
        photograph(SHOTS[name]).quantize().save(path, optimize=True)
        print(os.path.relpath(path))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except LedtraceError as error:
        sys.exit(f"screenshots: {error}")
