import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest
from generator import a6282
from generator.wave import MHZ, MS, Wave
from regress_helpers import MIC3291, beside, disturbed, mic3291_firmware, save, save_level

from ledtrace.capture import expectations

PROBE = """
import os, pathlib, time
import sigrokdecode as srd

class Decoder(srd.Decoder):
    inputs, outputs = ['logic'], []
    channels = ({'id': 'pin'},)
    annotations = (('edge', ''), ('odd name', ''))

    def start(self):
        self.out = self.register(srd.OUTPUT_ANN)

    def decode(self):
        self.wait({0: 'e'})
        fault = os.environ.get('PROBE') if self.samplenum == 1000 else None
        if fault == 'raise':
            raise ValueError('broken')
        if fault == 'die':
            os._exit(1)
        if fault == 'hang':
            pathlib.Path(__file__).with_name('hanging').write_text(str(os.getpid()))
            time.sleep(60)
        for index in (1, 0) if fault == 'reorder' else (0, 1):
            self.put(0, self.samplenum, self.out, [index, ['<\\x1b[31m"&\\n']])
"""


@pytest.fixture
def capture(cli, tmp_path):
    path = save_level(tmp_path / "caps" / "a.sr")
    assert cli("regress", path.parent, "--update", "-P", MIC3291).status == 0
    return path


@pytest.fixture
def probed(cli, tmp_path, monkeypatch):
    """Three captures of a decoder that misbehaves on the second as PROBE says."""
    (tmp_path / "probe").mkdir()
    (tmp_path / "probe" / "__init__.py").write_text(PROBE)
    monkeypatch.setenv("SIGROKDECODE_DIR", str(tmp_path))
    for name, time_low in zip("abc", (2 * MS, MS, 3 * MS), strict=True):
        save(Wave(D=0).wait(time_low).set(D=1).wait(MS).capture(MHZ), tmp_path / "caps" / f"{name}.sr")
    assert cli("regress", tmp_path / "caps", "--update", "-P", "probe:pin=D").status == 0
    return tmp_path / "caps"


def test_a_difference_shows_both_values_with_their_time(cli, capture):
    assert cli("regress", capture.parent).status == 0
    result = cli("regress", save_level(capture, 7))
    assert result.status == 1
    lines = [line.split() for line in result.out.splitlines() if "Level" in line]
    assert {(line[0], line[1], line[7]) for line in lines} == {("+", "0.001500", "7"), ("-", "0.001500", "6")}


def test_a_changed_value_shows_even_if_every_span_has_moved(cli, capture):
    save(mic3291_firmware().capture(MHZ), capture)
    cli("regress", capture, "--update")
    out = cli("regress", save(disturbed(mic3291_firmware(steps=3).capture(MHZ), lead=500), capture)).out
    assert "Level 8" in out and "Level 9" in out


def test_a_shifted_capture_gives_a_short_diff_and_a_way_out(cli, capture):
    save(mic3291_firmware().capture(MHZ), capture)
    cli("regress", capture, "--update")
    save(disturbed(mic3291_firmware().capture(MHZ), lead=1), capture)
    result = cli("regress", capture)
    assert (result.status, len(result.out.splitlines())) == (1, 15)
    assert "--values would pass" in result.out
    assert cli("regress", capture, "--values").status == 0


def test_a_long_text_is_shown_where_it_differs(cli, tmp_path):
    def send(last):
        return save(a6282.Driver(60).send(*[0] * 59, last).wave.capture(20 * MHZ), tmp_path / "a.sr")

    cli("regress", send(0xAAAA), "--update", "-P", a6282.Driver(60).stack, "-A", "a6282=latch")
    out = cli("regress", send(0xBBBB)).out
    assert "AAAA" in out and "BBBB" in out and "0000 " * 20 not in out


def test_another_rate_alone_is_a_difference(cli, capture):
    beside(capture).write_text(beside(capture).read_text("utf-8").replace("1000000", "999999"), "utf-8")
    result = cli("regress", capture)
    assert result.status == 1
    assert "+ samples-per-second: 1000000" in result.out


