"""Captures as pytest's tests."""

import os
from collections.abc import Generator
from pathlib import Path

import pytest

from ledtrace.capture.expectations import expectations_path
from ledtrace.errors import Exit
from ledtrace.output.text import printable
from ledtrace.regress.cases import find_cases


class CaptureTest(pytest.Item):
    """Named by the file that pytest found, which for a capture that is gone is its expectations."""

    capture: Path
    is_empty_folder = False

    def runtest(self) -> None:
        from ledtrace.regress.runner import Request, run_case

        if self.is_empty_folder:
            pytest.fail(printable(f"{self.capture}: no captures in this folder"), pytrace=False)
        values = self.config.getoption("ledtrace_values") or self.config.getini("ledtrace_values")
        outcome = run_case(self.capture, Request(values=values))
        if outcome.status != Exit.OK:
            lines = [*outcome.summary.split("\n"), *outcome.details, *outcome.notes]
            pytest.fail("\n".join(map(printable, lines)), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, printable(self.capture.name)


class CaptureFile(pytest.File):
    capture: Path

    def collect(self) -> list[CaptureTest]:
        test = CaptureTest.from_parent(self, name="regress")
        test.capture = self.capture
        return [test]


class Collection:
    """The hooks that are registered once a folder has been asked for."""

    def __init__(self, config: pytest.Config) -> None:
        here = config.invocation_params.dir
        given = [_absolute(here / folder) for folder in config.getoption("ledtrace")]
        stored = [_absolute(folder) for folder in config.getini("ledtrace_captures")]
        is_plain_run = config.args_source is not pytest.Config.ArgsSource.ARGS
        named = [_absolute(here / argument.partition("::")[0]) for argument in config.args]
        added = [
            folder
            for folder in dict.fromkeys(given + stored if is_plain_run else given)
            if is_plain_run or not any(path.is_relative_to(folder) for path in named)
        ]
        config.args += [str(path) for path in added if path.is_dir() and not _is_within(path, named)]

        self._by_file: dict[Path, Path] = {}
        self._without_file: dict[Path, bool] = {}
        """What pytest's walk cannot find, and whether it is an empty folder."""
        self._scope = named + added
        for folder in dict.fromkeys(given + stored):
            if _is_within(folder, self._scope) or any(path.is_relative_to(folder) for path in named):
                self._search(folder)
        self._on_the_way = {path for file in self._by_file for path in (file, *file.parents)}
        self._opened: list[Path] = []

    def _search(self, folder: Path) -> None:
        captures = find_cases(folder)
        for capture in captures or [folder]:
            file = next(filter(os.path.isfile, (capture, expectations_path(capture))), None)
            if file and file.is_relative_to(folder) and os.path.isdir(folder):
                self._by_file[file] = capture
            elif _is_within(capture, self._scope):
                self._without_file[capture] = not captures

    @pytest.hookimpl(wrapper=True)
    def pytest_ignore_collect(
        self, collection_path: Path, config: pytest.Config
    ) -> Generator[None, bool | None, bool | None]:
        """Captures in a folder that pytest leaves out unasked, such as build/, must not pass unseen."""
        ignored = yield
        if collection_path not in self._on_the_way:
            return True if _is_within(collection_path, self._opened) else ignored
        unwanted = [_absolute(Path(path)) for path in config.getoption("ignore") or ()]
        if ignored and collection_path.is_dir() and collection_path not in unwanted:
            self._opened.append(collection_path)
            return False
        return ignored

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> CaptureFile | None:
        if file_path not in self._by_file:
            return None
        file = CaptureFile.from_parent(parent, path=file_path)
        file.capture = self._by_file[file_path]
        return file

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_modifyitems(self, session: pytest.Session, items: list[pytest.Item]) -> None:
        for capture, is_empty_folder in self._without_file.items():
            place = Path(os.path.relpath(capture, session.path)).as_posix()
            test = CaptureTest.from_parent(session, name="regress", path=capture, nodeid=f"{place}::regress")
            test.capture, test.is_empty_folder = capture, is_empty_folder
            items.append(test)


def _absolute(path: Path) -> Path:
    """As pytest spells it: links are kept."""
    return Path(os.path.abspath(path))


def _is_within(path: Path, folders: list[Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)
