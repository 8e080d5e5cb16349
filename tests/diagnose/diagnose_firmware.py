"""Firmware for the clocked chips, drawn at random with sound habits, into which a test puts one fault."""

import random
from typing import NamedTuple

from diagnose_support import findings
from generator.wave import NS, SECOND, Wave


class Chip(NamedTuple):
    stack: str
    """With `{}` for the length's option."""
    unit: int
    units: tuple[int, ...]
    enable: str
    option: str
    takes: str
    """The level or edge of the latch."""


CHIPS = {
    "a6282": Chip("a6282:clk=CLK:sdi=SDI:le=LE:chips={}", 16, (1, 2, 3, 5), "oe", "chips", "high"),
    "dm163": Chip("dm163:dck=CLK:sin=SDI:lat_b=LE:chips={}", 192, (1,), "en_b", "chips", "falling"),
    "74hc595": Chip(
        "shift_latch:clk=CLK:sdi=SDI:le=LE:latch=rising:length={}", 1, (16, 24, 40), "oe", "length", "rising"
    ),
    "hub75": Chip("hub75:clk=CLK:r1=SDI:lat=LE:width={}", 1, (32, 64), "oe", "width", "high"),
}


class Board:
    """A controller and its chip. Times are in picoseconds, and `period` is the clock's."""

    def __init__(self, seed, chips=tuple(CHIPS), clocking=None, samples=(6, 30), **levels):
        self.random = pick = random.Random(seed)
        self.name = pick.choice(chips)
        self.chip = CHIPS[self.name]
        self.units = pick.choice(self.chip.units)
        self.size = self.units * self.chip.unit
        self.period = pick.choice([200, 500, 1000, 8000]) * NS
        self.rate = round(pick.uniform(*samples) * SECOND / self.period)
        self.clocking = clocking or pick.choice(["mode 0", "mode 3", "late data", "next bit", "cleared"])
        self.byte_gap = pick.choice([0, 0, 0.5, 2]) * self.period
        self.wave = Wave(**{"CLK": int(self.clocking in ("mode 2", "mode 3")), "SDI": 0, "LE": 0, **levels})
        self.rows = ""
        self.idle(10, 40)

    def idle(self, least, most=None):
        """For so many periods."""
        self.wave.wait(round(self.random.uniform(least, most or least) * self.period))
        return self

    def bits(self, count=None):
        """Never all equal, and with a first and a last bit that tell the clock's phase."""
        return [1, *self.random.choices((0, 1), k=(count or self.size) - 3), 1, 0]

    def shift(self, bits):
        """Gives the time of each rising edge."""
        wave, half, rises = self.wave, self.period // 2, []
        for index, bit in enumerate(bits):
            start = wave.wait(round(self.byte_gap) * (index % 8 == 0 < index)).now
            rises.append(rise := start + half)
            wave.at(rise, "CLK", 1).wait(self.period)
            wave.at(start if self.clocking in ("mode 2", "mode 3") else wave.now, "CLK", 0)
            if self.clocking == "mode 1":
                wave.at(rise + self.period // 50, "SDI", bit)
            elif self.clocking == "mode 2":
                wave.at(rises[-2] + 2 * NS if index else start - half, "SDI", bit)
            elif self.clocking == "next bit" and index:
                wave.at(rises[-2] + self.period // 8, "SDI", bit)
            else:
                wave.at(rise - self.period // 5 if self.clocking == "late data" else start, "SDI", bit)
            if self.clocking == "cleared":
                wave.at(rise + half // 3, "SDI", 0)
        return rises

    def latch(self):
        self.idle(0.5).wave.pulse("LE", 1, self.period)
        return self.idle(0.5)

    def send(self, bits=None):
        rises = self.shift(bits or self.bits())
        self.latch()
        return rises

    def stack(self, units=None):
        enable = f":{self.chip.enable}=OE" * ("OE" in self.wave.events)
        return self.chip.stack.format(units or self.units) + enable + self.rows

    def sample(self, time):
        return time * self.rate / SECOND

    def findings(self, units=None, **options):
        return findings(self.wave, self.stack(units), self.rate, **options)


class Panel(Board):
    """A scanned board. `steps` are done for each row, after its data is shifted."""

    def __init__(self, seed, chips=tuple(CHIPS), address=None, **more):
        super().__init__(seed, chips, OE=1, **more)
        pick = self.random
        self.address = self.name == "hub75" or (pick.random() < 0.5 if address is None else address)
        self.height = pick.choice([4, 8])
        self.off = int(not self.address and pick.random() < 0.5)
        self.lines = [f"ROW{n}" for n in range(self.height.bit_length() - 1 if self.address else self.height)]
        self.wave.events |= {line: [(0, self.off)] for line in self.lines}
        pins = "abc" if self.name == "hub75" else [f"row{n}" for n in range(8)]
        self.rows = "".join(f":{pin}={line}" for pin, line in zip(pins, self.lines, strict=False))
        self.period = min(self.period, 500 * NS)
        self.rate = round(pick.uniform(6, 30) * SECOND / self.period)
        self.byte_gap = min(self.byte_gap, self.period)
        self.picture = [[1, row & 1, row >> 1 & 1, row >> 2, *self.bits()[4:]] for row in range(self.height)]
        self.line_by_line = pick.random() < 0.5

    def select(self, row):
        levels = [row >> n & 1 if self.address else (n == row) ^ self.off for n in range(len(self.lines))]
        for line, level in sorted(zip(self.lines, levels, strict=True), key=lambda item: item[1] ^ self.off):
            self.wave.set(**{line: int(level)})
            self.idle(0.4 * self.line_by_line * (self.address or level == self.off) / len(self.lines))

    def turn(self, row, dwell, steps="blank latch select light", bits=None):
        self.shift(bits or self.picture[row])
        for step in steps.split():
            if step == "select":
                self.select(row)
            elif step == "latch":
                self.latch()
            else:
                self.wave.set(OE=int(step == "blank"))
            self.idle(1)
        self.idle(dwell)
