"""Bad input is refused on opening, by name, cause and line."""

import functools
import gzip
import os
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest
from capture_files import (
    Trace,
    dsl_members,
    irregular,
    kvdat,
    logic2_files,
    sal_members,
    save,
    sr_members,
    zipped,
)

from ledtrace.capture import limits, open_capture
from ledtrace.capture.formats.common import text
from ledtrace.errors import CaptureError

TRACE = irregular(1_000_000, 120, 9)
SR, DSL = sr_members(TRACE), dsl_members(TRACE)
SAL, KVDAT = sal_members(TRACE), kvdat(TRACE)
BINARY = logic2_files(TRACE)["digital_0.bin"]
VCD = "$timescale 1 ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n#0 0!\n"
CSV = "Time [s],A,B\n0.0,0,1\n0.5,1,1\n0.6,0,1\n"


def without(members, name):
    return zipped({key: value for key, value in members.items() if key != name})


def edited(members, name, old, new):
    assert old in members[name]
    return zipped({**members, name: members[name].replace(old, new)})


BAD = {
    "the file is empty": b"",
    "is empty": b"\xef\xbb\xbf\r\n",
    "it is not a capture. ledtrace reads": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "it is not a capture. ledtrace": "Dear reader,\n12 monkeys, 1 typewriter.\n",
    "compressed. Unpack": gzip.compress(VCD.encode(), mtime=0),
    "a zip archive that is not sigrok's": zipped({"word/document.xml": ""}),
    "version 4 is not known; 1 to 3 are. In Logic 2, export": zipped(sal_members(TRACE, 4)),
    "meta.json is corrupt": zipped({**SAL, "meta.json": "[" * 100_000}),
    "digital-3.bin is missing": without(SAL, "digital-3.bin"),
    "digital-3.bin is cut short": zipped({**SAL, "digital-3.bin": SAL["digital-3.bin"][:-1]}),
    "digital-5.bin is cut short or corrupt": zipped({**SAL, "digital-5.bin": SAL["digital-5.bin"] + b"1"}),
    "different sample rates": edited(SAL, "digital-3.bin", struct.pack("<d", 1e6), struct.pack("<d", 2e6)),
    "holds only analog": zipped({"meta.json": "{}", "analog-0.bin": ""}),
    "part of an unpacked .sal": SAL["digital-1.bin"],
    "or holds only settings": KVDAT[:100],
    "cut short: channel 8 should list": KVDAT[:-1],
    "of Channel 8: time runs backwards, or past": KVDAT[:-1] + b"\1",
    "of Channel 8: time runs backwards": KVDAT[:-5] + bytes(5),
    "2,001 lines are above its first row, past the limit of 2,000. Delete": "title\n" * 2000 + CSV,
    "1,107 characters, past the limit of 1,024. Shorten": VCD.replace(" a ", f" {'a' * 1098} "),
    "backwards. The file stops in this line": VCD + "#50 1!\n#6",
    "as an oscilloscope's": "X,CH1,Start,Increment,\nSequence,Volt,-3e-05,2e-09\n"
    + "0,0.00,\n1,1.7,\n2,1.6,\n3,0.00,\n4,0.1,\n",
    "'0.04' under A is not 0, 1 or X: the column is analog": CSV + "0.7,0.04,1\n",
    "zip archive is cut short": zipped(SR)[:-30],
    "chunk logic-1-2 is missing": without(SR, "logic-1-2"),
    "chunk logic-1-1 is missing": without(SR, "logic-1-1"),
    "unitsize is 0": edited(SR, "metadata", "unitsize=2", "unitsize=0"),
    "gives no unitsize": edited(SR, "metadata", "unitsize=2", ""),
    "total probes is 999999999": edited(SR, "metadata", "probes=9", "probes=999999999"),
    "'fast Hz' is not a rate": edited(SR, "metadata", "1000000", "fast"),
    "version '3' is not known": zipped({**SR, "version": "3"}),
    "ends inside a sample": zipped({**SR, "logic-1-4": b"\0"}),
    "chunk L-2/2 is missing": without(DSL, "L-2/2"),
    "should hold 10 channels": edited(DSL, "header", "probes = 9", "probes = 10"),
    "cut short: a channel has": zipped({**DSL, "L-0/2": b"\0"}),
    "only analog channels, and": edited(DSL, "header", "mode = 0", "mode = 1"),
    "cut short: it should list": BINARY[:-8],
    "cut short inside a header": BINARY[:30],
    "edge 2: time runs backwards": BINARY[:52] + struct.pack("<d", -1) + BINARY[60:],
    "an analog channel": BINARY[:12] + b"\1" + BINARY[13:],
    "only analog channels": {"analog_0.bin": b""},
    "has no digital_N.bin": {},
    "line 2: the VCD is cut short": VCD[:30],
    "no value change": VCD[:-6],
    "line 6: '#4' is earlier": VCD + "#5 1!\n#4 0!\n",
    "line 5: '?' is not the code": VCD + "#5 1?\n",
    "line 5: 'b1' has no code": VCD + "#5 b1",
    "line 5: 'b12' is not a binary": VCD + "b12 !",
    "line 5: '#1e3' is not a time": VCD + "#1e3",
    "line 5: '?!' is not a time or a value": VCD + "?!",
    "line 5: the VCD is cut short: a $comment": VCD + "$comment #5 1!",
    "line 1: '1 parsec' is not a timescale": VCD.replace("1 ns", "1 parsec"),
    "line 2: 'wire ! a' is not a variable": VCD.replace("wire 1", "wire"),
    "only analog channels (reals": VCD.replace("wire 1", "real 64"),
    "999,999,999 channels, past the limit of 262,144 channels. Save only": VCD.replace(
        "wire 1", "wire 999999999"
    ),
    "limit of 2^62 samples": VCD.replace("1 ns", "100 s") + "#" + "9" * 18,
    "line 1: no row of a time and levels": CSV[:13],
    "line 5: time runs backwards": CSV + "0.4,1,1\n",
    "line 5: the row is cut short": CSV + "0.7,1",
    "line 5: the row has 4 cells": CSV + "0.7,1,1,1\n",
    "line 5: '2' under B is not 0, 1 or X": CSV + "0.7,1,2\n",
    "line 5: 'nan' is not a time": CSV + "nan,1,1\n",
    "line 2: '#VALUE!' is not a time": CSV.replace("0.0", "#VALUE!"),
    "line 2: 'high' under A": CSV.replace("0.0,0", "0.0,high"),
    "line 2: the rows have 3 cells under 4 headings": CSV.replace("A", "A,left"),
    "no column holds levels": "Time [s],Channel 0\n0.0,0.012\n0.1,3.281\n",
    "a time column for each channel": "Time[s], A, Time[s], B\n0.1, 0, 0.2, 1\n0.3, 1, 0.4, 0\n",
    "limit of 1,024 channels": "0.5" + ",1" * 2000 + "\n",
    "UTF-16 text is cut short": CSV.encode("utf-16")[:-1],
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_on_opening(tmp_path, cause):
    path = save(tmp_path, BAD[cause])
    with pytest.raises(CaptureError) as refusal:
        open_capture(path)
    assert str(refusal.value).startswith(f"{path}: ") and cause in str(refusal.value)


@pytest.mark.parametrize("row", ["{0}.5,1,1\n", "#{0} 1!\n"])
def test_lines_are_counted_across_blocks(tmp_path, monkeypatch, row):
    monkeypatch.setattr(text, "_READ", 64)
    for count in range(20, 30):
        content = (VCD if "#" in row else CSV) + "".join(map(row.format, [*range(1, count), 2]))
        with pytest.raises(CaptureError, match=f"line {count + 4}: .*time runs backwards"):
            open_capture(save(tmp_path, content))


def test_what_is_no_file(tmp_path):
    with pytest.raises(CaptureError, match="No such file"):
        open_capture(tmp_path / "absent.sr")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(CaptureError, match="a pipe or a device"):
            open_capture(tmp_path / "pipe")


def test_a_flipped_bit_in_a_chunk_stops_the_reading(tmp_path):
    with zipfile.ZipFile(tmp_path / "stored.sr", "w") as archive:
        for name, data in {**SR, "logic-1-2": b"samples!"}.items():
            archive.writestr(name, data)
    capture = open_capture(
        save(tmp_path, (tmp_path / "stored.sr").read_bytes().replace(b"samples!", b"sampler!"))
    )
    with pytest.raises(CaptureError, match="logic-1-2 in the zip archive is corrupt"):
        capture.edges([0])


def test_a_chunk_shorter_than_its_stated_size_stops_the_reading(tmp_path):
    with zipfile.ZipFile(tmp_path / "short.sr", "w") as archive:
        for name, data in SR.items():
            archive.writestr(name, data)
        archive.getinfo("logic-1-2").file_size += 2
    with pytest.raises(CaptureError, match="logic-1-2 in the zip archive is corrupt"):
        open_capture(tmp_path / "short.sr").edges([0])


def test_too_many_edges_to_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EDGES_IN_MEMORY", 100)
    with pytest.raises(CaptureError, match=r"have 120 edges, past the limit of 100 .*--from and --to"):
        open_capture(save(tmp_path, zipped(SR))).edges(range(9))


def bomb(path, name, megabytes):
    """A member of zeros, built from one deflated megabyte."""
    deflater = zlib.compressobj(wbits=-15)
    piece = deflater.compress(bytes(1 << 20)) + deflater.flush(zlib.Z_FULL_FLUSH)
    checksum = functools.reduce(lambda crc, zeros: zlib.crc32(zeros, crc), [bytes(1 << 20)] * megabytes, 0)
    with zipfile.ZipFile(path, "w") as archive:
        for other in {"version", "metadata"} - {name}:
            archive.writestr(other, SR[other])
        archive.writestr(name, piece * megabytes + deflater.flush())
        member = archive.getinfo(name)
        member.compress_type, member.file_size, member.CRC = zipfile.ZIP_DEFLATED, megabytes << 20, checksum


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_huge_files_under_a_memory_cap(tmp_path):
    bomb(tmp_path / "a.sr", "logic-1-1", 600)
    bomb(tmp_path / "b.sr", "metadata", 100)
    (tmp_path / "c.csv").write_text(CSV + "1," * (1 << 20))
    (tmp_path / "d.vcd").write_text("$comment\n" + "on and on\n" * (2 << 20))
    (tmp_path / "e.vcd").write_text(VCD.replace("wire 1", "wire 999999999"))
    (tmp_path / "f.bin").write_bytes(BINARY[:36] + struct.pack("<Q", 1 << 60))
    (tmp_path / "g.vcd").write_text(VCD + "#900000000000000 1!\n")
    with (tmp_path / "h.csv").open("wb") as file:
        file.truncate(3 << 30)
    # Half a gigabyte: less than the first file inflates to, and well inside the 2 GiB that is promised.
    command = ["sh", "-c", 'ulimit -v 524288; exec "$0" -m ledtrace info .', sys.executable]
    result = subprocess.run(
        command,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        env={**os.environ, "MALLOC_ARENA_MAX": "1"},
    )
    assert result.returncode == 2
    assert "314,572,800 samples" in result.stdout and "900,000,000,000,001 samples" in result.stdout
    causes = [
        "b.sr: its metadata has 104,857,600 bytes, past the limit of 16 MiB. Save",
        "c.csv: line 5: it has 2,097,152 bytes, past the limit of 1 MiB. Export",
        "d.vcd: its header has 20,971,529 bytes, past the limit of 16 MiB. Dump",
        "e.vcd: it has 999,999,999 channels",
        "f.bin: it is cut short",
        "h.csv: it is not a capture",
    ]
    for line, cause in zip(result.stderr.splitlines(), causes, strict=True):
        assert cause in line


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_edges_that_do_not_fit_end_only_their_own_capture(tmp_path):
    for name, count in (("a.sal", 16_000_000), ("b.sal", 1000)):
        members = sal_members(Trace(1_000_000, 50 * count, ("PWM",), ((0, ()),)), chunk=50 * count)
        members["digital-1.bin"] = members["digital-1.bin"][:69] + struct.pack("<Q", count) + b"\x31" * count
        (tmp_path / name).write_bytes(zipped(members))
    script = 'ulimit -v 400000; exec "$0" -m ledtrace check --fast . -P rt8532a:pwm=PWM'
    command = ["sh", "-c", script, sys.executable]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 2 and "1 pass" in result.stdout
    assert "a.sal: the channels in use have 15,999,999 edges, past the limit of 10,000,000" in result.stderr
