"""pysigrok, and sigrok-cli on a VCD. tests/hosts/test_view.py has PulseView."""

import configparser
import os
import subprocess
import sys

import pytest
from host_cases import ROOT, embedded

from ledtrace.engine.library import BUNDLED_DECODERS, decoder_ids
from ledtrace.job import open_job

# pysigrok steps through every sample in Python, so these are short.
CASES = [
    ("mic3291/fault_tPROG_HIGH.sr", "mic3291:dc=DC:rset=10.5:initial=off"),
    ("sempulse/figure_7.sr", "sempulse:spif=SPIF"),
    ("sempulse/clean_run.sr", "sempulse:spif=SPIF,sc644"),
    ("dm163/clean_run.sr", "dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:iout=20"),
    ("a6282/cascade.sr", "a6282:clk=CLK:sdi=SDI:le=LE:chips=3:rext=1200"),
    ("a6282/cascade.sr", "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips=3,led_matrix"),
    ("rt8532a/fault_tON.sr", "rt8532a:pwm=PWM:riset=6"),
    ("shift_latch/twenty_bits.sr", "shift_latch:clk=SRCLK:sdi=SER:le=RCLK:length=20:max_clock_khz=1000"),
    ("hub75/clean_run.sr", "hub75:clk=CLK:lat=LAT:oe=OE:r1=R1:b2=B2:a=A:b=B,led_matrix"),
]


def top_annotations(job):
    found = [annotation for annotation in embedded(job) if annotation[0] == job.stack.stages[-1].decoder.id]
    assert found
    return found


@pytest.fixture(scope="module")
def pysigrok(tmp_path_factory):
    """Runs pysigrok-cli with the entry points of setup.cfg, which an editable install may lag behind."""
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    folder = tmp_path_factory.mktemp("site")
    info = folder / "ledtrace-0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: ledtrace\nVersion: 0\n")
    groups = setup["options.entry_points"].items()
    (info / "entry_points.txt").write_text("".join(f"[{group}]{lines}\n" for group, lines in groups))
    # pysigrok-cli imports pyserial without depending on it, and needs it only to list serial ports.
    (folder / "serial/tools/list_ports").mkdir(parents=True)

    def run(*arguments):
        command = [sys.executable, "-c", "from sigrokdecode.cli import main; main()", *arguments]
        environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONUTF8": "1"}
        done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, encoding="utf-8")
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.splitlines()

    return run


def test_pysigrok_lists_every_decoder(pysigrok):
    assert set(decoder_ids(BUNDLED_DECODERS)) <= {line.split("\t")[0].strip() for line in pysigrok("-L")}


@pytest.mark.parametrize(("name", "stack"), CASES)
def test_pysigrok_gets_the_annotations_of_the_embedded_engine(pysigrok, name, stack):
    job = open_job(ROOT / "test_captures" / name, stack)
    expected = [
        f"{start}-{end} {who}: {kind}: {texts[0]}" for who, start, end, kind, texts in top_annotations(job)
    ]
    assert pysigrok("-i", job.capture.path, "-P", stack, "-O", "ledtrace") == expected


def test_pysigroks_own_output_shows_a_single_decoder(pysigrok):
    capture = ROOT / "test_captures/mic3291/figure_12.sr"
    assert "Level 6 (115 mV, 9.27 mA)" in pysigrok("-i", capture, "-P", "mic3291:dc=DC")


@pytest.mark.parametrize(("name", "stack"), [CASES[0], CASES[2]])
def test_sigrok_cli_on_a_vcd(sigrok_cli, tmp_path, name, stack):
    """There the rate comes after start()."""

    def sigrok(*arguments):
        environment = os.environ | {"SIGROKDECODE_DIR": str(BUNDLED_DECODERS), "LC_ALL": "C.UTF-8"}
        done = subprocess.run(
            [sigrok_cli, *arguments], env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.stderr == ""
        return done.stdout

    vcd = tmp_path / "capture.vcd"
    vcd.write_text(sigrok("-i", ROOT / "test_captures" / name, "-O", "vcd"))
    job = open_job(ROOT / "test_captures" / name, stack)
    shown = sigrok("-I", "vcd", "-i", vcd, "-P", stack, "-A", job.stack.stages[-1].decoder.id)
    assert [line.partition(": ")[2] for line in shown.splitlines()] == [a[4][0] for a in top_annotations(job)]
