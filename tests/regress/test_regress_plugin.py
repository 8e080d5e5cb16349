import subprocess
import sys

import pytest
from generator.wave import MHZ
from regress_helpers import MIC3291, beside, disturbed, mic3291_firmware, save, save_level

# The plugin is named, so that others that happen to be installed cost no time.
PYTEST = [sys.executable, "-m", "pytest", "-q", "-rA", "-p", "ledtrace.regress.plugin"]


@pytest.fixture
def project(cli, tmp_path, monkeypatch):
    """A firmware repository with one test of its own, and two captures under build/."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    (tmp_path / "test_own.py").write_text("def test_own(): pass")
    folder = tmp_path / "build" / "caps"
    save_level(folder / "a.sr")
    save(mic3291_firmware().capture(MHZ), folder / "deep" / "b.sr")
    (tmp_path / "build" / "test_stray.py").write_text("def test_stray(): pass")
    cli("regress", folder, "--update", "-P", MIC3291)
    return folder


def run(*arguments):
    """Each test's outcome, and the output."""
    out = subprocess.run([*PYTEST, *arguments], capture_output=True, text=True, encoding="utf-8").stdout
    lines = [line.split() for line in out.splitlines() if line.startswith(("PASSED", "FAILED"))]
    return sorted((words[1].partition("::")[0].removeprefix("build/caps/"), words[0]) for words in lines), out


def test_off_until_asked_for(project):
    assert run()[0] == [("test_own.py", "PASSED")]


def test_failures_are_readable_under_xdist(project):
    save_level(project / "a.sr", 7)
    save_level(project / "new.sr")
    (project / "gone.sr.ledtrace").write_bytes(beside(project / "a.sr").read_bytes())
    (project.parent / "empty").mkdir()
    outcomes, out = run("-p", "xdist", "-n2", "--ledtrace=build/caps", "--ledtrace", "build/empty")
    assert outcomes == [
        ("a.sr", "FAILED"),
        ("build/empty", "FAILED"),
        ("deep/b.sr", "PASSED"),
        ("gone.sr.ledtrace", "FAILED"),
        ("new.sr", "FAILED"),
        ("test_own.py", "PASSED"),
    ]
    for said in ("Level 6", "Level 7", "0.001500 s", "without a capture", "no expectations", "no captures"):
        assert said in out
    assert "runner.py" not in out


def test_the_ini_keys_and_choosing_tests(project, tmp_path):
    (tmp_path / "pytest.ini").write_text(
        "[pytest]\ntestpaths = test_own.py\nledtrace_captures = build/caps\n"
    )
    save(disturbed(mic3291_firmware().capture(MHZ), lead=5), project / "deep" / "b.sr")
    assert run()[0] == [("a.sr", "PASSED"), ("deep/b.sr", "FAILED"), ("test_own.py", "PASSED")]
    assert run("test_own.py")[0] == [("test_own.py", "PASSED")]
    assert run("build/caps/deep/b.sr::regress", "--ledtrace-values")[0] == [("deep/b.sr", "PASSED")]
    assert run("build/caps/deep", "-o", "ledtrace_values=true")[0] == [("deep/b.sr", "PASSED")]
