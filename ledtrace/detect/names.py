"""What a channel's name says of the pin that it was clipped to."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

# In order of precedence: LATCH_ENABLE is a latch, and DATA_CLOCK a clock.
_ALIASES = {
    "spif": "SPIF SEMPULSE SC644 SC654",
    "bank": "SELBK SB SLB SEL BANK BANKSEL SELBANK",
    "grey": "GCK GCLK GSCLK GSCK",
    "latch": "LE LAT LATB LATCH XLAT LT STB STROBE STR RCK RCLK STCP LOAD LD CS SS CSEL",
    "clock": "CLK DCK DCLK SCK SCLK SCL CK CLOCK SRCLK SRCK SHCP",
    "echo": "SDO SOUT DOUT DAO DO MISO CIPO POCI DATAOUT SEROUT SERIALOUT",
    "reset": "RST RSTB RESET",
    "blank": "OE ENB BLANK BLK G OUTPUTENABLE OUTEN",
    "enable": "EN ENA ENABLE SHDN",
    "data": "SDI SIN MOSI COPI PICO SER SDA DIN DAI DI SI DS DAT DATA SDATA SERIN",
    "pwm": "PWM PWMI PWMIN DIM DIMMING",
    "dc": "DC MIC3291",
}
BUS_ROLES = ("clock", "data", "latch")
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in aliases.split()}
_PRECEDENCE = ["row", *_ALIASES]

# How strongly a word speaks for the DM163 (over 0) or the A6282, where the signals suit both.
_LEANINGS = {
    "DM163": 4,
    **dict.fromkeys(["SELBK", "SB", "SLB", "LATB", "RSTB"], 2),
    **dict.fromkeys(["DCK", "SIN", "ENB", "GCK", "RST"], 1),
    **dict.fromkeys(["SDI", "LE", "OE", "SDO", "BLANK"], -1),
    "A6282": -4,
}
_OF_ANY_BUS = frozenset(["CS", "SS", "CSEL", "SCL", "SDA", "MISO", "CIPO", "POCI"])
_ROW = re.compile(r"N?(?:ROW|LINE|SCAN)([0-9]{1,3})")
_SCOPE = re.compile(r"^.*\.(?=[^0-9 ])", re.DOTALL)


class Hint(NamedTuple):
    role: str = ""
    row: int = 0
    """The number in a row's name."""
    leaning: int = 0
    vague: bool = False
    """The name is as usual on a bus with no LED driver."""


def hint(names: Iterable[str]) -> Hint:
    """The meaning of the first of a channel's names that has one."""
    return next(filter(lambda found: found.role, map(_hint, names)), Hint())


def _hint(name: str) -> Hint:
    found = _bare_hint(_SCOPE.sub("", name[-200:]))
    chip = sum(_LEANINGS[part] for part in ("DM163", "A6282") if part in name.upper())
    return found._replace(leaning=chip) if chip and found.role else found


@lru_cache(maxsize=4096)  # a VCD has the same names in scope after scope
def _bare_hint(name: str) -> Hint:
    words = re.findall(r"[A-Z0-9]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).upper())
    terms = [*map("".join, pairwise(words)), *words]
    for term in terms:
        if row := _ROW.fullmatch(term):
            return Hint("row", int(row[1]))
    if "[" in name:  # one bit of `data[7:0]` is no serial line
        return Hint()
    known = [alias for term in terms for alias in _spellings(term) if alias in _ROLES]
    if not known:
        return Hint()
    alias = min(known, key=lambda alias: _PRECEDENCE.index(_ROLES[alias]))
    return Hint(_ROLES[alias], 0, _LEANINGS.get(alias, 0), alias in _OF_ANY_BUS)


def _spellings(term: str) -> list[str]:
    """Also without a number, and without the N or B that marks a pin as active low."""
    if term in _ROLES:
        return [term]
    stem = term.rstrip("0123456789")
    stems = [stem, stem.removeprefix("N"), stem.removesuffix("N"), stem.removesuffix("B")]
    return [stem for stem in stems if len(stem) > 1]
