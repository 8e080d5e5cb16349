import json
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from generator import a6282, dm163, hub75, mic3291, rt8532a, sempulse
from generator.wave import MHZ, MS, US
from report_pages import CAPTURES, Page, words

from ledtrace.capture import MemoryCapture, Signal, write_sr
from ledtrace.engine import library

A6282 = "a6282:clk=CLK:sdi=SDI:le=LE"
SLOW_PULSE = CAPTURES / "mic3291/fault_tPROG_HIGH.sr"
PWM = CAPTURES / "rt8532a/clean_run.sr"

FOREIGN_CHIP = """
import sigrokdecode as srd

class Decoder(srd.Decoder):
    inputs, outputs = ['sempulse'], ['led']
    annotations = (('none', ''),)

    def start(self):
        self.out = self.register(srd.OUTPUT_PYTHON)

    def decode(self, start, end, packet):
        self.put(end, end, self.out, ['OUTPUTS', dict(drive=(0.5,), full_ma=30, enabled=True, sure=True)])
"""


@pytest.fixture
def report(cli, tmp_path):
    def run(*arguments, status=0):
        result = cli("report", *arguments, "-o", tmp_path / "out.html")
        assert result.status == status, result.err
        return Page(tmp_path / "out.html")

    return run


def saved(capture, path):
    write_sr(capture, path, list(range(len(capture.channels))))
    return path


def random_latches(bits, count, rate):
    """A capture of CLK, SDI and LE, and the bits of each transfer."""
    data = np.random.default_rng(1).integers(0, 2, (count, bits))
    starts = np.arange(count)[:, None] * (4 * bits + 40)
    cells = (starts + 10 + 4 * np.arange(bits)).ravel()
    clock = (cells[:, None] + [1, 3]).ravel()
    edges = clock, cells[np.diff(data.ravel(), prepend=0) != 0], (starts + 4 * bits + [20, 24]).ravel()
    signals = [Signal(0, samples) for samples in edges]
    return MemoryCapture(["CLK", "SDI", "LE"], rate, signals, count * (4 * bits + 40) + 50), data


@pytest.mark.parametrize(
    ("arguments", "outcome"),
    [
        ([SLOW_PULSE], "FAIL"),
        ([SLOW_PULSE, "--ignore", "tprog_high", "--fast"], "PASS"),
        ([SLOW_PULSE, "--to", "100us"], "FAIL"),
        ([PWM, "-P", "rt8532a:pwm=EN:mode=dc", "--fast"], "NOT JUDGED"),
    ],
)
def test_the_verdict_comes_first_and_is_that_of_check(cli, report, arguments, outcome):
    page = report(*arguments)
    checked = json.loads(cli("check", *arguments, "--format", "json").out)["files"][0]
    assert page.root.find("body")[0] is page.part("verdict")
    assert page.text("verdict") == " ".join(
        [f"{outcome}:", checked["summary"], *checked["inconclusive"], *checked["advice"]]
    )
    assert [row[0] for row in page.rows("rules")] == [rule["rule"] for rule in checked["rules"]]


def test_strict_fails_a_marginal_rule(report, tmp_path):
    bus = a6282.Driver(OE=1).send(0xC0DE).light(50_000)
    path = saved(bus.wave.capture(20 * MHZ), tmp_path / "dim.sr")
    page = report(path, "-P", A6282 + ":oe=OE", "--strict", "--fast")
    assert page.text("verdict").startswith("FAIL: 1 rule marginal (twOE)")


def test_each_rule_has_its_row_and_each_measured_one_its_plots(report):
    page = report(SLOW_PULSE)
    rows = {name: cells for name, *cells in page.rows("rules")}
    *measured, meaning = rows["tPROG_HIGH"]
    assert meaning and meaning in page.text("rule-tPROG_HIGH")
    assert measured == ["1 µs to 32 µs", "60 µs", "-28 µs", "2", "violated 1 violation"]
    assert rows["tMODE_UP"][-2] == "not exercised the capture has no such interval"
    plotted = {article.get("id"): article.findall(".//svg") for article in page.part("rules").iter("article")}
    assert list(plotted) == ["rule-tPROG_HIGH", "rule-tPROG_LOW", "rule-tSHUTDOWN"]
    histogram, waveform = map(words, plotted["rule-tPROG_HIGH"])
    assert "32 µs max" in histogram
    assert "tPROG_HIGH 60 µs" in waveform


