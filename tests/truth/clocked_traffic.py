"""Legal and illegal traffic for the clocked chips in continuous time, and what a real chip makes of it.

Times are picoseconds. The limits are typed in from the datasheets.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from generator import a6282, dm163
from generator.shift import Clocking
from generator.wave import NS, US, Wave

RISING, FALLING, EITHER = (1,), (0,), (0, 1)


def anywhere(rng, least, most):
    """Evenly on a log scale."""
    return round(least * (most / least) ** rng.random())


@dataclass
class Traffic:
    wave: Wave
    stack: str
    clock: str
    data: tuple[str, ...]
    latch: str
    lengths: tuple[int, ...]
    """The bits of each register."""
    minimums: dict
    """For each rule its limit, and the pin and the levels of the edges that start and end it."""
    has_right_counts: bool
    latching: tuple[int, ...] = FALLING
    word_bits: int = 16
    has_lines: bool = False
    """Whether each of `data` has a register of its own."""

    def __post_init__(self):
        self.changes = {}
        for pin, events in self.wave.events.items():
            settled = list(dict(sorted(events, key=lambda event: event[0])).items())
            self.changes[pin] = [settled[0], *(now for was, now in pairwise(settled) if now[1] != was[1])]

    @property
    def pins(self):
        return [
            part.partition("=")[2] for part in self.stack.split(":") if part.isascii() and part[-1].isalpha()
        ][1:]

    def edges(self, pin, levels=EITHER):
        """Of one pin, or of a tuple of them."""
        pins = [pin] if isinstance(pin, str) else pin
        return sorted(time for each in pins for time, level in self.changes[each][1:] if level in levels)

    def level(self, pin, time):
        return self.changes[pin][bisect_right(self.changes[pin], (time, 2)) - 1][1]

    def shortest(self, first, first_levels, then, then_levels, since=0, until=float("inf")):
        """From an edge to the next edge of the other kind, or None if there is no such pair."""
        ends = [end for end in self.edges(then, then_levels) if end <= until]
        after = bisect_right if first == then else bisect_left
        starts = [start for start in self.edges(first, first_levels) if start > since]
        pairs = [(start, after(ends, start)) for start in starts]
        return min((ends[index] - start for start, index in pairs if index < len(ends)), default=None)

    def broken(self, analyzer, end):
        """Limits on a time keep the analyzer's clock, and those on a frequency the true one."""
        seen = (analyzer.start, analyzer.start + (analyzer.sample_of(end) - 1) * analyzer.period)
        worst = {rule: self.shortest(*pair, *seen) for rule, (_, *pair) in self.minimums.items()}
        return {
            rule
            for rule, time in worst.items()
            if time is not None
            and (time if rule[0] == "f" else analyzer.as_timed(time)) < self.minimums[rule][0]
        }


def any_bits(rng, count):
    """Pictures are often plain, which leaves the data few edges."""
    kind = rng.choice(["noise", "noise", "sparse", "bytes", "blank"])
    if kind == "bytes":
        return [bit for _ in range(0, count, 8) for bit in [rng.getrandbits(1)] * 8][:count]
    return [int(rng.random() < {"noise": 0.5, "sparse": 0.06, "blank": 0}[kind]) for _ in range(count)]


