"""The rate behind a list of times."""

import numpy as np
import pytest
from capture_files import WITHOUT_RATE, WRITERS, irregular, read, save, table

import ledtrace
from ledtrace.capture import ReadOptions, open_capture

MHZ = 10**6


def opened(tmp_path, times, digits=9, **options):
    """A Logic 2 export: its start, an edge at each further time but the last, and its end."""
    levels = [min(row, len(times) - 2) % 2 for row in range(len(times))]
    rows = [[f"{time:.{digits}f}", level] for time, level in zip(times, levels, strict=True)]
    return open_capture(save(tmp_path, table("Time [s],A", rows)), ReadOptions(**options))


@pytest.mark.parametrize(
    "megahertz", [0.025, 0.75, 1, 1.5625, 3, 7.3728, 12, 16, 24, 48, 50, 72, 100, 133, 400, 500]
)
def test_every_format_shows_its_rate(tmp_path, megahertz):
    trace = irregular(round(megahertz * MHZ), 100)
    for kind in WITHOUT_RATE:
        capture = open_capture(save(tmp_path, WRITERS[kind](trace)))
        assert (capture.samplerate, read(capture).signals) == (trace.rate, trace.signals), kind
        assert "inferred" in capture.notes[0] and "--samplerate" in capture.notes[0]


@pytest.mark.parametrize("megahertz", [1, 16, 24, 100])
@pytest.mark.parametrize("phase", [0.1, 0.4, 0.5, 0.8])
@pytest.mark.parametrize("given", [False, True])
def test_an_export_may_start_and_end_between_samples(tmp_path, megahertz, phase, given):
    edges = np.array(irregular(1, channels=1).signals[0][1]) + 5
    times = 3600 + np.array([phase, *edges, edges[-1] + 7.3]) / (megahertz * MHZ)
    capture = opened(tmp_path, times, **({"samplerate": f"{megahertz}M"} if given else {}))
    found = np.array(read(capture).signals[0][1])
    assert capture.samplerate == megahertz * MHZ and len(capture.notes) == (not given)
    assert set(edges - found) <= {0} or set(edges - found) <= {1}


@pytest.mark.parametrize(
    ("microseconds", "digits", "rate"),
    [
        ([0, 10, 30, 40, 45], 9, MHZ),
        ([0, 7, 14, 21, 28], 9, MHZ),
        # A steady signal fits 4 kHz; only the start shows the analyzer's rate.
        ([0, *(7 / 24 + time for time in (0, 250, 1000, 1250, 2000)), 2100], 9, 24 * MHZ),
        # 30 kHz and 96 kHz would fit to the last digit, but no analyzer's clock is that.
        ([0, 33, 100, 133, 200, 233, 300, 310], 6, MHZ),
        ([0, 10, 21, 31, 42, 52, 63, 70], 9, MHZ),
        # 96 MHz fits these by chance.
        ([0, 0.01, 0.02, 0.03], 9, 100 * MHZ),
        # One edge a nanosecond off the grid of the others is a fact, not rounding.
        ([0, 0.01, 0.02, 0.029, 0.04, 0.05, 0.06, 0.07, 0.08], 9, 1000 * MHZ),
        ([0, 5, 9], 9, MHZ),
        ([0, 4], 9, MHZ),
        ([0, 2.5, 5, 10, 20], 9, 2 * MHZ),
        # Times printed to 10 µs say nothing finer.
        ([0, 10, 30, 40, 50], 5, 100_000),
        # A slow analyzer sees pulses of 31 µs now as 30, now as 40.
        ([0, *np.ceil(np.arange(1, 40) * 3.1) * 10, 1300], 9, 100_000),
    ],
)
def test_few_or_regular_edges_stay_where_they_are(tmp_path, microseconds, digits, rate):
    found = read(opened(tmp_path, np.array(microseconds) / 1e6, digits))
    assert found.rate == rate
    assert np.allclose(np.array(found.signals[0][1]) / rate * 1e6, microseconds[1:-1], 0, 1e-6)


def test_times_cut_off_by_floating_point_keep_their_rate(tmp_path):
    edges = irregular(1, 200, channels=1).signals[0][1]
    nanoseconds = [0, *(40 * edge - (edge % 3 == 0) for edge in edges), 40 * edges[-1] + 80]
    found = read(opened(tmp_path, np.array(nanoseconds) / 1e9))
    assert (found.rate, found.signals[0][1]) == (25 * MHZ, edges)


