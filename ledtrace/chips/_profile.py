"""What a profile holds. Limits are not among it: they come from the reference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from ledtrace.chips._display import Ending, Part, Quantity, total_current
from ledtrace.chips._values import Value


class Role(Enum):
    """What a pin does, whatever its datasheet calls it."""

    CLOCK = auto()
    DATA = auto()
    LATCH = auto()
    BLANK = auto()
    """Switches all outputs off, as OE does while it is high."""
    ECHO = auto()
    """The data, one chain later."""
    BANK = auto()
    RESET = auto()
    GREY_CLOCK = auto()
    ROW = auto()
    """A row driver, or a bit of the row's address."""
    ROW_CLOCK = auto()
    ROW_DATA = auto()
    PULSES = auto()
    """A single wire that is programmed by counted pulses."""
    PWM = auto()
    ENABLE = auto()
    """Shuts the chip down while it is low."""


class Pin(NamedTuple):
    id: str
    """The decoder's channel id."""
    role: Role
    names: str = ""
    """What a channel that is clipped to it is usually called, in capitals without punctuation."""
    renumbered: str = ""
    """Its names on a board that counts such pins from the other of 0 and 1."""


class Chain(NamedTuple):
    option: str
    """The option that gives the chain's length."""
    bits: int
    """The clocks of a transfer, for each 1 of that option."""
    low_bank_bits: int = 0
    """The same while the pin of the role BANK is low."""
    longest: int = 1024
    """The most that the option takes."""


@dataclass(frozen=True)
class Profile:
    id: str
    pins: tuple[Pin, ...] = ()
    """Empty for a decoder that stacks on another."""
    stacks_on: str | None = None
    """The id of the one decoder that can go under it."""
    chain: Chain | None = None
    drives_panel: bool = False
    findings: tuple[str, ...] = ()
    """The ids of the diagnoses that apply."""
    is_connector: bool = False
    """It is a panel's connector: firmware always drives its OE, and may shift more clocks than it is wide."""

    own_names: str = ""
    """Its pins' names that tell it from other chips. By default, those of its bus that no other has."""
    options: Callable[[Mapping[str, str], bool], Mapping[str, str]] = lambda names, pulses_low: {}
    """Those that detection sets, given the name at each pin and whether the latch pulses low."""
    odds: Callable[[Any, Sequence[int]], int] = lambda model, trains: 0
    """Points for or against a single-wire chip, beside its rules: docs/detection.md. It is given its
    model, and the number of pulses in each train."""
    suits: Callable[[Any], bool] = lambda below: False
    """Whether detection stacks it on a decoder, given that one's model."""

    nouns: Mapping[str, str] = field(default_factory=dict)
    """What one is called of each kind that the model's `decoded()` counts, where that is not its id."""
    values: Mapping[str, Value] = field(default_factory=dict)
    """By annotation class. One that is not listed has its whole text for a value."""
    marks: str = ""
    """A pattern for the marks of doubt that its texts have beside ` (unsure)`."""
    when_sure: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a text without its marks, the class and text that stand in its place when there is no doubt."""

    quantities: Callable[[int, float | None], Sequence[Quantity]] = total_current
    """What the report plots, given the number of outputs and the full current of one."""
    final_state: Callable[[Any, Ending], Sequence[Part]] = lambda model, ending: ()
    """What the chip holds when the capture ends, from its model. Empty if the capture sets nothing."""

    def pins_of(self, role: Role) -> list[str]:
        return [pin.id for pin in self.pins if pin.role is role]