@pytest.mark.parametrize("jobs", [1, 3])
def test_everything_wrong_is_reported_and_the_rest_is_tested(cli, capture, tmp_path, jobs):
    folder, good = capture.parent, beside(capture).read_bytes()
    beside(save_level(folder / "deep" / "other.sr", 7)).write_bytes(good)
    beside(save_level(folder / "cut.sr")).write_bytes(good[:-5])
    save_level(folder / "new.sr")
    (folder / "gone.sr.ledtrace").write_bytes(good)
    (folder / "broken.bin").write_bytes(b"\1\2\0" * 9)
    (folder / "broken.bin.ledtrace").write_bytes(good)
    beside(save_level(folder / "z.sr")).write_bytes(good)
    (tmp_path / "empty").mkdir()

    result = cli("regress", tmp_path / "empty", folder, capture, "-j", jobs, "--junit", tmp_path / "out.xml")
    assert result.status == 2
    for said in ("no captures", "broken.bin: ", "cut short", "without a capture", "new.sr: no expectations"):
        assert said in result.err
    assert result.out.endswith("1 failed, 2 passed, 5 errors\n")
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert [(os.path.basename(case.get("name")), case[0].tag) for case in cases] == [
        ("empty", "error"),
        ("a.sr", "system-out"),
        ("broken.bin", "error"),
        ("cut.sr", "error"),
        ("other.sr", "failure"),
        ("gone.sr", "error"),
        ("new.sr", "error"),
        ("z.sr", "system-out"),
    ]


def test_update_keeps_the_setup_and_leaves_unchanged_files_alone(cli, capture):
    cli("regress", capture, "--update", "-P", f"{MIC3291}:rset=10", "--glitch", "2us", "-A", "mic3291=levels")
    setup, before = expectations.read_setup(capture), beside(capture).stat()
    assert setup.classes == (("mic3291", "level"), ("mic3291", "shutdown"))
    assert cli("regress", capture, "--update").out.startswith("unchanged")
    assert (beside(capture).stat().st_ino, beside(capture).stat().st_mtime_ns) == (
        before.st_ino,
        before.st_mtime_ns,
    )

    out = cli("regress", save_level(capture, 7), "--update").out
    assert out.startswith("updated") and "Level 7 (130 mV, 13 mA)" in out
    assert expectations.read_setup(capture) == setup
    assert cli("regress", capture).status == 0

    assert "+ glitch: 3us" in cli("regress", capture, "--update", "--glitch", "3us").out
    assert "- glitch: 3us" in cli("regress", capture, "--update", "-P", MIC3291).out


def test_update_works_out_the_stack_of_a_new_capture(cli, tmp_path):
    path = save_level(tmp_path / "a.sr")
    assert cli("regress", tmp_path, "--update").status == 0
    assert expectations.read_setup(path).stack == MIC3291


def test_update_repairs_a_damaged_file(cli, capture):
    good = beside(capture).read_bytes()
    for damaged, flags in ((good[:-9], []), (good[:50], ["-P", MIC3291])):
        beside(capture).write_bytes(damaged)
        assert cli("regress", capture, "--update", *flags).status == 0
        assert beside(capture).read_bytes() == good


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: save(Wave(DC=1).wait(MS).capture(MHZ), path),
        lambda path: save(mic3291_firmware().capture(10_000), path),
        lambda path: path.write_bytes(path.read_bytes()[:200]),
        lambda path: path.unlink(),
    ],
    ids=["no edges", "only a warning", "cut", "gone"],
)
def test_update_keeps_good_expectations(cli, capture, spoil):
    good = beside(capture).read_bytes()
    spoil(capture)
    assert cli("regress", capture.parent, "--update").status == 2
    assert beside(capture).read_bytes() == good