def test_times_are_those_of_the_whole_file(report, tmp_path):
    bus = a6282.Driver()
    bus.wave.wait(50 * MS - bus.wave.now)
    bus.bits([1] * 20).latch().wave.wait(MS)
    page = report(saved(bus.wave.capture(20 * MHZ), tmp_path / "late.sr"), "-P", A6282, "--from", "49ms")
    # The first clock rises 100 ns into the transfer; LE rises after 20 clocks and a pause of 200 ns each.
    assert "time from 0.05000010 s" in page.text("rule-fCLK")
    assert "20 clocks, expected 16" in page.text("warnings")
    assert "at 0.05000010 s" in page.text("warnings")
    assert "Frame 1 0.05000420 s" in page.text("frames")
    assert "at 0.05000440 s" in page.text("state")
    assert "49.5 50 50.5" in page.text("brightness")


def test_without_a_sample_rate_nothing_is_judged_and_time_is_in_samples(report, tmp_path):
    page = report(saved(random_latches(16, 300, None)[0], tmp_path / "bare.sr"), "-P", A6282)
    assert page.rows("rules")[0][-2].endswith("not judged: no sample rate")
    assert "sample" in page.text("brightness")
    assert "300 frames" in page.text("frames")
    assert len(page.pictures()) == 24


def test_the_longest_chain_is_listed_whole_in_a_small_file(report, tmp_path):
    capture, data = random_latches(16 * 1024, 2, 10 * MHZ)
    page = report(saved(capture, tmp_path / "long.sr"), "-P", A6282 + ":chips=1024")
    sent = np.packbits(data[-1]).view(">u2")
    assert [word.text for word in page.part("state").iter("i")] == [f"{word:04X}" for word in sent[::-1]]
    assert (tmp_path / "out.html").stat().st_size < 1_000_000
    assert [picture.size for picture in page.pictures()] == [(256, 127)] * 2


def test_millions_of_edges_make_a_small_file(report, tmp_path):
    edges = np.cumsum(np.random.default_rng(1).integers(1, 6, 2_000_000))
    signals = [Signal(0, edges), Signal(0, edges[[3, -3]]), Signal(0, edges[[5, -5]])]
    path = saved(MemoryCapture(["CLK", "SDI", "LE"], 100 * MHZ, signals, edges[-1] + 9), tmp_path / "big.sr")
    page = report(path, "-P", A6282, "--fast")
    assert page.rows("rules")[0][4] == "999,999"
    assert "--fast" in page.text("brightness")
    assert (tmp_path / "out.html").stat().st_size < 300_000


def test_frames_are_the_picture_that_the_firmware_was_given(report):
    page = report(CAPTURES / "firmware/dm163_lincomatic.sr")
    given = json.loads((CAPTURES / "firmware/dm163_lincomatic.json").read_text())["picture"]
    assert np.array(page.pictures()[-1]).tolist() in (given, [row[::-1] for row in given])


def test_final_level_and_current(report, tmp_path):
    path = saved(mic3291.Driver().preset(6).wave.wait(MS).capture(4 * MHZ), tmp_path / "six.sr")
    # Table 1 gives level 6 as 115 mV, which is 11.5 mA through 10 ohm.
    state = report(path, "-P", "mic3291:dc=DC:rset=10").text("state")
    assert "LED current at the end 11.5 mA Last level Level 6 (115 mV" in state


def test_the_last_latch_shows_which_outputs_are_on(report, tmp_path):
    path = saved(a6282.Driver().bits([1, 1, 0, 0, 0, 1]).latch().wave.capture(50 * MHZ), tmp_path / "few.sr")
    assert "Chip 0 ???1 ???? ???? ??●● ○○○●" in report(path, "-P", A6282, "--fast").text("state")


@pytest.mark.parametrize(("setup", "oe"), [(0, 0), (a6282.CLOCKING.setup, 1)])
def test_the_last_latch_says_if_it_is_unsure_or_blanked(report, tmp_path, setup, oe):
    bus = a6282.Driver(clocking=a6282.CLOCKING._replace(setup=setup), OE=oe).send(0xC0DE)
    state = report(saved(bus.wave.capture(20 * MHZ), tmp_path / "a.sr"), "-P", A6282 + ":oe=OE").text("state")
    assert ("(unsure)" in state, "all outputs blanked" in state) == (not setup, bool(oe))


