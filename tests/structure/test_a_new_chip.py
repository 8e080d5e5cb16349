"""made_up/ holds a chip's decoder, model and profile. Laid over a copy of the project, it just works."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ledtrace.capture import MemoryCapture, Signal, write_sr

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    copy = tmp_path_factory.mktemp("project")
    for folder in ("ledtrace", "decoders"):
        shutil.copytree(HERE.parents[1] / folder, copy / folder)
    for path in (HERE / "made_up").rglob("*.py"):
        target = copy / path.relative_to(HERE / "made_up")
        assert not target.exists()
        target.parent.mkdir(exist_ok=True)
        shutil.copy(path, target)
    return copy


@pytest.fixture
def ledtrace(project, tmp_path):
    def run(*arguments, status=0):
        command = [sys.executable, "-m", "ledtrace", *arguments]
        environment = os.environ | {"PYTHONPATH": str(project)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


def send(folder, *steps, low=10):
    """At 1 MHz, so a sample is a microsecond."""
    levels = [1000, *(level for step in steps for level in [*[low, 10] * (step - 1), low, 1000])]
    signals = [Signal(0, np.array([], np.int64)), Signal(1, np.cumsum(levels)[:-1])]
    write_sr(MemoryCapture(["D0", "LED_GLOW"], 10**6, signals, sum(levels)), folder / "glow.sr")


def test_it_is_detected_and_decoded(ledtrace, tmp_path):
    send(tmp_path, 3, 7, 2)
    lines = ledtrace("decode", "glow.sr").splitlines()
    assert [line.split(None, 2)[2] for line in lines if "Step" in line] == [
        f"glow7  step       Step {step}" for step in (3, 7, 2)
    ]


def test_it_is_checked(ledtrace, tmp_path):
    send(tmp_path, 3, 7, low=60)
    out = ledtrace("check", "glow.sr", status=1)
    assert "Decoded 2 brightness steps" in out and "agree on 22 annotations" in out
    assert out.endswith("FAIL: 1 rule violated (tLOW); the chip is assumed to be glow7\n")


def test_its_values_are_compared(ledtrace, tmp_path):
    send(tmp_path, 3, 7)
    ledtrace("regress", ".", "--update")
    send(tmp_path, 3, 7, low=20)
    ledtrace("regress", ".", "--values")
    send(tmp_path, 3, 6)
    assert "Step 6" in ledtrace("regress", ".", "--values", status=1)


def test_it_is_reported(ledtrace, tmp_path):
    send(tmp_path, 7, 3)
    ledtrace("report", "glow.sr", "-o", "glow.html")
    page = (tmp_path / "glow.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Step 3", "30 mA", "How long each pulse is low."))
