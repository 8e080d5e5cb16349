"""No output lands on a user's data."""

import gzip
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from capture_files import WRITERS, irregular, logic2_files

SAMPLE = Path(__file__).parents[2] / "test_captures/a6282/clean_run.sr"
TRACE = irregular(1_000_000)
SR, VCD = WRITERS["sr"](TRACE), WRITERS["sigrok vcd"](TRACE)
EXPECTATIONS = Path(f"{SAMPLE}.ledtrace").read_bytes()
DATA = {
    **{
        f"{kind}.dat": content
        for kind, write in WRITERS.items()
        if isinstance(content := write(TRACE), bytes)
    },
    "plain.txt": b"A,B\n0,1\n1,1\n",
    "damaged.txt": b"A,B\n0,1\n1,1\n0,1\n1",
    "wide.xml": VCD.decode().encode("utf-16"),
    "packed.gz": gzip.compress(VCD),
    "cut.html": SR[:-30],
    "junk.VCD": b"\0junk",
    "empty.csv": b"",
    "misnamed.sr": VCD,
    "digital_0.bin": logic2_files(TRACE)["digital_0.bin"],
    "digital_1.bin": b"",
    "other.sr.ledtrace": EXPECTATIONS,
    "damaged.sr.ledtrace": b"<<<<<<< HEAD",
    "copy.bak": EXPECTATIONS,
}
COMMANDS = {
    "check": ["--fast", "--junit"],
    "regress": ["--junit"],
    "report": ["--fast", "-o"],
    "frames": ["-o"],
    "convert": ["-o"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_data_is_left_as_it_was(cli, tmp_path, command):
    link = tmp_path / "link.png"
    for name, content in DATA.items():
        if (command, name) == ("convert", "sr.dat"):
            continue
        (tmp_path / name).write_bytes(content)
        link.symlink_to(name)
        for output in [link] if command == "frames" else [link, tmp_path / name]:
            result = cli(command, SAMPLE, *COMMANDS[command], output)
            assert (result.status, result.out) == (2, ""), name
            assert "no other kind of file is written there" in result.err
        assert (tmp_path / name).read_bytes() == content
        link.unlink()


@pytest.mark.parametrize(
    ("command", "name"), [("check", "a.csv"), ("regress", "a.xml"), ("report", "a.sr"), ("convert", "a.vcd")]
)
def test_an_earlier_output_is_replaced_whatever_its_name(cli, tmp_path, command, name):
    output = tmp_path / name
    assert cli(command, SAMPLE, *COMMANDS[command], output).status == 0
    first = output.stat().st_ino
    assert cli(command, SAMPLE, *COMMANDS[command], output).status == 0
    assert output.stat().st_ino != first


@pytest.mark.parametrize("content", [b"", b"<testsuites>\n</testsuites>\n", b"Built 3 files\n", bytes(99)])
def test_another_file_is_replaced(cli, tmp_path, content):
    (tmp_path / "a.xml").write_bytes(content)
    assert cli("check", SAMPLE, "--fast", "--junit", tmp_path / "a.xml").status == 0
    assert b"ledtrace check" in (tmp_path / "a.xml").read_bytes()


def test_a_folder_is_refused_before_the_work(cli, tmp_path):
    result = cli("check", SAMPLE, "--junit", tmp_path)
    assert (result.status, result.out) == (2, "") and "this is a folder" in result.err


def test_expectations_and_captures_do_not_take_each_other_s_place(cli, tmp_path):
    capture = Path(shutil.copy(SAMPLE, tmp_path / "a.sr"))
    stored = tmp_path / "a.sr.ledtrace"
    result = cli("regress", capture, "--update", "--junit", stored)
    assert (result.status, stored.exists()) == (2, False) and "that of a file of expectations" in result.err
    stored.symlink_to(capture)
    result = cli("regress", capture, "--update", "-P", "a6282")
    assert result.status == 2 and "this is a capture" in result.err
    assert capture.read_bytes() == SAMPLE.read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_a_killed_command_leaves_nothing_behind(tmp_path):
    script = (
        "import signal, sys; from ledtrace.capture import sr_writer; from ledtrace.cli import main;"
        "sr_writer._add = lambda *_: signal.raise_signal(signal.SIGTERM); main()"
    )
    output = tmp_path / "out.sr"
    output.write_bytes(SR)
    result = subprocess.run([sys.executable, "-c", script, "convert", SAMPLE, "-o", output], check=False)
    assert (result.returncode, list(tmp_path.iterdir()), output.read_bytes()) == (
        -signal.SIGTERM,
        [output],
        SR,
    )
