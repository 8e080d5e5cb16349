"""What analyzers' own programs save: .sal, .kvdat, and the CSV and .dsl that are easily misread."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from capture_files import (
    Trace,
    dsl_members,
    dsview_csv,
    irregular,
    kvdat,
    logic1_csv,
    read,
    sal_members,
    sal_run,
    save,
    sigrok_vcd,
    table,
    zipped,
)

from ledtrace.capture import find_captures, open_capture
from ledtrace.errors import CaptureError

TRACE = irregular(10_000_000, 90)


@pytest.mark.parametrize("name", ["saleae2_v1.sal", "saleae2_v3.sal", "kingst.kvdat"])
def test_a_file_has_the_edges_of_its_export(corpus, name):
    path = corpus / "exports" / name
    own, exported = read(open_capture(path)), read(open_capture(path.with_suffix(".csv")))
    assert (own.rate, own.length) == (exported.rate, exported.length)
    assert tuple(own.signals[own.names.index(name)] for name in exported.names) == exported.signals


def test_a_sal_of_version_2(corpus):
    found = read(open_capture(corpus / "exports/saleae2_v2.sal"))
    assert (found.rate, found.names[6:8], found.names[-1]) == (125_000_000, ("data", "clock"), "Channel 10")


@pytest.mark.parametrize("version", [1, 2])
def test_runs_of_every_length_in_a_sal(tmp_path, version):
    assert sal_run(266_512) == bytes.fromhex("50a20f"), "as in a real file"
    lengths = [1, 64, 65, 128, 0x1FFF, 0x2000, 0x2001, 0x2041, 65, 65, 2, 1 << 20, 1 << 41, 3]
    *edges, end = np.cumsum(lengths * 3).tolist()
    trace = Trace(500_000_000, end, ("A",), ((1, tuple(edges)),))
    assert read(open_capture(save(tmp_path, zipped(sal_members(trace, version, edges[20]))))) == trace


@pytest.mark.parametrize(("trimmed", "first", "stop"), [((None, None), 0, 40), ((7020, 7030), 20, 30)])
def test_a_sal_that_was_trimmed(tmp_path, trimmed, first, stop):
    trace = Trace(1000, 40, ("A",), ((0, (5, 9, 20, 21, 30)),))
    found = read(open_capture(save(tmp_path, zipped(sal_members(trace, 3, 9, 7000, trimmed)))))
    assert found.matrix().tolist() == trace.matrix()[:, first:stop].tolist()


def test_a_sal_holds_the_samples_that_all_of_its_channels_have(tmp_path):
    trace = Trace(1000, 40, ("A", "B"), ((0, (5, 20)), (0, (5, 20))))
    members = sal_members(trace, chunk=20) | sal_members(replace(trace, names=("A",)), begin=10)
    found = read(open_capture(save(tmp_path, zipped(members))))
    assert (found.length, found.signals) == (30, ((0, (5, 20)), (1, (10,))))
    gap = members["digital-3.bin"].replace(struct.pack("<QQ", 20, 40), struct.pack("<QQ", 21, 40))
    with pytest.raises(CaptureError, match="corrupt"):
        open_capture(save(tmp_path, zipped({**members, "digital-3.bin": gap})))


@pytest.mark.parametrize("runs", [b"\4\5\3\5", b"\4\3\3\5", b"\4\x84\3\5", b"\4\4\3\x45", b"\3\4\4\5"])
def test_runs_that_do_not_fill_their_chunks_are_refused(tmp_path, runs):
    members = sal_members(Trace(1000, 20, ("A",), ((0, (5, 14)),)), chunk=10)
    data = members["digital-1.bin"]
    assert data[77:79] + data[-2:] == b"\4\4\3\5"
    members["digital-1.bin"] = data[:77] + runs[:2] + data[79:-2] + runs[2:]
    with pytest.raises(CaptureError, match=r"digital-1\.bin is cut short or corrupt"):
        open_capture(save(tmp_path, zipped(members))).edges([0])


def test_a_kvdat_past_32_bits_and_one_cut_between_channels(tmp_path):
    trace = Trace(200_000_000, 10**10, ("A&B", "C"), ((1, (5, 2**32 + 1)), (0, ())))
    whole = open_capture(save(tmp_path, kvdat(trace)))
    assert (read(whole), whole.notes) == (trace, [])
    assert "may be cut short" in open_capture(save(tmp_path, kvdat(trace)[:-21])).notes[0]


def test_folders_are_searched_for_them(tmp_path):
    files = {"a.sal": b"", "b.kvdat": b"", "c": kvdat(TRACE), "d": zipped(sal_members(TRACE))}
    files["e"] = b"#Digilent WaveForms Logic Analyzer Acquisition\n"
    for name, content in {**files, "settings.kvset": kvdat(TRACE)[:100]}.items():
        (tmp_path / name).write_bytes(content)
    assert [path.name for path in find_captures([tmp_path])] == list(files)


def test_kingst_and_logic_1_are_told_apart(tmp_path):
    rows = [[f"{at / TRACE.rate:.8f}", *levels] for at, levels in TRACE.rows()]
    kingst = open_capture(save(tmp_path, table("Time[s], A, B", rows, ", ")))
    assert kingst.format == "KingstVIS CSV" and ".kvdat" in kingst.notes[-1]
    assert "Logic 1" in open_capture(save(tmp_path, logic1_csv(TRACE))).notes[-1]


@pytest.mark.parametrize("stated", ["", "#Sample rate: 80645.2Hz\n"])
def test_waveforms_has_a_row_for_each_sample_and_buses_among_its_columns(tmp_path, stated):
    """100 MHz divided by 1,240. The bus `Late` looks like a wire in all of the first rows."""
    top = f"#Digilent WaveForms Logic Analyzer Acquisition\n{stated}\nTime (s),SPI,DIO 0,UART,Late,DIO 1"
    rows = [
        [(at - 100) * 12.4e-6, "? h0", a, "X", int(at > 1500) * 7, b]
        for at, (a, b) in enumerate(TRACE.matrix().T)
    ]
    capture = open_capture(save(tmp_path, table(top, rows)))
    assert read(capture) == replace(TRACE, rate=80_645, names=("DIO 0", "DIO 1"))
    assert capture.notes == ["Left out, as not levels (0 or 1): SPI, UART, Late."]


@pytest.mark.parametrize(
    ("times", "edges"),
    [([0, 0.4, 0.8, 1.2, 1.6], [0.4, 1.2]), ([0, 1e-5, 2e-5, 2.5e-5, 4e-5], [1e-5, 2.5e-5])],
)
def test_waveforms_keeps_times_that_no_whole_rate_has_as_its_samples(tmp_path, times, edges):
    content = table("#Digilent WaveForms Logic\nTime (s),A", zip(times, "01100", strict=True))
    assert list(map(float, read(open_capture(save(tmp_path, content))).times()[0][1])) == edges


def test_dsview_between_cursors(tmp_path):
    trace = Trace(10**7, 640, ("A",), ((0, (5, 600)),))
    members = dsl_members(trace)
    members["header"] = members["header"].replace("samples = 640", "samples = 9984")
    part = open_capture(save(tmp_path, zipped({**members, "L-0/1": b"\x55" * 128})))
    assert read(part) == trace and "only 640 of its 9,984 samples" in part.notes[0]
    top = b"".join(dsview_csv(replace(trace, length=9984)).splitlines(True)[:5]).decode().strip()
    each_sample = table(top, [[at / 1e7, level] for at, level in enumerate(trace.matrix()[0])])
    assert read(open_capture(save(tmp_path, each_sample))) == trace
    later = open_capture(save(tmp_path, dsview_csv(replace(trace, length=9984)).replace(b"\n0,", b"\n1e-7,")))
    assert (read(later).signals, later.length) == (((0, (4, 599)),), 600) and "cursors" in later.notes[0]


def sigrok_git_csv(rate, scale, levels, comments=True):
    top = f"; CSV generated by libsigrok 0.6.0-git\n; Channels (2/2): A, B\n; Samplerate: {rate} Hz\n"
    unit = {10**6: "microseconds", 10**9: "nanoseconds"}[scale]
    rows = [[int(at / rate * scale), *row] for at, row in enumerate(levels)]
    return table(top * comments + f"{unit},logic,logic", rows)


@pytest.mark.parametrize("comments", [True, False])
@pytest.mark.parametrize(("rate", "scale"), [(10**6, 10**6), (24 * 10**6, 10**9), (10**8, 10**9)])
def test_times_that_sigrok_rounded_down(tmp_path, rate, scale, comments):
    found = read(open_capture(save(tmp_path, sigrok_git_csv(rate, scale, TRACE.matrix().T, comments))))
    assert (found.rate, found.length, found.signals) == (rate, TRACE.length, TRACE.signals)
    changes = [levels for _, levels in TRACE.rows()]
    with_packets = changes[:40] + changes[39:40] * 2 + changes[40:] + changes[-1:]
    with pytest.raises(CaptureError, match="count rows, not samples"):
        open_capture(save(tmp_path, sigrok_git_csv(rate, scale, with_packets, comments)))


@pytest.mark.parametrize("period", [[0, 1] * 16 + [1], [0, 0, 0, 1, 1, 1]])
def test_a_fast_clock_is_no_list_of_changes(tmp_path, period):
    levels = [[level, 0] for level in period * 9]
    assert open_capture(save(tmp_path, sigrok_git_csv(10**8, 10**9, levels))).length == len(levels)


def test_current_sigroks_own_files(corpus):
    found = read(open_capture(corpus / "exports/sigrok_git_time_1mhz.csv"))
    assert found == read(open_capture(Path(__file__).parents[3] / "test_captures/sc644/clean_run.sr"))
    with pytest.raises(CaptureError, match="count rows"):
        open_capture(corpus / "exports/sigrok_git_dedup.csv")


@pytest.mark.parametrize(
    ("unit", "separator", "times", "seconds"),
    [
        ("us", ",", '"0" "1,500" "1,542"', 1542e-6),
        ("us", ";", "0 1.500 1.542", 1542e-6),
        ("us", ",", "0 750 1.542", 1542e-6),
        ("us", ";", "0 750 1,542", 1542e-6),
        ("ns", ",", '"-1,000" "999,000" "1,541,000"', 1542e-6),
        ("us", ";", "0,00 1.500,25 1.542,00", 1542e-6),
        ("ms", ",", "0.000 1.500 1.542", 1542e-6),
        ("ms", ",", "1.500 1.510 3.042", 1542e-6),
        ("ms", ",", '"0,000" "1,500" "1,542"', 1542e-6),
        ("ms", ";", "0 1,5 1,542", 1542e-6),
        ("s", ",", "0 1.501 1.542", 1.542),
        ("us", ",", "0 1.500 1.542", None),
        ("ms", ";", "0 1,501 1,542", None),
        ("us", ",", '"1,500" "1,510" "1,542"', None),
        ("s", ";", "0 1.500 1.542", None),
    ],
)
def test_grouped_digits(tmp_path, unit, separator, times, seconds):
    path = save(
        tmp_path, table(f"Time [{unit}]{separator}A", zip(times.split(), "010", strict=True), separator)
    )
    if seconds is None:
        with pytest.raises(CaptureError, match=r"1.50. is ambiguous.*group digits"):
            open_capture(path)
    else:
        assert float(read(open_capture(path)).times()[0][1][-1]) == pytest.approx(seconds)


def test_a_vcd_that_stops_inside_a_line_gets_a_note(tmp_path):
    whole = sigrok_vcd(TRACE)
    assert open_capture(save(tmp_path, whole)).notes == []
    assert open_capture(save(tmp_path, whole.replace(b"\n", b"\r"))).notes == []
    assert "may be cut short" in open_capture(save(tmp_path, whole[: whole.rindex(b" ")])).notes[0]
