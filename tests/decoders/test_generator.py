"""The generator's own parts, and that test_captures/ is what it makes."""

import re
import shutil
from dataclasses import replace

import pytest
from decoder_bench import CAPTURES, ROOT, decoded_file
from generator.__main__ import main, record
from generator.catalogue import all_scenes, firmware_answers
from generator.wave import MHZ, NS, US, Wave

from ledtrace.capture import open_capture, write_sr

SCENES = all_scenes()


def contents(capture):
    edges = capture.edges(range(len(capture.channels)))
    signals = [(signal.initial, signal.edges.tolist()) for signal in edges.signals]
    return capture.channels, capture.samplerate, edges.length, signals


def files_in(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def test_an_edge_is_in_the_first_sample_that_shows_it():
    wave = Wave(A=0, B=1).wait(2 * US).set(A=1).wait(NS).set(B=0).wait(3 * US)
    assert contents(wave.capture(MHZ)) == (("A", "B"), MHZ, 6, [(0, [2]), (1, [3])])
    assert contents(wave.capture(MHZ, 2 * US, 4 * US)) == (("A", "B"), MHZ, 2, [(1, []), (1, [1])])


def test_a_pulse_between_two_samples_is_missed():
    wave = Wave(A=0).wait(1100 * NS).pulse("A", 1, 800 * NS).wait(2 * US)
    assert contents(wave.capture(MHZ))[3] == [(0, [])]
    assert contents(wave.capture(10 * MHZ))[3] == [(0, [11, 19])]


def test_the_committed_folder_is_what_the_generator_makes(tmp_path):
    assert main([str(tmp_path)]) == 0
    assert files_in(tmp_path) == files_in(CAPTURES)
    for name in files_in(tmp_path):
        made, committed = tmp_path / name, CAPTURES / name
        # Not the bytes of a .sr: they depend on the zlib that is installed.
        if name.suffix == ".sr":
            assert contents(open_capture(made)) == contents(open_capture(committed)), name
        else:
            assert made.read_text("utf-8") == committed.read_text("utf-8"), name


@pytest.mark.parametrize(
    "wrong",
    [
        {"texts": {"write": ["Write 0x05 = 0x03", "Write 0x01 = 0x14"]}},
        {"texts": {"write": ["Write 0x05*"]}},
        {"texts": {"warning": ["*"]}},
        {"breaks": "tHI"},
        {"breaks": None},
    ],
)
def test_a_capture_that_misses_its_answers_is_not_recorded(wrong, tmp_path):
    scene, path = SCENES["sempulse/fault_tSU.sr"], tmp_path / "scene.sr"
    write_sr(scene.capture(), path)
    assert len(record(path, replace(scene.answers, **wrong))) == 1
    assert list(tmp_path.iterdir()) == [path]


def test_a_trace_with_a_wrong_picture_is_not_recorded(tmp_path):
    name = "firmware/dm163_ykchau.sr"
    answers, path = firmware_answers()[name], tmp_path / "trace.sr"
    shutil.copy(CAPTURES / name, path)
    unmirrored = replace(answers, stack=answers.stack.replace(":mirror=x", ""))
    assert record(path, unmirrored) == ["the frames are not the driver's picture"]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("chip", ["mic3291", "sempulse", "dm163", "a6282", "rt8532a"])
def test_every_rule_on_a_chips_page_has_its_fault(chip):
    section = (
        (ROOT / f"docs/chips/{chip}.md").read_text("utf-8").partition("## Rules")[2].partition("\n## ")[0]
    )
    first_cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    broken = set()
    for name, scene in SCENES.items():
        if name.startswith(f"{chip}/fault_"):
            broken |= decoded_file(CAPTURES / name, scene.answers.stack).broken_rules
    assert broken == set(re.findall(r"`(\w+)`", "".join(first_cells))) - {"tHOLDD"}


def test_the_firmware_traces_are_unchanged_copies_and_credited(corpus):
    readme = (CAPTURES / "README.md").read_text("utf-8")
    for original in (corpus / "firmware").iterdir():
        assert (CAPTURES / "firmware" / original.name).read_bytes() == original.read_bytes()
        assert f"`{original.stem}.sr`" in readme
