import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from ledtrace.capture import open_capture
from ledtrace.hosts import pulseview_program as program

CAPTURES = Path(__file__).parents[2] / "test_captures"
SEMPULSE = CAPTURES / "firmware/sempulse_lg_leds_sc654.sr"

SPY = """
import json, os
import sigrokdecode as srd

class Decoder(srd.Decoder):
    api_version, id, name, longname, desc, license = 3, "spy", "Spy", "Spy", "Spy.", "gplv2+"
    inputs, outputs, tags = ["led"], [], ["Util"]
    options = ({"id": "text", "desc": "", "default": ""}, {"id": "number", "desc": "", "default": 0})
    annotations = (("none", "None"),)
    def reset(self): pass
    def start(self): pass
    def decode(self, start, end, packet):
        with open(os.environ["SPY_LOG"], "a") as log:
            log.write(json.dumps([start, self.options, packet[1]]) + "\\n")
"""

STAND_IN = f"""#!{sys.executable}
import json, os, shutil, sys, time
arguments = dict(zip(sys.argv, sys.argv[1:]))
shutil.copy(arguments["--input-file"], "shown.sr")
with open("called.tmp", "w") as file:
    json.dump([arguments["--input-file"], arguments["--settings"], os.getpid()], file)
os.rename("called.tmp", "called.json")
time.sleep(int(os.environ.get("STAY", 0)))
sys.exit(int(os.environ.get("STATUS", 0)))
"""


def until(condition, process):
    deadline = time.monotonic() + 60
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def display(tool):
    with running(tool("Xvfb"), "-displayfd", 1, "-nolisten", "tcp", stdout=subprocess.PIPE) as server:
        yield f":{int(server.stdout.readline())}"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, which must be empty again in the end."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    (tmp_path / "home").mkdir(0o700)
    monkeypatch.delenv("LEDTRACE_PULSEVIEW", raising=False)
    yield
    assert list((tmp_path / "tmp").iterdir()) == []


def executable(path, text=STAND_IN):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(executable(tmp_path / "bin/pulseview").parent))


@pytest.fixture
def spied(tmp_path, display, tool):
    """Runs `ledtrace view` with the real PulseView, and gives what the spy saw once that is `enough`."""
    tool("pulseview")
    executable(tmp_path / "mine/spy/__init__.py", SPY)
    log = tmp_path / "spy.log"
    log.touch()
    more = {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "SPY_LOG": str(log), "SIGROKDECODE_DIR": "mine"}

    def seen():
        return [json.loads(line) for line in log.read_text().split("\n")[:-1]]

    def run(*arguments, enough):
        command = sys.executable, "-m", "ledtrace", "view", *arguments
        with running(*command, env=os.environ | more, stderr=subprocess.PIPE, text=True) as view:
            until(lambda: enough(seen()), view)
            view.terminate()
            assert "Traceback" not in view.stderr.read()
        return seen()

    return run


def chain_vcd(path, names, words):
    """At 1 MHz: CLK, SDI and LE send the words, after a channel that idles; any further ones are high."""
    lines = ["$timescale 1 us $end"]
    lines += [f"$var wire 1 s{number} {name} $end" for number, name in enumerate(names)]
    lines += ["$enddefinitions $end", "#0", *(f"{int(n > 3)}s{n}" for n in range(len(names)))]
    bits = "".join(f"{word:016b}" for word in words)
    for number, bit in enumerate(bits, 1):
        lines += [f"#{3 * number}", f"{bit}s2", f"#{3 * number + 1}", "1s1", f"#{3 * number + 2}", "0s1"]
    end = 3 * len(bits) + 5
    path.write_text("\n".join([*lines, f"#{end}", "1s3", f"#{end + 1}", "0s3", f"#{end + 5}", ""]), "utf-8")
    return path


def test_pulseview_runs_the_stack_with_its_options_on_awkward_names(spied, tmp_path):
    # The channel called OE is not wired: were PulseView to pick it up, the outputs would be blanked.
    names = ["NC", "NC", '@µ\\x41;"😀', "Spy", "OE", "decode_signal0"]
    capture = chain_vcd(tmp_path / "my chain.vcd", names, [0x8001, 0x00F0])
    text = '@é"\\n; 😀#'
    stack = f"a6282:clk=NC@2:sdi={names[2]}:le=Spy:row1=decode_signal0:chips=2:vdd=3.3:rext=1000.5"
    packets = spied(capture, "-P", f"{stack},spy:text={text}:number=-5000000000", enough=lambda s: len(s) > 1)
    _, options, leds = packets[-1]
    assert options == {"text": text, "number": -5_000_000_000}
    assert [number for number, on in enumerate(leds["values"]) if on] == [4, 5, 6, 7, 16, 31]
    assert leds["full_ma"] == pytest.approx(18483.1 / 1000.5 + 0.67)
    assert (leds["samplerate"], leds["enabled"], leds["rows"][:3]) == (1_000_000, True, [None, 1, None])


