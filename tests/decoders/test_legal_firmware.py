"""Legal timing, sampled at any sufficient rate and phase, is read right and never blamed."""

import pytest
from decoder_bench import Decoded
from generator import a6282, dm163, mic3291, rt8532a, sempulse
from generator.shift import Clocking
from generator.wave import MHZ, MS, NS, SECOND, US
from hypothesis import given, settings
from hypothesis import strategies as st

examples = settings(max_examples=40)


def between(least, most):
    return st.sampled_from([least, most]) | st.integers(least, most)


def decode(bus, stack, rate, data):
    decoded = Decoded(bus.wave.capture(rate, -data.draw(st.integers(0, SECOND // rate))), stack)
    assert decoded.texts("violation") == []
    return decoded


@examples
@given(
    st.data(),
    between(2 * MHZ, 24 * MHZ),
    st.integers(1, 15),
    st.lists(st.integers(-17, 17).filter(bool), max_size=3),
)
def test_mic3291(data, rate, preset, moves):
    def time(least, most):
        return data.draw(between(least * US, most * US))

    def burst(pulses):
        for left in reversed(range(pulses)):
            bus.pulse(time(1, 32), time(1, 32) if left else time(140, 2000))

    bus, levels = mic3291.Driver().pulse(time(1260, 2000), time(35, 50)), [15 - preset]
    burst(preset)
    for move in moves:
        bus.pulse(time(100, 160) if move > 0 else time(420, 500), time(1, 32))
        burst(abs(move))
        levels.append((levels[-1] + move) % 16)
    decoded = decode(bus, mic3291.STACK, rate, data)
    assert decoded.texts("level") == [mic3291.level_text(level) for level in levels]


@examples
@given(
    st.data(), between(2_666_667, 24 * MHZ), st.lists(st.tuples(between(0, 31), between(0, 63)), max_size=2)
)
def test_sempulse(data, rate, writes):
    bit = between(750 * NS, 250 * US)
    bus = sempulse.Driver().enable(setup=data.draw(between(MS, 12 * MS)))
    for address, value in writes:
        bus.width = data.draw(bit)
        bus.train(address, data.draw(between(500 * US, 5 * MS))).train(
            value, data.draw(between(500 * US, 12 * MS))
        )
    assert decode(bus, sempulse.STACK, rate, data).texts("write") == [
        sempulse.write_text(*each) for each in writes
    ]


@examples
@given(
    st.data(),
    between(100 * MHZ, 500 * MHZ),
    between(40 * NS, 90 * NS),
    st.lists(st.tuples(*[between(0, 0xFFFF)] * 2), max_size=3),
)
def test_a6282(data, rate, period, frames):
    high, setup = data.draw(between(16 * NS, period - 10 * NS)), data.draw(between(10 * NS, period - 10 * NS))
    bus = a6282.Driver(2, Clocking(period - high, high, setup))
    for words in frames:
        bus.shift(*words).latch(
            before=10 * NS - high, width=20 * NS + period, after=10 * NS - (period - high)
        )
    bus.wave.wait(US)
    decoded = decode(bus, bus.stack, rate, data)
    assert (decoded.texts("latch"), decoded.of("warning")) == (
        [a6282.latch_text(*words) for words in frames],
        [],
    )


@examples
@given(st.data(), between(200 * MHZ, 500 * MHZ), between(50 * NS, 90 * NS), between(50 * NS, 1000 * NS))
def test_dm163(data, rate, period, grey_period):
    high, setup = data.draw(between(15 * NS, period - 15 * NS)), data.draw(between(2 * NS, period - 5 * NS))
    bus = dm163.Driver(1, Clocking(period - high, high, setup)).shift(0, dm163.BALANCE)
    bus.select(1, before=5 * NS - high, after=high).shift(1, dm163.RAMP).grey_clock(
        grey_period, 15 * NS
    ).latch()
    decoded = decode(bus, bus.stack + ":vdd=3.3", rate, data)
    # A setup time of 2 ns can fall in the clock's sample.
    assert [text.removesuffix(" (unsure)") for text in decoded.texts("bank0", "bank1")] == [
        dm163.bank_text(0, dm163.BALANCE),
        dm163.bank_text(1, dm163.RAMP),
    ]
    assert decoded.of("warning") == []


@examples
@given(st.data(), between(4 * MHZ, 100 * MHZ), st.sampled_from(rt8532a.BANDS) | between(100, 20_000))
def test_rt8532a_at_its_least_duty(data, rate, hertz):
    least = next(
        duty for top, duty in zip(rt8532a.BANDS, rt8532a.LEAST_DUTY["mixed"], strict=True) if hertz <= top
    )
    decoded = decode(rt8532a.Driver().dim(hertz, least, 5).close(), rt8532a.STACK + ":mode=mixed", rate, data)
    assert decoded.of("duty")[-1].end - decoded.of("duty")[0].start == pytest.approx(
        5 * rate / hertz, abs=1.01
    )
