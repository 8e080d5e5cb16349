"""Real captures of chips that are driven alike, in sigrok-cli, with stock decoders as oracles."""

import re
from itertools import pairwise

import pytest
from decoder_bench import decoded_file, run_sigrok

from ledtrace.capture import open_capture

STACKS = {
    "hub75.sr": "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2:bits=each",
    "max7219.sr": "a6282:clk=CLK:sdi=MOSI:le=CS#:bits=each",
    "max7219_4x_cascaded_chips.sr": "a6282:clk=CLK:sdi=MOSI:le=CS#:chips=4:bits=each",
    "led_strip_mode_fade.sr": "rt8532a:pwm=Green",
    "led_strip_red_brightness_min.sr": "rt8532a:pwm=Red",
    "led_strip_red_press_off.sr": "rt8532a:pwm=Red",
    "pwmtest_snippet.sr": "rt8532a:pwm=4",
}
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3}


@pytest.fixture
def decoded(corpus, sigrok_cli):
    return lambda name, engine="sigrok-cli": decoded_file(corpus / "hardware" / name, STACKS[name], engine)


@pytest.fixture
def stock(corpus, sigrok_cli):
    def run(name, stack, shown):
        arguments = ["-i", corpus / "hardware" / name, "-P", stack, "-A", shown]
        output = run_sigrok(sigrok_cli, *arguments, "--protocol-decoder-samplenum").stdout
        return [
            (int(start), int(end), text) for start, end, text in re.findall(r"(\d+)-(\d+) \S+ (.*)", output)
        ]

    return run


def test_no_hardware_capture_is_left_out(corpus):
    assert {path.name for path in (corpus / "hardware").iterdir()} == set(STACKS)


@pytest.mark.parametrize("name", STACKS)
def test_both_engines_give_the_same_annotations(name, decoded):
    assert decoded(name).annotations == decoded(name, "embedded").annotations != []


def test_hub75(decoded):
    panel = decoded("hub75.sr")
    latches = panel.texts("latch")
    assert (len(panel.of("bit")), len(latches)) == (12_719, 440)
    assert latches[1:3] == ["Latch B97B 074D", "Latch C585 FA93"]
    clocks = [start for start, _ in panel.spans("bit")]
    ends = [0] + [end for _, end in panel.spans("latch")]
    before = [sum(clock < end for clock in clocks) for end in ends]
    assert sum(after - first == 32 for first, after in pairwise(before)) == 395
    assert {"twh1", "twOE", "fCLK"} <= panel.broken_rules, "its glitches on LE, OE and CLK"


@pytest.mark.parametrize(
    ("name", "chips", "whole"), [("max7219.sr", 1, 27), ("max7219_4x_cascaded_chips.sr", 4, 17)]
)
def test_whole_transfers_latch_the_words_of_the_spi_decoder(name, chips, whole, decoded, stock):
    transfers = stock(name, "spi:clk=CLK:mosi=MOSI:cs=CS#:wordsize=16", "spi=mosi-transfer")
    clocks = [start for start, _ in decoded(name).spans("bit")]
    latches = decoded(name).of("latch")
    compared = 0
    for start, end, words in transfers:
        if sum(start <= clock <= end for clock in clocks) == 16 * chips:
            shown = [latch.text for latch in latches if start <= latch.start <= end]
            assert shown == ["Latch " + " ".join(word.zfill(4) for word in reversed(words.split()))]
            compared += 1
    assert compared == whole
    assert decoded(name).of("violation") == []


def test_max7219_short_and_long_transfers(decoded):
    latch_at = {(latch.start, latch.end): latch.text for latch in decoded("max7219.sr").of("latch")}
    warned = [
        (each.text.split(",")[0], latch_at[each.start, each.end])
        for each in decoded("max7219.sr").of("warning")
    ]
    assert warned == [("8 clocks", "Latch 0F0B"), ("24 clocks", "Latch 060B")]


@pytest.mark.parametrize("name", [name for name, stack in STACKS.items() if stack.startswith("rt8532a")])
def test_duty_and_period_are_those_of_the_pwm_decoder(name, corpus, decoded, stock):
    rate = open_capture(corpus / "hardware" / name).samplerate
    cycles = stock(name, STACKS[name].replace("rt8532a:pwm", "pwm:data"), "pwm=duty-cycle")
    duties = {start: (end, float(text[:-1])) for start, end, text in cycles}
    pieces = [duty for duty in decoded(name).of("duty") if "steady" not in duty.text]
    assert len(pieces) > 2
    for duty, period in zip(pieces, decoded(name).texts("period"), strict=True):
        at, count = duty.start, 0
        while at < duty.end:
            end, percent = duties.pop(at)
            # The periods of one piece may differ by a sample each in their high and their length.
            doubt = 0.00501 + (200 / (end - at) if "periods" in duty.text else 0)
            assert float(duty.text.split()[1][:-1]) == pytest.approx(percent, abs=doubt)
            at, count = end, count + 1
        _, number, unit = period.split(",")[0].split()
        assert at == duty.end
        assert float(number) == pytest.approx((at - duty.start) / count / rate / SECONDS[unit], abs=0.000501)
    for start, (end, percent) in duties.items():
        assert (end - start) * max(percent, 100 - percent) / 100 > 0.020 * rate, "only steady levels are left"


def test_pwm_at_62_khz_violates_only_its_frequency(decoded):
    assert decoded("pwmtest_snippet.sr").broken_rules == {"fPWM"}
