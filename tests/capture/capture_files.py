"""Writes a trace as each program does, without any of ledtrace's code."""

import io
import json
import struct
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from html import escape
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from vcd import VCDWriter


@dataclass(frozen=True)
class Trace:
    rate: int | None
    length: int
    names: tuple
    signals: tuple
    """For each channel, its first level and its edges."""

    def matrix(self):
        """Every sample, a row for each channel."""
        flips = np.zeros((len(self.names), self.length), np.uint8)
        for row, (first, edges) in zip(flips, self.signals, strict=True):
            row[0], row[list(edges)] = first, 1
        return np.bitwise_xor.accumulate(flips, axis=1)

    def rows(self):
        """Sample 0 and each change, with every channel's level."""
        samples = sorted({0, *(edge for _, edges in self.signals for edge in edges)})
        columns = [(first + np.searchsorted(edges, samples, "right")) % 2 for first, edges in self.signals]
        return list(zip(samples, np.transpose(columns).tolist(), strict=True))

    def times(self):
        """What stays the same at any rate that holds the edges."""
        return [(first, [Fraction(edge, self.rate) for edge in edges]) for first, edges in self.signals]


def from_matrix(rate, names, matrix):
    signals = tuple((int(row[0]), tuple((np.flatnonzero(np.diff(row)) + 1).tolist())) for row in matrix)
    return Trace(rate, len(matrix[0]), tuple(names), signals)


def read(capture):
    """A capture as a trace, checking on the way all that `changes()` promises."""
    signals = []
    for start in range(0, len(capture.channels), 64):
        group = range(start, min(start + 64, len(capture.channels)))
        blocks = list(capture.changes(group))
        assert blocks[0].samples[0] == 0 and blocks[-1].end == capture.length
        done = 0
        for samples, levels, end in blocks:
            assert len(samples) == len(levels) <= 1 << 16 and end >= done
            assert samples.dtype == np.int64 and levels.dtype.kind == "u"
            assert (np.diff(samples, prepend=done - 1, append=end) > 0).all()
            done = end
        levels = np.concatenate([block.levels for block in blocks])
        assert (levels[1:] != levels[:-1]).all()
        signals += [(signal.initial, tuple(signal.edges.tolist())) for signal in capture.edges(group).signals]
    return Trace(capture.samplerate, capture.length, capture.channels, tuple(signals))


RATES = [
    25_000,
    1_000_000,
    2_400_000,
    6_250_000,
    12_000_000,
    16_000_000,
    24_000_000,
    100_000_000,
    500_000_000,
]
NAMES = ["CLK", "#OE", "D 1", "Données", "a:b", "CS#", "7", "/LE", "µ", "x"]


@st.composite
def traces(draw, rates=RATES):
    length = draw(st.integers(2, 3000))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=10, unique=True))
    edges = st.sets(st.integers(1, length - 1), max_size=25).map(lambda edges: tuple(sorted(edges)))
    signals = tuple((draw(st.integers(0, 1)), draw(edges)) for _ in names)
    return Trace(draw(st.sampled_from(rates)), length, tuple(names), signals)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def sr_members(trace, chunk=700):
    packed = np.packbits(trace.matrix(), axis=0, bitorder="little").T
    probes = "".join(f"probe{number}={name}\n" for number, name in enumerate(trace.names, 1))
    metadata = (
        f"[global]\n\n[device 1]\ncapturefile=logic-1\ntotal probes={len(trace.names)}\n"
        f"samplerate={trace.rate} Hz\n{probes}unitsize={packed.shape[1]}\n"
    )
    chunks = {
        f"logic-1-{at // chunk + 1}": packed[at : at + chunk].tobytes() for at in range(0, len(packed), chunk)
    }
    return {"version": "2", "metadata": metadata, **chunks}


def dsl_members(trace, block=128):
    packed = np.packbits(trace.matrix(), axis=1, bitorder="little")
    starts = range(0, packed.shape[1], block)
    probes = "".join(f"probe{2 * number} = {name}\n" for number, name in enumerate(trace.names))
    header = (
        f"[version]\nversion = 3\n[header]\ndevice mode = 0\ntotal samples = {trace.length}\n"
        f"total probes = {len(packed)}\ntotal blocks = {len(starts)}\nsamplerate = {trace.rate} Hz\n{probes}"
    )
    blocks = {
        f"L-{2 * number}/{at // block}": row[at : at + block].tobytes()
        for number, row in enumerate(packed)
        for at in starts
    }
    return {"header": header, **blocks}


