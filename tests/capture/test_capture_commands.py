"""info, convert, finding captures, and decoding from every format."""

import json
import re
import struct
import subprocess
import sys
from dataclasses import replace

import pytest
from capture_files import WRITERS, Trace, irregular, logic2_files, read, save

import ledtrace
from ledtrace.capture import MemoryCapture, Signal, find_captures, open_capture, sr_writer, write_sr

TRACE = Trace(1_000_000, 2000, ("CLK", "NC", "NC"), ((0, (5, 7, 1500)), (1, ()), (1, (9,))))


def shifted_out(words):
    """16-bit words, highest bit first, each followed by a latch pulse."""
    clock, data, latch, level, now = [], [], [], 0, 11
    for word in words:
        for bit in f"{word:016b}":
            if int(bit) != level:
                data.append(now)
                level ^= 1
            clock += [now + 5, now + 12]
            now += 17
        latch += [now + 6, now + 19]
        now += 40
    return Trace(
        25_000_000, now, ("CLK", "SDI", "LE"), tuple((0, tuple(edges)) for edges in (clock, data, latch))
    )


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("engine", ["embedded", "sigrok-cli"])
def test_one_trace_decodes_the_same_from_every_format(request, tmp_path, kind, engine):
    if engine == "sigrok-cli":
        request.getfixturevalue("sigrok_cli")
    path = save(tmp_path, WRITERS[kind](shifted_out([0xC0DE, 0x1234, 0x8001])))
    clock, data, latch = open_capture(path).channels
    options = ledtrace.ReadOptions(
        samplerate="25M" if kind == "simulator vcd" and engine != "embedded" else None
    )
    found = ledtrace.decode(
        path,
        f"a6282:clk={clock}:sdi={data}:le={latch}",
        show="a6282=latch:violation:marginal",
        engine=engine,
        options=options,
    )
    assert [annotation.text[:10] for annotation in found] == ["Latch C0DE", "Latch 1234", "Latch 8001"]


def test_info_as_text(cli, tmp_path):
    path = save(tmp_path, WRITERS["sr"](replace(TRACE, names=("\x1b[2JCLK", "NC", "NC"))))
    result = cli("info", path)
    assert (result.status, result.err) == (0, "")
    assert result.out.splitlines()[1:] == [
        "format       sigrok session",
        "sample rate  1 MHz",
        "length       2 ms, 2,000 samples",
        "",
        "channel     edges  starts",
        "\\x1b[2JCLK      3  low",
        "NC              0  high",
        "NC@2            1  high",
    ]


def test_info_as_json_with_options(cli, tmp_path):
    path = save(tmp_path, WRITERS["logic2 csv"](TRACE))
    result = cli(
        "info",
        path,
        "--format",
        "json",
        "--from",
        "1us",
        "--to",
        "1ms",
        "--invert",
        "NC@2",
        "--glitch",
        "3us",
    )
    found = json.loads(result.out)
    assert (found["format"], found["samplerate"], found["offset"], found["samples"]) == (
        "Saleae Logic 2 CSV",
        10**6,
        1,
        999,
    )
    assert [(c["selector"], c["initial"], c["edges"]) for c in found["channels"]] == [
        ("CLK", 0, 0),
        ("NC", 1, 0),
        ("NC@2", 0, 1),
    ]
    assert "1 MHz is inferred" in result.err and "dropped 1 pulse" in result.err and len(found["notes"]) == 2


def test_convert_writes_the_same_bytes_either_way(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sr_writer, "_CHUNK_BYTES", 500)
    path = save(tmp_path, WRITERS["sigrok vcd"](TRACE))
    assert (
        cli("convert", path, "-o", tmp_path / "a.sr").status
        == cli("convert", path, tmp_path / "b.sr").status
        == 0
    )
    assert (tmp_path / "a.sr").read_bytes() == (tmp_path / "b.sr").read_bytes()
    assert read(open_capture(tmp_path / "a.sr")) == TRACE
    cli("convert", path, tmp_path / "a.sr", "-C", "NC@2", "-C", "CLK")
    assert read(open_capture(tmp_path / "a.sr")).signals == (TRACE.signals[2], TRACE.signals[0])


def test_convert_loses_nothing(cli, tmp_path):
    path = save(
        tmp_path, "$timescale 1 ns $end $var wire 1 ! a $end $enddefinitions $end #0 0! #7000000000 1!"
    )
    out = tmp_path / "out.sr"
    out.write_text("earlier")
    (tmp_path / "link.sr").symlink_to(path)
    for arguments, cause in [
        (["-o", out], "--from and --to"),
        (["-o", out], "--samplerate"),
        (["-o", tmp_path / "link.sr"], "this is an input"),
        ([tmp_path / "other.csv"], "should end in .sr"),
        ([], "name one file"),
        (["-o", tmp_path / "absent" / "out.sr", "--to", "1us"], "cannot be written"),
    ]:
        result = cli("convert", path, *arguments)
        assert result.status == 2 and cause in result.err
    assert out.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 3
    assert cli("convert", path, out, "--samplerate", "1kHz").status == 0
    assert read(open_capture(out)).signals == ((0, (7000,)),)


