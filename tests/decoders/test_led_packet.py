"""The `led` packet as docs/stacking.md describes it, and the example that stacks on it."""

import re
from itertools import pairwise

import pytest
from decoder_bench import CAPTURES, ROOT, Decoded, decoded_file
from generator import a6282, dm163, mic3291, rt8532a, sc644
from generator.catalogue import all_scenes
from generator.wave import KHZ, MHZ, MS, US

SCENES = all_scenes()
PAGE = (ROOT / "docs/stacking.md").read_text("utf-8")
OUTPUTS = {"mic3291": 1, "sc644": 6, "dm163": 24, "a6282": 32, "rt8532a": 1, "shift_latch": 16}


def history(decoded, *keys):
    """Each packet's sample and fields, but for the final one."""
    return [(sample, *(leds[key] for key in keys)) for sample, leds in decoded.leds[:-1]]


@pytest.mark.parametrize("chip", OUTPUTS)
def test_every_packet_has_the_documented_form(chip):
    keys = set(re.findall(r"^\| `(\w+)` \|", PAGE.partition("| chip |")[0], re.MULTILINE))
    for name, scene in SCENES.items():
        if not name.startswith(chip):
            continue
        decoded = decoded_file(CAPTURES / name, scene.answers.stack)
        samples, states = zip(*decoded.leds, strict=True)
        assert all(start == end for decoder, start, end, _ in decoded.packets if decoder == chip)
        assert samples[0] == 0 and list(samples) == sorted(samples)
        assert [leds["final"] for leds in states] == [False] * (len(states) - 1) + [True]
        assert states[-1] == {**states[-2], "final": True}
        assert len(set(map(id, states))) == len(states)
        for leds in states:
            assert set(leds) == keys
            assert (leds["chip"], leds["samplerate"], leds["rows"]) == (chip, scene.rate, (None,) * 8)
            assert isinstance(leds["values"], tuple) and isinstance(leds["drive"], tuple)
            assert len(leds["values"]) == len(leds["drive"])
            assert len(leds["values"]) == OUTPUTS[chip] or "clean_run" not in name
            assert all(drive is None or 0 <= drive <= 1 for drive in leds["drive"])


def test_mic3291_lights_140_us_after_each_command():
    bus = mic3291.Driver().restart().step(1).shut_down()
    decoded = Decoded(bus.wave.capture(MHZ), "mic3291:dc=DC:rset=10")
    lit = [
        (sample, values, drive)
        for sample, on, values, drive in history(decoded, "enabled", "values", "drive")
        if on
    ]
    assert lit[-2:] == [(1500 + 140, (15,), (1.0,)), (1780 + 140, (14,), (235 / 250,))]
    assert history(decoded, "enabled", "full_ma")[-1] == (2030 + 1260, False, 25.0)


def test_mic3291_passes_on_its_doubt():
    decoded = decoded_file(CAPTURES / "mic3291/fault_tPROG_HIGH.sr", mic3291.STACK)
    assert ((13,), False) in [each[1:] for each in history(decoded, "values", "sure")]
    assert history(decoded, "values", "sure")[-1][1:] == ((15,), True)


def test_sc644_sends_each_step_of_a_fade():
    decoded = decoded_file(CAPTURES / "sc644/table_1.sr", sc644.STACK)
    start = decoded.of("main-fade")[0].start
    steps = [(start + 16_000 * step, (4 + step,) * 2 + (0,) * 4) for step in range(17)]
    assert history(decoded, "values")[-17:] == steps
    assert history(decoded, "drive", "full_ma")[-1][1:] == ((12 / 25,) * 2 + (0,) * 4, 25)


def test_dm163_sends_the_product_of_its_banks_and_its_blanking():
    bus = dm163.Driver(EN_B=1).shift(0, dm163.BALANCE).send(1, dm163.RAMP)
    bus.wave.set(EN_B=0).wait(US)
    decoded = Decoded(bus.reset().wave.capture(50 * MHZ), dm163.STACK)
    drive = tuple(image / 256 * gain / 64 for image, gain in zip(dm163.RAMP, dm163.BALANCE, strict=True))
    shown = [each[1:] for each in history(decoded, "enabled", "values", "drive", "full_ma")]
    assert shown[0] == (False, (None,) * 24, (None,) * 24, None)
    assert shown[1:] == [(on, tuple(dm163.RAMP), drive, None) for on in (False, True, False, True)]


def test_a6282_sends_out0_of_chip_0_first_with_its_rows():
    bus = a6282.Driver(2, OE=1, A=0, B=1).send(0x0003, 0x8000).light(US)
    bus.wave.set(A=1).wait(US)
    decoded = Decoded(bus.wave.capture(10 * MHZ), bus.stack + ":row0=A:row2=B")
    on = (1, 1, *[0] * 29, 1)
    assert [
        (enabled, values, rows[:4])
        for _, enabled, values, rows in history(decoded, "enabled", "values", "rows")
    ] == [
        (False, (None,) * 32, (0, None, 1, None)),
        (False, on, (0, None, 1, None)),
        (True, on, (0, None, 1, None)),
        (False, on, (0, None, 1, None)),
        (False, on, (1, None, 1, None)),
    ]


def test_values_is_a_new_tuple_at_each_latch_and_only_then():
    bus = a6282.Driver(1, OE=1)
    for _ in range(3):
        bus.send(0x1234).light(US)
    shown = [values for _, values in history(Decoded(bus.wave.capture(10 * MHZ), bus.stack), "values")][1:]
    assert len(set(shown)) == 1
    assert [after is not before for before, after in pairwise(shown)] == [False, False, True] * 2 + [
        False
    ] * 2


def test_rt8532a_sends_each_new_current_from_its_start():
    bus = rt8532a.Driver().dim(KHZ, 25, 10).dim(KHZ, 50, 10).close().hold(MS, EN=0)
    assert history(Decoded(bus.wave.capture(MHZ), rt8532a.STACK), "enabled", "drive") == [
        (0, True, (None,)),
        (100, True, (0.25,)),
        (10_100, True, (0.5,)),
        (20_200, False, (None,)),
    ]


@pytest.mark.parametrize(
    ("chip", "option", "milliamps"),
    [
        ("mic3291", "", 190 / 12.4),
        ("sc644", "", 4 * 14 + 2 * 5),
        ("dm163", ":iout=20", 20 * sum(map(int.__mul__, dm163.RAMP, dm163.BALANCE)) / 256 / 64),
        ("a6282", "", 16 * (18841.2 / 910 + 0.68)),
        ("rt8532a", "", 0.9 * 20),
    ],
)
def test_the_example_stacks_on_every_chip_in_both_engines(chip, option, milliamps, sigrok_cli, monkeypatch):
    monkeypatch.setenv("SIGROKDECODE_DIR", str(ROOT / "examples/decoders"))
    name = f"{chip}/clean_run.sr"
    stack = f"{SCENES[name].answers.stack}{option},led_power"
    embedded, real = (decoded_file(CAPTURES / name, stack, engine) for engine in ("embedded", "sigrok-cli"))
    assert real.annotations == embedded.annotations
    assert [text for text in real.texts("total") if text != "Total 0.0 mA"][-1] == f"Total {milliamps:.1f} mA"


def test_the_pages_excerpt_is_the_examples_code():
    (excerpt,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    assert (ROOT / "examples/decoders/led_power/pd.py").read_text("utf-8").endswith(excerpt)
