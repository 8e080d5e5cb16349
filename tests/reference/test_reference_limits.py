"""Every limit of every datasheet, with one interval moved across it in an otherwise legal waveform."""

from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference_waves import GHZ, MHZ, Wave, agreed, modelled, rules, timed

from ledtrace.reference import Verdict

US, NS = Fraction(1, MHZ), Fraction(1, GHZ)
MIN, MAX = 1, -1


class Case(NamedTuple):
    """The interval is X in the script, or its halves H and L. Numbers and the limit are in `unit`."""

    chip: str
    rule: str
    side: int
    limit: Fraction
    unit: Fraction
    script: str
    high: str

    def wave(self, rate, samples):
        parts = {"X": samples, "H": samples // 2, "L": samples - samples // 2}
        script = " ".join(str(parts.get(word, word)) for word in timed(self.script, rate, self.unit).split())
        return Wave(self.chip, rate, script, self.high)

    def samples(self, rate):
        return self.limit * self.unit * rate

    def allowance(self, rate):
        """The samples that a crystal error of 200 ppm makes. Only a frequency allows for them."""
        return self.samples(rate) / 5000 * self.rule.startswith("f")


def cases(chip, unit, *rows):
    return [
        Case(chip, rule, side, Fraction(limit), unit, script, high)
        for rule, least, most, script, high in rows
        for side, limit in ((MIN, least), (MAX, most))
        if limit
    ]


def dm163(vdd, hold, latch, width, select, grey):
    return cases(
        f"dm163:vdd={vdd}",
        NS,
        ("fDCK", 50, None, "99 dck H dck L dck 99", ""),
        ("twh", 15, None, "99 dck X dck 99", ""),
        ("twl", 15, None, "99 dck 99 dck X dck 99", ""),
        ("tsetupD", 2, None, "99 sin X dck 99", ""),
        ("tholdD", hold, None, "99 dck X sin 99", ""),
        ("tsetupL", latch, None, "99 dck X lat_b 99", "lat_b"),
        ("twLAT", width, None, "99 lat_b X lat_b 99", ""),
        ("twLAT", width, None, "99 lat_b X lat_b 99", "lat_b"),
        ("tsetupS", select, None, "99 selbk X dck 99", ""),
        ("tholdS", 1, None, "99 dck X selbk 99", ""),
        ("twRST", 100, None, "99 rst_b X rst_b 99", "rst_b"),
        ("fGCK", 50, 1000, "99 gck H gck L gck 99", ""),
        ("twhG", 15, None, "99 gck X gck 99", ""),
        ("twlG", 15, None, "99 gck 99 gck X gck 99", ""),
        ("tsetupG", grey, None, "99 lat_b X gck 99", "lat_b"),
    )


CASES = [
    *cases(
        "mic3291",
        US,
        ("tPROG_LOW", 1, 32, "500 dc 10 dc 10 dc X dc 500", "dc"),
        ("tPROG_HIGH", 1, 32, "500 dc 10 dc X dc 10 dc 500", "dc"),
        ("tMODE_UP", 100, 160, "500 dc X dc 500", "dc"),
        ("tMODE_DOWN", 420, 500, "500 dc X dc 500", "dc"),
        ("tSHUTDOWN", 1260, None, "500 dc X dc 500", "dc"),
        ("tDELAY", 140, None, "500 dc 10 dc X dc 130 dc 500", "dc"),
        ("tPROG_SETUP", 35, 50, "2000 dc X dc 10 dc 500", ""),
    ),
    *cases(
        "sempulse",
        US,
        ("tSU", 1000, None, "1000 spif X spif 9 spif 700 spif 9 spif 700", ""),
        ("tLO", "0.75", 250, "6000 spif X spif 700 spif 9 spif 700", "spif"),
        ("tHI", "0.75", 250, "6000 spif 9 spif X spif 9 spif 700 spif 9 spif 700", "spif"),
        ("tHOLDA", None, 5000, "6000 spif 9 spif X spif 9 spif 700", "spif"),
    ),
    *cases(
        "a6282",
        NS,
        ("fCLK", Fraction(100, 3), None, "99 clk H clk L clk 99", ""),
        ("twh0", 16, None, "99 clk X clk 99", ""),
        ("twh1", 20, None, "99 le X le 99", ""),
        ("tsu0", 10, None, "99 sdi X clk 99", ""),
        ("th0", 10, None, "99 clk X sdi 99", ""),
        ("tsu1", 10, None, "99 clk X le 99", ""),
        ("th1", 10, None, "99 le X clk 99", "le"),
        ("twOE", 60, None, "99 oe X oe 99", "oe"),
    ),
    *cases("a6282:chips=2", NS, ("fCLK", 40, None, "99 clk H clk L clk 99", "")),
    *dm163("5.0", hold=3, latch=3, width=5, select=5, grey=13),
    *dm163("3.3", hold=5, latch=5, width=7, select=9, grey=23),
    *cases(
        "rt8532a",
        US,
        ("fPWM", 50, 10_000, "99 pwm H pwm L pwm H pwm L pwm 99", ""),
        ("tON", "0.5", None, "9 pwm X pwm 9", ""),
    ),
]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c.chip}-{c.rule}-{c.limit}")


