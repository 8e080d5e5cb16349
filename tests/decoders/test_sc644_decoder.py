"""docs/spec/sc644.md and the datasheet's register map, beyond what the scenes show."""

import pytest
from decoder_bench import Decoded
from generator.sc644 import (
    BANKS,
    CURRENTS,
    ENABLE,
    FADE,
    LDO1,
    LDO2,
    MAIN,
    SLEEP,
    STACK,
    STEP_MS,
    SUB,
    backlight_text,
    fade_bits,
    powered,
)
from generator.sempulse import Driver
from generator.wave import KHZ, MHZ, MS, NS

# The register map: the bits that are not "always write a 0".
USED_BITS = {0: 0x3F, 1: 0x1F, 2: 0x1F, 5: 0x0F, 6: 0x07, 7: 0x0F, 8: 0x0F, 9: 0x3F, 10: 0x07}


def decode(bus):
    return Decoded(bus.wave.capture(100 * KHZ), STACK)


def running():
    """A capture that starts long after the chip did."""
    return Driver(level=1).idle(6 * MS)


def fading():
    """BL1 has just begun 16 steps of 16 ms."""
    return powered().write(MAIN, 4).write(ENABLE, 1).write(FADE, fade_bits(main=16)).write(MAIN, 20)


def test_every_address_and_every_must_be_zero_bit():
    bus, warnings = powered(), []
    for address in range(32):
        bus.write(address, 0x3F)
        if address not in USED_BITS:
            warnings.append(f"Address 0x{address:02X} is not used")
        elif unused := 0x3F & ~USED_BITS[address]:
            warnings.append(f"Must-be-zero bits 0x{unused:02X} are set in register 0x{address:02X}")
    decoded = decode(bus)
    assert decoded.complaints == warnings
    assert decoded.texts("field") == [
        "BL6EN=1 BL5EN=1 BL4EN=1 BL3EN=1 BL2EN=1 BL1EN=1",
        *("MBL=31", "SBL=31", "LDO1V=15", "LDO2V=7", "LDO3V=15", "LDO4V=15"),
        "SFADE[1:0]=3 SFADE=1 MFADE[1:0]=3 MFADE=1",
        "MB=7",
    ]


def test_each_enable_bit_is_its_own_sink():
    bus = powered().write(MAIN, 20)
    for bit in range(6):
        bus.write(ENABLE, 1 << bit)
    decoded = decode(bus.write(ENABLE, 0))
    assert decoded.texts("backlight") == [backlight_text(*["off"] * bit, "12 mA") for bit in range(6)]
    names = [*(f"BL{sink} on" for sink in range(1, 7)), "all off"]
    assert decoded.texts("register")[1:] == [f"Backlight Enable: {name}" for name in names]
    assert decoded.texts("sleep") == [SLEEP] * 2


def test_tables_10_and_11_for_every_value_of_the_fade_register():
    bus, registers = powered(), []
    for value in range(64):
        bus.write(FADE, value)
        main, sub = (
            f"{'on' if bits & 1 else 'off'}, {STEP_MS[bits >> 1]} ms/step" for bits in (value & 7, value >> 3)
        )
        registers.append(f"Main/Sub Backlight Fade: main {main}; sub {sub}")
    assert decode(bus).texts("register") == registers


def test_table_12():
    bus = powered()
    for code in range(8):
        bus.write(BANKS, code)
    splits = [("BL1-BL6", "none"), ("BL1-BL5", "BL6"), ("BL1-BL4", "BL5-BL6"), ("BL1-BL3", "BL4-BL6")]
    splits += [("BL1-BL2", "BL3-BL6"), ("BL1", "BL2-BL6"), ("BL1-BL6", "none"), ("BL1-BL6", "none")]
    assert decode(bus).texts("register") == [
        f"Main/Sub Bank Select: main {main}, sub {sub}" for main, sub in splits
    ]


