# SPDX-License-Identifier: GPL-2.0-or-later
"""Declares the rt8532a decoder and words its annotations."""

from ledlib import units
from ledlib.host import TIMING_ROW, WARNING_ROW, PinDecoder, declare_rows
from ledlib.machine import Pins
from ledlib.marks import marked
from ledlib.memo import Memo
from ledlib.packet import LedOutputs
from ledlib.timing import Rule, verdict_texts, with_remark
from ledlib.wire import FLAW_WARNINGS

from . import chip, limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class _Current:
    """A string's current. Two are equal if they read the same, so that they merge into one run."""

    def __init__(self, texts: "list[str]", drive: float, sure: bool) -> None:
        self.texts = marked(texts, sure)
        self.drive = drive
        self.sure = sure

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Current) and self.texts == other.texts


def _worst_of(texts: "list[str]", count: int) -> "list[str]":
    return with_remark(texts, ", worst of %d" % count if count > 1 else "")


class Decoder(PinDecoder):
    id = "rt8532a"
    name = "RT8532A"
    longname = "Richtek RT8532A"
    desc = "Six-string backlight driver with PWM dimming."
    outputs = ["led"]
    channels = ({"id": "pwm", "name": "PWM", "desc": "Dimming input"},)
    optional_channels = ({"id": "en", "name": "EN", "desc": "Enable, active high"},)
    options = (
        {"id": "mode", "desc": "Dimming mode (MIX pin)", "default": "pwm", "values": ("pwm", "mixed", "dc")},
        {"id": "riset", "desc": "Resistor on ISET (kohm)", "default": 12.0},
    )
    annotations, annotation_rows = declare_rows(
        ("periods", "Periods", ("period", "Period")),
        ("duties", "Duty", ("duty", "Duty"), ("shutdown", "Shutdown")),
        ("currents", "Current", ("current", "Current of each string")),
        TIMING_ROW,
        WARNING_ROW,
    )
    lowest_rate = chip.LOWEST_RATE

    def build(self, pins: Pins) -> chip.RT8532A:
        self.full = top, bottom = chip.full_current(self.option("riset"))
        # As rounded for the text: the float 4.8 gives a hair over 50 mA.
        if not limits.LEAST_CURRENT <= float(units.fixed(top, bottom, 2)) <= limits.MOST_CURRENT:
            sizes = (self._share(1, 1), limits.LEAST_CURRENT, limits.MOST_CURRENT)
            self.note("Full current %s is outside %d-%d mA" % sizes, "riset out of range")
        self.leds = LedOutputs(self.send, self.id, self.rate, 1, top / bottom)
        self.piece_texts = Memo(self._piece_texts)
        return chip.RT8532A(pins, self.rate, self.option("mode"), self)

    def meaning(self, high: int, period: int, sure: bool) -> "tuple[tuple[str, bool], _Current]":
        """A period's keys in the runs of duties and of currents."""
        return (units.duty(high, period), sure), self._current(high, period, sure)

    def _current(self, high: int, period: int, sure: bool) -> _Current:
        mode = self.option("mode")
        if mode == "dc" or (mode == "mixed" and 4 * high >= period):
            steps = chip.AMPLITUDE_STEPS
            step = (2 * high * steps + period) // (2 * period)
            amplitude = self._share(step, steps)
            return _Current(
                ["%s DC (step %d of %d)" % (amplitude, step, steps), amplitude, "I"], step / steps, sure
            )
        stretch = 4 if mode == "mixed" else 1
        average = self._share(high, period)
        text = "%s average: %s for %s" % (
            average,
            self._share(1, stretch),
            units.duty(stretch * high, period),
        )
        return _Current([text, average + " average", average, "I"], high / period, sure)

    def steady_current(self, is_high: bool, sure: bool) -> _Current:
        amplitude = self._share(is_high, 1)
        return _Current([amplitude + " DC", amplitude, "I"], float(is_high), sure)

    def show_duty(self, start: int, end: int, duty: "tuple[str, bool]", highs: "list[int]") -> None:
        period_texts, duty_texts = self.piece_texts[duty, end - start, sum(highs), len(highs)]
        self.show("period", start, end, period_texts)
        self.show("duty", start, end, duty_texts)

    def show_steady(self, start: int, end: int, is_high: bool, sure: bool) -> None:
        duty = units.duty(is_high, 1)
        text = "Duty %s (steady %s)" % (duty, "high" if is_high else "low")
        self.show("duty", start, end, marked([text, "Duty " + duty, duty, "D"], sure))

    def show_shutdown(self, start: int, end: int) -> None:
        self.show("shutdown", start, end, ["Shutdown", "Off", "O"])

    def show_current(self, start: int, end: int, current: _Current, periods: "list[None]") -> None:
        self.show("current", start, end, current.texts)
        drive, state = (current.drive,), self.leds.state
        if (drive, current.sure) != (state["drive"], state["sure"]):
            self.leds.change(start, values=drive, drive=drive, sure=current.sure)

    def warn_flaw(self, start: int, end: int, flaw: str) -> None:
        self.warn(start, end, *FLAW_WARNINGS[flaw])

    def warn_lone_level(self, start: int, end: int, is_high: bool) -> None:
        level = "A %s of %s" % ("high" if is_high else "low", units.seconds(end - start, self.rate))
        self.warn(start, end, level + " between steady levels: is the PWM under 100 Hz?", "PWM too slow?")

    def send_enabled(self, sample: int, enabled: bool) -> None:
        self.leds.change(sample, enabled=enabled, values=(None,), drive=(None,), sure=True)

    def send_final(self, sample: int) -> None:
        self.leds.finish(sample)

    def show_worst_interval(
        self,
        start: int,
        end: int,
        fault: "tuple[str, Rule, Callable[[list[int]], int]]",
        lengths: "list[int]",
    ) -> None:
        verdict, rule, worst = fault
        self.show(verdict, start, end, _worst_of(rule.texts[worst(lengths)], len(lengths)))

    def show_worst_duty(
        self, start: int, end: int, fault: "tuple[str, int]", duties: "list[tuple[int, int]]"
    ) -> None:
        verdict, limit = fault
        worst = min(duties, key=lambda duty: duty[0] / duty[1])
        texts = verdict_texts("Dmin", units.percent, worst, (limit, limits.DUTY_PARTS))
        self.show(verdict, start, end, _worst_of(texts, len(duties)))

    def _share(self, numerator: int, denominator: int) -> str:
        return units.milliamps(self.full[0] * numerator, self.full[1] * denominator)

    def _piece_texts(self, piece: "tuple[tuple[str, bool], int, int, int]") -> "tuple[list[str], list[str]]":
        (duty, sure), samples, high, count = piece
        period = units.seconds(samples, self.rate * count)
        high_time = units.seconds(high, self.rate * count)
        text = "Duty %s at %s" % (duty, units.hertz(self.rate * count, samples))
        duties = with_remark([text, "Duty " + duty, duty, "D"], " (%d periods)" % count if count > 1 else "")
        periods = ["Period %s, high %s" % (period, high_time), "Period " + period, period, "P"]
        return marked(periods, sure), marked(duties, sure)
