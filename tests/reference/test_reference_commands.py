"""Random legal commands come back from both implementations, with no violation."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st
from reference_waves import GHZ, MHZ, Wave, agreed, shifted, texts, timed, writes

from ledtrace.reference import Verdict

US = Fraction(1, MHZ)
quick = settings(max_examples=30)
rates = st.integers(4 * MHZ, 10**15)


def clean(wave):
    models = agreed(wave)
    assert all(rule.verdict < Verdict.MARGINAL for rule in models[0].rules)
    return models


@quick
@given(
    rates,
    st.integers(0, 20),
    st.lists(st.tuples(st.sampled_from([None, 1, -1]), st.integers(1, 20), st.integers(2, 31)), max_size=5),
)
def test_mic3291(rate, preset, bursts):
    script = "2000 dc " + ("42 " + "dc 9 dc 9 " * preset if preset else "") + "200 "
    levels, direction = [(15 - preset) % 16], -1
    for mode, steps, width in bursts:
        direction = mode or direction
        first = {None: width, 1: 130, -1: 460}[mode]
        script += f"dc {first} dc " + f"{width} dc {width} dc " * steps + "200 "
        levels.append((levels[-1] + direction * steps) % 16)
    [model] = clean(Wave("mic3291", rate, timed(script, rate, US)))
    assert [(level.level, level.sure) for level in model.levels] == [(level, True) for level in levels]
    assert [text.split(" (")[0] for text in texts(model, "level")] == [f"Level {level}" for level in levels]


@quick
@given(rates, st.lists(st.tuples(st.integers(0, 31), st.integers(0, 63)), max_size=6))
def test_sempulse_and_sc644(rate, commands):
    bus, chip = clean(Wave("sempulse", rate, timed(writes(*commands), rate, US)))
    assert [write[2:] for write in bus.writes] == [(*command, True) for command in commands]
    assert texts(bus, "write") == ["Write 0x{:02X} = 0x{:02X}".format(*command) for command in commands]
    widths = {0: 6, 1: 5, 2: 5, 5: 4, 6: 3, 7: 4, 8: 4, 9: 6, 10: 3}
    assert chip.state.registers == {a: dict(commands).get(a, 0) % 2**bits for a, bits in widths.items()}


@quick
@given(st.integers(1, 3), st.data())
def test_a6282(chips, data):
    frames = data.draw(st.lists(st.tuples(*[st.integers(0, 0xFFFF)] * chips), min_size=1, max_size=3))
    streams = ("".join(f"{word:016b}" for word in reversed(frame)) for frame in frames)
    script = "9 " + " ".join(f"{shifted(bits, 'clk', 'sdi')} le 99 le 99" for bits in streams)
    [model] = clean(Wave(f"a6282:chips={chips}", GHZ, script))
    assert [latch.words for latch in model.latches()] == frames
    assert texts(model, "latch") == ["Latch" + "".join(f" {word:04X}" for word in frame) for frame in frames]
    assert not model.warnings()


@settings(max_examples=12)
@given(st.integers(1, 2), st.randoms(use_true_random=True))
def test_dm163(chips, rng):
    banks = [tuple(rng.randrange(2**width) for _ in range(24 * chips)) for width in (6, 8)]
    bits = [
        "".join(f"{v:0{width}b}" for v in reversed(bank)) for bank, width in zip(banks, (6, 8), strict=True)
    ]
    script = f"9 {shifted(bits[0], 'dck', 'sin')} selbk 99 {shifted(bits[1], 'dck', 'sin')} lat_b 99 lat_b 99"
    [model] = clean(Wave(f"dm163:chips={chips}", GHZ, script))
    assert [latch[1:] for latch in model.latches()] == [tuple(banks)]
    assert texts(model, "bank0", "bank1") == [f"Bank {n}: {bytes(banks[n]).hex(' ').upper()}" for n in (0, 1)]
    assert not model.warnings()


@quick
@given(
    st.sampled_from(["pwm", "mixed", "dc"]),
    st.sampled_from([100, 250, 1000, 4000, 20_000]),
    st.lists(st.tuples(st.integers(100, 9999), st.integers(1, 9)), min_size=1, max_size=4),
)
def test_rt8532a(mode, hertz, settings):
    duties = [hundredths for hundredths, periods in settings for _ in range(periods)]
    script = "9 " + " ".join(f"pwm {duty} pwm {10_000 - duty}" for duty in duties) + " pwm 9"
    [model] = clean(Wave(f"rt8532a:mode={mode}", 10_000 * hertz, script))
    assert model.highs.tolist() == duties
    shown = [a.text.split()[1] for a in model.annotations("duty") for _ in range((a.end - a.start) // 10_000)]
    assert shown == [f"{duty // 100}.{duty % 100:02}%" for duty in duties]
