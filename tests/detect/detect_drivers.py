"""Random firmware for each chip, with real drivers' habits. Each gives a capture and its stack."""

from generator import mic3291, rt8532a, sempulse
from generator.wave import MHZ, MS, NS, US, Wave


class Shifter:
    """Bit-banging, or an SPI port that pauses between bytes."""

    def __init__(self, random, clock, data, **levels):
        self.random, self.clock, self.data = random, clock, data
        self.step = random.choice([250 * NS, US, 4 * US])
        self.rests_high = random.random() < 0.3
        self.byte_gap = random.choice([0, 0, 2, 9]) * self.step
        self.returns_low = random.random() < 0.2
        self.wave = Wave(**{clock: int(self.rests_high), data: 0, **levels})
        self.pause(20, 200)

    def pause(self, least=1, most=4):
        self.wave.wait(self.random.randint(least, most) * self.step)

    def shift(self, count):
        density = self.random.choice([0.15, 0.5, 0.5, 0.85])
        for number in range(count):
            self.wave.set(**{self.clock: 0}).wait(self.step // 2)
            self.wave.set(**{self.data: int(self.random.random() < density)}).wait(self.step)
            self.wave.set(**{self.clock: 1}).wait(self.step)
            if number % 8 == 7:
                self.wave.wait(self.byte_gap)
        self.wave.set(**{self.clock: int(self.rests_high)})
        if self.returns_low:
            self.wave.set(**{self.data: 0})
        self.pause()

    def set(self, **levels):
        self.wave.set(**levels)
        self.pause()

    def counts(self, bits, transfers):
        """One of four or more transfers may be wrong."""
        counts = [bits] * transfers
        if transfers >= 4 and self.random.random() < 0.5:
            counts[self.random.randrange(transfers)] += self.random.choice([-8, -1, 1, 4, 16])
        return counts

    def capture(self):
        self.pause(20, 200)
        return self.wave.capture(self.random.choice([16, 24, 100]) * MHZ)


def a6282(random):
    chips = random.choice([1, 1, 2, 3, 4, 8, 12, 64])
    idles_high = random.random() < 0.25
    blanking = random.choice(["none", "latch", "shift", "start", "pwm"])
    bus = Shifter(random, "CLK", "SDI", LE=int(idles_high), OE=int(blanking == "start"))
    rest = random.choice([5, 300, 5000])
    for count in bus.counts(16 * chips, random.choice([2, 3, 5, 12])):
        bus.set(LE=0, **({"OE": 1} if blanking == "shift" else {}))
        bus.shift(count)
        if blanking == "latch":
            bus.set(OE=1)
        bus.set(LE=1)
        bus.set(LE=int(idles_high))
        if blanking != "pwm":
            bus.set(OE=0)
        bus.pause(rest, 2 * rest)
    if blanking == "pwm":
        period = min(bus.wave.now // 7, 1024 * US)
        bus.wave.square("OE", period // 3, bus.wave.now + 20 * bus.step, period, period // 4)
    return bus.capture(), f"a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips={chips}"


def dm163(random):
    chips = random.choice([1, 1, 2, 3])
    style = random.choice(["high", "low", "through"])
    rows = [f"ROW{number}" for number in range(random.choice([0, 4, 8]))]
    resets = random.choice(["never", "once", "each"])
    idle = int(style == "low")
    bus = Shifter(
        random, "DCK", "SIN", LAT_B=idle, SELBK=random.randint(0, 1), RST_B=1, **dict.fromkeys(rows, 0)
    )

    def send(bank, count, latched=True):
        bus.set(SELBK=bank, LAT_B=idle or int(style == "through"))
        bus.shift(count)
        if resets == "each" and bank:
            bus.set(RST_B=0)
            bus.set(RST_B=1)
        if latched:
            bus.set(LAT_B=1 - idle)
            bus.set(LAT_B=idle)

    if resets == "once":
        bus.set(RST_B=0)
        bus.set(RST_B=1)
    send(0, 144 * chips, latched=random.random() < 0.6)
    for number, count in enumerate(bus.counts(192 * chips, 2 * len(rows) or random.choice([1, 2, 5]))):
        send(1, count)
        lit = rows[number % len(rows) :][:1] if rows else []
        bus.set(**dict.fromkeys(lit, 1))
        bus.pause(900, 1000)
        bus.set(**dict.fromkeys(lit, 0))
    wired = "".join(f":{row.lower()}={row}" for row in rows)
    return bus.capture(), f"dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:rst_b=RST_B{wired}:chips={chips}"


def mic(random):
    """Perhaps with every pulse too slow, or with one that is wrong."""
    low, high = (random.choice([2, 5, 10, 20, 30, 40]) * US for _ in range(2))
    rest = random.choice([200 * US, 600 * US, MS, 3 * MS, 20 * MS])
    bus = mic3291.Driver(level=1).pulse(random.choice([2, 15]) * MS, random.choice([42 * US, rest]))
    for _ in range(random.choice([2, 4, 10])):
        if random.random() < 0.25:
            bus.pulse(random.choice([130, 460, 460, 250]) * US, random.choice([high, rest]))
        for _ in range(random.randint(1, 15)):
            bus.pulse(low, high)
        bus.pulse(low, rest)
    return bus.wave.capture(4 * MHZ), mic3291.STACK


def sem(random):
    bus = sempulse.Driver(width=random.choice([1, 2, 10, 20, 100]) * US).enable(
        setup=random.choice([MS, 2 * MS])
    )
    hold, rest = random.choice([520, 700, 2000]) * US, random.choice([0, 0, 3 * MS, 15 * MS])
    for number in range(random.choice([1, 3, 10])):
        address, most = random.choice([(0, 63), (1, 31), (2, 31), (5, 15), (9, 63), (10, 7)])
        fault = random.choice([hold, hold, 300 * US, 6 * MS]) if number == 1 else hold
        bus.train(address, fault).train(random.randint(0, most), hold).idle(rest)
    return bus.wave.capture(8 * MHZ), sempulse.STACK


def pwm(random):
    bus = rt8532a.Driver(enabled=random.randint(0, 1)).hold(2 * MS).hold(EN=1)
    hertz = random.choice([60, 100, 490, 1000, 5000, 20_000, 25_000])
    for _ in range(random.choice([1, 3])):
        bus.dim(hertz, random.choice([1, 10, 50, 90, 99]), random.choice([8, 30, 200]))
        if random.random() < 0.3:
            bus.hold(25 * MS, PWM=random.randint(0, 1)).hold(PWM=0)
    return bus.close().wave.capture(10 * MHZ), rt8532a.STACK


DRIVERS = {"a6282": a6282, "dm163": dm163, "mic3291": mic, "sempulse": sem, "rt8532a": pwm}
