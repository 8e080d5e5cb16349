"""Where hosts look for decoders, and what macOS and Windows need, as far as Linux can show it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import ledtrace.cli
from ledtrace.cli import terminal
from ledtrace.engine import environment, library
from ledtrace.job import open_job
from ledtrace.output import shell

CAPTURE = Path(__file__).parents[2] / "test_captures/mic3291/clean_run.sr"

TELLER = """
import sigrokdecode as srd

class Decoder(srd.Decoder):
    api_version, id, name, longname, desc, license = 3, "{id}", "T", "T", "T", "gplv2+"
    inputs, outputs, tags, annotations = ["logic"], [], [], (("origin", "Origin"),)
    channels = ({{"id": "dc", "name": "DC", "desc": ""}},)
    def reset(self): pass
    def start(self): self.out = self.register(srd.OUTPUT_ANN)
    def decode(self):
        self.put(0, 1, self.out, [0, ["from {origin}"]])
        while True: self.wait({{0: "e"}})
"""


def teller(folder, origin, decoder_id="teller"):
    (folder / decoder_id).mkdir(parents=True)
    (folder / decoder_id / "__init__.py").write_text(TELLER.format(id=decoder_id, origin=origin))


def on(monkeypatch, platform, module):
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": platform}))


def test_the_first_of_the_data_folders_wins_as_in_sigrok_cli(cli, sigrok_cli, tmp_path, monkeypatch):
    for name in "ab":
        teller(tmp_path / name / library.SUBFOLDER, name)
    monkeypatch.setenv("XDG_DATA_DIRS", f"{tmp_path}/none::{tmp_path}/a:{tmp_path}/b")
    real = subprocess.check_output([sigrok_cli, "-i", CAPTURE, "-P", "teller:dc=DC"], text=True)
    assert real == "teller-1: from a\n"
    for engine in ("embedded", "sigrok-cli"):
        assert cli("decode", CAPTURE, "-P", "teller:dc=DC", "--engine", engine).out.endswith("from a\n")


def test_the_last_of_sigrokdecode_path_wins(cli, tmp_path, monkeypatch):
    """srd_init() puts SIGROKDECODE_DIR, then each of these, at the front of Python's path."""
    for name in "abc":
        teller(tmp_path / name, name)
    monkeypatch.setenv("SIGROKDECODE_PATH", f"{tmp_path}/a:{tmp_path}/b:")
    monkeypatch.setenv("SIGROKDECODE_DIR", f"{tmp_path}/c")
    assert cli("decode", CAPTURE, "-P", "teller:dc=DC").out.endswith("from b\n")


def test_on_macos_an_installed_release_does_not_hide_this_one(sigrok_cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    teller(library.user_folder(), "an older release", "mic3291")
    on(monkeypatch, "darwin", environment)
    variables = environment.host_environment(open_job(CAPTURE).stack, tmp_path)
    command = [sigrok_cli, "-i", CAPTURE, "-P", "mic3291:dc=DC"]
    assert b"Level 10" in subprocess.check_output(command, env=variables | {"SIGROKDECODE_DIR": "none"})


def test_on_windows_wildcards_are_expanded(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("run[1]")
    for name in ("b.sr", "a.sr", "c.srx"):
        shutil.copy(CAPTURE, f"run[1]/{name}")
    on(monkeypatch, "win32", ledtrace.cli)
    lines = cli("decode", "run[1]/*.sr", "-P", "mic3291:dc=DC").out.splitlines()
    assert [line for line in lines if line.startswith("==")] == ["== run[1]/a.sr", "== run[1]/b.sr"]
    run = cli("decode", "*.vcd")
    assert (run.status, "*.vcd" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("word", "pasted"),
    [
        ("a6282:clk=D0:sdi=D1", "a6282:clk=D0:sdi=D1"),
        (r"C:\captures\a.sr", r"C:\captures\a.sr"),
        ("sempulse:spif=Channel 0,sc644", '"sempulse:spif=Channel 0,sc644"'),
        ("sempulse:spif=D0,sc644", '"sempulse:spif=D0,sc644"'),
        ('a" & b', '"a"" & b"'),
        ("$(calc) `", '"`$(calc) ``"'),
        ("my folder\\", '"my folder\\\\"'),
    ],
)
def test_words_are_quoted_for_cmd_and_powershell(monkeypatch, word, pasted):
    on(monkeypatch, "win32", shell)
    assert shell.quoted(word) == pasted


def test_a_windows_console_gets_colour_only_once_it_understands_it(monkeypatch):
    on(monkeypatch, "win32", terminal)
    terminal.sys.stdout = SimpleNamespace(isatty=lambda: True)
    for name in ("NO_COLOR", "TERM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setitem(sys.modules, "colorama", None)
    assert not terminal.use_colour()
    calls = []
    monkeypatch.setitem(
        sys.modules, "colorama", SimpleNamespace(just_fix_windows_console=lambda: calls.append(1))
    )
    assert terminal.use_colour() and calls
