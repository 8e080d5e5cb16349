import codecs
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledtrace.capture import ReadOptions, expectations
from ledtrace.capture.expectations import Entry, Recording, Setup
from ledtrace.errors import LedtraceError

# Frozen: users have files like this one. Never record it again.
FROZEN = Path(__file__).parent / "version1" / "steps.vcd"
TEXT = expectations.expectations_path(FROZEN).read_text("utf-8")
CONTENT = Recording(
    Setup(
        "mic3291:dc=/DÇ",
        ReadOptions(samplerate="1MHz", start="100 us", stop="3.9ms", invert=("/DÇ",), glitch="2us"),
        tuple(("mic3291", name) for name in ("mode", "level", "shutdown", "violation")),
        1_000_000,
    ),
    [
        Entry(500, 1760, ("mic3291", "shutdown"), "Shutdown"),
        Entry(2500, 2640, ("mic3291", "level"), "Level 15 (250 mV, 20.16 mA)"),
        Entry(3000, 3220, ("mic3291", "level"), "Level 13? (220 mV, 17.74 mA)"),
        Entry(3040, 3080, ("mic3291", "violation"), "tPROG_LOW 40 µs > 32 µs max"),
        Entry(3500, 3630, ("mic3291", "mode"), "Count up"),
    ],
)


@pytest.fixture
def stored(tmp_path):
    def write(data):
        (tmp_path / "x.sr.ledtrace").write_bytes(data)
        return tmp_path / "x.sr"

    return write


def test_version_1_is_read_whole_and_still_passes(cli):
    assert expectations.read(FROZEN) == CONTENT
    assert expectations.read_setup(FROZEN) == CONTENT.setup
    assert cli("regress", FROZEN).status == 0


def test_version_1_is_what_is_written(tmp_path):
    expectations.write(tmp_path / "x.sr", CONTENT)
    assert (tmp_path / "x.sr.ledtrace").read_bytes() == TEXT.encode()


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.rstrip().encode(),
        (TEXT.replace("\n", " \n") + "\n\n").encode(),
    ],
    ids=["crlf", "bom", "utf-16", "windows-1252", "no final newline", "white space"],
)
def test_what_git_and_editors_do_changes_nothing(stored, data):
    assert expectations.read(stored(data)) == CONTENT


ANY_TEXT = st.text(
    st.sampled_from(' "\\\n\r\t:#µ\x00\x85\u2028\ufeff\udcff')
    | st.integers(0, 0xD7FF).map(chr)
    | st.just("\U0001f4a1")
)


@given(
    stack=ANY_TEXT.filter(bool), invert=st.lists(ANY_TEXT), kind=st.tuples(ANY_TEXT, ANY_TEXT), text=ANY_TEXT
)
def test_any_text_comes_back(tmp_path, stack, invert, kind, text):
    setup = Setup(stack, ReadOptions(invert=tuple(invert)), (kind,), None)
    recording = Recording(setup, [Entry(-1, 2**70, kind, text)])
    expectations.write(tmp_path / "x.sr", recording)
    assert expectations.read(tmp_path / "x.sr") == recording


def test_a_file_cut_anywhere_is_damaged(stored):
    whole = TEXT.rstrip().encode()
    for length in range(len(whole)):
        with pytest.raises(expectations.DamagedError, match=r"x\.sr\.ledtrace: damaged at line"):
            expectations.read(stored(whole[:length]))


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        (b"3500-3630", b"<<<<<<< HEAD\n3500-3630", 15),
        (b'"Count up"', b'"Count up', 15),
        (b'"Count up"', b'"Count\\q"', 15),
        (b"mic3291 mode level", b"mic3291 level", 15),
        ("40 µs".encode(), b"40 \x81s", 14),
        (b"glitch: 2us", b"glitch: soon", 10),
        (b"glitch:", b"glich:", 6),
        (b"to: 3.9ms", b"from: 1us", 5),
        (b"end\n", b"end\n1-2", 17),
    ],
)
def test_damage_is_reported_with_its_line(stored, old, new, line):
    with pytest.raises(expectations.DamagedError, match=f"at line {line}:"):
        expectations.read(stored(TEXT.encode().replace(old, new)))


@pytest.mark.parametrize("start", ["", "<<<<<<< HEAD\n"])
def test_a_newer_version_is_neither_read_nor_replaced(cli, tmp_path, start):
    capture = Path(shutil.copy(FROZEN, tmp_path))
    newer = start.encode() + b"ledtrace expectations, format version 2\n\xff\x00anything"
    expectations.expectations_path(capture).write_bytes(newer)
    for flags in ([], ["--update"], ["--update", "-P", "mic3291:dc=/DÇ"]):
        result = cli("regress", tmp_path, *flags)
        assert result.status == 2
        assert "format version 2 is newer" in result.err
    assert expectations.expectations_path(capture).read_bytes() == newer


def test_read_setup_takes_the_header_alone(stored, tmp_path):
    assert expectations.read_setup(tmp_path / "x.sr") is None
    assert expectations.read_setup(stored(TEXT.replace("end", "?").encode())) == CONTENT.setup
    with pytest.raises(LedtraceError):
        expectations.read_setup(stored(b""))


def test_the_store_and_the_plugin_are_light():
    code = (
        "import sys, ledtrace.regress.plugin; print(sum(m.startswith('ledtrace') for m in sys.modules));"
        "import ledtrace.capture.expectations; print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["3", "False"]
