"""The one edge loop, which feeds a machine from whatever host runs the decoder.

It compares pin levels and never reads `matched` or calls `has_channel()`: the first differs by host,
and the second corrupts a reference count in libsigrokdecode 0.5.3.
"""

from .machine import Machine, Pins
from .timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any  # novermin


def _bits(pins: "Sequence[int | None]", wanted: "tuple[int, ...]") -> int:
    return sum(1 << index for index, pin in enumerate(pins) if pin in wanted)


class _Levels(dict):  # type: ignore[type-arg]
    """Maps what `wait()` returns to one integer."""

    def __missing__(self, pins: "Sequence[int | None]") -> int:
        # DSView refills the same tuple on each call, so the key has to be a copy.
        copy = tuple(pin for pin in pins)
        levels = self[copy] = _bits(copy, (1,))
        return levels


class Region:
    """DSView can start decoding at a cursor. This makes that sample the decoder's sample 0."""

    def __init__(self, host: "Any") -> None:
        self.host = host
        self.first = first = host.samplenum
        put = host.put
        host.put = lambda start, end, output, data: put(start + first, end + first, output, data)

    def wait(self, conditions: "list[Any]") -> "Any":
        pins = self.host.wait(conditions)
        self.samplenum = self.host.samplenum - self.first
        return pins


def first_pins(host: "Any") -> Pins:
    """Read sample 0. An unconnected pin is 0xFF or None, by host."""
    pins = host.wait()
    return Pins(_bits(pins, (1,)), _bits(pins, (0, 1)))


def follow(host: "Any", machine: Machine, pins: Pins) -> None:
    """Feed `machine` every edge after sample 0, and return at the end of the capture.

    Hosts end a capture by raising from `wait()`: SystemError, EOFError or a plain Exception.
    """
    blocks = getattr(host, "edge_blocks", None)
    if blocks:
        _follow_blocks(machine, blocks())
        return
    edges = [{pin: "e"} for pin in range(pins.connected.bit_length()) if pins.connected >> pin & 1]
    waits = _Waits(host, machine, edges)
    while True:
        machine.edges(waits.until_deadline())
        if waits.have_ended:
            return
        machine.expire()


def _follow_blocks(machine: Machine, blocks: "Iterable[tuple[list[int], list[int], int]]") -> None:
    """ledtrace's own engine has the edges ready, which saves a `wait()` on each."""
    for samples, levels, end in blocks:
        machine.edges(zip(samples, levels))
        while machine.deadline <= end:
            machine.expire()


class _Waits:
    def __init__(self, host: "Any", machine: Machine, edges: "list[Any]") -> None:
        self.host, self.machine, self.edges = host, machine, edges
        self.levels_of = _Levels()
        self.sample, self.levels = 0, machine.levels
        self.have_ended = False

    def until_deadline(self) -> "Iterator[tuple[int, int]]":
        """Each edge as the host finds it, until the machine's deadline comes or the capture ends."""
        host, machine, edges, levels_of = self.host, self.machine, self.edges, self.levels_of
        wait, sample, before = host.wait, self.sample, self.levels
        while machine.deadline > sample + 1:
            # A new dictionary each time: pysigrok counts down inside it.
            conditions = (
                edges if machine.deadline == NEVER else edges + [{"skip": machine.deadline - sample - 1}]
            )
            try:
                levels = levels_of[wait(conditions)]
            except Exception:
                self.have_ended = True
                return
            sample = host.samplenum
            if levels != before:
                yield sample, levels
                before = levels
        self.sample, self.levels = sample, before
