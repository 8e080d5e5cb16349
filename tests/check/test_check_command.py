import json
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from ledtrace.capture import MemoryCapture, Signal, write_sr
from ledtrace.engine import Engine
from ledtrace.errors import DecoderError
from ledtrace.reference import Series

ROOT = Path(__file__).parents[2]
MIC = "mic3291:dc=DC"
STEP = [2000, 500, 10, 10, 10, 500]
LONG_HIGH = [2000, 500, 10, 60, 10, 500]


@pytest.fixture
def save(tmp_path):
    """save(DC=[...]) writes a capture whose channels start low and hold each level that many samples."""

    def write(name="capture.sr", rate=1_000_000, **channels):
        signals = [Signal(0, np.cumsum(levels)[:-1]) for levels in channels.values()]
        length = max(map(sum, channels.values()))
        write_sr(MemoryCapture(list(channels), rate, signals, length), tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def tamper(monkeypatch):
    """tamper(change) passes each batch of the decoders' annotations through `change`."""
    run = Engine.run

    def install(change):
        def tampered(engine, capture, stack, listener):
            changed = replace(listener, on_annotations=lambda batch: listener.on_annotations(change(batch)))
            run(engine, capture, stack, changed)

        monkeypatch.setattr(Engine, "run", tampered)

    return install


def row(run, rule):
    [line] = [line for line in run.out.splitlines() if line.startswith(rule + " ")]
    return re.split(r"  +", line)[1:]


def as_json(cli, *arguments):
    run = cli("check", *arguments, "--format", "json")
    document = json.loads(run.out)
    assert document["status"] == run.status
    return document["files"]


def test_each_rule_has_a_row(cli, save):
    run = cli("check", save(DC=STEP), "-P", MIC)
    assert run.status == 0
    assert row(run, "tPROG_LOW") == ["1 µs to 32 µs", "10 µs", "0.002500 s", "+9 µs", "2", "proven"]
    assert row(run, "tMODE_UP") == ["100 µs to 160 µs", "0", "not exercised"]
    assert "Decoded 2 levels, 1 shutdown" in run.out
    assert "agree on 6 annotations" in run.out
    assert run.out.splitlines()[-1] == "PASS: 3 rules proven, 4 not exercised"


def test_a_thousand_violations_are_one_row(cli, save):
    run = cli("check", save(DC=[2000, 500, *[10, 60] * 1000, 10, 500]), "-P", MIC)
    assert run.status == 1
    assert row(run, "tPROG_HIGH")[-4:] == ["-28 µs", "1,000", "violated", "1,000 violations"]
    assert len(run.out.splitlines()) < 25


@pytest.mark.parametrize(
    "waiver", [["tPROG_HIGH"], ["tDELAY,tprog_high"], ["tPROG_HIGH", "--ignore", "tDELAY"]]
)
def test_a_waived_rule_passes_visibly(cli, save, waiver):
    run = cli("check", save(DC=LONG_HIGH), "-P", MIC, "--ignore", *waiver)
    assert run.status == 0
    assert row(run, "tPROG_HIGH")[-2:] == ["violated", "ignored; 1 violation"]
    assert "violated but ignored (tPROG_HIGH)" in run.out


def test_an_unknown_rule_is_refused_with_the_valid_ones(cli, save):
    run = cli("check", save(DC=STEP), "-P", MIC, "--ignore", "tSU")
    assert (run.status, run.out) == (2, "")
    assert "no rule 'tSU'. Rules of mic3291: tPROG_LOW, tPROG_HIGH," in run.err


def test_marginal_fails_only_when_strict(cli, save):
    path = save(DC=[2000, 500, 10, 36, 10, 500], rate=1_100_000)
    run = cli("check", path, "-P", MIC)
    assert run.status == 0
    assert row(run, "tPROG_HIGH")[-2:] == ["marginal", "1 marginal; 5 MHz sampling would settle it"]
    assert cli("check", path, "-P", MIC, "--strict").status == 1
    assert cli("check", path, "-P", MIC, "--strict", "--ignore", "tPROG_HIGH").status == 0


def test_a_rule_that_cannot_be_judged_says_why(cli, save):
    wires = {"C": [5] * 33, "D": [165]}
    run = cli("check", save(rate=None, **wires), "-P", "a6282:clk=C:sdi=D")
    assert row(run, "fCLK")[-1] == "not judged: no sample rate"
    assert row(run, "twOE")[-1] == "not judged: no oe channel"
    assert "4 rules not judged (no sample rate)" in run.out.splitlines()[-1]
    run = cli("check", save(P=[500] * 9), "-P", "rt8532a:pwm=P:mode=dc")
    assert row(run, "Dmin")[-1] == row(run, "tON")[-1] == "not judged: not in dc mode"


@pytest.mark.parametrize(
    "stack",
    [
        "mic3291:dc=IDLE",
        "sempulse:spif=IDLE,sc644",
        "rt8532a:pwm=IDLE",
        "a6282:clk=IDLE:sdi=IDLE:le=BUSY",
        "a6282:clk=BUSY:sdi=IDLE:le=IDLE",
        "dm163:dck=IDLE:sin=IDLE:lat_b=BUSY",
    ],
)
def test_nothing_decoded_does_not_pass(cli, save, stack):
    run = cli("check", save(IDLE=[90_000], BUSY=[1000] * 90, OTHER=[45_000] * 2), "-P", stack)
    assert run.status == 1
    assert "=IDLE has no edge: it stays low" in run.out
    assert "OTHER (1 edge)" in run.out
    assert "FAIL: nothing was decoded" in run.out


@pytest.mark.parametrize(("rate", "advice"), [(None, "--samplerate"), (20_000, "decoding needs 31.25 kHz")])
def test_a_useless_sample_rate_does_not_pass(cli, save, rate, advice):
    [file] = as_json(cli, save(DC=STEP, rate=rate), "-P", MIC)
    assert file["status"] == 1
    assert advice in file["advice"][0]
    assert all("sample rate" in rule["not_judged"] for rule in file["rules"])


def test_a_difference_shows_its_time_and_both_readings(cli, save, tamper):
    tamper(lambda batch: [(*a[:3], (a[3][0].replace("Level 14", "Level 13"),)) for a in batch])
    path = save(DC=STEP)
    run = cli("check", path, "-P", MIC)
    assert run.status == 3
    assert "0.002500 s  mic3291  different level" in run.out
    assert "decoder:   level, samples 2500-2670: Level 13 (" in run.out
    assert "reference: level, samples 2500-2670: Level 14 (" in run.out
    [difference] = as_json(cli, path, "-P", MIC)[0]["cross_check"]["differences"]
    assert (difference["kind"], difference["expected"]["time"]) == ("different", 0.0025)
    assert cli("check", path, "-P", MIC, "--fast").status == 0


def test_a_waiver_does_not_hide_a_disagreement(cli, save, tamper):
    tamper(lambda batch: [a for a in batch if a[2].id != "violation"])
    run = cli("check", save(DC=[2000, 500, *[10, 60] * 99, 10, 500]), "-P", MIC, "--ignore", "tPROG_HIGH")
    assert (run.status, run.out.count("missing violation")) == (3, 10)
    assert "and 89 more" in run.out


def test_a_failed_decoder_leaves_the_rules_standing(cli, save, tamper):
    def fail(_):
        raise DecoderError("decoder mic3291 failed")

    tamper(fail)
    [file] = as_json(cli, save(DC=STEP), "-P", MIC)
    assert (file["status"], file["error"], len(file["rules"])) == (3, "decoder mic3291 failed", 7)


def test_the_real_host_agrees(cli, save, sigrok_cli):
    run = cli("check", save(DC=LONG_HIGH), "-P", MIC, "--engine", "sigrok-cli")
    assert run.status == 1
    assert "agree on 7 annotations (sigrok-cli engine)" in run.out


def test_fast_words_no_annotation_that_it_does_not_print(cli, save, monkeypatch):
    monkeypatch.delattr(Series, "__iter__")
    assert cli("check", save(DC=LONG_HIGH), "-P", MIC, "--fast").status == 1


def test_warnings_are_grouped_and_bounded(cli, save):
    transfers = [*[1] * 50, *range(2, 12)]
    latch = [level for clocks in transfers for level in (100 * clocks - 10, 10)]
    path = save(C=[30, 70] * sum(transfers), L=[*latch, 50], D=[1])
    run = cli("check", path, "-P", "a6282:clk=C:sdi=D:le=L")
    assert "60 warnings:\n" in run.out
    assert "49 × a6282: 1 clock, expected 16 (chips=1); no chain length fits (first at 0.000130 s)" in run.out
    assert "and 9 more like these" in run.out


def test_decoders_without_a_reference(cli, save, tmp_path, monkeypatch):
    package = tmp_path / "decoders" / "nagger"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(
        "import sigrokdecode as srd\n"
        "class Decoder(srd.Decoder):\n"
        "    api_version, id, inputs, outputs = 3, 'nagger', ['led', 'logic'], []\n"
        "    optional_channels = ({'id': 'pin'},)\n"
        "    annotations = (('warning', 'Warning'),)\n"
        "    def start(self): self.out = self.register(srd.OUTPUT_ANN)\n"
        "    def decode(self, ss, es, data): self.put(ss, es, self.out, [0, ['{Too} \\x1b bright']])\n"
    )
    monkeypatch.setenv("SIGROKDECODE_DIR", str(package.parent))
    run = cli("check", save(DC=STEP), "-P", f"{MIC},nagger")
    assert run.status == 0
    assert "Run but not compared, for want of a reference: nagger." in run.out
    assert "nagger: {Too} \\x1b bright" in run.out
    run = cli("check", save(DC=STEP), "-P", "nagger:pin=DC")
    assert run.status == 2
    assert "no reference to check nagger against" in run.err


def test_a_batch_goes_on_and_ends_with_the_highest_status(cli, save, tmp_path):
    (tmp_path / "a.sr").write_text("broken")
    save("b<\x1b>.sr", DC=LONG_HIGH)
    save("c.sr", DC=STEP)
    run = cli("check", tmp_path, "-P", MIC, "--junit", tmp_path / "out.xml")
    assert run.status == 2
    assert run.out.endswith("3 captures: 1 pass, 1 fail, 1 error\n")
    assert "\x1b" not in run.out
    cases = list(ElementTree.parse(tmp_path / "out.xml").iter("testcase"))
    bad = [
        (Path(c.get("classname")).name, c.get("name"), e.tag)
        for c in cases
        for e in c
        if e.tag in ("error", "failure")
    ]
    assert bad == [("a.sr", "decoded", "error"), ("b<\\x1b>.sr", "tPROG_HIGH", "failure")]
    assert len(cases) == 1 + 2 * 9
    files = as_json(cli, tmp_path, "-P", MIC)
    assert [file["outcome"] for file in files] == ["error", "fail", "pass"]
    assert files[0].keys() == files[1].keys()


def test_a_mixed_batch_shares_out_its_waivers(cli):
    paths = [ROOT / "test_captures" / name for name in ("a6282/fault_twOE.sr", "dm163/fault_twRST.sr")]
    assert cli("check", *paths, "--ignore", "twOE").status == 1
    assert cli("check", *paths, "--ignore", "twOE,twRST").status == 0
    assert cli("check", *paths, "--ignore", "twoOE").status == 2


def test_junit_never_replaces_a_capture(cli, save):
    path = save(DC=STEP)
    before = path.read_bytes()
    assert cli("check", path, "-P", MIC, "--junit", path).status == 2
    assert path.read_bytes() == before


def test_json_places_a_rules_worst_case_in_the_whole_file(cli, save):
    [file] = as_json(cli, save(DC=LONG_HIGH), "-P", MIC, "--from", "100us")
    assert (file["start"], file["end"], file["decoded"]["level"]) == (100, 3080, 2)
    assert "high" in file["rules"][1].pop("meaning")
    assert file["rules"][1] == {
        "rule": "tPROG_HIGH",
        "verdict": "violated",
        "fails": True,
        "ignored": False,
        "not_judged": None,
        "channels": ["dc"],
        "limit": "1 µs to 32 µs",
        "unit": "s",
        "min": 1e-6,
        "max": 32e-6,
        "intervals": 1,
        "violations": 1,
        "marginals": 0,
        "worst": {"value": 60e-6, "bound": 32e-6, "margin": -28e-6, "periods": 1, "cut": False}
        | {"start": 2510, "end": 2570, "time": 0.00251},
        "settling_samplerate": None,
    }


def test_every_json_field_is_documented(cli, save, tamper):
    def fields(value):
        children = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return set(value if isinstance(value, dict) else ()).union(*map(fields, children))

    tamper(lambda batch: batch[1:])
    [file] = as_json(cli, save(DC=[2000, 500, 1, 500], rate=500_000), "-P", MIC)
    assert file["warnings"]
    manual = (ROOT / "docs" / "check.md").read_text(encoding="utf-8")
    assert [name for name in fields(file | {"decoded": {}}) if f"`{name}`" not in manual] == []


def test_a_clock_sampled_too_slowly_is_pointed_out(cli, save):
    run = cli("check", save(C=[1, 1, 2] * 22), "-P", "a6282:clk=C:sdi=C")
    assert row(run, "twh0")[-1] == "5 MHz sampling would settle it; shorter pulses may have been missed"