@pytest.mark.parametrize("code", [code for code, current in enumerate(CURRENTS) if current is None])
def test_a_reserved_code_has_no_current(code):
    decoded = decode(powered().write(ENABLE, 1).write(MAIN, code))
    assert decoded.texts("register")[-1] == f"Main Backlight Current: reserved code {code}"
    assert decoded.texts("backlight") == [backlight_text("?")]
    assert decoded.complaints == [f"Current code {code} is reserved"]


def test_registers_are_unknown_until_written():
    decoded = decode(running().write(MAIN, 20).write(ENABLE, 3).write(SUB, 20).write(LDO2, 1))
    shown = [["?"] * 6, ["12 mA", "?"], ["12 mA", "12 mA"]]
    assert decoded.texts("backlight") == [backlight_text(*sinks) for sinks in shown]
    assert decoded.texts("ldo") == ["LDO1 ?, LDO2 1.8 V, LDO3 ?, LDO4 ?"]
    assert decoded.of("main-fade", "warning") == []


def test_a_shutdown_resets_every_register():
    bus = running().write(LDO1, 1).write(BANKS, 5).write(FADE, 0x3F).write(ENABLE, 0x3F).enable(off=10 * MS)
    decoded = decode(bus.write(LDO2, 7).write(MAIN, 20).write(ENABLE, 0x21))
    assert decoded.spans("reset") == decoded.spans("shutdown") != []
    assert decoded.texts("ldo")[-1] == "LDO1 off, LDO2 1.2 V, LDO3 off, LDO4 off"
    assert decoded.texts("backlight")[-1] == backlight_text("12 mA", *["off"] * 4, "12 mA")


def test_an_unsure_write_stays_unsure_until_it_is_repeated():
    bus = powered().write(ENABLE, 1).train(MAIN).pulse(250 * NS).train(19).write(ENABLE, 3).write(MAIN, 20)
    decoded = Decoded(bus.wave.capture(8 * MHZ), STACK)
    assert decoded.texts("register")[1] == "Main Backlight Current: 12 mA (unsure)"
    shown = [["12 mA?"], ["12 mA?"] * 2, ["12 mA"] * 2]
    assert decoded.texts("backlight") == [backlight_text(*sinks) for sinks in shown]


def test_a_fade_spans_its_steps_from_the_end_of_its_write():
    decoded = decode(fading().idle(300 * MS))
    start = decoded.of("write")[-1].end
    assert decoded.spans("main-fade") == [(start, start + 25_600)]
    assert decoded.spans("backlight")[-1] == (start + 24_000, start + 25_600)


@pytest.mark.parametrize(
    ("interrupt", "ending", "sink"),
    [
        (lambda bus: bus.write(FADE, 0), "; cancelled after 3", "12 mA"),
        (lambda bus: bus.write(MAIN, 13), "; overwritten after 3", "5 mA?"),
        (lambda bus: bus.shut_down(), "; shut down after 3", "fading to 12 mA"),
        (lambda bus: bus.idle(5 * MS), "; the capture ends after 3", "fading to 12 mA"),
        (lambda bus: bus.write(MAIN, 20).idle(300 * MS), "", "12 mA"),
        (lambda bus: bus.write(FADE, fade_bits(main=16, sub=8)).idle(300 * MS), "", "12 mA"),
    ],
    ids=["cancelled", "overwritten", "shutdown", "end", "same target", "other bank"],
)
def test_what_may_happen_during_a_fade(interrupt, ending, sink):
    decoded = decode(interrupt(fading().idle(50 * MS)))
    assert decoded.texts("main-fade") == [
        f"Main fade 0.5 mA to 12 mA: 16 steps at 16 ms/step, 256 ms{ending}"
    ]
    assert decoded.texts("backlight")[-1] == backlight_text(sink)
    assert decoded.complaints == ["Main current written during a fade"] * ("overwritten" in ending)