def test_a_panel_has_tiles_for_each_colour_line(report):
    titles = [words(title) for title in report(CAPTURES / "hub75/clean_run.sr").part("state").iter("b")]
    assert {title.partition(",")[0] for title in titles} == {"R1", "G1", "B1", "R2", "G2", "B2"}


def test_final_writes_are_those_since_the_shutdown(report, tmp_path):
    bus = sempulse.Driver().enable().write(2, 9).shut_down().enable().write(1, 20)
    bus.pulse(300 * US).train(4).train(3)  # a low that is too long
    page = report(saved(bus.wave.capture(8 * MHZ), tmp_path / "a.sr"), "-P", sempulse.STACK, "--fast")
    assert [row[:2] for row in page.rows("state")] == [["0x01", "0x14"], ["0x05", "0x03 (unsure)"]]


def test_a_chip_without_a_reference_has_its_current_plotted(report, tmp_path, monkeypatch):
    for name, source in ("foreign", FOREIGN_CHIP), ("terse", FOREIGN_CHIP.replace(", sure=True", "")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text(source)
    monkeypatch.setenv("SIGROKDECODE_DIR", str(tmp_path))
    path = CAPTURES / "sempulse/clean_run.sr"
    assert "mA" in words(report(path, "-P", sempulse.STACK + ",foreign").part("brightness").find(".//svg"))
    assert "a led packet needs" in report(path, "-P", sempulse.STACK + ",terse", status=3).text("facts")


def test_frames_before_a_grey_scale_command_are_void(report, tmp_path):
    bus = hub75.Driver(2)
    for number in range(10):  # led_matrix holds back scans that are quick or equal
        bus.scan(hub75.bars(16, 8, 1)[:: -1 if number % 2 else 1], 1, 10 * MS)
    assert report(saved(bus.wave.capture(24 * MHZ), tmp_path / "a.sr"), "-P", bus.stack).pictures()
    for clocks in (3, 14) * 21:  # they must outnumber the 40 rows
        bus.command(clocks).wave.wait(US)
    assert not report(saved(bus.wave.capture(24 * MHZ), tmp_path / "b.sr"), "-P", bus.stack).pictures()


def test_the_panels_warnings_stand_by_its_frames(report, tmp_path):
    bus = a6282.Driver(R0=1, R1=1).send(0xC0DE)
    path = saved(bus.wave.wait(MS).capture(20 * MHZ), tmp_path / "a.sr")
    assert "are on at once" in report(path, "-P", A6282 + ":row0=R0:row1=R1").text("frames")


@pytest.mark.parametrize(
    ("path", "tone"),
    [(PWM, "good"), (CAPTURES.parent / "examples/firmware/bug.sr", "doubt"), (SLOW_PULSE, "bad")],
)
def test_only_a_pass_without_findings_is_green(report, path, tone):
    assert report(path, "--fast").part("verdict").get("class") == tone


def test_findings_come_first_with_their_waveform(cli, report, tmp_path):
    path = saved(rt8532a.Driver().dim(12, 50, 12).wave.capture(MHZ), tmp_path / "slow.sr")
    page = report(path, "-P", "rt8532a:pwm=PWM")
    [finding] = json.loads(cli("check", path, "-P", "rt8532a", "--format", "json").out)["files"][0][
        "findings"
    ]
    assert page.root.find("body/main")[0] is page.part("findings")
    assert f"{finding['text']} Fix: {finding['fix']}" in page.text("findings")
    assert "PWM" in words(page.part("findings").find(".//svg"))


def test_final_banks_of_each_chip(report, tmp_path):
    bus = dm163.Driver(chips=2).send(1, dm163.RAMP * 2).send(1, dm163.RAINBOW + dm163.RAMP).shift(1, [7] * 48)
    path = saved(bus.wave.wait(US).capture(20 * MHZ), tmp_path / "two.sr")
    state = report(path, "-P", bus.stack, "--fast").text("state")
    for chip, values in enumerate((dm163.RAINBOW, dm163.RAMP)):
        assert f"Chip {chip} Bank 0 {'?? ' * 24}Bank 1 {bytes(values).hex(' ').upper()}" in state


@pytest.mark.parametrize("quoted", ["it's $(a) b.sr", "-new\nline's\t\\.sr"])
def test_the_command_makes_the_same_report_in_a_shell(cli, tool, tmp_path, monkeypatch, quoted):
    monkeypatch.chdir(tmp_path)
    shutil.copy(PWM, quoted)
    flags = "--samplerate 2MHz --from 1ms --to 30ms --glitch 1us --invert PWM --ignore tON --strict --fast"
    stack = "rt8532a:pwm=PWM"
    assert cli("report", "-P", stack, *flags.split(), "-o", "a b.html", "--", quoted).status == 0
    first = Path("a b.html").read_bytes()
    command = Page(Path("a b.html")).part("command").find("pre").text
    script = f"ledtrace() {{ printf '%s\\0' \"$@\"; }}; {command}"
    arguments = subprocess.check_output([tool("bash"), "-c", script], text=True).split("\0")[:-1]
    assert set(flags.split()) < set(arguments)
    Path("a b.html").unlink()
    assert cli(*arguments).status == 0
    assert Path("a b.html").read_bytes() == first


def test_the_readers_notes_are_shown(report, tmp_path):
    path = tmp_path / "pwm.csv"
    path.write_text("Time [s],PWM\n" + "".join(f"{n * 0.00025:.6f},{n % 2}\n" for n in range(20)))
    notes = [words(item) for item in report(path, "-P", "rt8532a:pwm=PWM").part("warnings").iter("li")]
    assert any("rate" in note for note in notes)


def test_a_disagreement_is_shown_and_exits_3(report, monkeypatch):
    decoder = library.load("mic3291").cls
    monkeypatch.setattr(decoder, "show_shutdown", lambda *_: None)
    page = report(SLOW_PULSE, status=3)
    assert page.text("verdict").startswith("DECODER FAULT: the decoders and the reference disagree")
    assert "missing shutdown" in page.text("differences")


@pytest.mark.parametrize(
    ("name", "method", "path", "where"),
    [
        ("mic3291", "show_level", SLOW_PULSE, "facts"),
        ("led_matrix", "show_frame", CAPTURES / "a6282/clean_run.sr", "frames"),
    ],
)
def test_a_failed_decoder_is_shown_and_exits_3(report, monkeypatch, name, method, path, where):
    monkeypatch.setattr(library.load(name).cls, method, lambda *_: 1 / 0)
    page = report(path, status=3)
    assert f"decoder {name} failed" in page.text(where)
    assert "at the end" not in page.text("state")


def test_the_users_matplotlib_settings_are_neither_used_nor_changed(report, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    assert "tON" in report(PWM, "--fast").text("rule-tON")
    assert matplotlib.rcParams["text.usetex"]
    assert "matplotlib.pyplot" not in sys.modules


@pytest.mark.parametrize("target", ["in.sr", "in.sr.ledtrace", "link.html"])
def test_an_input_is_never_overwritten(cli, tmp_path, target):
    for suffix in ("", ".ledtrace"):
        shutil.copy(f"{PWM}{suffix}", tmp_path / f"in.sr{suffix}")
    (tmp_path / "link.html").symlink_to("in.sr")
    before = (tmp_path / target).read_bytes()
    result = cli("report", tmp_path / "in.sr", "-o", tmp_path / target)
    assert (result.status, "this is an input" in result.err) == (2, True)
    assert (tmp_path / target).read_bytes() == before


@pytest.mark.parametrize(
    "mistake", [["--ignore", "tNONE"], ["-P", "rt8532a:pwm=NONE"], ["-o", "no/out.html"]]
)
def test_a_bad_call_leaves_the_old_report(cli, tmp_path, monkeypatch, mistake):
    monkeypatch.chdir(tmp_path)
    Path("out.html").write_text("old")
    assert cli("report", PWM, "-o", "out.html", *mistake).status == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.html", "old")]


def test_help_imports_no_plotting():
    script = (
        "import sys, ledtrace.cli as c; c.build_app(); print({'matplotlib', 'jinja2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
