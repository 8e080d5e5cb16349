"""Installed from a wheel or a git URL, ledtrace works outside the checkout and carries the decoders."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import matplotlib
import pytest

ROOT = Path(__file__).parents[2]
SHIPPED = ("ledtrace", "decoders")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]

PANELS = ("hub75/clean_run.sr", "shift_latch/row_register.sr")
COMMANDS = (["decode"], ["check"], ["report", "-o", "out.html"], ["frames", "-o", "out.png"])
# Starting would take most of the time.
IN_ONE_PROCESS = """
import json, sys
from ledtrace.cli import main
for arguments in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code, arguments
"""


def run(*command, **keywords):
    result = subprocess.run(command, capture_output=True, encoding="utf-8", **keywords)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """A copy, so that building leaves nothing in the checkout."""
    copy = tmp_path / "source"
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def install_and_use(requirement, folder):
    environment = folder / "venv"
    venv.create(environment)
    python = environment / "bin" / "python"
    run(*PIP, "--python", python, "install", "--no-deps", "--no-compile", requirement)
    # Lend it the dependencies. A path in a .pth file does not bring the editable install along.
    [packages] = environment.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copy(ROOT / "test_captures" / "firmware" / "a6282_tlc5928_chain3.sr", folder / "chain.sr")
    outside = {"cwd": folder, "env": {"PATH": os.environ["PATH"], "HOME": str(folder)}}
    program = environment / "bin" / "ledtrace"

    where = run(
        python, "-c", "from ledtrace.engine.library import BUNDLED_DECODERS as d; print(d)", **outside
    )
    assert Path(where.strip()).is_relative_to(packages.resolve())
    stack = "a6282:clk=CLK:sdi=SDI:le=LE:chips=3"
    for engine in ("embedded", "sigrok-cli"):
        assert "Latch DEAD BEEF 0042" in run(
            program, "decode", "chain.sr", "-P", stack, "--engine", engine, **outside
        )
    run(program, "install", **outside)
    assert "Latch DEAD BEEF 0042" in run("sigrok-cli", "-i", "chain.sr", "-P", stack, **outside)

    for name in PANELS:
        for path in (ROOT / "test_captures").glob(f"{name}*"):
            shutil.copy(path, folder)
    commands = [[command, Path(name).name, *flags] for name in PANELS for command, *flags in COMMANDS]
    outside["env"]["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # or it would list the fonts anew
    out = run(python, "-c", IN_ONE_PROCESS, json.dumps(commands), **outside)
    assert " hub75 " in out and " shift_latch " in out
    assert out.count("The decoders and the reference agree") == out.count("out.png: ") == len(PANELS)
    assert "<svg" in (folder / "out.html").read_text(encoding="utf-8")


def test_from_a_wheel(source, tmp_path, sigrok_cli):
    files = {path.relative_to(source) for name in SHIPPED for path in (source / name).rglob("*.*")}
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    [wheel] = tmp_path.glob("*.whl")
    packed = {Path(name) for name in zipfile.ZipFile(wheel).namelist() if name.startswith("ledtrace/")}
    assert packed == {path if path.parts[0] == "ledtrace" else "ledtrace" / path for path in files}
    install_and_use(wheel, tmp_path)


def test_from_a_git_url(source, tmp_path, tool, sigrok_cli):
    git = [tool("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *arguments)
    install_and_use(f"git+{source.as_uri()}", tmp_path)
