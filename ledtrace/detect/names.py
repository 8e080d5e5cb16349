"""What a channel's name says of the pin that it was clipped to. The words come from the profiles."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from ledtrace.chips import Pin, Profile, Role, profiles
from ledtrace.chips._names import OF_ANY_BUS

# Of two words, that of the earlier role counts: LATCH_ENABLE is a latch, and DATA_CLOCK a clock.
_FIRST = [Role.BANK, Role.GREY_CLOCK, Role.LATCH, Role.CLOCK, Role.ECHO, Role.RESET, Role.BLANK, Role.ENABLE]
_SCOPE = re.compile(r"^.*\.(?=[^0-9 ])", re.DOTALL)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_LONGEST_NAME = 200


class Label(NamedTuple):
    word: str = ""
    """As a profile spells it."""
    role: Role | None = None
    chip: str = ""
    """The chip that the name mentions, as in `tb.CHIP.clk`."""

    @property
    def is_vague(self) -> bool:
        return self.word in OF_ANY_BUS.split()


def label(names: Iterable[str]) -> Label:
    """The meaning of the first of a channel's names that has one."""
    for name in names:
        if word := _word(_SCOPE.sub("", name[-_LONGEST_NAME:])):
            chip = next((chip.id for chip in profiles() if chip.id in name.lower()), "")
            return Label(word, _roles()[word], chip)
    return Label()


def is_own(label: Label, chip: Profile) -> bool:
    """Whether the name tells this chip from the others."""
    if label.chip == chip.id or chip.own_names:
        return label.chip == chip.id or label.word in chip.own_names.split()
    owners = {other.id for other in profiles() for pin in other.pins if label.word in _names(pin)}
    return owners == {chip.id} and label.role in (Role.CLOCK, Role.DATA, Role.LATCH)


def _names(pin: Pin) -> list[str]:
    return f"{pin.names} {pin.renumbered}".split()


@cache
def _roles() -> dict[str, Role]:
    pins = sorted((pin for chip in profiles() for pin in chip.pins), key=lambda pin: -_precedence(pin.role))
    return {word: pin.role for pin in pins for word in _names(pin)}


def _precedence(role: Role) -> int:
    return _FIRST.index(role) if role in _FIRST else len(_FIRST)


@lru_cache(maxsize=4096)  # a VCD has the same names in scope after scope
def _word(name: str) -> str:
    roles = _roles()
    words = re.findall(r"[A-Z0-9]+", _CAMEL_HUMP.sub(" ", name).upper())
    pairs = [word for pair in pairwise(words) for word in _spellings("".join(pair)) if word in roles]
    singles = [spelt for word in words for spelt in _spellings(word) if spelt in roles]
    known = pairs or singles
    if "[" in name:  # row[3] is a row, but one bit of data[7:0] is no serial line
        known = [word for word in known if word[-1].isdigit()]
    return min(known, key=lambda word: (len(word) == 1, _precedence(roles[word])), default="")


def _spellings(term: str) -> list[str]:
    """Also without the N or B that marks a pin as active low, and without a number."""
    if term in _roles():
        return [term]
    stem = term.rstrip("0123456789")
    stems = [
        term.removeprefix("N"),
        stem,
        stem.removeprefix("N"),
        stem.removesuffix("N"),
        stem.removesuffix("B"),
    ]
    return [stem for stem in stems if len(stem) > 1]
