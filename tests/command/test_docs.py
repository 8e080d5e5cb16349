"""The docs' links lead somewhere, and their examples are real."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([ROOT / "README.md", ROOT / "test_captures" / "README.md", *(ROOT / "docs").rglob("*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_shows_real_output(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, output = re.search(
        r"```console\n\$ ledtrace (.*?)\n(.*?)```", text_of(ROOT / "README.md"), re.S
    ).groups()
    assert cli(*shlex.split(command)).out == output


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "chips").glob("*.md")), ids=lambda page: page.stem)
def test_each_chips_example_decodes(cli, monkeypatch, page):
    monkeypatch.chdir(ROOT)
    result = cli(*shlex.split(re.search(r"^    ledtrace (.*)", text_of(page), re.MULTILINE)[1]))
    assert (result.status, result.err) == (0, "")
    assert f" {page.stem} " in result.out


def test_the_python_example_runs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", text_of(ROOT / "docs" / "api.md"), re.S)[1], {})
    assert capsys.readouterr().out.count("'Latch DEAD BEEF 0042'") == 1