def test_the_decoders_get_past_a_launcher_like_that_of_macos(spied, tmp_path, tool):
    script = f'#!/bin/sh\ncd /\nexport SIGROKDECODE_DIR=../nowhere\nexec {tool("pulseview")} "$@"\n'
    launcher = executable(tmp_path / "pulseview.app/Contents/MacOS/pulseview", script)
    capture = chain_vcd(tmp_path / "chain.vcd", ["NC", "CLK", "SDI", "LE"], [0x0003])
    arguments = capture, "-P", "a6282:clk=CLK:sdi=SDI:le=LE,spy", "--pulseview", launcher.parents[2]
    assert spied(*arguments, enough=lambda seen: len(seen) > 1)[1][2]["values"] == [1, 1, *[0] * 14]


def test_pulseview_neither_reads_nor_changes_the_users_setup(spied, tmp_path):
    capture = tmp_path / "captures/run.sr"
    capture.parent.mkdir()
    capture.write_bytes(SEMPULSE.read_bytes())
    setup = "[SPIF]\nname=renamed\n"
    capture.with_suffix(".pvs").write_text(setup)
    packets = spied(capture, "-P", "sempulse:spif=SPIF,sc644,spy", enough=lambda seen: len(seen) > 2)
    assert {leds["chip"] for _, _, leds in packets} == {"sc644"}
    assert capture.with_suffix(".pvs").read_text() == setup
    assert sorted(os.listdir(capture.parent)) == ["run.pvs", "run.sr"]


def test_a_plain_sr_is_opened_in_place(cli, stand_in):
    assert cli("view", SEMPULSE, "-P", "sempulse:spif=SPIF").status == 0
    assert json.loads(Path("called.json").read_text())[0] == str(SEMPULSE)


def test_the_reading_flags_shape_what_is_shown(cli, stand_in, tmp_path):
    capture = chain_vcd(tmp_path / "a.vcd", ["A", "CLK", "SDI", "LE"], [0])
    shown = cli("view", capture, "-P", "a6282:clk=CLK:sdi=SDI", "--invert", "A", "--from=10us", "--to=30us")
    assert shown.status == 0 and "10 µs into the file" in shown.err
    converted = open_capture(Path("shown.sr"))
    assert (converted.length, converted.edges([0]).signals[0].initial) == (20, 1)


def test_of_too_many_channels_the_wired_ones_are_shown(cli, stand_in, tmp_path):
    capture = chain_vcd(tmp_path / "a.vcd", [f"n{number}" for number in range(100)], [0])
    assert "64 of its 100" in cli("view", capture, "-P", "a6282:clk=n98:sdi=n99").err
    assert open_capture(Path("shown.sr")).channels[-3:] == ("n61", "n98", "n99")


def test_a_failure_of_pulseview_is_told(cli, stand_in, monkeypatch):
    monkeypatch.setenv("STATUS", "7")
    failure = cli("view", SEMPULSE, "-P", "sempulse:spif=SPIF")
    assert failure.status == 2 and "exit status 7" in failure.err


@pytest.mark.parametrize("arguments", [["none.sr"], [SEMPULSE, "-P", "sempulse:spif=nope"]])
def test_bad_input_does_not_open_pulseview(cli, stand_in, arguments):
    assert cli("view", *arguments).status == 2
    assert not Path("called.json").exists()


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
def test_stopping_ledtrace_closes_pulseview_and_cleans_up(stand_in, stop):
    command = sys.executable, "-m", "ledtrace", "view", SEMPULSE, "-P", "sempulse:spif=SPIF"
    default = lambda: signal.signal(stop, signal.SIG_DFL)  # noqa: E731 (the tests may run under nohup)
    with running(*command, env=os.environ | {"STAY": "60"}, preexec_fn=default) as view:
        until(Path("called.json").exists, view)
        _, setup, child = json.loads(Path("called.json").read_text())
        assert Path(setup).exists()
        view.send_signal(stop)
        assert view.wait() == 130
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_missing_pulseview_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(program, "sys", type("sys", (), {"platform": "linux"}))
    missing = cli("view", SEMPULSE, "-P", "sempulse:spif=SPIF")
    assert missing.status == 2 and "apt install pulseview" in missing.err and "sigrok.org" in missing.err
    named = cli("view", SEMPULSE, "-P", "sempulse:spif=SPIF", "--pulseview", "./nothing")
    assert named.status == 2 and "./nothing: no such program" in named.err


@pytest.mark.parametrize(
    ("platform", "place", "named"),
    [
        ("darwin", "home/Applications/PulseView.app/Contents/MacOS/pulseview", None),
        ("darwin", "home/Applications/pulseview.app/Contents/MacOS/pulseview", None),
        ("darwin", "Nightly.app/Contents/MacOS/pulseview", "Nightly.app"),
        ("win32", "Program Files (x86)/sigrok/PulseView/pulseview.exe", None),
        ("linux", "PulseView-0.4.2.AppImage", "./PulseView-0.4.2.AppImage"),
    ],
)
def test_pulseview_is_found_off_the_path(tmp_path, monkeypatch, platform, place, named):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path / "Program Files (x86)"))
    monkeypatch.setattr(program, "sys", type("sys", (), {"platform": platform}))
    expected = executable(tmp_path / place)
    assert program.find_pulseview(named) == str(expected)
