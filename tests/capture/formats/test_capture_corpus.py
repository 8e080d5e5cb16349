"""Other programs' files, against sigrok-cli, pyvcd or their own text."""

import csv
import re
import struct
import subprocess
import zipfile
from decimal import Decimal

import numpy as np
import pytest
from capture_files import from_matrix, read
from vcd.reader import TokenKind, tokenize

from ledtrace.capture import open_capture
from ledtrace.errors import CaptureError

SESSIONS = {
    "chunks_out_of_order": 2_400_000,
    "logic_and_analog": 1_000_000,
    "many_chunks": 500_000,
    "probe_gaps": 40_000_000,
    "probes_beyond_unitsize": 1_000_000,
    "rate_spelled_mhz_lowercase": 2_000_000,
    "rate_without_space": 1_000_000,
    "unitsize_4": 1_000_000,
    "unitsize_5": 125_000_000,
    "v1_no_samplerate": None,
    "v2_single_member": 2_000_000,
}


def exported(sigrok_cli, path, *arguments):
    return subprocess.run([sigrok_cli, "-i", path, *arguments], capture_output=True, check=True).stdout


@pytest.mark.parametrize("name", SESSIONS)
def test_sessions_have_sigroks_samples(corpus, sigrok_cli, name):
    path = corpus / "sr-variants" / f"{name}.sr"
    found = read(open_capture(path))
    bits = exported(sigrok_cli, path, "-C", ",".join(found.names), "-O", "bits:width=10000000").decode()
    rows = [re.search(f"(?m)^{re.escape(channel)}:([01 ]+)$", bits)[1] for channel in found.names]
    matrix = [np.frombuffer(row.replace(" ", "").encode(), np.uint8) & 1 for row in rows]
    assert found == from_matrix(SESSIONS[name], found.names, matrix)


def test_an_analog_session_is_refused(corpus):
    with pytest.raises(CaptureError, match="only analog channels"):
        open_capture(corpus / "sr-variants" / "analog_only.sr")


@pytest.mark.parametrize(
    "output",
    [
        "vcd",
        "csv",
        "csv:label=off",
        "csv:label=channel",
        "csv:time=true:dedup=true",
        "csv:time=true:label=channel:trigger=true",
    ],
)
def test_sigroks_own_exports_read_as_their_session(corpus, sigrok_cli, tmp_path, output):
    """2.4 MHz is no whole number of nanoseconds, and sigrok's CSV cuts the period to 416."""
    session, path = tmp_path / "part.sr", tmp_path / "export"
    with (
        zipfile.ZipFile(corpus / "sr-variants" / "chunks_out_of_order.sr") as whole,
        zipfile.ZipFile(session, "w") as part,
    ):
        for name in ("version", "metadata", "logic-1-1"):
            part.writestr(name, whole.read(name))
    path.write_bytes(exported(sigrok_cli, session, "-O", output))
    found, expected = read(open_capture(path)), read(open_capture(session))
    assert expected.signals[0][1] and found == expected


def pyvcd_levels(path):
    """For each code and bit, the level after each time at which it is 0 or 1."""
    sizes, levels, time = {}, {}, 0
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR and token.var.type_.value != "real":
                sizes.setdefault(token.var.id_code, token.var)
            elif token.kind is TokenKind.CHANGE_TIME:
                time = token.data
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                code, value = token.data
                digits = f"{value:b}" if isinstance(value, int) else value
                digits = digits.rjust(sizes[code].size, "0" if digits[0] == "1" else digits[0])
                for bit, digit in enumerate(reversed(digits)):
                    if digit in "01":
                        levels.setdefault((code, bit), {})[time] = int(digit)
    return [levels.get((code, bit), {0: 0}) for code, var in sizes.items() for bit in range(var.size)]


