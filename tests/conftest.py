import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from ledtrace.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def need(found, what):
    """Skip for want of a tool, except under CI, where a skip would hide a gap."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")
    return found


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("LEDTRACE_CORPUS")
    if not folder:
        pytest.skip("other people's captures are not in the repository: set LEDTRACE_CORPUS")
    assert Path(folder).is_dir(), f"LEDTRACE_CORPUS names {folder}, which is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def tool():
    """tool("pulseview") is that program's path."""
    return lambda name: need(shutil.which(name), name)


@pytest.fixture(scope="session")
def sigrok_cli(tool):
    return tool("sigrok-cli")


@pytest.fixture
def cli(capsys):
    """cli("decode", path) runs the command in this process, and gives its status, out and err."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
