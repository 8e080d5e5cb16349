"""The benchmark's cases, and their tables."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmark.measure import Command, Cost, seconds_to_first_line, side_by_side

_ROOT = Path(__file__).resolve().parents[2]
_LEDTRACE = str(Path(sys.executable).with_name("ledtrace"))

_DENSE = "a6282:clk=CLK:sdi=R1:le=LATCH:oe=#OE:chips=2"
_SPI = "spi:clk=CLK:mosi=R1:wordsize=16"
_SPARSE = "sempulse:spif=SPIF"
_DETECT = "import sys; from ledtrace.job import open_job; open_job(sys.argv[1])"
_PINS = "a6282:clk=CLK:sdi=SDI:le=LE"


def _sigrok(path: str, *arguments: str) -> Command:
    return ["sigrok-cli", "-i", path, *arguments]


def _decode(path: str, stack: str) -> Command:
    return [_LEDTRACE, "decode", path, "-P", stack]


def _check(path: str, stack: str, *flags: str) -> Command:
    return [_LEDTRACE, "check", path, "-P", stack, *flags]


def _row(name: str, cost: Cost, ratio: str = "", goal: str = "") -> str:
    return f"| {name} | {cost.seconds:.2f} | {cost.mebibytes:.0f} | {ratio} | {goal} |"


@dataclass
class Bench:
    folder: Path
    hub75: Path
    rounds: int

    def capture(self, name: str) -> str:
        if not (self.folder / name).exists():
            print(f"making {name}", file=sys.stderr)
            maker = [sys.executable, "-m", "benchmark.inputs", name, str(self.folder), str(self.hub75)]
            subprocess.run(maker, check=True)
        return str(self.folder / name)

    def compare(self, *cases: tuple[str, Command, float | None]) -> Iterator[str]:
        """Rows for (name, command, highest ratio wanted). The first is the baseline."""
        costs = side_by_side([command for _, command, _ in cases], self.rounds)
        yield _row(cases[0][0], costs[0], "1")
        for (name, _, goal), cost in zip(cases[1:], costs[1:], strict=True):
            ratio = cost.seconds / costs[0].seconds
            verdict = f"{goal:g}{': MISSED' * (ratio > goal)}" if goal else ""
            yield _row(name, cost, f"{ratio:.3g}", verdict)

    def dense(self) -> Iterator[str]:
        path, output = self.capture("dense.sr"), self.folder / "output"
        yield from self.compare(
            ("`spi` in sigrok-cli", _sigrok(path, "-P", _SPI), None),
            ("`a6282` in sigrok-cli", _sigrok(path, "-P", _DENSE), 1.5),
            ("the same with `bits=each`", _sigrok(path, "-P", f"{_DENSE}:bits=each"), None),
            ("`ledtrace decode`", _decode(path, _DENSE), 0.6),
            ("`ledtrace check --fast`", _check(path, _DENSE, "--fast"), 0.125),
            ("`ledtrace check`", _check(path, _DENSE), 0.5),
            ("`ledtrace report`", [_LEDTRACE, "report", path, "-P", _DENSE, "-o", f"{output}.html"], 0.8),
            ("detection alone", [sys.executable, "-c", _DETECT, path], 0.15),
            ("`ledtrace check --fast` with no `-P`", [_LEDTRACE, "check", path, "--fast"], 0.3),
            (
                "`ledtrace frames` with no `-P`, to a GIF",
                [_LEDTRACE, "frames", path, "-o", f"{output}.gif"],
                1,
            ),
        )

    def sparse(self) -> Iterator[str]:
        path = self.capture("sparse.sr")
        yield from self.compare(
            ("`sempulse` in sigrok-cli", _sigrok(path, "-P", _SPARSE), None),
            ("`ledtrace decode`", _decode(path, _SPARSE), 0.2),
        )

    def growth(self) -> Iterator[str]:
        for size, stack in (("dense", _DENSE), ("sparse", _SPARSE)):
            small, large = self.capture(f"{size}.sr"), self.capture(f"{size}_x10.sr")
            for name, commands in (
                ("decode", [_decode(path, stack) for path in (small, large)]),
                ("check --fast", [_check(path, stack, "--fast") for path in (small, large)]),
            ):
                label = f"`{name}`, {size}"
                yield from self.compare((label, commands[0], None), (f"{label} × 10", commands[1], 12))

    def chain(self) -> Iterator[str]:
        one, many = self.capture("chain_1.sr"), self.capture("chain_1024.sr")
        long_stack = f"{_PINS}:chips=1024"
        yield from self.compare(
            ("`decode`, 1 chip", _decode(one, _PINS), None),
            ("`decode`, 1024 chips", _decode(many, long_stack), None),
        )
        yield from self.compare(
            ("`check --fast`, 1 chip", _check(one, _PINS, "--fast"), None),
            ("`check --fast`, 1024 chips", _check(many, long_stack, "--fast"), None),
        )

    def chips(self) -> Iterator[str]:
        for stack, stock in (
            ("dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK:rst_b=RST_B", "spi:clk=DCK:mosi=SIN"),
            ("rt8532a:pwm=PWM", "pwm:data=PWM"),
        ):
            chip = stack.partition(":")[0]
            path = self.capture(f"{chip}.sr")
            yield from self.compare(
                (f"`{stock.partition(':')[0]}` in sigrok-cli", _sigrok(path, "-P", stock), None),
                (f"`{chip}` in sigrok-cli", _sigrok(path, "-P", stack), None),
                (f"`ledtrace decode`, `{chip}`", _decode(path, stack), None),
                (f"`ledtrace check --fast`, `{chip}`", _check(path, stack, "--fast"), None),
            )

    def stock(self) -> Iterator[str]:
        for name, stack in (("dense", _SPI), ("sparse", "timing:data=SPIF")):
            path, label = self.capture(f"{name}.sr"), f"`{stack.partition(':')[0]}`, {name}"
            yield from self.compare(
                (f"{label}, in sigrok-cli", _sigrok(path, "-P", stack), None),
                (f"{label}, in `ledtrace decode`", _decode(path, stack), None),
            )

    def formats(self) -> Iterator[str]:
        for kind, reader in (("VCD", "vcd"), ("CSV", "csv:header=yes:samplerate=1000000")):
            path = self.capture(f"changes.{kind.lower()}")
            yield from self.compare(
                (f"sigrok-cli reads the {kind}", _sigrok(path, "-I", reader, "-O", "null"), None),
                ("`ledtrace info`", [_LEDTRACE, "info", path], 1),
            )
            yield from self.compare(
                (f"sigrok-cli decodes the {kind}", _sigrok(path, "-I", reader, "-P", _PINS), None),
                ("`ledtrace decode`", _decode(path, _PINS), 1),
            )

    def start(self) -> Iterator[str]:
        small = str(_ROOT / "test_captures" / "mic3291" / "clean_run.sr")
        yield from self.compare(
            ("sigrok-cli on a small file", _sigrok(small, "-P", "mic3291:dc=DC"), None),
            ("`ledtrace --help`", [_LEDTRACE, "--help"], None),
            ("`ledtrace decode` on that file", _decode(small, "mic3291:dc=DC"), None),
        )
        command = _decode(self.capture("dense_x10.sr"), _DENSE)
        first = min(seconds_to_first_line(command) for _ in range(self.rounds))
        yield f"| the first line of `decode`, dense × 10 | {first:.2f} | | | |"


_GROUPS = ("dense", "sparse", "growth", "chain", "chips", "stock", "formats", "start")
_NEED_HUB75 = {"dense", "growth", "stock", "start"}


def main() -> None:
    corpus = Path(os.environ.get("LEDTRACE_CORPUS", _ROOT.parent / "shared" / "captures"))
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Measure ledtrace beside sigrok-cli.")
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(_GROUPS)}; all by default")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each command; the best counts")
    parser.add_argument("--dir", type=Path, help="keep the generated captures here for the next run")
    parser.add_argument(
        "--hub75", type=Path, default=corpus / "hardware" / "hub75.sr", help="from sigrok-dumps"
    )
    arguments = parser.parse_args()
    groups = arguments.groups or _GROUPS
    if not set(groups) <= set(_GROUPS) or arguments.rounds < 1:
        parser.error(f"choose groups from {', '.join(_GROUPS)}, and one round or more")
    if not shutil.which("sigrok-cli"):
        parser.error("sigrok-cli is the baseline, and is not on PATH")
    if _NEED_HUB75 & set(groups) and not arguments.hub75.is_file():
        parser.error(f"{arguments.hub75} is missing: give --hub75, or set LEDTRACE_CORPUS")

    os.environ["SIGROKDECODE_DIR"] = str(_ROOT / "decoders")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="ledtrace-bench-") as scratch:
        bench = Bench(arguments.dir or Path(scratch), arguments.hub75, arguments.rounds)
        bench.folder.mkdir(parents=True, exist_ok=True)
        for group in groups:
            print(f"\n| {group} | seconds | MiB | time ratio | at most |\n|---|--:|--:|--:|---|")
            for row in getattr(bench, group)():
                print(row, flush=True)


if __name__ == "__main__":
    main()
