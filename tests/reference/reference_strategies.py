"""Arbitrary edges, with lengths drawn near the limits, where two readings of a datasheet part ways."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

from hypothesis import strategies as st
from reference_one_wire import mic3291, rt8532a, sc644, sempulse
from reference_waves import FEMTO, GHZ, MHZ, Wave, near


def restless(rng, chip, clock, data, controls, sizes, nanos):
    """Transfers of about the right sizes, with the other pins moving between the clocks and among them."""
    rate = rng.choice(
        [None, MHZ, 24 * MHZ, 50 * MHZ, 70 * MHZ, 100 * MHZ, 110 * MHZ, 333_333_333, GHZ, FEMTO]
    )
    micros = [Fraction(n, 1000) for n in nanos]
    busy = rng.choice([0, 0.01, 0.2])
    words = [rng.randint(1, 3)]

    def move(pins, chance):
        while rng.random() < chance:
            words.extend([rng.choice(pins), rng.choice([0, 0, 1, near(rng, rate or MHZ, micros, 0)])])

    for _ in range(rng.randint(0, 5)):
        half = near(rng, rate or MHZ, [Fraction(1, 60), 0.02, 0.025, 0.1])
        ones = rng.choice([0, 0.3, 0.3])
        for _ in range(2 * rng.choice([0, 1, 3, 7, *sizes, *sizes, sizes[0] + 1])):
            words += [clock]
            move(data, ones)
            move(controls, busy)
            words += [max(half - rng.randint(0, 1), 1)]
        words += rng.choice([[], [clock], [controls[0], rng.randint(0, 3)]])
        words += rng.choice([[], [controls[0], near(rng, rate or MHZ, micros), controls[0]]])
        move([*controls, clock], 0.75)
    high = " ".join(pin for pin in [clock, *data, *controls] if rng.random() < 0.3)
    return Wave(
        chip, rate, " ".join(map(str, [*words, rng.randint(1, 3)])), high, " ".join([*data, *controls])
    )


def habitual(rng, chip, clock, data, controls, sizes, nanos):
    """A firmware that does the same each time, with a few spikes, lost pulses and miscounts."""
    rate, latch = rng.choice([None, 24 * MHZ, 100 * MHZ, 100 * MHZ, GHZ]), controls[0]
    half, pulse = rng.choice([1, 2, 2, 3, 5, 5]), rng.choice([1, 1, 2, 4, 9])
    before, after = rng.choice([-half, 0, 1, 6]), rng.choice([-half, 0, 1, 6, 100])
    lead, faults = rng.choice([0, 1, 4, 200]), rng.choice([0.05, 0.3])
    open_while_shifting, size = rng.random() < 0.25, rng.choice(sizes[:2])
    edges, now = defaultdict(list), 1 + lead
    for _ in range(rng.randint(1, 8)):
        count = rng.choice([0, 3, size - 1, size + 1, *sizes, 2 * size]) if rng.random() < faults else size
        edges[latch] += [now] * open_while_shifting
        for _ in range(count):
            edges[rng.choice(data)] += [now] * (rng.random() < 0.3)
            edges[clock] += [now + half, now + 2 * half]
            now += 2 * half
        now += before
        if rng.random() > faults / 4:
            edges[latch] += [now] * (not open_while_shifting) + [now + pulse]
        now = max(now + pulse + after, 1)
        edges[rng.choice(controls[1:] or data)] += [now] * (rng.random() < 0.5)
    for _ in range(rng.choice([0, 1, 1, 2, 9])):
        at = rng.choice([rng.randint(1, now), *rng.choices(edges[latch] or [1], k=1)]) + rng.randint(-3, 3)
        for pin in rng.choices([clock, *data, *controls], k=rng.randint(1, 3)):
            start = at + rng.randint(0, 1)
            edges[pin] += [start, start + rng.choice([1, 1, 1, 2])]
    end = rng.choice([now + 1, now + 200, rng.randint(1, now) + 1])
    moves = sorted((at, pin) for pin, samples in edges.items() for at in samples if 0 < at < end)
    steps = pairwise([(0, ""), *moves, (end, "")])
    script = " ".join(f"{at - previous} {pin}" for (previous, _), (at, pin) in steps)
    high = [pin for pin in controls if rng.random() < 0.3]
    high += ["selbk"] * ("selbk" in controls and size == 192)
    return Wave(chip, rate, script, " ".join(high), " ".join([*data, *controls]))


def clocked(rng, *bus):
    return rng.choice([restless, habitual])(rng, *bus)


def some(rng, *pins):
    return [pin for pin in pins if rng.random() < 0.6]


def bits(rng):
    return f":bits={rng.choice(['grouped', 'each'])}"


def a6282(rng):
    chips = rng.choice([1, 1, 2, 3])
    rext = rng.choice([0.91, 0.3739994, 99.99, 374, 373.9994])
    chip = f"a6282:chips={chips}:vdd={rng.choice(['5.0', '3.3'])}:rext={rext}"
    controls = some(rng, "le", "oe", "sdo", "row3") or ["le"]
    return clocked(rng, chip + bits(rng), "clk", ["sdi"], controls, [16 * chips, 16, 32], [10, 16, 20, 60])


def dm163(rng):
    chips = rng.choice([1, 1, 1, 2])
    chip = f"dm163:chips={chips}:vdd={rng.choice(['5.0', '3.3'])}:iout={rng.choice([0.0, 0.0, 20.0, 33.3])}"
    controls = ["lat_b", *some(rng, "selbk", "rst_b", "en_b", "gck", "sout", "row0")]
    controls += ["gck"] * 3 * ("gck" in controls)
    return clocked(
        rng, chip + bits(rng), "dck", ["sin"], controls, [144, 192], [1, 3, 5, 7, 9, 13, 15, 23, 25, 100, 500]
    )


def user_options(rng):
    limits = {
        "max_clock_khz": [25_000, 30_000],
        "min_pulse_ns": [20],
        "min_setup_ns": [10],
        "min_hold_ns": [1, 10],
    }
    chosen = "".join(f":{name}={rng.choice([0, *values])}" for name, values in limits.items())
    return f"{chosen}:oe_active={rng.choice(['low', 'high'])}"


def shift_latch(rng):
    length = rng.choice([1, 3, 8, 8, 16, 20, 24, 32])
    chip = f"shift_latch:length={length}:latch={rng.choice(['high', 'rising', 'falling'])}"
    chip += f":row_active={rng.choice(['high', 'low'])}{user_options(rng)}{bits(rng)}"
    controls = some(rng, "le", "oe", "sdo", "row3", "row_data") or ["le"]
    controls += some(rng, "row_clk") * 3
    return clocked(rng, chip, "clk", ["sdi"], controls, [length, length, 8], [10, 20])


def commands(rng, chip, clock, data, controls):
    """Transfers with a few clocks under the latch and a busy OE, as grey-scale drivers have."""
    words = [rng.randint(1, 3)]
    for _ in range(rng.randint(1, 10)):
        tick = [clock, 1, *["oe"] * rng.choice([0, 0, 1]), 1, clock, *["oe"] * rng.choice([0, 1]), 2]
        words += tick * rng.choice([0, 0, 3, 15, 15, 16, 31]) + [rng.choice(data + controls[1:]), 1, "lat"]
        words += [
            rng.randint(0, 1),
            *tick * rng.choice([0, 1, 1, 1, 2, 3, 4, 5, 15, 16]),
            "lat",
            rng.randint(0, 2),
        ]
    return Wave(chip, 100 * MHZ, " ".join(map(str, [*words, 1])), "lat" * (rng.random() < 0.2))


def hub75(rng):
    width = rng.choice([5, 8, 16, 32])
    chip = f"hub75:width={rng.choice([0, 0, 0, width, width - 2])}{user_options(rng)}"
    bus = chip, "clk", ["r1", *some(rng, "g1", "b1", "b2")], ["lat", *some(rng, "oe", "a", "b", "e")]
    return commands(rng, *bus) if rng.random() < 0.25 else clocked(rng, *bus, [width, width, 8], [10, 20])


MAKERS = {
    maker.__name__: maker for maker in (mic3291, sempulse, sc644, rt8532a, a6282, dm163, shift_latch, hub75)
}


def arbitrary(chip):
    return st.randoms(use_true_random=True).map(MAKERS[chip])
