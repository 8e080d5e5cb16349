"""How `check` ends, and how it shows findings. The right answers are those of field/'s README."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from generator import a6282, rt8532a
from generator.wave import MHZ

from ledtrace import reference
from ledtrace.capture import MemoryCapture, write_sr
from ledtrace.check import check_file

CAPTURES = Path(__file__).parents[2] / "test_captures"
CHAIN = "a6282:clk=CLK:sdi=SDI:le=LE"
PWM = "rt8532a:pwm=PWM"


@pytest.fixture
def check(cli, tmp_path):
    """Runs `check` as text, JSON and JUnit, which must all have one status."""

    def run(*arguments):
        text = cli("check", *arguments, "--junit", tmp_path / "out.xml")
        [text.json] = json.loads(cli("check", *arguments, "--format", "json").out)["files"]
        cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
        text.cases = {case.get("name"): (case[0].tag, case[0].text) for case in cases if len(case)}
        text.last = text.out.splitlines()[-1]
        assert text.json["status"] == text.status == any(tag == "failure" for tag, _ in text.cases.values())
        assert text.json["outcome"] == ("fail" if text.status else "pass")
        assert text.last == f"{text.json['conclusion'].upper()}: {text.json['summary']}"
        return text

    return run


@pytest.fixture
def blinking(tmp_path):
    """A PWM of 12 Hz, which flickers and violates fPWM."""
    write_sr(rt8532a.Driver().dim(12, 50, 12).wave.capture(MHZ), tmp_path / "slow.sr")
    return tmp_path / "slow.sr", "-P", PWM, "--ignore", "fPWM"


def test_lost_edges_are_inconclusive(check, corpus):
    arguments = corpus / "field/clock_40mhz_at_24mhz.sr", "-P", CHAIN + ":chips=2"
    run = check(*arguments)
    assert run.status == 1
    assert re.match(r"INCONCLUSIVE: edges were lost; .* [0-9]+ unsure values?", run.last)
    [reason] = run.json["inconclusive"]
    assert reason in run.out and reason in run.cases["inconclusive"][1]
    assert re.search(r"Sample faster \([0-9]+ MHz", reason)
    assert "proven" not in [rule["verdict"] for rule in run.json["rules"]]
    assert check(*arguments, "--ignore", "sample-rate").status == 1

    waived = check(*arguments, "--ignore", "inconclusive")
    assert (waived.status, waived.json["inconclusive"]) == (0, [reason])
    assert waived.last.startswith("INCONCLUSIVE: edges were lost (ignored);")


def test_the_advice_for_a_spike_gives_a_pass(check, corpus):
    arguments = corpus / "field/analyzer_spike.sr", "-P", "a6282:clk=D0:sdi=D1:le=D2"
    run = check(*arguments)
    assert run.last.startswith("INCONCLUSIVE: a spike")
    advice = re.search(r"--glitch \S+s", run.json["inconclusive"][0])[0]
    assert check(*arguments, *advice.split()).last.startswith("PASS")


def test_a_doubt_explains_that_nothing_was_decoded(check):
    path = CAPTURES / "hub75/grey_scale.sr"
    assert check(path).last.startswith("INCONCLUSIVE: nothing was decoded")
    assert check(path, "--ignore", "inconclusive").last.startswith("FAIL: nothing was decoded")


def test_without_a_sample_rate_nothing_is_judged(check, tmp_path):
    timed = a6282.Driver().send(0xC0DE).wave.capture(100 * MHZ)
    signals = timed.edges(range(len(timed.channels))).signals
    write_sr(MemoryCapture(timed.channels, None, signals, timed.length), tmp_path / "bare.sr")
    for flags, status in ([], 0), (["--fail-on", "findings"], 0), (["--fail-on", "not-judged"], 1):
        run = check(tmp_path / "bare.sr", "-P", CHAIN, *flags)
        assert (run.status, run.last[:11], run.json["inconclusive"]) == (status, "NOT JUDGED:", [])
    assert check(CAPTURES / "a6282/clean_run.sr", "--fail-on", "not-judged,findings").status == 0


@pytest.mark.parametrize("fast", [[], ["--fast"]])
def test_a_finding_stands_above_the_rules_and_fails_nothing(check, blinking, fast):
    run = check(*blinking, *fast)
    [finding] = run.json["findings"]
    assert (run.status, finding["id"], finding["fails"]) == (0, "flicker", False)
    assert "12 Hz" in finding["text"]
    assert run.out.index(finding["text"]) < run.out.index(finding["fix"]) < run.out.index("\nrule ")
    assert finding["fix"] in run.cases["decoded"][1]
    assert [each.id for each in check_file(blinking[0], PWM, fast=bool(fast)).findings] == ["flicker"]


@pytest.mark.parametrize(
    ("flags", "status", "findings"),
    [
        ("--fail-on findings", 1, 1),
        ("--fail-on ghosting,Flicker", 1, 1),
        ("--fail-on ghosting", 0, 1),
        ("--fail-on findings --ignore flicker", 0, 0),
    ],
)
def test_findings_fail_on_request(check, blinking, flags, status, findings):
    run = check(*blinking, *flags.split())
    assert (run.status, len(run.json["findings"])) == (status, findings)


def test_an_unknown_finding_is_refused(cli, blinking):
    run = cli("check", *blinking, "--fail-on", "flickr")
    assert (run.status, run.out, "flicker" in run.err) == (2, "", True)


def test_a_findings_place_counts_from_the_start_of_the_file(check, blinking):
    [finding] = check(*blinking, "--from", "300ms").json["findings"]
    assert 0.3 <= finding["time"] == finding["start"] / MHZ < 0.5


def test_a_failing_rule_says_what_it_measures(check):
    run = check(CAPTURES / "sempulse/fault_tHI.sr")
    shown = [rule["rule"] for rule in run.json["rules"] if rule["meaning"] in run.out]
    assert shown == ["tHI"]


@pytest.mark.parametrize("chip", reference.CHIPS)
def test_every_rule_has_a_meaning(chip):
    path = next((CAPTURES / chip).glob("*.sr"))
    meanings = [rule.limit.meaning for rule in check_file(path, fast=True).rules]
    assert all(len(meaning.split()) > 3 for meaning in meanings)
    assert len(set(meanings)) == len(meanings)


@pytest.mark.parametrize(("stack", "assumed"), [(None, True), ("led_matrix", True), ("a6282", False)])
def test_a_chip_that_ledtrace_chose_is_assumed(check, tmp_path, stack, assumed):
    path = tmp_path / "new.sr"
    path.write_bytes((CAPTURES / "a6282/clean_run.sr").read_bytes())
    run = check(path, *(["-P", stack] if stack else []))
    assert run.json["assumed"] == run.last.endswith("the chip is assumed to be a6282") == assumed


def test_a_stored_stack_is_not_assumed(check):
    assert check(CAPTURES / "a6282/clean_run.sr").json["assumed"] is False
