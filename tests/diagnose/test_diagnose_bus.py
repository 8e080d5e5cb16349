"""Faults on the clock, data and latch, each held against its sound twin and against what was sent."""

import re

import pytest
from diagnose_firmware import Board
from diagnose_support import findings, ids, only, seeded
from generator.wave import MHZ, NS, SECOND

TRANSPARENT = ("a6282", "hub75")
CHAINS = ("a6282", "dm163", "74hc595")


def words(bits):
    number = int("".join(map(str, bits)), 2)
    return [f"{number >> at & 0xFFFF:0{min(len(bits) - at, 16) // 4}X}" for at in range(0, len(bits), 16)]


@seeded(60)
def test_sound_habits_get_no_finding_wherever_the_capture_is_cut(seed):
    board = Board(seed, OE=0)
    pick, wave = board.random, board.wave
    style = pick.choice(["pulse", "twice", "select", "last clock", "blanked", "pipelined"])
    pause = pick.choice([0, 3, 300])
    for _ in range(pick.randint(1, 10)):
        bits = board.bits()
        if style == "select":
            wave.set(LE=0).wait(board.period)
        elif style == "blanked":
            wave.set(OE=1, LE=1).wait(board.period)
        split = pick.randrange(4, board.size) if pick.random() < 0.2 else 0
        board.shift(bits[:split])
        board.idle(30 * bool(split))  # An interrupt.
        rises = board.shift(bits[split:])
        if style == "last clock" and board.chip.takes != "rising":
            wave.at(rises[-1] - board.period // 2, "LE", 1).at(wave.now, "LE", 0)
        elif style == "select":
            board.idle(1).wave.set(LE=1).wait(board.period)
        elif style == "blanked":
            board.idle(1).wave.set(LE=0).wait(board.period).set(OE=0).wait(board.period)
        else:
            board.idle(100 * (style == "pipelined")).latch()
        if style == "twice":
            board.latch()
        board.idle(pause * (style != "pipelined"))
    start, end = (pick.choice([0, pick.randrange(wave.now // 3)]) for _ in "ab")
    assert findings(wave.capture(board.rate, start, wave.now - end), board.stack()) == []


@seeded(20)
def test_data_that_changes_on_the_sampling_edge(seed):
    board = Board(seed, clocking="mode 1")
    sent = [board.bits() for _ in range(board.random.randint(2, 5))]
    rises = [board.idle(0, 50).send(bits) for bits in sent]
    finding = only("clock-phase", board.findings())
    assert finding.start == pytest.approx(board.sample(rises[0][0]), abs=1)
    got, meant = (" ".join(words(bits)[:4]) for bits in ([0, *sent[0][:-1]], sent[0]))
    assert re.search(f"gets {got}( ...)? where {meant}( ...)? was probably meant", finding.text)


@seeded(6)
def test_an_inverted_clock_leaves_no_hold_time(seed):
    board = Board(seed, clocking="mode 2")
    board.period, board.rate = 1001 * NS, board.random.choice([24, 100, 500]) * MHZ
    for _ in range(6):
        board.idle(5, 50).send()
    assert "rests high" in only("clock-phase", board.findings()).text


@seeded(30)
def test_a_latch_before_the_last_bits_have_left(seed):
    board = Board(seed, clocking="mode 0")
    pick, wave = board.random, board.wave
    select = board.chip.takes != "falling" and pick.random() < 0.4
    left, count = pick.randint(2, 8), pick.randint(1, 8)
    early = [always or pick.random() < 0.3 for always in [pick.random() < 0.7] for _ in range(count)] + [True]
    wave.at(0, "LE", int(select))
    for is_early in early:
        if select:
            wave.set(LE=0)
        rises = board.idle(1).shift(board.bits())
        at = (rises[-left - 1] if is_early else wave.now) + board.period // 4
        wave.at(at, "LE", 1).at(at + board.period // 2, "LE", int(select))
        board.idle(2 * board.size, 4 * board.size)
    finding = only("early-latch", board.findings())
    assert finding.count == sum(early)
    assert f"after clock {board.size - left} of {board.size}" in finding.text


@seeded(40)
def test_one_transfer_with_a_glitch(seed):
    board = Board(seed, clocking="mode 0", samples=(24, 60))
    pick, wave, period = board.random, board.wave, board.period
    kind = pick.choice(["lost", "extra", "ringing", "latch", "stray latch", "data"])
    count = pick.randint(3, 8)
    spoilt, at = pick.randrange(1, count - (kind == "stray latch")), pick.randrange(2, board.size - 2)
    for index in range(count):
        bits = board.bits(board.size + (index == spoilt and kind == "extra"))
        rises = board.idle(0, 40).send(bits)
        if index != spoilt:
            continue
        place, runt = rises[at], period // 12
        if kind == "lost":
            wave.at(place, "CLK", 0)
        elif kind == "ringing":
            wave.at(place + runt, "CLK", 0).at(place + 2 * runt, "CLK", 1)
        elif kind == "latch":
            wave.at(place + 2 * runt, "LE", 1).at(place + 3 * runt, "LE", 0)
        elif kind == "stray latch":
            place = board.idle(3).wave.now
            wave.pulse("LE", 1, 2 * runt).wait(period)
        elif kind == "data":
            wave.at(place - runt // 2, "SDI", 1 - bits[at]).at(place + runt // 2 + runt // 8, "SDI", bits[at])
    finding = only("glitch", board.findings())
    assert finding.count == 1
    assert finding.start - 1 <= board.sample(place + 3 * runt) and board.sample(place) <= finding.end + 1
    if kind not in ("lost", "extra"):
        assert board.findings(glitch=re.search(r"--glitch (\S+)\.", finding.fix)[1]) == []
    if kind == "lost" and board.name == "a6282" and not board.byte_gap:
        assert f"outputs {board.size - 1 - at} to {board.size - 1} " in finding.text


@seeded(6)
def test_ringing_in_every_transfer_is_no_other_chain(seed):
    board = Board(seed, CHAINS, clocking="mode 0", samples=(48, 90))
    for _ in range(5):
        for rise in board.idle(10).send()[:: (board.size, 1)[seed % 2]]:
            board.wave.at(rise + board.period // 24, "CLK", 0).at(rise + board.period // 12, "CLK", 1)
    assert only("glitch", board.findings()).count == 5


@seeded(20)
def test_transfers_that_fit_another_chain(seed):
    board = Board(seed, CHAINS)
    out = board.random.choice([0, 0, 8, -8, 1]) if board.chip.unit > 1 else 0
    word_gap, count = board.random.choice([0, 20]), board.random.randint(3, 6)
    for _ in range(count):
        bits = board.idle(5, 100).bits(board.size + out)
        for at in range(0, len(bits), 16):
            board.idle(word_gap, 1.5 * word_gap).shift(bits[at : at + 16])
        board.latch()
    steps = [step * max(8 // board.chip.unit, 1) for step in (1, 2, -1, -2)]
    given = (
        board.units if out else board.random.choice([board.units + n for n in steps if board.units + n > 0])
    )
    if board.chip.unit == 1 and word_gap:
        given = 16 if board.size == 40 else board.size + 16
    finding = only("chain-length", board.findings(given))
    assert finding.count >= count - 1
    if out:
        assert f"send 1 {'bit' if out == 1 else 'byte'} {'fewer' if out > 0 else 'more'}" in finding.fix
    else:
        assert finding.fix.startswith(f"Give {board.chip.option}={board.units};")
        assert board.findings() == []


@seeded(30)
def test_another_device_on_the_bus(seed):
    board = Board(seed, CHAINS, clocking="mode 0", CS=1)
    pick, wave = board.random, board.wave
    style = pick.choice(["pulse", "select", "between"] if board.chip.takes != "falling" else ["pulse"])
    probed = style == "between" or pick.random() < 0.5
    wave.at(0, "LE", int(style == "select"))
    steady, count = pick.random() < 0.5, pick.randint(3, 6)

    def other_device():
        wave.set(CS=int(not probed))
        board.idle(1).shift(board.bits(2 * board.size + 8 * (5 if steady else pick.randint(1, 20))))
        board.idle(1).wave.set(CS=1)
        board.idle(20, 50)

    for _ in range(count):
        if style != "between":
            other_device()
        wave.set(LE=0)
        board.idle(1).shift(board.bits())
        if style == "between":
            board.idle(5)
            other_device()
        board.idle(1).wave.set(LE=1) if style == "select" else board.latch()
        board.idle(20, 200)
    finding = only("shared-bus", board.findings())
    assert finding.count == count
    reaches = style == "between" or (style == "select" and board.chip.takes == "high")
    assert ("reaches the LEDs" in finding.text, "harmless" in finding.text) == (reaches, not reaches)


@seeded(6)
def test_skipped_latches_are_no_other_device(seed):
    board = Board(seed)
    for index in range(12):
        board.idle(20, 50).shift(board.bits())
        if index not in (3, 7, 8):
            board.latch()
    assert board.findings() == []


@seeded(20)
def test_a_latch_that_is_open_during_the_shift(seed):
    enable = ["blanks", "on", None][seed % 3]
    board = Board(seed, **{"OE": 0} if enable else {})
    count, inverted = board.random.randint(2, 6), board.random.random() < 0.3
    for _ in range(count):
        board.wave.set(LE=1, **{"OE": 1} if enable == "blanks" else {})
        board.idle(1).shift(board.bits())
        board.idle(1).wave.set(LE=0).wait(board.period).set(LE=int(inverted), **{"OE": 0} if enable else {})
        board.idle(5, 400)
    if enable == "blanks" or board.name not in TRANSPARENT:
        assert board.findings() == []
    else:
        finding = only("lit-while-shifting", board.findings())
        assert finding.count == count
        assert ("not probed" in finding.text) == (enable is None)


@seeded(12)
def test_spikes_on_several_lines(seed):
    board = Board(seed, clocking="mode 0", samples=(10, 30))
    pick, count, sample = board.random, board.random.randint(1, 3), SECOND // board.rate
    for index in range(6):
        board.send()
        if 0 < index <= count:
            at = (board.idle(20).wave.now * board.rate // SECOND * SECOND) // board.rate + sample // 2
            for pin in pick.choice([("CLK", "LE"), ("CLK", "SDI"), ("CLK", "SDI", "LE")]):
                board.wave.at(at, pin, 1).at(at + sample, pin, 0)
        board.idle(20)
    finding = only("capture-noise", board.findings())
    assert finding.count == count
    assert board.findings(glitch=re.search(r"--glitch (\S+)\.", finding.fix)[1]) == []


@seeded(12)
def test_junk_at_the_end_hides_no_fault_before_it(seed):
    board = Board(seed, clocking=["mode 0", "mode 1"][seed % 2], samples=(10, 30), OE=0)
    for _ in range(12):
        board.idle(20, 50).send()
    junk = board.idle(20).wave.now
    for _ in range(board.random.randint(40, 300)):
        board.wave.set(**{pin: board.random.randint(0, 1) for pin in board.wave.events}).wait(
            SECOND // board.rate
        )
    start = f"{board.period * 5 // NS}ns"
    noise, *others = board.findings(start=start)
    assert (noise.id, ids(others)) == ("capture-noise", ["clock-phase"] * (seed % 2))
    to = re.search(r"--to (\S+)\.", noise.fix)[1]
    assert ids(board.findings(start=start, stop=to)) == ids(others)
    assert noise.start + board.sample(board.period * 5) == pytest.approx(board.sample(junk), abs=20)


@seeded(30)
def test_a_slow_analyzer_gets_no_finding_but_its_own(seed):
    board = Board(seed, clocking="mode 0", samples=(0.4, 1.9), OE=0)
    for _ in range(10):
        board.idle(5, 300).shift(board.bits())
        board.wave.pulse("OE", 1, board.period)
        board.idle(3).wave.pulse("LE", 1, 4 * board.period)
    only("sample-rate", board.idle(5).findings())


@seeded(6)
def test_clocks_that_keep_no_count_are_another_bus(seed):
    board = Board(seed, ("a6282", "dm163"), clocking="mode 0", samples=(10, 30))
    for _ in range(20):
        board.idle(1).send(board.bits(board.random.choice([3, 5, 7, 9, 11, 27, 37])))
    assert "other-chip" in ids(board.findings())


@seeded(8)
def test_commands_by_the_latchs_length_are_a_grey_scale_drivers(seed):
    board = Board(seed, ("a6282",), clocking="mode 0")
    grey = seed % 2
    # A plain panel with an FM6126A is set up by two such commands as well.
    for under in [*((14, 3) if grey else (11, 12)), *[1] * 10]:
        rises = board.idle(2).shift(board.bits(under if under > 1 and grey else board.size))
        board.wave.at(rises[-under] - board.period // 2, "LE", 1).set(LE=0)
    assert ("other-chip" in ids(board.idle(2).findings())) == grey
