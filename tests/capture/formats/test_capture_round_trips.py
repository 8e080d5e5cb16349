"""Random captures in every format read back equal, and mangled ones are read or refused."""

from dataclasses import replace

import pytest
from capture_files import (
    WITH_RATE,
    WITHOUT_RATE,
    WRITERS,
    Trace,
    dsl_members,
    irregular,
    read,
    sal_members,
    save,
    sr_members,
    traces,
    zipped,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from ledtrace.capture import MemoryCapture, ReadOptions, Signal, open_capture, write_sr
from ledtrace.capture.formats.common import spool, text
from ledtrace.errors import CaptureError


@pytest.mark.parametrize("kind", WITH_RATE)
@settings(max_examples=20)
@given(trace=traces())
def test_a_file_with_its_rate_reads_back_equal(tmp_path, kind, trace):
    found = read(open_capture(save(tmp_path, WRITERS[kind](trace))))
    assert found == (replace(trace, names=found.names) if "binary" in kind else trace)


@pytest.mark.parametrize("kind", WITHOUT_RATE)
@settings(max_examples=20)
@given(trace=traces())
def test_a_file_without_its_rate_keeps_its_times(tmp_path, kind, trace):
    path = save(tmp_path, WRITERS[kind](trace))
    told = read(open_capture(path, ReadOptions(samplerate=str(trace.rate))))
    assert told.signals == trace.signals
    assert told.length == (trace.rows()[-1][0] + 1 if kind == "logic1 csv" else trace.length)

    inferred = read(open_capture(path))
    times, true_times = ([t for _, edges in own.times() for t in edges] for own in (inferred, trace))
    assert [first for first, _ in inferred.signals] == [first for first, _ in trace.signals]
    shifts = [time - true for time, true in zip(times, true_times, strict=True)] or [0]
    assert max(shifts) - min(shifts) <= 2e-9
    assert abs(shifts[0]) <= 1 / inferred.rate + 1e-9


@settings(max_examples=20)
@given(trace=traces([25_000, 6_250_000, 500_000_000]))
def test_a_simulators_vector_reads_back_exact(tmp_path, trace):
    found = read(open_capture(save(tmp_path, WRITERS["simulator vcd"](trace))))
    assert (found.rate, found.length * trace.rate) == (10**12, trace.length * 10**12)
    assert found.times() == trace.times()


@settings(max_examples=20)
@given(trace=traces())
def test_a_written_session_reads_back_equal(tmp_path, trace):
    signals = [Signal(*signal) for signal in trace.signals]
    write_sr(MemoryCapture(trace.names, trace.rate, signals, trace.length), tmp_path / "out.sr")
    assert read(open_capture(tmp_path / "out.sr")) == trace


@pytest.mark.parametrize("kind", WRITERS)
def test_blocks_and_the_spool_file_leave_no_seams(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(text, "_READ", 997)
    monkeypatch.setattr(spool, "_IN_MEMORY", 3000)
    monkeypatch.setattr("ledtrace.capture.blocks.BLOCK", 50)
    monkeypatch.setattr("ledtrace.capture.formats.logic2._READ", 37)
    monkeypatch.setattr("ledtrace.capture.formats.dsl._PIECE", 19)
    monkeypatch.setattr("ledtrace.capture.formats.sr._PIECE", 101)
    monkeypatch.setattr("ledtrace.capture.formats.sal.channel._BATCH", 5)
    monkeypatch.setattr("ledtrace.capture.formats.kvdat.BLOCK", 7)
    trace = irregular(25_000_000, 500, 9)
    content = WRITERS[kind](trace)
    if "csv" in kind:
        content = content.replace(b"\n", b"\r\n")
    assert read(open_capture(save(tmp_path, content))).times() == trace.times()


def test_a_session_of_one_huge_member_or_of_split_samples(tmp_path, monkeypatch):
    monkeypatch.setattr("ledtrace.capture.formats.sr._WHOLE_CHUNK", 100)
    monkeypatch.setattr("ledtrace.capture.formats.sr._PIECE", 100)
    trace = irregular(1000, 200, 20)
    members = sr_members(trace, trace.length)
    assert read(open_capture(save(tmp_path, zipped(members)))) == trace
    members["logic-1-1"], members["logic-1-2"] = members["logic-1-1"][:50], members["logic-1-1"][50:]
    split = open_capture(save(tmp_path, zipped(members)))
    assert (read(split), split.sigrok_path) == (trace, None)


def test_chunks_at_rest_are_not_taken_for_each_other(tmp_path):
    size = 20_000
    trace = Trace(1000, 40 * size, ("A",), ((0, (15 * size, 25 * size + 7, 25 * size + 9)),))
    assert read(open_capture(save(tmp_path, zipped(sr_members(trace, size))))) == trace


@st.composite
def mangled(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        insert = draw(
            st.sampled_from([b"", b"\n", b",", b" ", b"9" * 19, b"-", b"$", b'"', b"\xff" * 4])
            | st.binary(max_size=4)
        )
        data = data[:at] + insert + data[at + draw(st.sampled_from([0, 1, len(insert), 30, len(data)])) :]
    return data


SAMPLE = irregular(24_000_000, 8)


@pytest.mark.parametrize("kind", [*WRITERS, "sr members", "dsl members", "sal members"])
@settings(max_examples=60)
@given(data=st.data())
@pytest.mark.filterwarnings("error")
def test_a_mangled_file_is_read_or_refused_by_name(tmp_path, kind, data):
    members = {"sr members": sr_members, "dsl members": dsl_members, "sal members": sal_members}.get(kind)
    content = (members or WRITERS[kind])(SAMPLE)
    if isinstance(content, dict):
        name = data.draw(st.sampled_from(list(content)))
        content[name] = data.draw(
            mangled(content[name].encode() if isinstance(content[name], str) else content[name])
        )
    else:
        content = data.draw(mangled(content))
    path = save(tmp_path, zipped(content) if members else content)
    try:
        found = read(open_capture(path))
    except CaptureError as error:
        assert str(error).startswith(str(path)) and len(str(error)) < 500
    else:
        # A zip has checksums, so it must not pass as anything else.
        assert found == SAMPLE or kind not in ("sr", "dsl", "sal 1", "sal 3")
