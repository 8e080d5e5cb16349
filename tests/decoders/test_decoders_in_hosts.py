"""What the decoders declare, and how they refuse, in the real sigrok-cli."""

import re

import pytest
from decoder_bench import CAPTURES, ROOT, decoded_file, run_sigrok
from generator.catalogue import all_scenes

from ledtrace.capture import write_sr
from ledtrace.engine import library

IDS = library.decoder_ids(ROOT / "decoders")
CLEAN = {name.partition("/")[0]: scene for name, scene in all_scenes().items() if "clean_run" in name}


@pytest.fixture
def printed(sigrok_cli):
    def run(path, stack):
        result = run_sigrok(sigrok_cli, "-i", path, "-P", stack)
        assert (result.returncode, result.stderr) == (0, "")
        return [line.partition(": ")[2] for line in result.stdout.splitlines()]

    return run


def written(chip, rate, folder):
    """The chip's clean run, said to be sampled at `rate`."""
    capture = CLEAN[chip].capture()
    capture.samplerate = rate
    write_sr(capture, folder / "capture.sr")
    return folder / "capture.sr"


def test_they_load_beside_the_stock_decoders(sigrok_cli, cli, tmp_path):
    # Installed: in a checkout, a host complains of `common` on file systems that happen to list it first.
    assert cli("install", "--dir", tmp_path).status == 0
    result = run_sigrok(sigrok_cli, "-L", decoders=tmp_path)
    listed = re.findall(r"^  (\S+)", result.stdout.partition("protocol decoders:")[2], re.MULTILINE)
    assert (result.returncode, result.stderr) == (0, "")
    assert set(CLEAN) <= set(IDS)
    # The stock `spi` and `uart` need the stock `common` package, which ours must not hide.
    assert {*IDS, "spi", "uart", "pwm"} <= set(listed)


@pytest.mark.parametrize("decoder_id", IDS)
def test_declarations_obey_every_host(decoder_id):
    decoder = library.load(decoder_id)
    declared = decoder.cls
    assert (declared.id, declared.api_version, declared.license) == (decoder_id, 3, "gplv2+")
    assert len(declared.desc) < 55 and declared.desc.endswith(".")
    assert all(isinstance(getattr(declared, name), list) for name in ("inputs", "outputs", "tags"))
    classes_and_rows = [entry[0] for entry in (*declared.annotations, *declared.annotation_rows)]
    settings = decoder.channels + [option["id"] for option in getattr(declared, "options", ())]
    for ids in classes_and_rows, settings:
        assert len(set(ids)) == len(ids)
    in_rows = sorted(index for row in declared.annotation_rows for index in row[2])
    assert in_rows == list(range(len(declared.annotations)))
    for option in decoder.options.values():
        values = option.get("values", (option["default"],))
        assert option["default"] in values and {type(value) for value in values} == {type(option["default"])}


@pytest.mark.parametrize("chip", CLEAN)
def test_a_chips_page_names_all_that_it_declares(chip):
    decoder, page = library.load(chip), (ROOT / f"docs/chips/{chip}.md").read_text("utf-8")
    channels = [name for name in decoder.channels if not re.fullmatch("row[1-6]", name)]
    for name in [*channels, *decoder.options, *(kind.id for kind in decoder.classes)]:
        assert f"`{name}`" in page


@pytest.mark.parametrize("chip", ["mic3291", "sempulse", "sc644", "rt8532a"])
def test_a_single_wire_chip_needs_a_sample_rate(chip, printed, tmp_path):
    shown = printed(written(chip, None, tmp_path), CLEAN[chip].answers.stack)
    assert shown == ["No sample rate: nothing can be decoded"]


@pytest.mark.parametrize(("chip", "data"), [("a6282", "latch"), ("dm163", "bank1")])
def test_a_clocked_chip_decodes_without_a_sample_rate(chip, data, sigrok_cli, tmp_path):
    answers = CLEAN[chip].answers
    path = written(chip, None, tmp_path)
    decoded = decoded_file(path, answers.stack, "sigrok-cli")
    assert decoded.complaints == ["No sample rate: timing is not judged"]
    assert decoded.texts(data) == answers.texts[data]
    assert decoded.annotations == decoded_file(path, answers.stack).annotations


@pytest.mark.parametrize(
    ("chip", "rate", "text"),
    [
        ("mic3291", 20_000, "20 kHz, and decoding needs 31.25 kHz"),
        ("sempulse", 7_999, "7.999 kHz, and decoding needs 8 kHz"),
        ("sc644", 1_000, "1 kHz, and decoding needs 8 kHz"),
        ("rt8532a", 199, "199 Hz, and decoding needs 200 Hz"),
    ],
)
def test_a_rate_too_low_to_decode(chip, rate, text, printed, tmp_path):
    assert printed(written(chip, rate, tmp_path), CLEAN[chip].answers.stack) == [
        f"Sample rate too low: {text}"
    ]


@pytest.mark.parametrize(
    ("chip", "option", "value", "requirement"),
    [
        ("a6282", "chips", "0", "from 1 to 1024"),
        ("a6282", "chips", "1025", "from 1 to 1024"),
        ("a6282", "rext", "0", "over 0"),
        ("a6282", "vdd", "12", "one of 5.0, 3.3"),
        ("dm163", "chips", "-1", "from 1 to 1024"),
        ("dm163", "chips", "4000000000", "from 1 to 1024"),
        ("dm163", "iout", "-5", "0 or more"),
        ("mic3291", "rset", "0", "over 0"),
        ("mic3291", "rset", "nan", "from 1e-09 to 1e+12"),
        ("mic3291", "initial", "16", "one of auto, off, " + ", ".join(map(str, range(16)))),
        ("rt8532a", "riset", "-1.5", "over 0"),
        ("rt8532a", "mode", "analog", "one of pwm, mixed, dc"),
    ],
)
def test_an_option_out_of_range_gets_one_message(chip, option, value, requirement, printed):
    stack = CLEAN[chip].answers.stack.replace(":chips=2", "") + f":{option}={value}"
    shown = printed(CAPTURES / chip / "clean_run.sr", stack)
    assert shown == [f"Option {option} must be {requirement}, not {value}"]
