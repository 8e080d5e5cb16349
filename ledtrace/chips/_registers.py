"""How the report shows what a shift register latched last."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ledtrace.chips._display import Ending, Tiles, marked

if TYPE_CHECKING:
    from ledtrace.reference.clocked import ClockedModel
    from ledtrace.reference.shift import Register

_UNKNOWN = -1
_LAMPS = {1: "●", 0: "○", _UNKNOWN: "?"}


def last_fields(register: "Register") -> list[list[int]]:
    """Each field as last latched, the one nearest the input first: its bits, highest first."""
    bits = register.contents(register.latched[-1:])[0].tolist()
    return [bits[at : at + register.width][::-1] for at in range(0, len(bits), register.width)]


def hex_text(bits: Sequence[int]) -> str:
    return "".join(
        "?" if _UNKNOWN in digit else f"{int(''.join(map(str, digit)), 2):X}" for digit in _digits(bits)
    )


def _digits(bits: Sequence[int]) -> list[Sequence[int]]:
    return [bits[max(end - 4, 0) : end] for end in range(len(bits) % 4 or 4, len(bits) + 1, 4)]


def last_latch(model: "ClockedModel", ending: Ending) -> str | None:
    """When it was, with its mark. None without one."""
    if not (held := model.final()):
        return None
    return marked(ending.moment(int(model.latch_spans.ends[-1])), all(each.sure for each in held.values()))


def lamps(model: "ClockedModel", ending: Ending, field: str, order: str) -> list[Tiles]:
    """A tile for each field, which is called `field`. `order` says which output is where."""
    if not (when := last_latch(model, ending)):
        return []
    several = len(model.registers) > 1
    tiles = [
        (
            f"{register.name.upper()}, {field.lower()} {number}" if several else f"{field} {number}",
            [(hex_text(bits), ["".join(map(_LAMPS.__getitem__, digit)) for digit in _digits(bits)])],
        )
        for register in model.registers
        for number, bits in enumerate(last_fields(register))
    ]
    caption = f"The last latch, at {when}. {order}; ● is on, ○ off and ? unknown."
    return [Tiles(caption + ending.blanking, tiles, "lamps")]
