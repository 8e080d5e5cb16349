"""Break each decoder in several ways: `ledtrace check` has to notice every one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# The capture, the fault, the file, and the text to replace.
FAULTS = [
    ("mic3291/clean_run", "direction", "mic3291/chip.py", "UP, DOWN = 1, -1", "UP, DOWN = -1, 1"),
    ("mic3291/clean_run", "count", "mic3291/chip.py", "Counter(TOP_LEVEL)", "Counter(TOP_LEVEL - 1)"),
    ("mic3291/clean_run", "voltage", "mic3291/chip.py", "25 + 15 * level", "25 + 16 * level"),
    ("mic3291/fault_tMODE_UP", "limit", "mic3291/chip.py", "100 * US, 160 * US", "50 * US, 300 * US"),
    ("mic3291/clean_run", "last frame", "common/ledlib/edges.py", "machine.deadline <= end", "False"),
    ("sempulse/clean_run", "count", "sempulse/bus.py", "write.edges - 1", "write.edges"),
    (
        "sempulse/clean_run",
        "order",
        "sempulse/bus.py",
        "write.address, value,",
        "value, write.address,",
    ),
    ("sempulse/clean_run", "limit", "sempulse/bus.py", '"tSU", 1 * MS', '"tSU", 9 * MS'),
    ("sempulse/clean_run", "last frame", "common/ledlib/edges.py", "machine.deadline <= end", "False"),
    ("sc644/clean_run", "bit field", "sc644/registers.py", "else value >> 3", "else value"),
    ("sc644/clean_run", "count", "sc644/chip.py", "abs(target - first_code)", "abs(target - first_code) + 1"),
    ("sc644/clean_run", "table", "sc644/registers.py", "2.9, 2.8, 2.7", "2.9, 2.7, 2.8"),
    ("sc644/clean_run", "last frame", "common/ledlib/edges.py", "machine.deadline <= end", "False"),
    (
        "a6282/clean_run",
        "bit order",
        "common/ledlib/register.py",
        "length :].decode()",
        "length :].decode()[::-1]",
    ),
    (
        "a6282/clean_run",
        "count",
        "common/ledlib/register.py",
        "self.bits[-self.length :]",
        "self.bits[-self.length - 1 : -1]",
    ),
    ("a6282/fault_twOE", "limit", "a6282/chip.py", '"twOE", 60', '"twOE", 6'),
    (
        "a6282/le_tied_high",
        "last frame",
        "common/ledlib/edges.py",
        "zip(samples, levels)",
        "zip(samples[:-9], levels)",
    ),
    (
        "a6282/clean_run",
        "short text",
        "common/ledlib/latch_host.py",
        "+ digits, digits]",
        '+ digits, "1111"]',
    ),
    ("shift_latch/clean_run", "edge", "shift_latch/chip.py", '"rising": LE', '"rising": 0'),
    ("shift_latch/row_register", "row", "shift_latch/chip.py", "= 0, True", "= 1, True"),
    ("hub75/clean_run", "halves", "hub75/pd.py", "_VALUES[3 + colour]", "_VALUES[colour]"),
    (
        "dm163/clean_run",
        "bit order",
        "common/ledlib/shift_host.py",
        "size, 0) : at]",
        "size, 0) : at][::-1]",
    ),
    ("dm163/clean_run", "count", "dm163/chip.py", "OUTPUTS = 24", "OUTPUTS = 23"),
    ("dm163/fault_twRST", "limit", "dm163/chip.py", '("twRST", 100, 100)', '("twRST", 10, 10)'),
    (
        "dm163/clean_run",
        "last frame",
        "common/ledlib/edges.py",
        "zip(samples, levels)",
        "zip(samples[:-40], levels)",
    ),
    (
        "rt8532a/clean_run",
        "polarity",
        "rt8532a/chip.py",
        "start - self.rose,",
        "sample - start,",
    ),
    ("rt8532a/clean_run", "count", "rt8532a/chip.py", "sample - self.rose)", "sample - self.rose + 1)"),
    ("rt8532a/clean_run", "limit", "rt8532a/limits.py", "100, 20 * KHZ)", "100, 150)"),
    (
        "rt8532a/clean_run",
        "last frame",
        "common/ledlib/edges.py",
        "zip(samples, levels)",
        "zip(samples[:-2], levels)",
    ),
]

OVERRIDDEN_PUT = """
class Decoder(Decoder):
    def put(self, start, end, output, data):
        super().put(start, end + (output == self.out_ann and data[1][0].startswith("Latch")), output, data)
"""


def check(capture, decoders, *flags):
    command = [sys.executable, "-m", "ledtrace", "check", ROOT / "test_captures" / f"{capture}.sr", *flags]
    environment = os.environ | {"SIGROKDECODE_DIR": str(decoders)}
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(ROOT / "decoders", tmp_path / "decoders", ignore=shutil.ignore_patterns("*.pyc"))


def test_an_unbroken_copy_passes(copy):
    assert check("a6282/clean_run", copy).returncode == 0


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault[0].split('/')[0]}-{fault[1]}")
def test_a_broken_decoder_exits_3(copy, fault):
    capture, _, name, right, wrong = fault
    source = (copy / name).read_text(encoding="utf-8")
    assert source.count(right) == 1
    (copy / name).write_text(source.replace(right, wrong), encoding="utf-8")
    result = check(capture, copy)
    assert result.returncode == 3
    assert "failed" not in result.stdout + result.stderr, "it is the comparison that has to notice"


@pytest.mark.parametrize("engine", ["embedded", "sigrok-cli"])
def test_an_overridden_put_is_what_gets_checked(copy, sigrok_cli, engine):
    with open(copy / "a6282" / "__init__.py", "a") as package:
        package.write(OVERRIDDEN_PUT)
    result = check("a6282/clean_run", copy, "--engine", engine)
    assert result.returncode == 3
    assert "Latch" in result.stdout
