"""`interrupted` and `wrong-delay`, over both chips with any widths, data and sample rate."""

import re
from random import Random

import pytest
from diagnose_support import findings, findings_in, ids, only, seeded
from generator import mic3291, sempulse
from generator.wave import MHZ, MS, US, Wave

SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3}
# In µs, from the datasheets.
WINDOWS = {
    **dict.fromkeys(["tPROG_LOW", "tPROG_HIGH"], (1, 32)),
    **dict.fromkeys(["tLO", "tHI"], (0.75, 250)),
    "tMODE_UP": (100, 160),
    "tMODE_DOWN": (420, 500),
    "tSHUTDOWN": (1260, 3000),
    "tDELAY": (140, 2000),
    "tPROG_SETUP": (35, 50),
    "tSU": (1000, 3000),
    "tHOLDA": (500, 5000),
    "tHOLDD": (500, 3000),
    "tSD": (10_000, 20_000),
}


def delays(random):
    legal = {name: random.uniform(1.01 * least, 0.99 * most) for name, (least, most) in WINDOWS.items()}
    return legal | {name: random.uniform(2, 20) for name in ("tPROG_LOW", "tPROG_HIGH", "tLO", "tHI")}


def train(pulses, low, high):
    return [low, high] * (pulses - 1) + [low]


def steps(random):
    """What each level is meant as, from a low on."""
    levels = ["idle", "tPROG_SETUP", *train(random.randint(3, 15), "tPROG_LOW", "tPROG_HIGH"), "tDELAY"]
    for mode in ["tMODE_UP", "tMODE_DOWN"] * random.randint(1, 3):
        levels += [mode, "idle", *train(random.randint(4, 16), "tPROG_LOW", "tPROG_HIGH"), "tDELAY"]
    return [*levels, "tSHUTDOWN", "idle"]


def writes(random):
    levels = ["idle", "tSU"]
    for _ in range(random.randint(3, 6)):
        levels += [*train(random.randint(1, 5), "tLO", "tHI"), "tHOLDA"]
        levels += [*train(random.randint(4, 12), "tLO", "tHI"), "tHOLDD"]
    return [*levels[:-1], "idle", "tSD", "idle"]


CHIPS = {"DC": (steps, mic3291.STACK), "SPIF": (writes, sempulse.STACK)}


def diagnosed(pin, times, random):
    wave = Wave(**{pin: 0})
    for number, time in enumerate(times):
        wave.set(**{pin: number % 2}).wait(round(time * random.uniform(0.995, 1.005) * US))
    return findings(wave.wait(MS), CHIPS[pin][1], random.choice([8, 12, 24, 100]) * MHZ)


def timed(levels, times):
    return [times.get(level, 12_000) for level in levels]


def microseconds(text):
    number, unit = re.search(r"([\d.]+) (ns|µs|ms)", text).groups()
    return float(number) * SECONDS[unit] * 1e6


@seeded(10)
@pytest.mark.parametrize("pin", CHIPS)
def test_sound_traffic_has_no_finding_even_with_pauses_inside_the_limits(pin, seed):
    random = Random(seed)
    levels = CHIPS[pin][0](random)
    times = timed(levels, delays(random))
    for index in random.sample(range(len(levels)), 5):
        if levels[index] in ("tPROG_LOW", "tPROG_HIGH", "tLO", "tHI"):
            times[index] = 0.98 * WINDOWS[levels[index]][1]
    assert diagnosed(pin, times, random) == []


@seeded(6)
@pytest.mark.parametrize(
    ("pin", "level", "least", "most"),
    [
        ("DC", "tPROG_HIGH", 34, 138),
        ("DC", "tPROG_LOW", 34, 1200),
        ("SPIF", "tHI", 255, 495),
        ("SPIF", "tLO", 255, 9000),
    ],
)
def test_one_pause_in_a_train_is_an_interrupt(pin, level, least, most, seed):
    random = Random(f"{level} {seed}")
    levels = CHIPS[pin][0](random)
    times = timed(levels, delays(random))
    in_train = [len(set(levels[index - 2 : index + 3])) == 2 for index in range(len(levels))]
    inner = [index for index, each in enumerate(levels) if each == level and in_train[index]]
    index = random.choice(inner)
    times[index] = least * (most / least) ** random.random()
    finding = only("interrupted", diagnosed(pin, times, random))
    assert finding.count == 1
    assert pin == "DC" or "so the write that starts at" in finding.text
    assert microseconds(finding.text) == pytest.approx(times[index], rel=0.02)
    assert microseconds(finding.text.partition(", at ")[2]) == pytest.approx(sum(times[:index]), rel=0.01)


@seeded(10)
def test_a_pause_as_long_as_a_hold_leaves_a_train_over(seed):
    random = Random(seed)
    levels = writes(random)
    times = timed(levels, delays(random))
    times[random.choice([index for index, level in enumerate(levels) if level == "tHI"])] = random.uniform(
        510, 4900
    )
    finding = only("interrupted", diagnosed("SPIF", times, random))
    assert f"left over after {levels.count('tHOLDA')} writes" in finding.text


@seeded(3)
@pytest.mark.parametrize(
    ("pin", "window", "least", "most"),
    [
        ("DC", "tPROG_LOW", 0.4, 0.7),
        ("DC", "tPROG_LOW", 34, 280),
        ("DC", "tPROG_HIGH", 34, 138),
        ("DC", "tMODE_UP", 68, 98),
        ("DC", "tMODE_UP", 163, 285),
        ("DC", "tMODE_DOWN", 295, 415),
        ("DC", "tMODE_DOWN", 505, 870),
        ("DC", "tSHUTDOWN", 890, 1250),
        ("DC", "tDELAY", 5, 138),
        ("DC", "tPROG_SETUP", 5, 34),
        ("DC", "tPROG_SETUP", 52, 138),
        ("SPIF", "tLO", 255, 2000),
        ("SPIF", "tHI", 0.3, 0.5),
        ("SPIF", "tHI", 255, 495),
        ("SPIF", "tSU", 100, 990),
        ("SPIF", "tHOLDA", 255, 495),
        ("SPIF", "tHOLDA", 5100, 10_200),
        ("SPIF", "tHOLDD", 255, 495),
        ("SPIF", "tSD", 1100, 9900),
    ],
)
def test_a_delay_that_always_misses_is_named_with_a_safe_value(pin, window, least, most, seed):
    random = Random(f"{window} {seed}")
    wrong = random.uniform(least, most)
    times = timed(CHIPS[pin][0](random), delays(random) | {window: wrong})
    finding = only("wrong-delay", diagnosed(pin, times, random))
    assert microseconds(finding.text) == pytest.approx(wrong, rel=0.02, abs=0.13)
    # On the wire, a short hold after data looks like one after an address.
    assert f"meant for {window.replace('tHOLDD', 'tHOLDA')}," in finding.text
    assert WINDOWS[window][0] * 1.05 < microseconds(finding.fix) < WINDOWS[window][1] / 1.05


@pytest.mark.parametrize(
    ("name", "stack", "wanted"),
    [
        ("mic3291_interrupted", mic3291.STACK, "interrupted"),
        ("sempulse_interrupted", sempulse.STACK, "interrupted"),
        ("sempulse_short_shutdown", sempulse.STACK, "wrong-delay"),
        ("mic3291_at_1mhz", mic3291.STACK, "sample-rate"),
        ("sempulse_at_1mhz", sempulse.STACK, "sample-rate"),
    ],
)
def test_the_reported_faults(corpus, name, stack, wanted):
    assert ids(findings_in(corpus / "field" / f"{name}.sr", stack)) == [wanted]
