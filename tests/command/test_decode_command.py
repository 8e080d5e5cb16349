import csv
import io
import json
import os
import pty
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from generator import a6282, mic3291
from generator.wave import MHZ

import ledtrace
from ledtrace.capture import write_sr

ROOT = Path(__file__).parents[2]
LEDTRACE = [sys.executable, "-m", "ledtrace"]
PINS = "a6282:clk=CLK:sdi=SDI:le=LE"


@pytest.fixture
def latch(tmp_path):
    """16 clocks of 200 ns from 300 ns on, and LE falling at 3.8 µs, at 100 MHz."""
    path = tmp_path / "latch.sr"
    write_sr(a6282.Driver().send(0xC0DE).wave.capture(100 * MHZ), path)
    return path


@pytest.fixture
def long_capture(tmp_path):
    bus = a6282.Driver()
    for word in range(500):
        bus.send(word)
    once, path = tmp_path / "once.sr", tmp_path / "long.sr"
    write_sr(bus.wave.capture(20 * MHZ), once)
    with zipfile.ZipFile(once) as old, zipfile.ZipFile(path, "w") as new:
        for name in ("version", "metadata"):
            new.writestr(name, old.read(name))
        for number in range(1, 1001):
            new.writestr(f"logic-1-{number}", old.read("logic-1-1"))
    return path


def test_text_has_the_time_the_class_and_the_text(cli, latch):
    result = cli("decode", latch, "-P", PINS, "-A", "a6282=latch")
    assert (result.status, result.err) == (0, "")
    assert result.out.split() == ["0.00000030", "s", "a6282", "latch", "Latch", "C0DE"]


def test_a_json_line_has_the_fixed_fields(cli, latch):
    result = cli("decode", latch, "-P", PINS, "-A", "a6282=latch", "--format", "jsonl")
    expected = {
        "decoder": "a6282",
        "class": "latch",
        "start": 30,
        "end": 380,
        "time": 3e-7,
        "text": "Latch C0DE",
    }
    assert json.loads(result.out) == {"file": str(latch), **expected}


def test_csv_has_one_header_and_keeps_a_file_name_from_being_a_formula(cli, latch, monkeypatch):
    monkeypatch.chdir(latch.parent)
    Path('=1+1,"x".sr').write_bytes(latch.read_bytes())
    result = cli("decode", '=1+1,"x".sr', "latch.sr", "-P", PINS, "-A", "a6282=latch", "--format", "csv")
    assert list(csv.reader(io.StringIO(result.out))) == [
        ["file", "decoder", "class", "start", "end", "time", "text"],
        ['\'=1+1,"x".sr', "a6282", "latch", "30", "380", "3e-07", "Latch C0DE"],
        ["latch.sr", "a6282", "latch", "30", "380", "3e-07", "Latch C0DE"],
    ]


@pytest.mark.parametrize("shown", ["a6282=latch:word", "a6282=Latches:words", "a6282=latch,a6282=words"])
def test_the_filter_agrees_with_sigrok_cli(latch, sigrok_cli, shown):
    command = [sigrok_cli, "-i", latch, "-P", PINS, "-A", shown]
    environment = os.environ | {"SIGROKDECODE_DIR": str(ROOT / "decoders")}
    printed = subprocess.run(command, env=environment, capture_output=True, text=True).stdout
    ours = [f"a6282-1: {annotation.text}" for annotation in ledtrace.decode(latch, PINS, show=shown)]
    assert ours == printed.splitlines() == ["a6282-1: Word C0DE", "a6282-1: Latch C0DE"]


def test_a_window_keeps_the_places_of_the_whole_file(latch):
    options = ledtrace.ReadOptions(start="250ns")
    [found] = ledtrace.decode(latch, PINS, show="a6282=latch", options=options)
    assert (found.start, found.end, found.time) == (30, 380, 3e-7)


@pytest.mark.parametrize(
    ("arguments", "choices"),
    [
        (["-P", "a6283"], ["'a6283'", "a6282, dm163"]),
        (["-P", "../decoders/a6282"], ["a6282, dm163"]),
        (["-P", "a6282:clk=NOPE:sdi=SDI"], ["'NOPE'", "CLK, SDI"]),
        (["-P", "a6282:clock=CLK"], ["'clock'", "clk, sdi, le", "chips, vdd, rext"]),
        (["-P", PINS + ":chips=0"], ["from 1 to 1024"]),
        (["-P", PINS + ":chips=1025"], ["from 1 to 1024"]),
        (["-P", PINS + ":chips=two"], ["a whole number"]),
        (["-P", PINS + ":rext=0"], ["over 0"]),
        (["-P", PINS + ":rext=nan"], ["a number"]),
        (["-P", PINS + ":vdd=12"], ["5.0, 3.3"]),
        (["-P", PINS + ":le=OE"], ["twice"]),
        (["-P", PINS + ":chips"], ["NAME=VALUE"]),
        (["-P", PINS + ","], ["a decoder's name"]),
        (["-P", PINS + ",sc644"], ["stacks on sempulse"]),
        (["-P", PINS, "-P", PINS], ["-P once"]),
        (["-P", PINS, "-A", "dm163"], ["'dm163'", "a6282"]),
        (["-P", PINS, "-A", "a6282=level"], ["'level'", "latch", "timing"]),
        (["-P", PINS, "--engine", "other"], ["embedded", "sigrok-cli"]),
        (["-P", PINS, "--format", "xml"], ["jsonl"]),
    ],
)
def test_a_wrong_call_exits_2_with_the_choices(cli, latch, arguments, choices):
    result = cli("decode", latch, *arguments)
    assert (result.status, result.out) == (2, "")
    assert all(choice in result.err for choice in choices), result.err