def test_convert_keeps_wires_before_vectors(cli, tmp_path):
    path = save(
        tmp_path, "$var wire 99 ! bus $end $var wire 1 # clk $end $enddefinitions $end #0 b0 ! 1# #2 0#"
    )
    assert "Only 64 of its 100 channels" in cli("convert", path, tmp_path / "out.sr").err
    found = read(open_capture(tmp_path / "out.sr"))
    assert (found.names[-2:], found.signals[-1]) == (("bus[62]", "clk"), (1, (2,)))


def test_sigrok_reads_what_is_written(sigrok_cli, tmp_path):
    names = (" a\\n;#=é ", "b\nunitsize=9", *"cdefghi")
    trace = replace(irregular(33_333_333, 40, 9), names=names)
    write_sr(
        MemoryCapture(names, trace.rate, [Signal(*s) for s in trace.signals], trace.length), tmp_path / "a.sr"
    )

    def run(*arguments):
        return subprocess.run(
            [sigrok_cli, "-i", tmp_path / "a.sr", *arguments], capture_output=True, check=True
        ).stdout

    shown = run("--show").decode()
    assert "Samplerate: 33333333\n" in shown and all(f"- {name}: logic\n" in shown for name in names)
    run("-o", tmp_path / "b.sr")
    assert read(open_capture(tmp_path / "b.sr")) == trace


def test_a_logic2_file_with_a_gap(tmp_path):
    chunks = [(0, 0, 4, [1, 3]), (1, 6, 9, [7])]
    content = b"<SALEAE>" + struct.pack("<iiQ", 1, 0, len(chunks))
    for first, begin, end, times in chunks:
        content += struct.pack(f"<IdddQ{len(times)}d", first, 10, begin, end, len(times), *times)
    capture = open_capture(save(tmp_path, {"digital_3.bin": content}))
    assert read(capture) == Trace(10, 90, ("Channel 3",), ((0, (10, 30, 60, 70)),))
    assert capture.channel_index("D3") == 0 and "gaps" in capture.notes[0]
    later = b"<SALEAE>" + struct.pack("<iiQIdddQd", 1, 0, 1, 1, 10, 2, 9, 1, 5)
    both = read(open_capture(save(tmp_path, {"digital_3.bin": content, "digital_4.bin": later})))
    assert both.signals == ((0, (10, 30, 60, 70)), (1, (50,)))


def test_finding_captures(tmp_path):
    files = {
        "b/cut.sr": b"PK",
        "b/cut.json": b"{}",
        "a.VCD": b"",
        "notes.txt": b"Time to measure",
        "dump": WRITERS["sigrok vcd"](TRACE),
        "LICENSE": b"Free",
        ".hidden/c.sr": b"",
        **{f"b/logic/{name}": data for name, data in logic2_files(TRACE).items()},
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    found = find_captures([tmp_path / "notes.txt", tmp_path, tmp_path / "absent"])
    assert [path.relative_to(tmp_path).as_posix() for path in found] == [
        "notes.txt",
        "a.VCD",
        "b/cut.sr",
        "b/logic",
        "dump",
        "absent",
    ]


def test_convert_says_that_it_leaves_stored_options_out(cli, tmp_path):
    path, out = save(tmp_path, WRITERS["sr"](shifted_out([0xC0DE]))), tmp_path / "out.sr"
    assert cli("regress", path, "--update", "--invert", "SDI").status == 0
    assert "stored beside it are not applied" in cli("convert", path, "-o", out).err
    assert cli("convert", path, "-o", out, "--invert", "SDI").err == ""
    assert "Latch 3F21" in cli("decode", out).out


@pytest.mark.parametrize(("kind", "name"), [("sr", "sr"), ("sigrok vcd", "vcd"), ("sal 3", "sal")])
def test_a_command_imports_only_the_reader_that_it_uses(tmp_path, kind, name):
    path = save(tmp_path, WRITERS[kind](TRACE)).rename(tmp_path / f"a.{name}")
    script = "import atexit, sys, ledtrace.cli as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    out = subprocess.run([sys.executable, "-c", script, "info", path], capture_output=True, check=True).stdout
    assert set(re.findall(r"ledtrace\.capture\.formats\.(\w+)", out.decode())) == {"common", name}