def table(heading, rows, separator=","):
    return (heading + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in rows)).encode()


def logic2_csv(trace, stamp=lambda seconds: f"{seconds:.9f}"):
    rows = trace.rows()
    rows.append((trace.length, rows[-1][1]))
    return table(
        ",".join(["Time [s]", *trace.names]), [[stamp(at / trace.rate), *levels] for at, levels in rows]
    )


def iso_stamp(seconds):
    whole, nanoseconds = divmod(round(seconds * 1e9) + 999_998_115, 10**9)
    second = datetime(2025, 12, 31, 23, 59, 59) + timedelta(seconds=whole)
    return f"{second.isoformat()}.{nanoseconds:09}+01:00"


def logic1_csv(trace):
    rows = [[f"{(at - 100) / trace.rate:.15f}", *levels] for at, levels in trace.rows()]
    return table(", ".join(["Time[s]", *trace.names]), rows, ", ")


def dsview_csv(trace):
    heading = (
        f"; CSV, generated by DSView\n; Channels ({len(trace.names)}/16)\n; Sample rate: {trace.rate} Hz\n"
        f"; Sample count: {trace.length} Samples\n" + ", ".join(["Time(s)", *trace.names])
    )
    return table(heading, [[f"{at / trace.rate:.15g}", *levels] for at, levels in trace.rows()])


def sigrok_comments(trace):
    count = len(trace.names)
    return (
        f"; CSV generated by libsigrok 0.5.2\n; Channels ({count}/{count}): {', '.join(trace.names)}\n"
        f"; Samplerate: {trace.rate / 1000:g} kHz\n"
    )


def sigrok_csv(trace):
    return table(sigrok_comments(trace) + ",".join(["logic"] * len(trace.names)), trace.matrix().T.tolist())


def sigrok_timed_csv(trace):
    period = next(1000**power for power in range(5) if 1000**power >= trace.rate) // trace.rate
    rows = trace.rows()
    if rows[-1][0] < trace.length - 1:
        rows.append((trace.length - 1, rows[-1][1]))
    heading = sigrok_comments(trace) + ",".join(["Time", *trace.names])
    return table(heading, [[(at + 1) * period, *levels] for at, levels in rows])


BY_SIGROK = "$version libsigrok 0.5.2 $end\n$comment\n  Acquisition with 8/8 channels at {} Hz\n$end"


