"""A DMA driver's stream: the clock never stops, and each of its periods carries a level of every pin."""

import random

import pytest
from diagnose_support import findings, ids, seeded
from generator.wave import NS, SECOND, Wave

STACK = "hub75:clk=CLK:r1=R1:b2=B2:lat=LAT:oe=OE:a=A:b=B:c=C"
FAULTS = {
    "none": [],
    "inverted clock": ["clock-phase"],
    "inverted enable": ["oe-polarity"],
    "early address": ["ghosting"],
    "stall": ["flicker"],
}


@pytest.mark.parametrize("fault", FAULTS)
@seeded(6)
def test_a_stream(seed, fault):
    pick = random.Random(seed)
    period, width, spare = pick.choice([50, 100, 400]) * NS, pick.choice([32, 64]), pick.choice([0, 0, 4])
    planes, blank = pick.choice([1, 3]), pick.randint(1, 3)
    brightness = pick.choice([1, 1, 0.4])
    wave = Wave(CLK=0, R1=0, B2=0, LAT=0, OE=1, A=0, B=0, C=0).wait(10 * period)
    turns = [(turn % 8, plane) for turn in range(20) for plane in range(planes)]
    for index, (row, plane) in enumerate(turns):
        length = width + spare
        lit = range(blank, blank + max(round((length - 2 * blank - 2) * brightness / 2**plane), 1))
        following = turns[(index + 1) % len(turns)][0]
        for clock in range(length):
            address = (
                following if clock >= (lit.stop - 1 if fault == "early address" else length - 2) else row
            )
            levels = {line: address >> bit & 1 for bit, line in enumerate("ABC")}
            levels |= {"R1": pick.getrandbits(1), "B2": pick.getrandbits(1), "LAT": int(clock == length - 1)}
            levels["OE"] = int((clock in lit) == (fault == "inverted enable"))
            wave.set(CLK=int(fault == "inverted clock"))
            for pin, level in levels.items():
                wave.at(wave.now + period // 20, pin, level)
            wave.wait(period // 2).set(CLK=int(fault != "inverted clock")).wait(period // 2)
            if fault == "stall" and (index, clock) == (10 * planes, lit.start):
                wave.wait(10 * planes * length * period)
    rate = round(pick.uniform(5, 20) * SECOND / period)
    start = pick.choice([0, pick.randrange(wave.now // 10)])
    stack = STACK + f":width={width}" * (spare > 0 or fault == "inverted clock" or pick.random() < 0.5)
    assert ids(findings(wave.capture(rate, start), stack)) == FAULTS[fault]