def test_update_does_not_empty_the_recorded_classes(cli, capture):
    cli("regress", capture, "--update", "-A", "mic3291=level")
    good = beside(capture).read_bytes()
    save(Wave(DC=1).wait(MS).set(DC=0).wait(2 * MS).capture(MHZ), capture)
    assert cli("regress", capture, "--update").status == 2
    assert beside(capture).read_bytes() == good


def test_an_interrupted_update_leaves_the_old_file(cli, capture, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    good = beside(save_level(capture, 7)).read_bytes()
    monkeypatch.setattr(os, "replace", interrupt)
    assert cli("regress", capture, "--update").status == 130
    assert beside(capture).read_bytes() == good
    assert len(list(capture.parent.iterdir())) == 2


def test_a_stack_without_update_is_used_for_this_run_only(cli, capture):
    good = beside(capture).read_bytes()
    assert cli("regress", capture, "-P", f"{MIC3291}:rset=10").status == 1
    result = cli("regress", capture, "-P", "sempulse:spif=DC")
    assert result.status == 2
    assert "cannot give what was recorded" in result.err
    assert beside(capture).read_bytes() == good


def test_wrong_calls(cli, capture):
    good = beside(capture).read_bytes()
    for flags in (["-A", "mic3291"], ["-j", 0], ["--junit", beside(capture)]):
        assert cli("regress", capture, *flags).status == 2
    assert beside(capture).read_bytes() == good
    assert "no such file or folder" in cli("regress", capture.with_name("typo")).err


def test_the_engines_agree(cli, capture, sigrok_cli):
    assert cli("regress", capture, "--engine", "sigrok-cli").status == 0


def test_the_order_of_emitting_does_not_matter(cli, probed, monkeypatch):
    monkeypatch.setenv("PROBE", "reorder")
    assert cli("regress", probed).status == 0


def test_a_decoders_text_stays_text(cli, probed):
    (probed / "a.sr").write_bytes((probed / "c.sr").read_bytes())
    out = cli("regress", probed, "--junit", probed.parent / "out.xml").out
    assert '<\\x1b[31m"&\\n' in out
    assert '<\\x1b[31m"&\\n' in ElementTree.parse(probed.parent / "out.xml").findtext(".//failure")


@pytest.mark.parametrize(("fault", "jobs"), [("raise", 1), ("die", 2)])
def test_a_failing_decoder_exits_3_and_stops_nothing(cli, probed, monkeypatch, fault, jobs):
    monkeypatch.setenv("PROBE", fault)
    good = beside(probed / "b.sr").read_bytes()
    result = cli("regress", probed, probed / "missing.sr", "--update", "-j", jobs)
    assert result.status == 3
    assert result.out.endswith("2 unchanged, 2 errors\n")
    assert beside(probed / "b.sr").read_bytes() == good


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_ends_every_process_quietly(probed, monkeypatch):
    monkeypatch.setenv("PROBE", "hang")
    command = [sys.executable, "-m", "ledtrace", "regress", probed, "-j", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and would hand that on.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        signal.signal(signal.SIGINT, previous)
        hanging = probed.parent / "probe" / "hanging"
        while process.poll() is None and not (hanging.exists() and hanging.read_text()):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=30)
    assert (process.returncode, err) == (130, "ledtrace: interrupted\n")
    with pytest.raises(ProcessLookupError):
        os.kill(int(hanging.read_text()), 0)


def test_a_new_mark_passes_with_a_note(cli, tmp_path):
    bus = a6282.Driver(clocking=a6282.CLOCKING._replace(setup=0)).send(0xC0DE)
    path = save(bus.wave.capture(20 * MHZ), tmp_path / "a.sr")
    cli("regress", path, "--update", "-P", "a6282:clk=CLK:sdi=SDI:le=LE", "-A", "a6282=latch")
    assert "new marks" not in cli("regress", path).err
    stored = beside(path).read_text("utf-8")
    beside(path).write_text(stored.replace("Latch C0DE (unsure)", "Latch C0DE"), "utf-8")
    result = cli("regress", path)
    assert (result.status, "new marks of doubt fail nothing" in result.err) == (0, True)
