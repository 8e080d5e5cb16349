"""docs/spec/clocked.md, case by case."""

import pytest
from decoder_bench import Decoded, decoded_file, without
from generator import a6282, dm163
from generator.a6282 import Driver, latch_text
from generator.shift import Clocking, bits_of
from generator.wave import MHZ, NS, SECOND, US
from sampling import Analyzer

from ledtrace.engine import library

MARK = " (unsure)"
LOST = "Sample rate too low: edges were lost in this transfer"
FIELD = "a6282:clk=CLK:sdi=SDI:le=LE"
FRAME = (0x1234, 0xC0DE)
SAMPLE = 10 * NS


def at(hertz):
    half = SECOND // hertz // 2
    return Clocking(half, half, half)


def idle(bus):
    bus.wave.wait(20 * US)
    return bus


def decode(bus, rate=100 * MHZ, unconnected=("sdo",), **window):
    return Decoded(bus.wave.capture(rate, **window), without(bus.stack, *unconnected))


def at_phases(clocking, *transfers):
    """Each is a word, and how long after a sample at 100 MHz it starts."""
    bus = Driver(1, clocking)
    for word, phase in transfers:
        bus.wave.wait(US - bus.wave.now % SAMPLE + phase)
        bus.send(word)
    return Decoded(Analyzer(100 * MHZ).capture(idle(bus).wave), without(bus.stack, "sdo"))


def marks(decoded, *classes):
    return [text.endswith(MARK) for text in decoded.texts(*classes)]


def doubts(decoded):
    return [
        text.partition(": check")[0]
        for text in decoded.texts("warning")
        if text.startswith(("Sample", "Spike"))
    ]


def spike(bus, *pins):
    """One sample at 100 MHz, with 40 ns on either side."""
    for pin in pins:
        bus.wave.at(bus.wave.now + 40 * NS, pin, 1).at(bus.wave.now + 40 * NS + SAMPLE, pin, 0)
    bus.wave.wait(90 * NS)
    return bus


@pytest.fixture
def field(corpus, sigrok_cli):
    def run(name, stack):
        path = corpus / "field" / f"{name}.sr"
        decoded = decoded_file(path, stack, "sigrok-cli")
        assert decoded.annotations == decoded_file(path, stack).annotations
        return decoded

    return run


@pytest.mark.parametrize("name", ["clock_16mhz_at_24mhz", "clock_40mhz_at_24mhz"])
def test_lost_edges_mark_every_value_at_every_zoom(field, name):
    decoded = field(name, FIELD + ":chips=2")
    assert doubts(decoded)[1:] == [LOST] * 11 and len(decoded.of("latch")) == len(doubts(decoded)) == 12
    assert {each.texts[1] for each in decoded.of("warning")} == {"Sample rate too low"}, "they overlap"
    for value in decoded.of("word", "latch", "output"):
        assert value.text.endswith(MARK) and all(text.endswith("?") for text in value.texts[1:])


@pytest.mark.parametrize(("name", "true"), [("data_in_clock_sample", "C0DE"), ("clock_phase_24mhz", "606F")])
def test_data_in_the_clocks_sample_marks_without_a_warning(field, name, true):
    decoded = field(name, FIELD)
    assert {text for text in decoded.texts("latch") if not text.endswith(MARK)} <= {f"Latch {true}"}
    assert any(marks(decoded, "latch")) and decoded.of("warning", "violation") == []


def test_the_analyzers_spike_marks_only_its_own_latch(field):
    decoded = field("analyzer_spike", "a6282:clk=D0:sdi=D1:le=D2")
    assert (doubts(decoded), marks(decoded, "latch")) == (
        ["Spike on CLK, LE"],
        [False] * 4 + [True] + [False] * 4,
    )


def test_a_real_panel_is_marked_only_in_its_junk(corpus):
    decoded = decoded_file(corpus / "hardware/hub75.sr", "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2")
    assert len(decoded.of("violation")) == 118
    assert min(each.end for each in decoded.annotations if each.text.endswith(MARK)) >= 999_744


@pytest.mark.parametrize("chips", [1, 2])
def test_real_latch_pulses_of_one_sample_are_no_spikes(corpus, chips):
    decoded = decoded_file(corpus / "hardware/max7219.sr", f"a6282:clk=CLK:sdi=MOSI:le=CS#:chips={chips}")
    assert (set(marks(decoded, "word", "latch", "output")), doubts(decoded)) == ({False}, [])


@pytest.mark.parametrize("le", [0, 1], ids=["pulse", "idles high"])
def test_words_are_marked_in_a_host_that_never_tells_the_end(monkeypatch, le):
    monkeypatch.setattr(library.load("a6282").cls, "end", lambda self: None)
    bus = idle(Driver(4, at(16 * MHZ), LE=le))
    bus.wave.set(LE=0)
    bus.shift(*FRAME * 2).wave.wait(US).set(LE=1).wait(US).set(LE=le).wait(US)
    decoded = decode(bus, 24 * MHZ)
    assert marks(decoded, "word", "output") == [True] * 3
    assert [text[:19] for text in doubts(decoded)] == ["Sample rate too low"]
    assert decoded.leds[-1][1]["sure"] is False


