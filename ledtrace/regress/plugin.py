"""The pytest plugin. pytest loads it in every run, so it imports the rest only when asked to collect."""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("ledtrace", "captures with stored expectations")
    group.addoption(
        "--ledtrace",
        action="append",
        default=[],
        metavar="DIR",
        help="test each capture in this folder against its expectations. Repeatable.",
    )
    values = "compare the sequence of values, and not sample positions"
    group.addoption("--ledtrace-values", action="store_true", help=values)
    parser.addini("ledtrace_captures", "folders whose captures are tests", type="paths")
    parser.addini("ledtrace_values", values, type="bool", default=False)


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("ledtrace") or config.getini("ledtrace_captures"):
        from ledtrace.regress.collecting import Collection

        config.pluginmanager.register(Collection(config), "ledtrace-collection")