def only_rule_at_fault(case, rate, samples):
    found = rules(agreed(case.wave(rate, samples)))
    assert all(rule.verdict < Verdict.MARGINAL for name, rule in found.items() if name != case.rule)
    return found[case.rule]


@every_case
def test_one_sample_inside_on_and_beyond_the_limit(case):
    rate = 12 * MHZ if case.unit == US else 3 * GHZ
    on = int(case.samples(rate))
    assert on == case.samples(rate)
    clear = 1 + ceil(case.allowance(rate))
    offsets = {clear: Verdict.PROVEN, clear - 1: Verdict.MET, 0: Verdict.MET, -clear: Verdict.VIOLATED}
    for offset, verdict in offsets.items():
        rule = only_rule_at_fault(case, rate, on + offset * case.side)
        intervals = max(case.script.count("H"), 1)
        assert (rule.verdict, rule.violations, rule.marginals) == (verdict, intervals * (offset < 0), 0)
        assert rule.worst.end - rule.worst.start == on + offset * case.side
        assert (rule.worst.margin > 0, rule.worst.margin < 0) == (offset > 0, offset < 0)


@settings(max_examples=150)
@given(st.sampled_from(CASES), st.integers(12_000_000, 999_999_999), st.integers(0, 1))
def test_an_interval_past_a_limit_gets_that_rules_verdict(case, rate, further):
    rate *= 1 if case.unit == US else 1000
    limit = case.samples(rate) - case.side * case.allowance(rate) * further
    samples = ceil(limit) - 1 - further if case.side == MIN else floor(limit) + 1 + further
    stray = case.side == MIN and case.rule.endswith(("CK", "CLK"))  # It is judged as a time.
    certain = further or abs(samples - limit) >= 1 + case.allowance(rate) * (not stray)
    rule = only_rule_at_fault(case, rate, samples)
    assert rule.verdict == (Verdict.VIOLATED if certain else Verdict.MARGINAL)
    assert (rule.settling_rate is None) == (certain or case.allowance(rate) >= 1)


@pytest.mark.parametrize("rule", ["tHOLDA", "tHOLDD"])
def test_a_hold_too_short_shows_as_a_long_high(rule):
    def judged(hold, rate=MHZ):
        holds = (hold, 700) if rule == "tHOLDA" else (700, hold)
        return agreed(
            Wave("sempulse", rate, "6000 spif 9 spif {} spif 9 spif {} spif 9".format(*holds), "spif")
        )

    assert [rules(judged(hold))[rule].verdict for hold in (501, 500)] == [Verdict.PROVEN, Verdict.MET]
    assert rules(judged(500, 1_000_001))[rule].verdict == Verdict.MARGINAL
    [violation] = judged(499)[0].annotations("violation")
    assert violation.text == f"tHI 499 µs > 250 µs max, or a hold too short for {rule}"


@pytest.mark.parametrize(
    ("mode", "percents"),
    [("pwm", "0.02 0.02 0.04 0.06 0.15 0.3 0.6"), ("mixed", "0.18 0.18 0.2 0.2 0.3 0.3 0.6")],
)
def test_the_least_duty_of_each_band(mode, percents):
    for hertz, percent in zip((125, 400, 800, 1600, 4000, 8000, 16_000), percents.split(), strict=True):
        period = 8 * GHZ // hertz
        on = int(period * Fraction(percent) / 100)
        verdicts = []
        for high in (on + 2, on, on - 1, on - 2):
            wave = Wave(f"rt8532a:mode={mode}", 8 * GHZ, f"9 pwm {high} pwm {period - high} pwm 9")
            verdicts.append(rules(agreed(wave))["Dmin"].verdict)
        # The period is in doubt too, so one sample under the limit is not yet certain.
        assert verdicts == [Verdict.PROVEN, Verdict.MET, Verdict.MARGINAL, Verdict.VIOLATED]


@every_case
@pytest.mark.parametrize("inside", [True, False])
def test_the_named_sample_rate_settles_the_doubt(case, inside):
    rate = 12_345_679 if case.unit == US else 12_345_678_901
    samples = (ceil if inside == (case.side == MIN) else floor)(case.samples(rate))
    rule = rules(modelled(case.wave(rate, samples)))[case.rule]
    assert rule.verdict == (Verdict.MET if inside else Verdict.MARGINAL)
    if case.allowance(rate) >= 1:
        assert rule.settling_rate is None
        return
    for rounded in (floor, ceil):
        again = case.wave(rule.settling_rate, rounded(Fraction(samples * rule.settling_rate, rate)))
        assert rules(modelled(again))[case.rule].verdict == (Verdict.PROVEN if inside else Verdict.VIOLATED)
