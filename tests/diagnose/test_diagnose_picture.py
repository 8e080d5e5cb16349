"""Faults of the light: each is held against its sound twins and against what was sent."""

import random
import re

import pytest
from diagnose_firmware import Board, Panel
from diagnose_support import findings, ids, only, seeded
from generator.wave import MHZ, MS, SECOND, US, Wave

QUICK = ("a6282", "74hc595", "hub75")
WRONG_ORDERS = [
    "light select latch",
    "light latch select",
    "blank select light latch",
    "blank latch light select",
    "select blank latch light",
    "latch blank select light",
]
PWM = "rt8532a:pwm=PWM"


@seeded(40)
def test_sound_panels_get_no_finding_wherever_the_capture_is_cut(seed):
    panel = Panel(seed, QUICK)
    pick, wave = panel.random, panel.wave
    habit = pick.choice(
        ["plain", "planes in a row", "planes by scan", "mixed planes", "dim", "zeros", "rest"]
    )
    steps = pick.choice(["blank latch select light", "blank select latch light"])
    dwell = pick.choice([20, 100])
    for scan in range(4):
        for row in range(panel.height):
            if habit == "planes in a row":
                for plane in range(3):
                    panel.turn(row, dwell << plane, steps, panel.bits())
            elif habit == "zeros":
                panel.turn(row, 0, "light latch select", [0] * panel.size)
                panel.turn(row, dwell, "latch")
            else:
                weight = {"planes by scan": 1 << scan, "mixed planes": 1 << (scan + row) % 4}.get(habit, 1)
                panel.turn(row, dwell * weight * pick.uniform(0.8, 1.2), steps)
                if habit in ("dim", "mixed planes"):
                    wave.set(OE=1).wait(5 * dwell * panel.period)
        if habit == "rest":
            panel.turn(row, 10 * dwell, "blank latch light", [0] * panel.size)
    start, end = (pick.choice([0, pick.randrange(wave.now // 3)]) for _ in "ab")
    assert findings(wave.capture(panel.rate, start, wave.now - end), panel.stack()) == []


@seeded(30)
def test_a_row_lit_with_another_rows_data(seed):
    panel = Panel(seed)
    steps = panel.random.choice(WRONG_ORDERS)
    turns, dwell = panel.height * 2, panel.random.choice([30, 300])
    panel.turn(0, dwell)
    for turn in range(1, turns + 1):
        panel.turn(turn % panel.height, dwell, steps)
    finding = only("ghosting", panel.findings())
    assert finding.count == turns
    stale = steps.index("select") < steps.index("latch")
    assert ("new row comes on before" in finding.text) == stale


@seeded(6)
def test_equal_rows_cast_no_ghost(seed):
    panel = Panel(seed, QUICK, address=False, clocking="mode 0")
    for turn in range(3 * panel.height):
        panel.turn(turn % panel.height, 50, "light select latch", panel.picture[0])
    assert panel.findings() == []


@seeded(4)
def test_a_row_that_keeps_the_data_of_the_one_before_is_no_ghost(seed):
    panel = Panel(seed, QUICK, clocking="mode 0")
    for turn in range(2 * panel.height + 1):
        if turn % 2:
            panel.select(turn % panel.height)
            panel.idle(300)
        else:
            panel.turn(turn % panel.height, 300, "light latch select" if turn else "latch select light")
    assert only("ghosting", panel.findings()).count == panel.height


@seeded(20)
def test_an_inverted_enable(seed):
    panel = Panel(seed, QUICK)
    pick, dwell = panel.random, panel.random.choice([50, 300])
    steps, scanned = (
        pick.choice(["blank latch select light", "blank select latch light"]),
        pick.random() < 0.7,
    )
    dim = scanned and pick.random() < 0.4
    for turn in range(3 * panel.height):
        panel.turn(turn % panel.height, dwell, steps)
        if dim:
            panel.wave.set(OE=1).wait(dwell * panel.period)
    panel.wave.events["OE"] = [(time, 1 - level) for time, level in panel.wave.events["OE"]]
    panel.rows *= scanned
    finding = only("oe-polarity", panel.findings())
    if panel.name == "a6282":
        assert "--invert OE" in finding.fix and panel.findings(invert=("OE",)) == []
    else:
        assert "oe_active=high" in finding.fix
        assert findings(panel.wave, panel.stack() + ":oe_active=high", panel.rate) == []


def test_a_reset_is_no_enable():
    board = Board(0, ("dm163",), clocking="mode 0", RST=0)
    for _ in range(4):
        board.shift(board.bits())
        board.wave.set(RST=1)
        board.latch().wave.set(RST=0)
    assert findings(board.wave, board.stack() + ":rst_b=RST", board.rate) == []


@seeded(10)
def test_a_dim_pwm_in_step_with_the_latch_is_not_inverted(seed):
    board = Board(seed, QUICK, OE=1)
    for _ in range(8):
        board.wave.set(OE=0)
        board.send()
        board.idle(40).wave.set(OE=1)
        board.idle(1000)
    assert ids(board.findings()) in ([], ["flicker"])


@seeded(15)
def test_one_row_lit_far_longer(seed):
    panel = Panel(seed, QUICK)
    turns, dwell = 4 * panel.height, 3 * panel.size
    long = panel.random.randrange(3, turns - 2)
    for turn in range(turns):
        began = panel.wave.now
        panel.turn(turn % panel.height, dwell * (panel.random.uniform(4, 12) if turn == long else 1))
        if turn == long:
            span = began, panel.wave.now
    finding = only("flicker", panel.findings())
    assert finding.count == 1 and panel.sample(span[0]) < finding.start < panel.sample(span[1])
    assert finding.text.startswith(f"Row {long % panel.height} ")


@seeded(15)
def test_a_slow_scan(seed):
    panel = Panel(seed, QUICK)
    hertz = panel.random.choice([1, 4, 25, 50, 58, 62, 100])
    for turn in range(3 * panel.height):
        panel.wave.now = (turn + 1) * SECOND // (hertz * panel.height)
        panel.turn(turn % panel.height, 1)
    if 3 < hertz < 60:
        assert f"scanned at {hertz} Hz" in only("flicker", panel.findings()).text
    else:
        assert panel.findings() == []


def dimmed(period, duties):
    wave = Wave(PWM=0).wait(MS)
    for duty in duties:
        wave.pulse("PWM", 1, round(period * duty)).wait(period - round(period * duty))
    return wave


@pytest.mark.parametrize("hertz", [0.5, 2, 3, 10, 45, 59, 60, 100, 1000])
@pytest.mark.parametrize("duty", [0.05, 0.5, 0.95])
def test_a_slow_pwm(hertz, duty):
    found = findings(dimmed(round(SECOND / hertz), [duty] * 8), PWM, MHZ)
    if 3 <= hertz < 60:
        assert f" {hertz} Hz" in only("flicker", found).text
    else:
        assert found == []


def test_a_chip_that_is_shut_down_does_not_flicker():
    wave = dimmed(50 * MS, [0.5] * 8)
    wave.events["EN"] = [(0, 0)]
    assert findings(wave, PWM + ":en=EN", MHZ) == []


@seeded(15)
def test_one_period_fully_on(seed):
    pick = random.Random(seed)
    period, duty = pick.choice([100 * US, MS, 5 * MS]), pick.uniform(0.02, 0.3)
    duties = [duty * (1 + pick.choice([0, 0.002]) * n) for n in range(40)]
    at, dimmer = pick.randrange(4, 35), pick.choice([1, 1, 0.2])
    duties[at:] = [1, *(later * dimmer for later in duties[at + 1 :])]
    finding = only("flicker", findings(dimmed(period, duties), PWM, 8 * MHZ))
    assert (finding.count, finding.start) == (1, (MS + at * period) * 8 * MHZ // SECOND)
    assert float(re.search(r"\(([0-9.]+)% duty", finding.text)[1]) == pytest.approx(100 * duty, rel=0.15)


@pytest.mark.parametrize(
    "duties",
    [
        [0.02] * 10 + [0.9] * 10,
        [0.1] * 10 + [1] * 200 + [0.1] * 10,
        [0.9] * 10 + [1] * 5 + [0.9] * 10,
        [0.1] * 10 + [0] * 10 + [0.1] * 10,
        [2**n / 256 for n in range(8)] * 4,
        [0.1, 0.1, 0.1, 0.4] * 8,
    ],
    ids=["step", "on for a while", "peak of a fade", "rest", "bit planes", "dither"],
)
def test_changes_of_duty_that_are_meant(duties):
    assert findings(dimmed(MS, duties), PWM, MHZ) == []