def test_a_batch_goes_on_after_unreadable_files(cli, latch, tmp_path):
    (tmp_path / "cut.sr").write_bytes(latch.read_bytes()[:100])
    paths = [tmp_path / "missing\x1b[2J.sr", tmp_path / "cut.sr", latch]
    result = cli("decode", *paths, "-P", PINS, "-A", "a6282=latch")
    assert result.status == 2
    assert "Latch C0DE" in result.out
    missing, cut = result.err.splitlines()
    assert "missing\\x1b[2J.sr" in missing
    assert "cut.sr" in cut


def test_a_partial_stack_is_filled_from_the_stored_one_with_its_options(cli, latch):
    assert cli("regress", latch, "--update", "-P", PINS + ":rext=1000", "--invert", "SDI").status == 0
    for stack in ([], ["-P", "a6282"]):
        result = cli("decode", latch, *stack, "-A", "a6282=latch")
        assert "Latch 3F21" in result.out
        assert f"-P {PINS}:rext=1000 --invert SDI" in result.err
    assert "Latch C0DE" in cli("decode", latch, "-P", PINS).out


def test_a_closed_pipe_ends_it_quietly(long_capture):
    command = [*LEDTRACE, "decode", long_capture, "-P", PINS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"bit" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def read_until(terminal, wanted):
    seen = b""
    while wanted not in seen:
        seen += os.read(terminal, 4096)
    return seen


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops_cleanly(long_capture):
    terminal, device = pty.openpty()
    command = [*LEDTRACE, "decode", long_capture, "-P", PINS]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=device, env=environment) as process:
        os.close(device)
        shown = read_until(terminal, b"%")
        process.send_signal(signal.SIGINT)
        after = read_until(terminal, b"interrupted")
    os.close(terminal)
    assert b"long.sr" in shown
    assert b"\x1b[?25h" in after, "the cursor is shown again"
    assert process.returncode == 130


@pytest.mark.parametrize(("no_colour", "coloured"), [("", True), ("1", False)])
def test_a_terminal_gets_colour(tmp_path, no_colour, coloured):
    path = tmp_path / "fault.sr"
    write_sr(mic3291.Driver().restart().pulse(low=50_000_000).pulses(1).wave.capture(MHZ), path)
    terminal, device = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": no_colour, "LC_ALL": "C", "PYTHONUTF8": "0"}
    command = [*LEDTRACE, "decode", path, "-P", "mic3291:dc=DC", "-A", "mic3291=violation"]
    subprocess.run(command, stdout=device, env=environment, check=True)
    os.close(device)
    line = read_until(terminal, b"\n").decode()
    os.close(terminal)
    assert "tPROG_LOW 50 µs > 32 µs max" in line
    assert ("\x1b[1;31m" in line) == coloured


def test_help_imports_nothing_heavy():
    script = "import sys, ledtrace.cli as c; c.build_app(); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "ledtrace.cli.report" in imported
    assert not {"numpy", "rich", "matplotlib", "jinja2", "PIL", "vcd"} & set(imported)


@pytest.mark.parametrize("engine", ["embedded", "sigrok-cli"])
def test_damage_found_halfway_is_not_taken_for_the_end_of_the_capture(cli, tmp_path, sigrok_cli, engine):
    once, path = tmp_path / "once.sr", tmp_path / "damaged.sr"
    write_sr(a6282.Driver(LE=1).shift(0xC0DE).wave.capture(20 * MHZ), once)
    with zipfile.ZipFile(once) as old, zipfile.ZipFile(path, "w") as new:
        for name in ("version", "metadata", "logic-1-1"):
            new.writestr(name, old.read(name))
        new.writestr("logic-1-2", b"\x04" * 99)
    path.write_bytes(path.read_bytes().replace(b"\x04" * 99, b"\x05" * 99))
    result = cli("decode", path, "-P", PINS, "--engine", engine)
    assert result.status == 2
    assert "damaged.sr" in result.err
    assert "Latch" not in result.out, "with LE high, only the end of the capture gives a latch"
    assert ("incomplete" in result.err) == bool(result.out)