def any_clocking(rng, at_limit):
    period = rng.choice([at_limit, anywhere(rng, 20 * NS, 200 * NS), anywhere(rng, 40 * NS, 4 * US)])
    high = round(period * rng.choice([0.5, 0.5, rng.uniform(0.1, 0.9)]))
    setup = rng.choice(
        [period - high] * 3 + [rng.randrange(1, period), period - anywhere(rng, NS // 2, 15 * NS)]
    )
    return Clocking(period - high, high, setup)


def _shift(bus, rng, count, byte_gap):
    bits = any_bits(rng, count)
    for at in range(0, count, 8):
        bus.wave.wait(byte_gap * bool(at))
        bus.bits(bits[at : at + 8])


def any_pause(rng, clocking):
    return rng.choice(
        [anywhere(rng, 3 * NS, US), *[anywhere(rng, 1, 20) * (clocking.low + clocking.high)] * 3]
    )


def miscounts(rng, transfers):
    """How many clocks each transfer has too many."""
    is_faulty = rng.random() < 0.2
    return [rng.choice([0, 0, 1, -1, -5]) * is_faulty for _ in range(transfers)]


def a6282_traffic(rng):
    chips = rng.choice([1, 1, 2, 2, 3, 8])
    least_period = 40 * NS if chips > 1 else 33_333.3
    clocking = any_clocking(rng, round(least_period + 0.4))
    period = clocking.low + clocking.high
    style = rng.choice(["pulse", "pulse", "idles high", "high while shifting", "not connected"])
    bus = a6282.Driver(chips, clocking, LE=int(style in ("idles high", "not connected")), OE=1)
    before, width, lit = (any_pause(rng, clocking) for _ in range(3))
    after = any_pause(rng, clocking) + rng.choice([0, 30 * period])
    byte_gap = rng.choice([0, 0, rng.randrange(4 * period)])
    extras = miscounts(rng, rng.randint(1, 5)) if style != "not connected" else [0] * rng.randint(1, 5)
    wave = bus.wave.wait(rng.choice([period, 40 * period]))
    for extra in extras:
        if style in ("idles high", "high while shifting"):
            wave.set(LE=int(style != "idles high")).wait(period)
        _shift(bus, rng, 16 * chips + extra, byte_gap)
        wave.wait(before)
        if style == "pulse":
            wave.pulse("LE", 1, width)
        elif style != "not connected":
            wave.set(LE=int(style == "idles high"))
        wave.wait(after).pulse("OE", 0, lit).wait(period)
    wave.wait(40 * period)
    stack = bus.stack.replace(":le=LE", "") if style == "not connected" else bus.stack
    minimums = {
        "fCLK": (least_period, "CLK", RISING, "CLK", RISING),
        "twh0": (16 * NS, "CLK", RISING, "CLK", FALLING),
        "twh1": (20 * NS, "LE", RISING, "LE", FALLING),
        "tsu0": (10 * NS, "SDI", EITHER, "CLK", RISING),
        "th0": (10 * NS, "CLK", RISING, "SDI", EITHER),
        "tsu1": (10 * NS, "CLK", RISING, "LE", RISING),
        "th1": (10 * NS, "LE", FALLING, "CLK", RISING),
        "twOE": (60 * NS, "OE", FALLING, "OE", RISING),
    }
    return Traffic(wave, stack, "CLK", ("SDI",), "LE", (16 * chips,), minimums, not any(extras))


def dm163_traffic(rng):
    clocking = any_clocking(rng, 50 * NS)
    period = clocking.low + clocking.high
    style = rng.choice(["pulse", "low pulse", "high while shifting"])
    bus = dm163.Driver(1, clocking, LAT_B=int(style == "low pulse"))
    before, width, after, select_setup = (any_pause(rng, clocking) for _ in range(4))
    select_hold = rng.choice([any_pause(rng, clocking), anywhere(rng, NS // 2, 20 * NS) - clocking.high])
    byte_gap = rng.choice([0, 0, rng.randrange(4 * period)])
    extras = miscounts(rng, rng.randint(1, 3))
    wave = bus.wave.wait(rng.choice([period, 40 * period]))
    for extra in extras:
        if style == "high while shifting":
            wave.set(LAT_B=1).wait(period)
        for bank in rng.choice([(1,), (1,), (0,), (0, 1), (1, 0)]):
            bus.select(bank, select_hold, max(select_setup, -select_hold))
            _shift(bus, rng, (144, 192)[bank] + extra, byte_gap)
        wave.wait(before)
        if style == "high while shifting":
            wave.set(LAT_B=0)
        else:
            wave.pulse("LAT_B", int(style == "pulse"), width)
        wave.wait(after + clocking.high)
    wave.wait(40 * period)
    stack = bus.stack.replace(":rst_b=RST_B:en_b=EN_B:gck=GCK", "")
    minimums = {
        "fDCK": (50 * NS, "DCK", RISING, "DCK", RISING),
        "twh": (15 * NS, "DCK", RISING, "DCK", FALLING),
        "twl": (15 * NS, "DCK", FALLING, "DCK", RISING),
        "tsetupD": (2 * NS, "SIN", EITHER, "DCK", RISING),
        "tholdD": (3 * NS, "DCK", RISING, "SIN", EITHER),
        "tsetupL": (3 * NS, "DCK", RISING, "LAT_B", FALLING),
        "twLAT": (5 * NS, "LAT_B", EITHER, "LAT_B", EITHER),
        "tsetupS": (5 * NS, "SELBK", EITHER, "DCK", RISING),
        "tholdS": (1 * NS, "DCK", RISING, "SELBK", EITHER),
    }
    return Traffic(wave, stack, "DCK", ("SIN", "SELBK"), "LAT_B", (144, 192), minimums, not any(extras))


class TrueChip:
    """The registers, which start as zeros, after each clock."""

    def __init__(self, traffic, line=0):
        self.traffic = traffic
        self.clocks = [[] for _ in traffic.lengths]
        self.bits = ["0" * length for length in traffic.lengths]
        for time in traffic.edges(traffic.clock, RISING):
            bank = traffic.level(traffic.data[1], time) if len(traffic.lengths) > 1 else 0
            self.clocks[bank].append(time)
            self.bits[bank] += str(traffic.level(traffic.data[line], time))

    def held(self, bank, time):
        shifted = bisect_right(self.clocks[bank], time)
        return self.bits[bank][shifted : shifted + self.traffic.lengths[bank]]

    def clocks_in_transfer(self, bank, time):
        latched = max(
            (fall for fall in self.traffic.edges(self.traffic.latch, self.traffic.latching) if fall < time),
            default=0,
        )
        return bisect_right(self.clocks[bank], time) - bisect_right(self.clocks[bank], latched)
