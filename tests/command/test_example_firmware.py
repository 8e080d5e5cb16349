"""examples/firmware/ in simavr: the bug is found and named, and the fixed build passes."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import ledtrace

FIRMWARE = Path(__file__).parents[2] / "examples" / "firmware"


@pytest.fixture
def make(tool, tmp_path):
    def run(*settings):
        tool("avr-gcc"), tool("simavr")
        command = [tool("make"), "-s", "-C", FIRMWARE, f"BUILD={tmp_path}", *settings]
        made = subprocess.run(
            [*command, f"LEDTRACE={sys.executable} -m ledtrace"], capture_output=True, encoding="utf-8"
        )
        made.words = [
            int(each.text[6:], 16) for each in ledtrace.decode(tmp_path / "panel.vcd", show="a6282=latch")
        ]
        return made

    return run


def picture():
    source = (FIRMWARE / "panel.c").read_text(encoding="utf-8")
    return [int(word, 16) for word in re.search(r"picture\[ROWS\] = \{(.*)\}", source)[1].split(",")]


def test_the_bug_is_found_and_named(make):
    made = make()
    assert made.returncode != 0
    assert re.findall("^Finding: (\\S+)", made.stdout, re.MULTILINE) == ["clock-phase"]
    assert [word & 0x7FFF for word in made.words] == [word >> 1 for word in picture()] * 4


def test_the_fixed_build_passes(make):
    made = make("FIXED=1")
    assert made.returncode == 0
    assert made.stdout.splitlines()[-1].startswith("PASS: 8 rules proven;")
    assert made.words == picture() * 4
