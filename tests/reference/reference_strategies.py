"""Arbitrary edges, with lengths drawn near the limits, where two readings of a datasheet part ways."""

from fractions import Fraction

from hypothesis import strategies as st
from reference_one_wire import mic3291, rt8532a, sc644, sempulse
from reference_waves import FEMTO, GHZ, MHZ, Wave, near


def clocked(rng, chip, clock, data, controls, sizes, nanos):
    """Transfers of about the right sizes, with the other pins moving between the clocks and among them."""
    chip += f":bits={rng.choice(['grouped', 'each'])}"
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
            move([data], ones)
            move(controls, busy)
            words += [max(half - rng.randint(0, 1), 1)]
        words += rng.choice([[], [clock], [controls[0], rng.randint(0, 3)]])
        words += rng.choice([[], [controls[0], near(rng, rate or MHZ, micros), controls[0]]])
        move([*controls, clock], 0.75)
    high = " ".join(pin for pin in [clock, data, *controls] if rng.random() < 0.3)
    return Wave(chip, rate, " ".join(map(str, [*words, rng.randint(1, 3)])), high, " ".join(controls))


def some(rng, *pins):
    return [pin for pin in pins if rng.random() < 0.6]


def a6282(rng):
    chips = rng.choice([1, 1, 2, 3])
    chip = f"a6282:chips={chips}:vdd={rng.choice(['5.0', '3.3'])}:rext={rng.choice([910.0, 374, 373.9994])}"
    controls = some(rng, "le", "oe", "sdo", "row3") or ["le"]
    return clocked(rng, chip, "clk", "sdi", controls, [16 * chips, 16, 32], [10, 16, 20, 60])


def dm163(rng):
    chips = rng.choice([1, 1, 1, 2])
    chip = f"dm163:chips={chips}:vdd={rng.choice(['5.0', '3.3'])}:iout={rng.choice([0.0, 0.0, 20.0, 33.3])}"
    controls = ["lat_b", *some(rng, "selbk", "rst_b", "en_b", "gck", "sout", "row0")]
    controls += ["gck"] * 3 * ("gck" in controls)
    return clocked(rng, chip, "dck", "sin", controls, [144, 192], [1, 3, 5, 7, 9, 13, 15, 23, 25, 100, 500])


MAKERS = {maker.__name__: maker for maker in (mic3291, sempulse, sc644, rt8532a, a6282, dm163)}


def arbitrary(chip):
    return st.randoms(use_true_random=True).map(MAKERS[chip])
