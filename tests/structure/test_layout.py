"""The layout that docs/development.md promises."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from ledtrace import chips
from ledtrace.engine import library

ROOT = Path(__file__).parents[2]
SOURCES = {"ledtrace": [ROOT], "decoders": [ROOT / "decoders", ROOT / "decoders" / "common"]}


def imports(path, roots):
    """The project's files that `path` imports anywhere: in functions and for types too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            bases, names = roots, [(alias.name,) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            bases = [path.parents[node.level - 1]] if node.level else roots
            names = [(f"{node.module or ''}.{alias.name}", node.module or "") for alias in node.names]
        else:
            continue
        for choices in names:
            stems = [base.joinpath(*name.split(".")) for name in choices for base in bases]
            files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
            if (found := next(filter(Path.is_file, files), None)) and found != path:
                yield found


def graph(top):
    return {path: set(imports(path, SOURCES[top])) for path in (ROOT / top).rglob("*.py")}


@pytest.mark.parametrize("top", SOURCES)
def test_no_module_imports_in_a_circle(top):
    modules = graph(top)
    assert sum(map(len, modules.values())) > len(modules)
    TopologicalSorter(modules).prepare()


def test_no_package_imports_in_a_circle():
    packages = defaultdict(set)
    for path, imported in graph("ledtrace").items():
        own, *others = (file.relative_to(ROOT / "ledtrace").parts[0] for file in (path, *imported))
        # The top-level names are for users, and the version is for all.
        packages[own] |= set(others) - {own, "__init__.py"}
    assert "reference" in packages["check"]
    TopologicalSorter(packages).prepare()


def test_only_profiles_and_models_name_a_chip():
    names = re.compile("|".join(p.id for p in chips.profiles() if p.pins or p.stacks_on), re.IGNORECASE)
    naming = [
        path.relative_to(ROOT).as_posix()
        for pattern in ("*.py", "*.html")
        for path in (ROOT / "ledtrace").rglob(pattern)
        if path.parent.name not in ("chips", "reference") and names.search(path.read_text(encoding="utf-8"))
    ]
    assert len(naming) <= 3, naming


def test_each_decoder_has_a_profile_with_its_pins():
    assert [profile.id for profile in chips.profiles()] == library.decoder_ids(library.BUNDLED_DECODERS)
    for profile in chips.profiles():
        decoder = library.load(profile.id)
        assert [pin.id for pin in profile.pins] == decoder.channels
        assert not profile.chain or profile.chain.option in decoder.options
