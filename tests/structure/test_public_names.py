"""docs/api.md, the modules' `__all__` and `help(ledtrace)` give the same names."""

import pkgutil
import pydoc
import re
from importlib import import_module
from pathlib import Path

import ledtrace

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def listed():
    sections = re.findall(r"^## `(.*?)`\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL)
    cells = {module: re.findall(r"^\| (`.*?) \|", text, re.MULTILINE) for module, text in sections}
    return {module: set(re.findall(r"\w+", " ".join(names))) for module, names in cells.items()}


def test_the_page_lists_what_the_packages_export():
    packages = [each.name for each in pkgutil.iter_modules(ledtrace.__path__, "ledtrace.") if each.ispkg]
    modules = [ledtrace, *map(import_module, packages)]
    assert listed() == {
        module.__name__: set(module.__all__) for module in modules if hasattr(module, "__all__")
    }


def test_help_shows_every_name():
    overview = set(re.findall(r"\w+", pydoc.plain(pydoc.render_doc(ledtrace))))
    for name, public in listed().items():
        assert public <= overview
        text = pydoc.plain(pydoc.render_doc(import_module(name)))
        assert [
            each for each in public if not re.search(rf"^    (class )?{each}\b", text, re.MULTILINE)
        ] == []
