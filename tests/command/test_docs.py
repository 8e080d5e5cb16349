"""The docs' links lead somewhere, their commands run, and their pasted output is real.

Each line of an indented or `sh` block is a command, and must succeed. In a `console` block, a command follows
`$ ` and its output comes under it: wrapped at will, with … for what is left out, and with or without the
messages on standard error. A page's commands run in order, in a folder that looks like a clone.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from ledtrace import open_capture
from ledtrace.capture import write_sr
from ledtrace.cli import build_app

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    page
    for pattern in ("*.md", "test_captures/*.md", "examples/*/*.md", "docs/**/*.md")
    for page in ROOT.glob(pattern)
)
BLOCK = re.compile(r"^```(\w*)\n((?s:.*?))^```$|(?<=\n\n)((?:    .*\n)+)", re.MULTILINE)

# Only the flags of these are checked.
CANNOT_RUN = {
    "a synopsis": r" \[-",
    "needs a display": r"^ledtrace view ",
    "needs an analyzer": r"^sigrok-cli -d ",
    "writes to the system": r"--dir /",
    "sets up an environment": r"^(\w+=\S+ )*(scripts/|pip install )",
}
# What the pages call a user's own files: a bundled capture, with these channels under these names.
STAND_INS = {
    "capture.sr": ("sc644/clean_run.sr", {"SPIF": "D0"}),
    "board.sr": ("firmware/a6282_tlc5928_chain3.sr", {"SDI": "D0", "OE": "D1", "CLK": "D2", "LE": "D3"}),
    "three_probes.sr": ("firmware/dm163_ykchau.sr", {"SIN": "D0", "DCK": "D2", "LAT_B": "D3"}),
    "captures/dim.sr": ("mic3291/figure_6_7.sr", {"DC": "D0"}),
}
FROM_THE_CORPUS = {"digital.csv": "formats/saleae2_iso8601_74hc595.csv", "dmd.sr": "panels/dmd_spike1_cut.sr"}


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Each command, with its pasted output or None."""
    for language, fenced, indented in BLOCK.findall(text_of(page)):
        assert language or indented, "a fenced block names its language: console for output, else text"
        if language == "console":
            yield from re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", fenced, re.MULTILINE)
        elif language in ("", "sh"):
            yield from ((line.strip(), None) for line in (fenced or indented).splitlines())


def can_run(command):
    return not any(re.search(pattern, command) for pattern in CANNOT_RUN.values())


def matches(pasted, real):
    parts = (re.escape(" ".join(part.split())) for part in pasted.split("…"))
    return re.fullmatch(".*".join(parts), " ".join(real.split()))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("test_captures", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "captures").mkdir()
    for name, (source, channels) in STAND_INS.items():
        capture = open_capture(ROOT / "test_captures" / source)
        write_sr(capture, tmp_path / name, [*map(capture.channel_index, channels)], [*channels.values()])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    monkeypatch.setenv("SIGROKDECODE_DIR", str(ROOT / "decoders"))
    return tmp_path


@pytest.fixture
def run(clone, cli, tool):
    def run(command):
        """Its status, output and messages. A plain ledtrace command runs in this process, for speed."""
        program, *arguments = words = shlex.split(command, comments=True)
        if program == "cd":
            os.chdir(*arguments)
            return 0, "", ""
        if program == "ledtrace" and not {"|", ">"} & set(words):
            result = cli(*arguments)
            return result.status, result.out, result.err
        for name in {"sigrok-cli", "jq"} & set(words) | (
            {"avr-gcc", "simavr"} if program == "make" else set()
        ):
            tool(name)
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command], capture_output=True, encoding="utf-8"
        )
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(text_of(page))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_commands_run_as_shown(page, run, request):
    for command, pasted in examples(page):
        for name in FROM_THE_CORPUS.keys() & command.split():
            shutil.copy(request.getfixturevalue("corpus") / FROM_THE_CORPUS[name], name)
        if not can_run(command):
            assert pasted is None, command
            continue
        status, out, err = run(command)
        if pasted and pasted.strip() != "…":
            assert matches(pasted, out) or matches(pasted, err + out), f"$ {command}\n{err}{out}"
        else:
            assert status == 0, f"$ {command}\n{err}{out}"


def test_every_command_that_is_named_exists_with_its_flags(sigrok_cli):
    """Also those that cannot run, and those inside a sentence."""
    flag = re.compile(r"(?<![\w-])--?[A-Za-z][\w-]*")
    sigrok_help = subprocess.run([sigrok_cli, "--help"], capture_output=True, encoding="utf-8").stdout
    known = {"sigrok-cli": set(flag.findall(sigrok_help)), "ledtrace --help": {"--help"}}
    for name, command in typer.main.get_command(build_app()).commands.items():
        known[f"ledtrace {name}"] = {"--help", *(each for option in command.params for each in option.opts)}
    wrong = []
    for page in PAGES:
        for command in [*re.findall(r"`([^`\n]+)`", text_of(page)), *dict(examples(page))]:
            if named := re.match(r"(?:\w+=\S+ )*(ledtrace \S+|sigrok-cli|scripts/[\w./-]+)([^|#]*)", command):
                program, flags = named[1], set(flag.findall(named[2]))
                if not (flags <= known[program] if program in known else (ROOT / program).exists()):
                    wrong.append(f"{page.name}: {command}")
    assert wrong == []


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_python_example_runs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", text_of(ROOT / "docs" / "api.md"), re.S)[1], {})
    assert capsys.readouterr().out.count("'Latch DEAD BEEF 0042'") == 1
