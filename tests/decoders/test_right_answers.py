"""Every capture in test_captures/ gives its right answers, and the same in both engines."""

from collections import Counter

import pytest
from decoder_bench import CAPTURES, Decoded, decoded_file, run_sigrok
from generator import sempulse
from generator.catalogue import all_scenes, firmware_answers
from generator.firmware import facts_of
from generator.wave import MHZ, US

SCENES = all_scenes()
ANSWERS = {name: scene.answers for name, scene in SCENES.items()} | firmware_answers()


def decoded(name, engine="embedded"):
    return decoded_file(CAPTURES / name, ANSWERS[name].stack, engine)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_embedded_engine_gives_the_right_answers(name):
    assert ANSWERS[name].mistakes(decoded(name).annotations) == []


@pytest.mark.parametrize("name", ANSWERS)
def test_sigrok_cli_gives_the_right_answers_and_the_same_annotations(name, sigrok_cli):
    annotations = decoded(name, "sigrok-cli").annotations
    assert ANSWERS[name].mistakes(annotations) == []
    assert annotations == decoded(name).annotations


@pytest.mark.parametrize("name", [name for name in SCENES if "clean_run" in name])
@pytest.mark.parametrize(("start", "end"), [(0, 27), (27, 71)])
def test_both_engines_agree_on_a_capture_that_is_cut(name, start, end, sigrok_cli):
    scene = SCENES[name]
    capture = scene.wave.capture(scene.rate, scene.wave.now * start // 100, scene.wave.now * end // 100)
    embedded, real = (Decoded(capture, scene.answers.stack, engine) for engine in ("embedded", "sigrok-cli"))
    assert real.annotations == embedded.annotations


@pytest.mark.parametrize("spare", [-1, 0])
def test_both_engines_agree_on_a_hold_that_ends_with_the_capture(spare, sigrok_cli):
    capture = sempulse.Driver().enable().train(1).train(20, (500 + spare) * US).wave.capture(MHZ)
    embedded, real = (Decoded(capture, sempulse.STACK, engine) for engine in ("embedded", "sigrok-cli"))
    assert real.annotations == embedded.annotations
    assert len(real.of("write")) == 1 + spare


def test_every_annotation_can_be_drawn():
    """DSView takes ten texts at most, and a host shows the first that fits."""
    for name in ANSWERS:
        for annotation in decoded(name).annotations:
            lengths = [len(text) for text in annotation.texts]
            assert 0 <= annotation.start <= annotation.end, (name, annotation)
            assert len(lengths) <= 10 and min(lengths) > 0, (name, annotation)
            assert lengths == sorted(set(lengths), reverse=True), (name, annotation)
            assert len(lengths) > 1 or lengths[0] <= 2, (name, annotation)


def test_oe_dimming_is_what_the_driver_asked_for(sigrok_cli):
    name = "firmware/a6282_tlc5926_pwm.sr"
    usual = Counter(decoded(name, "sigrok-cli").texts("oe-duty")).most_common(2)
    shown = sorted((float(text.split()[2][:-1]), float(text.split()[4])) for text, _ in usual)
    asked = sorted((100 * pwm["oe_low_fraction"], pwm["hz"]) for pwm in facts_of(CAPTURES / name)["oe_pwm"])
    assert [duty for duty, _ in shown] == pytest.approx([duty for duty, _ in asked], abs=0.05)
    assert [hertz for _, hertz in shown] == pytest.approx([hertz for _, hertz in asked], abs=0.1)


def test_the_kernel_drivers_events_come_in_its_order(sigrok_cli):
    name = "firmware/sempulse_lg_leds_sc654.sr"
    shown = [each.class_id for each in decoded(name, "sigrok-cli").of("enable", "write", "shutdown")]
    assert shown == [event["event"] for event in facts_of(CAPTURES / name)["events"]]


@pytest.mark.parametrize("driver", ["chromaduino", "lincomatic", "ykchau"])
def test_each_picture_row_is_lit_with_its_own_values(driver):
    name = f"firmware/dm163_{driver}.sr"
    lit = {(leds["rows"].index(1), leds["values"]) for _, leds in decoded(name).leds if 1 in leds["rows"]}
    rows = [latch for latch in facts_of(CAPTURES / name)["latches"] if latch["row"] is not None]
    assert lit == {(latch["row"], tuple(latch["values"])) for latch in rows}


PICTURES = {
    "shift_latch/row_register.sr": (b"12 12", 2),
    "hub75/clean_run.sr": (b"16 8", 2),
    "hub75/dma.sr": (b"16 8", 2),
    "hub75/sunset.sr": (b"64 32", 1),
}


@pytest.mark.parametrize("name", [name for name, answers in ANSWERS.items() if answers.picture])
def test_sigrok_cli_puts_out_the_picture_that_the_driver_was_given(name, sigrok_cli):
    answers = ANSWERS[name]
    stack = answers.stack + ",led_matrix" * ("led_matrix" not in answers.stack)
    arguments = ["-i", CAPTURES / name, "-P", stack, "-B", "led_matrix=ppm"]
    size, frames = PICTURES.get(name, (b"8 8", 3))
    ppm = b"P6\n%s\n255\n%s" % (size, answers.picture)
    assert run_sigrok(sigrok_cli, *arguments, encoding=None).stdout == ppm * frames
