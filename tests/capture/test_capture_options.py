"""--samplerate, --from, --to, --invert and --glitch."""

import itertools
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from capture_files import WRITERS, Trace, from_matrix, read, save, sr_members, traces, zipped
from hypothesis import given, settings
from hypothesis import strategies as st

from ledtrace.capture import ReadOptions, open_capture
from ledtrace.errors import UsageError

PULSES = Trace(100_000_000, 100, ("A", "B"), ((0, (2, 20, 24, 30, 35, 50, 51, 52, 98)), (1, (10, 11))))


def steady(row, shortest):
    """Each short run between two edges takes the level before it."""
    runs = [[level, len(list(same))] for level, same in itertools.groupby(row)]
    for before, run in itertools.pairwise(runs[:-1]):
        if run[1] < shortest:
            run[0] = before[0]
    return np.repeat(*zip(*runs, strict=True))


@settings(max_examples=60)
@given(trace=traces([1_000_000]), data=st.data())
def test_the_options_equal_working_on_samples(tmp_path, trace, data):
    start = data.draw(st.integers(0, trace.length - 1))
    stop = data.draw(st.integers(start + 1, trace.length + 5))
    shortest = data.draw(st.sampled_from([0, 1, 2, 3, 20, 300, 5000]))
    inverted = data.draw(st.sets(st.sampled_from(trace.names)))
    path = save(tmp_path, zipped(sr_members(trace, data.draw(st.sampled_from([41, 700])))))
    capture = open_capture(
        path, ReadOptions(None, f"{start}us", f"{stop} µs", tuple(inverted), f"{shortest}us")
    )
    rows = [
        row[start:stop] ^ (name in inverted) for name, row in zip(trace.names, trace.matrix(), strict=True)
    ]
    assert read(capture) == from_matrix(trace.rate, trace.names, [steady(row, shortest) for row in rows])
    assert (capture.offset, capture.sigrok_path) == (start, None)


@pytest.mark.parametrize(
    ("options", "offset", "length", "edges"),
    [
        # Samples are 10 ns apart. The one at 190 ns is before 191 ns, and the one at 200 ns before 201 ns.
        ({"start": "191ns", "stop": "250ns"}, 20, 5, (4,)),
        ({"stop": "201ns"}, 0, 21, (2, 20)),
        # The pulse from 20 to 24 lasts 40 ns.
        ({"glitch": "41ns", "stop": "400ns"}, 0, 40, (2, 30, 35)),
        ({"glitch": "39ns", "stop": "400ns"}, 0, 40, (2, 20, 24, 30, 35)),
    ],
)
def test_times_between_samples(tmp_path, options, offset, length, edges):
    capture = open_capture(save(tmp_path, WRITERS["sr"](PULSES)), ReadOptions(**options))
    assert (capture.offset, capture.length, read(capture).signals[0][1]) == (offset, length, edges)


def test_glitches_are_counted_once(tmp_path):
    capture = open_capture(save(tmp_path, WRITERS["sr"](PULSES)), ReadOptions(glitch="50ns"))
    assert read(capture).signals == ((0, (2, 30, 35, 52, 98)), (1, ()))
    capture.edges([1, 1])
    assert capture.notes == ["--glitch dropped 3 pulses shorter than 50 ns: 2 on A, 1 on B."]


def test_a_rate_relabels_samples_but_keeps_listed_times(tmp_path):
    options = ReadOptions(samplerate="200 MHz")
    sampled = open_capture(save(tmp_path, WRITERS["sr"](PULSES)), options)
    assert read(sampled) == replace(PULSES, rate=200_000_000) and "every time is scaled" in sampled.notes[0]
    assert sampled.sigrok_path is None
    for kind in ("sigrok vcd", "simulator vcd", "dsview csv", "sigrok timed csv", "logic2 binary 1"):
        listed = read(open_capture(save(tmp_path, WRITERS[kind](PULSES)), options))
        assert (listed.rate, listed.times()) == (200_000_000, PULSES.times()), kind


def test_an_untouched_session_can_go_to_sigrok(tmp_path):
    path = save(tmp_path, WRITERS["sr"](PULSES))
    fractions = []
    capture = open_capture(path, ReadOptions(samplerate="100M"), on_progress=fractions.append)
    capture.edges([0])
    assert (capture.sigrok_path, fractions[-1]) == (path, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samplerate": "fast"}, "Example: --samplerate 24MHz"),
        ({"samplerate": "0"}, "Example: --samplerate 24MHz"),
        ({"samplerate": "1e99"}, "Example: --samplerate 24MHz"),
        ({"start": "12"}, "Example: --from 12ms"),
        ({"start": "-1ms"}, "Example: --from 12ms"),
        ({"stop": ""}, "Example: --to"),
        ({"glitch": "nan ns"}, "Example: --glitch 50ns"),
        ({"start": "2ms", "stop": "2000us"}, "not after"),
    ],
)
def test_bad_words_are_refused_without_a_file(options, message):
    with pytest.raises(UsageError, match=message):
        ReadOptions(**options)


def test_options_that_do_not_fit_the_file(tmp_path):
    path = save(tmp_path, WRITERS["sr"](PULSES))
    with pytest.raises(UsageError, match="it lasts 1 µs"):
        open_capture(path, ReadOptions(start="1us"))
    with pytest.raises(UsageError, match=r"no channel 'C'\. Its channels: A, B"):
        open_capture(path, ReadOptions(invert=("C",)))
    with pytest.raises(UsageError, match=r"--glitch needs a sample rate.*--samplerate"):
        open_capture(save(tmp_path, "A,B\n0,1\n1,1\n"), ReadOptions(glitch="1ns"))


def test_the_options_do_not_import_numpy():
    code = "import sys; from ledtrace.capture import ReadOptions; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