def test_one_late_edge_between_the_others_counts(tmp_path):
    samples = [*range(0, 24 * 6000, 24), 24 * 6000 + 5, 24 * 6001]
    found = read(opened(tmp_path, np.array(samples) / 24e6))
    assert (found.rate, found.signals[0][1]) == (24 * MHZ, tuple(samples[1:-1]))


def test_times_on_no_grid_are_taken_to_their_last_digit(tmp_path):
    nanoseconds = np.cumsum(np.random.default_rng(2).integers(1, 1000, 100))
    capture = opened(tmp_path, nanoseconds / 1e9)
    assert capture.samplerate == 10**9 and "no coarser grid" in capture.notes[0]
    assert read(capture).signals[0][1] == tuple(nanoseconds[1:-1] - nanoseconds[0])


def test_a_lower_rate_moves_edges_and_says_so(tmp_path):
    capture = opened(tmp_path, np.array([0, 1.2, 4.1, 4.3, 6.8, 9]) / 1e6, samplerate="1MHz")
    assert (read(capture).signals, capture.length) == (((0, (1, 7)),), 9)
    assert "moved to the nearest sample" in capture.notes[0]


def pulse_trains(width, *counts):
    """In seconds: off for 12 ms, on for 2 ms, then trains of low pulses 1 ms apart."""
    lengths = [0, 12_000, 2000]
    for count in counts:
        lengths += [width] * (2 * count - 1) + [1000]
    return np.cumsum(lengths) / 1e6


@pytest.mark.parametrize(
    ("stack", "width", "values"),
    [
        ("mic3291:dc=A", 10, ["Level 15 (250 mV, 20.16 mA)", "Level 14 (235 mV, 18.95 mA)"]),
        ("sempulse:spif=A", 10, ["Write 0x01 = 0x00"]),
        ("sempulse:spif=A", 200, ["Write 0x01 = 0x00"]),
    ],
)
def test_a_driver_on_round_times_decodes_to_sure_values(tmp_path, stack, width, values):
    found = ledtrace.decode(opened(tmp_path, pulse_trains(width, 2, 1)).path, stack)
    assert [each.text for each in found if each.class_id in ("level", "write", "warning")] == values


def test_a_row_for_each_sample_shows_a_slow_rate(tmp_path):
    rows = [[f"{row / 1e5:.9f}", row // 5 % 2] for row in range(50)]
    assert open_capture(save(tmp_path, table("Time [s],A", rows))).samplerate == 100_000


@pytest.mark.parametrize("megahertz", [12, 24, 25, 100])
@pytest.mark.parametrize("start", [0, 9.9999, 42, -11])
def test_a_spreadsheet_that_keeps_ten_digits_keeps_the_rate(tmp_path, megahertz, start):
    edges = irregular(1, 300, channels=1).signals[0][1]
    times = [start + sample / (megahertz * MHZ) for sample in (0, *edges)]
    rows = [[f"{round(time, 9):.10G}", row % 2] for row, time in enumerate(times)]
    found = read(open_capture(save(tmp_path, table("Time [s],A", rows))))
    assert (found.rate, found.signals[0][1]) == (megahertz * MHZ, edges)


def test_a_logic_1_export_says_that_it_has_no_end(tmp_path):
    rows = [["0.000000000", 0], ["0.000001000", 1], ["0.000003000", 0]]
    assert "ends with its last edge" in open_capture(save(tmp_path, table("Time[s],A", rows))).notes[-1]
    ended = open_capture(save(tmp_path, table("Time[s],A", [*rows, ["0.001000000", 0]])))
    assert (ended.length, len(ended.notes)) == (1000, 1)


@pytest.mark.parametrize("kilohertz", [50, 100, 200])
@pytest.mark.parametrize("width", [20.2, 30.05, 30.4, 31.5])
def test_a_slow_analyzer_makes_no_violation_of_legal_pulses(tmp_path, kilohertz, width):
    rate = kilohertz * 1000
    times = np.ceil(pulse_trains(width, 4, 3, 5, 6) * rate - 1e-9) / rate
    found = ledtrace.decode(opened(tmp_path, times).path, "mic3291:dc=A")
    assert [each.text for each in found if each.class_id == "violation"] == []
