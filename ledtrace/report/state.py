"""What each chip holds when the capture ends, from the reference's models."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ledtrace.reference import Model, sc644_map
from ledtrace.reference.a6282 import A6282
from ledtrace.reference.dm163 import DM163, OUTPUTS
from ledtrace.reference.sc644 import SC644
from ledtrace.reference.sempulse import SemPulse
from ledtrace.reference.words import milliamps
from ledtrace.report.brightness import Brightness, State, Track

Moment = Callable[[int], str]
"""Words the time of a sample."""

Tile = tuple[str, Sequence[tuple[str, Sequence[str]]]]
"""A title and lines. A line is a text, and groups of characters that follow it."""

# For the chips without registers: the classes whose last annotation tells the state.
_TELLING = {"mic3291": ("mode", "level", "shutdown"), "rt8532a": ("duty", "current", "shutdown")}


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Tiles:
    caption: str
    tiles: Sequence[Tile]
    style: str = ""


class Shown(NamedTuple):
    end: int
    start: int
    text: str


def final_state(model: Model, brightness: Brightness, moment: Moment) -> Sequence[Table | Tiles]:
    """Empty if the capture sets nothing."""
    if isinstance(model, A6282):
        return _latches(model, brightness, moment)
    if isinstance(model, DM163):
        return _banks(model, brightness, moment)
    if isinstance(model, SC644):
        return _registers(model)
    if isinstance(model, SemPulse):
        return _writes(model, moment)
    return _last_commands(model, brightness, moment)


def _last(model: Model, *classes: str) -> dict[str, Shown]:
    """The annotation of each class that ends last."""
    found = []
    for series in model.series():
        if series.cls in classes and len(series):
            start, end, text = deque(series, 1)[0]
            found.append((Shown(end, start, text), series.cls))
    return {cls: shown for shown, cls in sorted(found)}


def _latches(model: A6282, brightness: Brightness, moment: Moment) -> list[Tiles]:
    last = _last(model, "latch").get("latch")
    if not last:
        return []
    words = last.text.split()[1:]
    tiles = [(f"Chip {n}", [(word, [_lamps(digit) for digit in word])]) for n, word in enumerate(words)]
    caption = f"The last latch, at {moment(last.end)}. OUT15 is on the left; ● is on, ○ off and ? unknown."
    return [Tiles(caption + _blanking(brightness), tiles, "lamps")]


def _lamps(digit: str) -> str:
    return "????" if digit == "?" else f"{int(digit, 16):04b}".replace("0", "○").replace("1", "●")


def _banks(model: DM163, brightness: Brightness, moment: Moment) -> list[Tiles]:
    last = _last(model, "bank0", "bank1")
    if not last:
        return []
    chips = int(model.options["chips"])
    unknown = ["??"] * OUTPUTS * chips
    banks = [last[cls].text.split()[2:] if cls in last else unknown for cls in ("bank0", "bank1")]

    def pixels(values: list[str], chip: int) -> list[str]:
        return [" ".join(values[at : at + 3]) for at in range(chip * OUTPUTS, (chip + 1) * OUTPUTS, 3)]

    tiles = [
        (f"Chip {chip}", [(f"Bank {n}", pixels(values, chip)) for n, values in enumerate(banks)])
        for chip in range(chips)
    ]
    caption = (
        f"The banks as latched at {moment(max(last.values()).end)}, in hex."
        " IOUT0 is first, each three are a pixel, and ? is unknown."
    )
    return [Tiles(caption + _blanking(brightness), tiles, "banks")]


def _blanking(brightness: Brightness) -> str:
    blanked = brightness.final and not brightness.final["enabled"]
    return " The capture ends with all outputs blanked." if blanked else ""


def _registers(model: SC644) -> list[Table | Tiles]:
    state = model.state

    def row(address: int, name: str) -> tuple[str, ...]:
        if address not in state.registers:
            return f"0x{address:02X}", name, "?", "not written in the capture"
        value = state.registers[address]
        meaning = sc644_map.meaning(address, value) + " (unsure)" * (address in state.unsure)
        return f"0x{address:02X}", name, f"0x{value:02X}", meaning

    registers = [row(address, layout.name) for address, layout in sc644_map.REGISTERS.items()]
    outputs = [(f"BL{n}", text) for n, text in enumerate(state.backlights(), 1)]
    outputs += [(f"LDO{n}", text) for n, text in enumerate(state.ldos(), 1)]
    return [
        Table("", ("Address", "Register", "Value", "Meaning"), registers),
        Tiles("The outputs; ? is unknown or unsure.", [_tile(*output) for output in outputs]),
    ]


def _writes(model: SemPulse, moment: Moment) -> list[Table]:
    reset = int(model.resets.ends.max(initial=0))
    latest = {write.address: write for write in model.writes if write.start >= reset}
    rows = [
        (f"0x{address:02X}", f"0x{write.data:02X}{'' if write.sure else ' (unsure)'}", moment(write.end))
        for address, write in sorted(latest.items())
    ]
    since = f" since the chip was off at {moment(reset)}" if reset else ""
    if not rows:
        return [Table(f"No write{since}.", (), ())] if reset else []
    return [Table(f"The last write to each address{since}:", ("Address", "Data", "At"), rows)]


def _last_commands(model: Model, brightness: Brightness, moment: Moment) -> list[Tiles]:
    last = sorted(_last(model, *_TELLING.get(model.id, ())).items(), key=lambda item: item[1], reverse=True)
    tiles = [_tile(f"Last {cls}", shown.text, f"at {moment(shown.start)}") for cls, shown in last]
    if brightness.final:
        track = brightness.tracks[0]
        tiles.insert(0, _tile(f"{track.label} at the end", _output(track, brightness.final)))
    return [Tiles("", tiles)] if tiles else []


def _output(track: Track, state: State) -> str:
    if not state["enabled"]:
        return "shut down"
    value = track.value(state)
    return "unknown" if value is None else milliamps(Fraction(value)) + " (unsure)" * (not state["sure"])


def _tile(title: str, *lines: str) -> Tile:
    return title, [(line, ()) for line in lines]