def test_a_new_rate_applies_to_the_steps_left():
    decoded = decode(fading().idle(50 * MS).write(FADE, fade_bits(main=8)).idle(120 * MS))
    assert decoded.texts("main-fade") == [
        "Main fade 0.5 mA to 12 mA: 16 steps at 16 ms/step, 256 ms; new rate after 3",
        "Main fade 2 mA to 12 mA: 13 steps at 8 ms/step, 104 ms",
    ]


def test_the_longest_fade_is_finished_with_no_further_edge():
    decoded = decode(powered().write(SUB, 31).write(FADE, fade_bits(sub=32)).write(SUB, 0).idle(1010 * MS))
    assert decoded.texts("sub-fade") == ["Sub fade 25 mA to 0 mA: 31 steps at 32 ms/step, 992 ms"]


def test_the_sub_bank_has_the_same_warnings():
    decoded = decode(powered().write(FADE, fade_bits(sub=8)).write(SUB, 20).write(SUB, 21))
    warnings = [
        "Sub fade-in from off: set 0.5 mA before enabling the fade",
        "Sub current written during a fade",
    ]
    assert decoded.complaints == warnings


def test_two_fades_that_end_close_together_do_not_overlap_in_the_backlights_row():
    bus = powered().write(BANKS, 3).write(MAIN, 13).write(SUB, 13).write(ENABLE, 0x3F)
    decoded = decode(bus.write(FADE, fade_bits(32, 32)).write(MAIN, 14).write(SUB, 14).idle(50 * MS))
    main, sub = decoded.of("main-fade", "sub-fade")
    assert decoded.spans("backlight")[-2:] == [(sub.start, main.end), (main.end, sub.end)]


def test_a_write_with_an_unsure_address_may_have_changed_any_register():
    bus = powered().write(LDO1, 6).pulse(250 * NS).write(0, 20).write(LDO2, 1)
    decoded = Decoded(bus.wave.capture(8 * MHZ), STACK)
    assert decoded.texts("ldo")[-1] == "LDO1 2.8 V?, LDO2 1.8 V, LDO3 off?, LDO4 off?"
    assert decoded.texts("sleep") == [SLEEP + " (unsure)"]


def test_a_low_that_may_have_been_a_shutdown_leaves_each_register_unsure_until_it_is_written():
    decoded = decode(powered().write(LDO1, 6).pulse(9 * MS, 6 * MS).write(LDO2, 1).write(LDO1, 6))
    assert [text.split(", LDO3")[0] for text in decoded.texts("ldo")[1:]] == [
        "LDO1 2.8 V?, LDO2 1.8 V",
        "LDO1 2.8 V, LDO2 1.8 V",
    ]
    assert [state["sure"] for _, state in decoded.leds] == [True, True, *[False] * (len(decoded.leds) - 2)]


@pytest.mark.parametrize(("wait", "warned"), [(155, True), (161, False)])
def test_a_fade_from_an_unknown_current_may_be_the_longest(wait, warned):
    """Code 20 is at most 20 steps away, of 8 ms."""
    decoded = decode(running().write(FADE, fade_bits(main=8)).write(MAIN, 20).idle(wait * MS).write(MAIN, 21))
    assert decoded.complaints == ["Main current written during a fade"] * warned
    assert ["unsure" in text for text in decoded.texts("register")] == [False, False, warned]


@pytest.mark.parametrize("end", [lambda bus: bus.idle(500 * MS), lambda bus: bus.write(FADE, 0)])
def test_every_write_is_warned_of_until_the_fade_has_surely_ended(end):
    decoded = decode(
        end(fading().write(MAIN, 21).write(MAIN, 21).write(MAIN, 22)).write(MAIN, 23).idle(50 * MS)
    )
    assert decoded.complaints == ["Main current written during a fade"] * 3
    assert decoded.texts("backlight")[-1] == backlight_text("15 mA")
