"""Arbitrary edges for the chips that are driven over one wire."""

from fractions import Fraction

from reference_waves import FEMTO, MHZ, Wave, near, timed, train


def line(chip, rate, pin, lengths, rng):
    """Levels of these lengths in turn. The first is a low, unless it is dropped."""
    high = len(lengths) > 1 and rng.random() < 0.5
    kept = lengths[high : len(lengths) - (len(lengths) > 2 and rng.random() < 0.5)]
    return Wave(chip, rate, f" {pin} ".join(map(str, kept)), high=pin * high)


def noisy(lengths, rng):
    """Now and then a stretch of levels of a few samples, as lost pulses leave, or a spike in a level."""
    chance, found = rng.choice([0, 0, 0.01, 0.1]), []
    for length in lengths:
        if rng.random() < chance and length > 2:
            first = rng.randint(1, length - 2)
            found += [first, 1, length - first - 1]
        else:
            found.append(length)
        if rng.random() < chance:
            sides = [rng.choice([[1], [1, 1, 2], [2, 3], [3, 3, 3, 7], [4] * 60 + [1]]) for _ in "hl"]
            found += [
                rng.choice(side) for _ in range(rng.choice([1, 2, 5, 5, 5, 127, 128])) for side in sides
            ]
    return found


def mic3291(rng):
    rate = rng.choice(
        [31_249, 31_250, 48_000, 100_000, 999_999, MHZ, 1_234_567, 1_500_000, 2 * MHZ, 24 * MHZ, FEMTO]
    )
    lows = [1, 10, 10, 10, 10, 32, 66, 100, 130, 160, 290, 420, 500, 880, 1260, 2000]
    highs = [1, 10, 10, 10, 32, 35, 42, 50, 140, 140, 600]
    lengths = [near(rng, rate, pool) for _ in range(rng.randint(1, 14)) for pool in (lows, highs)]
    chip = (
        f"mic3291:initial={rng.choice(['auto', 'auto', 'off', 0, 7, 15])}:rset={rng.choice([12.4, 8, 0.3])}"
    )
    return line(chip, rate if rng.random() > 0.01 else None, "dc", noisy(lengths, rng), rng)


def sempulse(rng):
    """Mostly trains that reach the SC644's registers and fades, with a varying share of odd lengths."""
    rate = rng.choice(
        [7999, 8000, 12_345, 100_000, MHZ, 1_333_333, 1_333_334, 2 * MHZ, 4 * MHZ, 24 * MHZ, FEMTO]
    )
    odd = rng.choice([0, 0.01, 0.05, 0.5])

    def length(usual, unusual):
        return near(rng, rate, unusual) if rng.random() < odd else max(usual * rate // MHZ, 1)

    lengths = [near(rng, rate, [20, 250, 2000, 10_000]), near(rng, rate, [300, 1000, 2000, 5000, 10_000])]
    for _ in range(rng.randint(0, 10)):
        address = rng.choice([0, 0, 1, 1, 1, 2, 2, 9, 9, 9, 10, 5, 6, rng.randint(0, 33)])
        data = rng.choice([0, 4, 5, 7, 9, 15, 63, rng.randint(0, 65)])
        pause = rng.choice([700, 700, 700, 8000, 20_000, 64_000, 300_000, 1_200_000])
        for value, hold in ((address, 700), (data, pause)):
            for high in [20] * value:
                lengths += [length(20, [0.75, 250, 600, 10_000]), length(high, [0.75, 250, 500])]
            lengths += [
                length(20, [0.75, 250]),
                near(rng, rate, [500, 5000, 10_000]) if rng.random() < 4 * odd else length(hold, [500]),
            ]
        if rng.random() < 0.08:
            lengths += [near(rng, rate, [10_000, 30_000]), near(rng, rate, [300, 1000, 2000, 10_000])]
    if rng.random() < 0.3:
        lengths = lengths[: rng.randint(1, len(lengths))]
    return line("sempulse", rate if rng.random() > 0.01 else None, "spif", noisy(lengths, rng), rng)


def sc644(rng):
    """Writes that start and disturb fades, some of them unsure, at moments around the fades' steps."""
    rate = rng.choice([100_000, 123_457, MHZ, FEMTO])
    words = [rng.choice(["1000 spif 2000", "20 spif 6000", "20 spif 700"])]
    for _ in range(rng.randint(1, 16)):
        address = rng.choice([0, 1, 1, 1, 2, 2, 2, 9, 9, 10])
        data = rng.choice([9, 9, 15, 27, 45, 63, 1, 8] if address == 9 else [0, 2, 4, 5, 6, 7, 8, 31, 63])
        pause = rng.choice([0, 0, 8000, 16_000, 32_000, 100_000, 1_000_000]) + rng.choice([700, 6000])
        trains = f"{train(address)} 700 {train(data)} {pause}"
        # A low of 300 µs breaks the framing, and one of 10 µs is lost edges at the lower rates.
        words.append(trains.replace("20", rng.choice(["300", "10"]), rng.random() < 0.08))
        words += ["spif 11000 spif 2000"] * (rng.random() < 0.05)
    words += ["spif 5000"] * (rng.random() < 0.2)
    return Wave("sempulse", rate, timed(" ".join(words), rate, Fraction(1, MHZ)))


def rt8532a(rng):
    rate = rng.choice([199, 200, 1000, 44_100, MHZ, 3 * MHZ, 4 * MHZ, 24 * MHZ, 100 * MHZ, FEMTO])
    words = [near(rng, rate, [5, 1000, 20_000])]
    with_en = rng.random() < 0.5
    for _ in range(rng.randint(0, 7)):
        period = near(rng, rate, [20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 15_000, 30_000], 2)
        share = rng.choice([2, 4, 6, 15, 18, 20, 30, 60, 2500, 2500, 5000, 9990])
        high = rng.choice([period * share // 10_000] * 3 + [rate // (2 * MHZ)]) + rng.randint(-1, 1)
        high_jitter, period_jitter = (
            rng.choice([[0], [0], [0, 1], [0] * 15 + [1], [0, 1] * 20 + [2]]) for _ in "hp"
        )
        for _ in range(rng.choice([1, 1, 2, 3, 8, 20, 32, 33, 70])):
            on = max(high + rng.choice(high_jitter), 1)
            words += ["pwm", on, "pwm", max(period + rng.choice(period_jitter) - on, 1)]
        for _ in range(rng.choice([0, 0, 0, 1, 2, 4])):
            usual = near(rng, rate, [10, 25, 5000, 20_000, 25_000, 50_010])
            for _ in range(rng.choice([1, 2, 4, 6])):
                words += ["pwm", rng.choice([1, 2, usual, usual, usual, usual + 1, usual * 3 // 2])]
        extras = [[], [], ["pwm", 1], [near(rng, rate, [20_000, 120_000, 250_000])]]
        extras.append(["pwm", near(rng, rate, [20_000, 120_000]), "pwm", near(rng, rate, [100, 20_000])])
        if with_en:
            pause = near(rng, rate, [100, 20_000, 120_000])
            extras += [["en", pause, "en"], ["en", "pwm", pause, "pwm", "en", 2], ["en", 3], ["en", "pwm", 3]]
        words += rng.choice(extras)
    chip = f"rt8532a:mode={rng.choice(['pwm', 'mixed', 'dc'])}:riset={rng.choice([12.0, 4.8, 4.7, 48, 50.5])}"
    high = " ".join(["pwm"] * (rng.random() < 0.2) + ["en"] * (with_en and rng.random() < 0.8))
    return Wave(chip, rate if rng.random() > 0.01 else None, " ".join(map(str, [*words, 1])), high)