def sigrok_vcd(trace, origin=BY_SIGROK):
    codes = '!b#$0r1x"s'
    lines = [origin.format(trace.rate), "$timescale 100 ps $end", "$scope module libsigrok $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, name in zip(codes, trace.names, strict=False)]
    lines += ["$upscope $end", "$enddefinitions $end"]
    before = [None] * len(trace.names)
    for at, levels in trace.rows():
        changes = [
            f"{new}{code}" for new, old, code in zip(levels, before, codes, strict=False) if new != old
        ]
        lines.append(" ".join([f"#{at / trace.rate * 1e10:.0f}", *changes]))
        before = levels
    return "\n".join([*lines, f"#{trace.length / trace.rate * 1e10:.0f}\n"]).encode()


def simulator_vcd(trace):
    """One vector `port`, by pyvcd, in picoseconds."""
    file = io.StringIO()
    writer = VCDWriter(file, timescale="1 ps", date="")
    port = writer.register_var("top.dut", "port", "wire", size=len(trace.names))
    for at, levels in trace.rows():
        writer.change(port, at * 10**12 // trace.rate, sum(level << bit for bit, level in enumerate(levels)))
    writer.close(trace.length * 10**12 // trace.rate)
    return file.getvalue().encode()


def logic2_files(trace, version=0):
    files = {}
    for number, (first, edges) in enumerate(trace.signals):
        chunk = struct.pack("<QId", 1, first, trace.rate) if version else struct.pack("<I", first)
        span = struct.pack("<ddQ", -0.5, trace.length / trace.rate - 0.5, len(edges))
        times = (np.array(edges, "<f8") / trace.rate - 0.5).tobytes()
        files[f"digital_{number}.bin"] = b"<SALEAE>" + struct.pack("<ii", version, 0) + chunk + span + times
    return files


def sal_run(length):
    rest, tail = length - 1, []
    while rest >= 0x40:
        tail.insert(0, rest & 0x7F | (0x80 if tail else 0))
        rest >>= 7
    return bytes([rest | (0x40 if tail else 0), *tail])


def sal_members(trace, version=3, chunk=450, begin=0, trimmed=(None, None)):
    """The channels are numbered 1, 3, 5 and so on."""
    members, rows = {}, []
    for number, name, (first, edges) in zip(range(1, 99, 2), trace.names, trace.signals, strict=False):
        starts = range(0, trace.length, chunk)
        data = b"<SALEAE>" + struct.pack("<iiBdQd", version, 100, 1, trace.rate, 1767225600000, 0.5)
        data += b"".join(b"\0" if at is None else struct.pack("<BQ", 1, at) for at in trimmed)
        data += struct.pack("<Q", len(starts))
        for start, end in pairwise([*starts, trace.length]):
            bounds = [start, *(edge for edge in edges if start < edge < end), end]
            runs = b"".join(sal_run(b - a) for a, b in pairwise(bounds))
            level = (first + sum(edge <= start for edge in edges)) % 2
            data += struct.pack("<QQ", begin + start, begin + end)
            if version == 1:
                data += struct.pack("<4Q", end - start, trace.rate, 1, len(runs)) + runs
                data += struct.pack("<QQQIQQI", 2, 0, 0, level, 0, 0, 1)
            else:
                data += struct.pack("<HQ", level, len(runs)) + runs
        members[f"digital-{number}.bin"] = data
        rows.append({"name": name, "channel": {"type": "Digital", "deviceChannel": number}})
        rows.append({"name": "volts", "channel": {"type": "Analog", "deviceChannel": number}})
    files = [{"type": "Digital", "file": f"./{name}"} for name in members]
    return {**members, "meta.json": json.dumps({"data": {"rowsSettings": rows}, "binData": files})}


def kvdat(trace):
    names = "".join(f"<chnShowName{n}>{escape(name)}</chnShowName{n}>" for n, name in enumerate(trace.names))
    enabled = ",".join("1" * len(trace.names) + "0")
    data = f"<settings><global>{names}</global><chnEnable>{enabled}</chnEnable></settings>\n".encode()
    data += b"kvdat\0\0\0" + struct.pack("<4Q", trace.length, trace.rate, 0, 16)
    for number, (first, edges) in enumerate(trace.signals):
        data += b"##D\0" + struct.pack("<BBHQ", number, first, 0, len(edges) + 1)
        data += b"".join(sample.to_bytes(5, "little") for sample in (*edges, trace.length))
    return data


WRITERS = {
    "sal 1": lambda trace: zipped(sal_members(trace, 1)),
    "sal 3": lambda trace: zipped(sal_members(trace)),
    "kvdat": kvdat,
    "sr": lambda trace: zipped(sr_members(trace)),
    "dsl": lambda trace: zipped(dsl_members(trace)),
    "sigrok csv": sigrok_csv,
    "sigrok timed csv": sigrok_timed_csv,
    "sigrok vcd": sigrok_vcd,
    "dsview csv": dsview_csv,
    "logic2 binary 1": lambda trace: logic2_files(trace, 1),
    "logic2 binary 0": logic2_files,
    "logic2 csv": logic2_csv,
    "logic2 iso csv": lambda trace: logic2_csv(trace, iso_stamp),
    "logic1 csv": logic1_csv,
    "saleae vcd": lambda trace: sigrok_vcd(trace, "$version Saleae Logic 1.2.18 $end"),
    "simulator vcd": simulator_vcd,
}
WITH_RATE = list(WRITERS)[:10]
WITHOUT_RATE = list(WRITERS)[10:-1]


def save(folder, content):
    """As a file without a telling extension or, given files by name, as a folder."""
    if isinstance(content, dict):
        path = folder / f"export{len(content)}"
        path.mkdir(exist_ok=True)
        for name, data in content.items():
            (path / name).write_bytes(data)
        return path
    path = folder / "capture.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def irregular(rate, count=60, channels=2, seed=1):
    """Edges that show their rate, as those of a signal from another clock do."""
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.integers(1, 40, count))
    owners = random.integers(0, channels, count)
    signals = tuple((n % 2, tuple(edges[owners == n].tolist())) for n in range(channels))
    return Trace(rate, int(edges[-1]) + 9, tuple(f"Channel {n}" for n in range(channels)), signals)
