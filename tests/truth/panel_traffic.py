"""Traffic for shift_latch and hub75, with limits that a user might give."""

from clocked_traffic import EITHER, FALLING, RISING, Traffic, any_bits, any_clocking, any_pause, miscounts
from generator import hub75, shift_latch
from generator.wave import NS

LIMITS = ":max_clock_khz=25000:min_pulse_ns=20:min_setup_ns=15:min_hold_ns=5"
LEAST_PERIOD = 40 * NS


def _minimums(clock, data, latch, latching):
    return {
        "fCLK": (LEAST_PERIOD, clock, RISING, clock, RISING),
        "twh0": (20 * NS, clock, RISING, clock, FALLING),
        "twh1": (20 * NS, latch, RISING, latch, FALLING),
        "tsu0": (15 * NS, data, EITHER, clock, RISING),
        "th0": (5 * NS, clock, RISING, data, EITHER),
        "tsu1": (15 * NS, clock, RISING, latch, latching),
        "th1": (5 * NS, latch, FALLING, clock, RISING),
        "twOE": (20 * NS, "OE", FALLING, "OE", RISING),
    }


def shift_latch_traffic(rng):
    length, latch = (
        rng.choice([8, 8, 12, 16, 20, 24, 128]),
        rng.choice(["high", "rising", "rising", "falling"]),
    )
    clocking = any_clocking(rng, LEAST_PERIOD)
    period, is_select = clocking.low + clocking.high, rng.random() < 0.4
    rests_high = int(is_select and latch != "falling")
    bus = shift_latch.Driver(length, clocking, RCLK=rests_high, OE=1)
    before, width, after, lit = (any_pause(rng, clocking) for _ in range(4))
    extras = miscounts(rng, rng.randint(1, 5))
    wave = bus.wave.wait(rng.choice([period, 40 * period]))
    for extra in extras:
        wave.set(RCLK=int(is_select and not rests_high)).wait(period)
        bus.register.shift(any_bits(rng, length + extra), clocking)
        wave.wait(before).set(RCLK=rests_high) if is_select else wave.wait(before).pulse("RCLK", 1, width)
        wave.wait(after).pulse("OE", 0, lit).wait(period)
    wave.wait(40 * period)
    minimums = _minimums("SRCLK", "SER", "RCLK", FALLING if latch == "falling" else RISING)
    if latch != "high":
        del minimums["th1"]
    return Traffic(
        wave,
        f"{bus.stack}:latch={latch}{LIMITS}",
        "SRCLK",
        ("SER",),
        "RCLK",
        (length,),
        minimums,
        not any(extras),
        latching=RISING if latch == "rising" else FALLING,
        word_bits=8 if length % 16 else 16,
    )


def hub75_traffic(rng):
    width, is_dma, has_width = rng.choice([16, 32, 32, 64]), rng.random() < 0.5, rng.random() < 0.5
    clocking = low, high, setup = any_clocking(rng, LEAST_PERIOD)
    spare = rng.choice([0, 0, 4]) * is_dma * has_width
    before, pulse, after, lit = (any_pause(rng, clocking) for _ in range(4))
    skews = [rng.choice([0, rng.randrange(min(setup, 3 * NS))]) for _ in hub75.COLOURS]
    # The width is learnt from transfers that agree.
    extras = miscounts(rng, rng.randint(1, 5)) if has_width and not spare else [0] * rng.randint(4, 6)
    bus = hub75.Driver(0, low + high)
    wave = bus.wave
    for extra in extras:
        clocks = width + spare + extra
        columns = zip(*(any_bits(rng, clocks) for _ in hub75.COLOURS), strict=True)
        for clock, column in enumerate(columns, 1):
            wave.set(LAT=int(is_dma and clock == clocks)).wait(low)
            for line, level, skew in zip(hub75.COLOURS, column, skews, strict=True):
                wave.at(wave.now - setup + skew, line, level)
            wave.pulse("CLK", 1, high)
        if not is_dma:
            wave.wait(before).pulse("LAT", 1, pulse).wait(after).pulse("OE", 0, lit)
    wave.set(LAT=0).wait(40 * (low + high))
    stack = f"{bus.stack}:width={width * has_width}{LIMITS}"
    minimums = _minimums("CLK", hub75.COLOURS, "LAT", RISING)
    return Traffic(
        wave, stack, "CLK", hub75.COLOURS, "LAT", (width,), minimums, not any(extras), has_lines=True
    )
