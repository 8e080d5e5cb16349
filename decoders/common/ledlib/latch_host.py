"""The wording and the options that the decoders of a shift register with a latch share."""

import re
from functools import partial

from . import units
from .host import TIMING_ROW, WARNING_ROW
from .marks import marked
from .memo import Memo
from .shift_host import BITS_ROW, ShiftDecoder, split_words
from .timing import Limit, duration, frequency

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any  # novermin

LATCH_ROW = ("latches", "Latches", ("latch", "Latch"))
LATCH_ROWS = (
    BITS_ROW,
    ("words", "Words", ("word", "Word")),
    LATCH_ROW,
    ("outputs", "Outputs", ("output", "Outputs on")),
    ("dimming", "Dimming", ("oe-duty", "OE duty")),
    TIMING_ROW,
    WARNING_ROW,
)

OE_ACTIVE = {
    "id": "oe_active",
    "desc": "OE lights the LEDs when",
    "default": "low",
    "values": ("low", "high"),
}
# Whole numbers, since PulseView's field for a fraction ends at 99.99.
USER_LIMITS = (
    {"id": "max_clock_khz", "desc": "Highest clock (kHz; 0: no limit)", "default": 0},
    {"id": "min_pulse_ns", "desc": "Least pulse width (ns; 0: no limit)", "default": 0},
    {"id": "min_setup_ns", "desc": "Least setup time (ns; 0: no limit)", "default": 0},
    {"id": "min_hold_ns", "desc": "Least hold time (ns; 0: no limit)", "default": 0},
)
_RULES_OF = {"min_pulse_ns": "twh0 twh1 twOE", "min_setup_ns": "tsu0 tsu1", "min_hold_ns": "th0 th1"}

_GROUP_BITS = 16
_VALUES = {"0": 0, "1": 1, "?": None}


def user_limits(option: "Callable[[str], Any]") -> "tuple[Limit, ...]":
    times = [duration(rule, option(name)) for name, rules in _RULES_OF.items() for rule in rules.split()]
    return tuple(times + [frequency("fCLK", None, option("max_clock_khz") * units.KHZ)])


def _ranges(bit: str, outputs: str) -> str:
    spans = ((run.start(), run.end() - 1) for run in re.finditer("[%s]+" % bit, outputs))
    return " ".join("%d" % first if first == last else "%d-%d" % (first, last) for first, last in spans)


def outputs_on(bits: str) -> str:
    on, unknown = _ranges("1", bits[::-1]), _ranges("?", bits[::-1])
    return ", ".join(filter(None, (on, unknown and "unknown " + unknown))) or "none"


def _word_texts(bits: str) -> "list[str]":
    digits = "%0*X" % (len(bits) // 4, int(bits, 2))
    return ["Word " + digits, digits]


class LatchDecoder(ShiftDecoder):
    outputs = ["led"]
    serial_out = "SDO"
    # The pins' levels while the LEDs show the bits go by.
    open_and_lit = "LE high and OE on"
    # Set by `build`.
    leds = None  # type: Any

    def start(self) -> None:
        super().start()
        self.word_texts = Memo(_word_texts)
        self.dimming_texts = Memo(self._dimming_texts)
        # A scanned panel latches the same rows in frame after frame.
        self.latch_texts = Memo(self._latch_texts)
        self.output_texts = [Memo(partial(self._output_texts, blanked)) for blanked in (False, True)]
        self.values_of = Memo(lambda bits: list(map(_VALUES.get, bits[::-1])))

    def word_outputs(self, bits: str) -> "tuple[str, str]":
        """Which outputs are on, as a sentence and as a bare list."""
        on = outputs_on(bits)
        return "Outputs on: " + on, on

    def show_word(self, start: int, end: int, bits: str, sure: bool) -> None:
        self.show("word", start, end, marked(self.word_texts[bits], sure))

    def show_latch(self, start: int, end: int, bits: str, sure: bool) -> None:
        self.show("latch", start, end, marked(self.latch_texts[bits], sure))

    def show_outputs(self, start: int, end: int, bits: str, blanked: bool, sure: bool) -> None:
        if self.packets_wanted:
            # A new tuple each time: that is how a stacked decoder tells a latch of the same values.
            values = tuple(self.values_of[bits])
            self.leds.change(end, values=values, drive=values, sure=sure)
        if "output" not in self.unwanted_classes:
            self.show("output", start, end, marked(self.output_texts[blanked][bits], sure))

    def show_dimming(self, start: int, end: int, lit: int) -> None:
        self.show("oe-duty", start, end, self.dimming_texts[lit, end - start])

    def warn_garbage(self, start: int, end: int, clocks: int) -> None:
        text = "%s with %s: the LEDs show garbage" % (units.counted(clocks, "clock"), self.open_and_lit)
        self.warn(start, end, text, "LEDs show garbage")

    def warn_left_over(self, start: int, end: int, clocks: int) -> None:
        text = "%s left over at the end: the latches may be out of step" % units.counted(clocks, "clock")
        self.warn(start, end, text, "Clocks left over")

    def _latch_texts(self, bits: str) -> "list[str]":
        words = " ".join(map(self.hex_of.__getitem__, split_words(bits, _GROUP_BITS)))
        first_word = [words[:4] + " ..."] if len(words) > len("C0DE ...") else []
        return ["Latch " + words, words] + first_word + ["L"]

    def _output_texts(self, blanked: bool, bits: str) -> "list[str]":
        text, brief = self.word_outputs(bits)
        texts = [text + " (blanked by OE)" * blanked, "On: " + brief + " (blanked)" * blanked]
        return texts + ["Blanked" if blanked else "On", "O"]

    def _dimming_texts(self, lit_and_period: "tuple[int, int]") -> "list[str]":
        duty = units.duty(*lit_and_period)
        texts = ["OE duty " + duty, duty, "D"]
        if self.rate:
            texts.insert(0, "%s at %s" % (texts[0], units.hertz(self.rate, lit_and_period[1])))
        return texts