@pytest.mark.parametrize(
    ("name", "rate", "ticks"),
    [
        ("ghdl_alu", 10**15, 1),
        ("icarus_counter", 1, 1),
        ("icarus_vectors", 1, 1),
        ("sigrok_libsigrok", 8_000_000, 125),
        ("sigrok_mixed_analog", 200_000, 5),
        ("simavr_pet", 10**9, 1),
        ("verilator_dump", 10**9, 1),
        ("wokwi_medibox", 10**9, 1),
    ],
)
def test_vcds_have_pyvcds_values(corpus, name, rate, ticks):
    path = corpus / "formats" / f"{name}.vcd"
    capture, expected = open_capture(path), pyvcd_levels(path)
    assert (capture.samplerate, len(capture.channels), capture.notes) == (rate, len(expected), [])
    chosen = range(0, len(expected), len(expected) // 600 + 1)
    for start in range(0, len(chosen), 64):
        group = chosen[start : start + 64]
        for index, signal in zip(group, capture.edges(group).signals, strict=True):
            times, levels = np.array(list(expected[index].items())).T
            assert signal.initial == levels[0]
            assert (signal.edges * ticks).tolist() == times[1:][np.diff(levels) != 0].tolist()


@pytest.mark.parametrize(
    ("name", "rate", "length"),
    [
        ("dsview_excerpt", 1_000_000, 2_000_896),
        ("saleae1_excerpt", 8_000_000, 15_297_661),
        ("saleae2_docs_gaps", 8, 8),
        ("saleae2_iso8601_74hc595", 16_000_000, 222_535),
        ("saleae2_seconds_crlf", 500_000, 2427),
    ],
)
def test_csvs_have_their_rows_times(corpus, name, rate, length):
    path = corpus / "formats" / f"{name}.csv"
    heading, *rows = csv.reader(
        (line for line in path.read_text().splitlines() if line[0] != ";"), skipinitialspace=True
    )
    found = read(open_capture(path))
    assert (found.rate, found.length, found.names) == (rate, length, tuple(heading[1:]))
    times = [Decimal(row[0][17:29] if "T" in row[0] else row[0]) for row in rows]
    shifts = []
    for column, (first, edges) in enumerate(found.times(), 1):
        known = [
            (time, int(row[column])) for time, row in zip(times, rows, strict=True) if row[column] != "X"
        ]
        changes = [
            time for (time, level), (_, before) in zip(known[1:], known, strict=False) if level != before
        ]
        assert first == known[0][1]
        shifts += [float(edge) - float(time - times[0]) for edge, time in zip(edges, changes, strict=True)]
    assert max(shifts) - min(shifts) <= 1.01e-9 and abs(shifts[0]) <= 0.5 / rate


def test_sigroks_two_csvs_hold_the_same_samples(corpus):
    plain, timed = (corpus / "formats" / f"sigrok_{name}.csv" for name in ("default", "time_dedup"))
    expected = from_matrix(
        25_000_000, ["CS#", "MISO", "CLK", "MOSI"], np.loadtxt(plain, int, delimiter=",", skiprows=5).T
    )
    assert read(open_capture(plain)) == read(open_capture(timed)) == expected


def test_a_logic2_binary(corpus):
    path = corpus / "formats" / "saleae2_digital_0.bin"
    first, _, end, count = struct.unpack_from("<IddQ", path.read_bytes(), 16)
    found = read(open_capture(path))
    assert (found.rate, found.signals[0][0], len(found.signals[0][1])) == (6_250_000, first, count)
    assert np.allclose(np.array(found.signals[0][1]) / found.rate, np.fromfile(path, offset=44), 0, 1e-12)
    assert found.length == round(end * found.rate)


def test_a_dsl(corpus):
    path = corpus / "formats" / "dsview_v3.dsl"
    with zipfile.ZipFile(path) as archive:
        rows = [
            np.unpackbits(np.frombuffer(archive.read(f"L-{n}/0"), np.uint8), bitorder="little")
            for n in range(3)
        ]
    assert read(open_capture(path)) == from_matrix(100_000_000, "012", rows)