def test_an_unsure_bit_stays_so_until_it_is_shifted_out():
    bus = Driver(2).send(0, 0).bits([0] * 15)
    bus.register.shift([1], bus.clocking._replace(setup=0))
    bus.latch().send(0).send(0)
    decoded = decode(bus, 50 * MHZ)
    assert marks(decoded, "word") == [False, False, True, False, False]
    assert marks(decoded, "latch") == marks(decoded, "output") == [False, True, True, False]
    assert [state["sure"] for _, state in decoded.leds[1:-1]] == [True, False, False, True]


@pytest.mark.parametrize("unconnected", [("sdo",), ("sdo", "le")], ids=["with LE", "without"])
@pytest.mark.parametrize("chips", [1, 2])
def test_levels_of_one_sample_with_no_clock_missing_are_sound(chips, unconnected):
    """With `chips=1` too: sampling cannot add a chip's worth of clocks. Without LE, the pauses count them."""
    bus = idle(Driver(2, at(8 * MHZ)))
    for _ in range(3):
        idle(idle(bus.shift(FRAME[0])).shift(FRAME[1]) if chips == 1 else bus.shift(*FRAME[::-1])).latch()
    bus.stack = f"{a6282.STACK}:chips={chips}"
    decoded = decode(idle(bus), 24 * MHZ, unconnected)
    assert (decoded.texts("word"), doubts(decoded)) == (["Word 1234", "Word C0DE"] * 3, [])
    assert not any(marks(decoded, "latch", "output"))


def test_without_le_a_spike_puts_all_later_latches_in_doubt():
    bus = idle(spike(idle(Driver(LE=1, OE=1).shift(0xC0DE)), "CLK"))
    decoded = decode(idle(idle(bus.shift(0x1234)).shift(0x5678)), unconnected=("sdo", "le"))
    assert (marks(decoded, "latch"), doubts(decoded)) == ([False, True, True], ["Spike on CLK"])


def test_a_latch_pulse_between_two_samples():
    bus = (
        Driver(1, at(MHZ))
        .shift(1)
        .latch(width=50 * NS)
        .shift(2)
        .latch(width=50 * NS, after=300 * NS)
        .shift(3)
    )
    decoded = decode(bus.latch(width=50 * NS), 10 * MHZ)
    assert decoded.texts("latch") == ["Latch 0001", "Latch 0003" + MARK]
    assert doubts(decoded) == ["Sample rate too low: a latch pulse may have fallen between two samples"]


def test_transfers_that_the_capture_cuts_cannot_be_counted():
    bus = Driver(2, at(8 * MHZ)).send(*FRAME).send(*FRAME).send(*FRAME)
    decoded = decode(bus, 24 * MHZ, start=US, end=bus.wave.now - 2 * US)
    assert marks(decoded, "word") == [True, False, False, True]
    assert (
        doubts(decoded)
        == ["Sample rate too low to rule out lost edges in a transfer that the capture cuts"] * 2
    )


@pytest.mark.parametrize(
    ("hertz", "word"), [(20 * MHZ, 0xFFFF), (24 * MHZ, 0x5555)], ids=["slowed", "stopped"]
)
def test_a_clock_that_aliases_to_no_level_of_one_sample(hertz, word):
    bus = idle(Driver(2, at(hertz), SDI=1)).send(word, word)
    decoded = Decoded(Analyzer(24 * MHZ, start=-30 * NS).capture(bus.wave), without(bus.stack, "sdo"))
    assert (marks(decoded, "latch"), decoded.leds[-1][1]["sure"]) == ([True], False)
    assert set(doubts(decoded)) == {LOST}


@pytest.mark.parametrize(
    ("samples", "word", "is_marked"), [(2, 0x0FF0, True), (2, 0, True), (3, 0x0FF0, True), (3, 0, False)]
)
def test_a_transfer_whose_clocks_all_fall_between_samples(samples, word, is_marked):
    """With 3 samples to a period and no data edge, it is just like a second latch: a stated limit."""
    low = samples * SAMPLE - 8 * NS
    decoded = at_phases(Clocking(low, 8 * NS, low), (0x1234, 3 * NS), (word, 9 * NS), (0xC0DE, 3 * NS))
    assert decoded.texts("latch") == ["Latch 1234", "Latch 1234" + MARK * is_marked, "Latch C0DE"]
    assert doubts(decoded) == [LOST] * is_marked
    assert all(state["sure"] for _, state in decoded.leds) != is_marked


def test_a_transfer_whose_lows_all_fall_between_samples():
    decoded = at_phases(Clocking(8 * NS, 12 * NS, 8 * NS), (0x1234, 5 * NS), (0x00FF, NS), (0xC0DE, 5 * NS))
    assert any(text.startswith("1 clock, expected 16") for text in decoded.texts("warning"))
    assert (marks(decoded, "latch"), doubts(decoded)) == ([False, True, False], [LOST])


def test_a_capture_that_starts_between_two_bytes_is_no_alias():
    bus = idle(Driver(2, at(4 * MHZ))).bits([1, 0] * 4).latch().send(*FRAME)
    decoded = decode(bus, 24 * MHZ)
    assert (marks(decoded, "latch"), doubts(decoded)) == ([False, False], [])


def test_a_spike_on_an_idle_clock_is_no_lost_edge():
    bus = idle(spike(idle(Driver(LE=1, OE=1)), "CLK"))
    bus.wave.set(LE=0)
    assert doubts(decode(bus.shift(1).latch())) == ["Spike on CLK"]


def test_a_real_extra_clock_is_no_spike():
    decoded = decode(Driver().send(1).bits([1]).send(0xC0DE))
    assert decoded.texts("latch") == [latch_text(1), latch_text(0xC0DE)]
    assert decoded.complaints == ["17 clocks, expected 16 (chips=1); no chain length fits"]


@pytest.mark.parametrize("pins", [["CLK"], ["LE"], ["CLK", "SDI", "LE"]], ids=" ".join)
@pytest.mark.parametrize("clocks", [5, 15])
def test_a_spike_spoils_its_transfer_and_proves_nothing(pins, clocks):
    bits = bits_of([0x00F0], 16)
    bus = spike(Driver().send(0x0F0F).bits(bits[:clocks]), *pins).bits(bits[clocks:]).latch().send(0x1234)
    decoded = decode(bus, unconnected=())
    sure = [text for text in decoded.texts("word", "latch") if not text.endswith(MARK)]
    assert sure == ["Word 0F0F", "Latch 0F0F", "Word 1234", "Latch 1234"]
    assert doubts(decoded) == ["Spike on " + ", ".join(pins)]
    assert decoded.of("violation") == [] != decoded.of("marginal")
    assert not any("SDO" in text for text in decoded.texts("warning"))


def test_a_spike_on_the_data_counts_only_if_the_clock_takes_it():
    bus = spike(Driver().bits([0] * 8), "SDI").bits([0] * 8).latch().bits([0] * 8)
    bus.wave.at(bus.wave.now + 100 * NS, "SDI", 1).at(bus.wave.now + 100 * NS + SAMPLE, "SDI", 0)
    decoded = decode(bus.bits([0] * 8).latch())
    assert decoded.texts("latch") == ["Latch 0000", "Latch 0080" + MARK]
    assert (doubts(decoded), decoded.of("violation")) == (["Spike on SDI"], [])


def test_a_latch_pulse_that_is_always_too_short_stays_a_violation():
    decoded = decode(Driver().shift(1).latch(width=SAMPLE).shift(2).latch(width=SAMPLE))
    assert decoded.complaints == decoded.texts("violation") == ["twh1 10 ns < 20 ns min"] * 2


@pytest.mark.parametrize(
    ("hold", "marked"), [(3 * NS, True), (199_500, False)], ids=["after a clock", "before one"]
)
def test_selbk_in_a_clocks_sample_is_settled_by_the_count(hold, marked):
    bus = dm163.Driver().shift(0, dm163.BALANCE)
    bus.select(1, before=hold - 100 * NS, after=100 * NS - hold).send(1, dm163.RAMP)
    decoded = Decoded(Analyzer(200 * MHZ, start=-NS).capture(bus.wave), bus.stack)
    assert "tsetupS 0 ns < 5 ns min" in decoded.texts("marginal")
    assert (marks(decoded, "bank0", "bank1", "drive"), decoded.of("violation")) == ([marked] * 3, [])


def test_a_zero_in_bank_1_is_off_whatever_bank_0_holds():
    decoded = decode(dm163.Driver().send(1, [0, 9, 0] * 8))
    assert decoded.texts("drive") == ["Drive R/G/B: " + "0.0/?/0.0 " * 8 + "%"]
    assert decoded.leds[-1][1]["drive"] == (0, None, 0) * 8


@pytest.mark.parametrize(
    ("period", "high", "rate", "verdict"),
    [(61, 30, 16 * MHZ, "marginal"), (1000, 20, 24_300_000, "marginal"), (2000, 1000, 24 * MHZ, "violation")],
)
def test_a_legal_gck_that_loses_pulses_is_no_violation(period, high, rate, verdict):
    decoded = decode(idle(dm163.Driver()).grey_clock(period * NS, high * NS), rate)
    assert {each.class_id for each in decoded.annotations if each.text.endswith("1 MHz min")} == {verdict}


@pytest.mark.parametrize(("hertz", "broken"), [(25_000_000, set()), (26_000_000, {"fCLK"})])
def test_a_slow_crystal_does_not_break_a_clock_at_its_limit(hertz, broken):
    decoded = Decoded(
        Analyzer(100 * MHZ, -200, -NS).capture(Driver(128, at(hertz)).send(*[0] * 128).wave),
        FIELD + ":chips=128",
    )
    assert decoded.broken_rules == broken and any(
        text.startswith("fCLK 33.333") for text in decoded.complaints
    )
