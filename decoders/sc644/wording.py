"""What register values, sinks and fades mean, in words."""

from itertools import groupby

from ledlib import units

from . import registers as regs
from .chip import Fade, Sink

BANK_NAMES = {regs.MAIN_CURRENT: "Main", regs.SUB_CURRENT: "Sub"}
_LABELS = {regs.ENABLE: "Enable", regs.FADE: "Fade", regs.BANK_SELECT: "Banks"}


def current(code: int) -> str:
    milliamps = regs.CURRENTS[code]
    return "code %d" % code if milliamps is None else "%g mA" % milliamps


def voltage(address: int, code: int) -> str:
    volts = regs.LDO_VOLTS[address][code]
    return "%.1f V" % volts if volts else "off"


def _sink_range(first: int, last: int) -> str:
    if first > last:
        return "none"
    return "BL%d" % first if first == last else "BL%d-BL%d" % (first, last)


def _fading(value: int, bank: int) -> str:
    enabled, step_ms = regs.fade_setting(value, bank)
    return "%s %s, %d ms/step" % (BANK_NAMES[bank].lower(), "on" if enabled else "off", step_ms)


def meaning(address: int, value: int) -> str:
    if address == regs.ENABLE:
        names = ["BL%d" % (bit + 1) for bit in range(regs.SINKS) if value >> bit & 1]
        return " ".join(names) + " on" if names else "all off"
    if address == regs.FADE:
        return "%s; %s" % (_fading(value, regs.MAIN_CURRENT), _fading(value, regs.SUB_CURRENT))
    if address == regs.BANK_SELECT:
        main = regs.MAIN_SINKS[value]
        return "main %s, sub %s" % (_sink_range(1, main), _sink_range(main + 1, regs.SINKS))
    if address in regs.LDO_ADDRESSES:
        return voltage(address, value)
    return ("reserved " if regs.CURRENTS[value] is None else "") + current(value)


def _narrowing(texts: "list[str]") -> "list[str]":
    """Without any text that is no shorter than one before it."""
    kept = texts[:1]
    for text in texts:
        if len(text) < len(kept[-1]):
            kept.append(text)
    return kept


def field_texts(fields: "list[tuple[str, int]]") -> "list[str]":
    texts = ["%s=%d" % field for field in fields]
    nonzero = " ".join(text for text in texts if not text.endswith("=0"))
    briefs = [nonzero + ", others 0" if nonzero else "All 0", "Fields"] if len(texts) > 1 else []
    return _narrowing([" ".join(texts)] + briefs + ["F"])


def register_texts(address: int, value: int) -> "list[str]":
    """PulseView shows the widest text that fits, so no mere label may be wider than a short value."""
    text = meaning(address, value)
    briefs = [BANK_NAMES[address] + ": " + text] if address in BANK_NAMES else []
    label = [_LABELS[address]] if address in _LABELS else []
    longest = "%s: %s" % (regs.REGISTERS[address].name, text)
    return _narrowing([longest] + briefs + [text] + label + ["R"])


def backlight_texts(states: "list[str]") -> "list[str]":
    """Each sink, then neighbours that are alike as ranges."""
    runs = [
        (state, list(sinks))
        for state, sinks in groupby(range(1, regs.SINKS + 1), lambda sink: states[sink - 1])
    ]
    each = ", ".join("BL%d %s" % numbered for numbered in enumerate(states, 1))
    ranges = ", ".join("%s %s" % (_sink_range(sinks[0], sinks[-1]), state) for state, sinks in runs)
    return _narrowing([each, ranges, ", ".join(state for state, _ in runs), "BL"])


def sink_state(sink: Sink) -> str:
    if sink.code is None:
        return "?"
    text = "fading to " + current(sink.code) if sink.fade else current(sink.code) if sink.code else "off"
    return text if sink.sure else text + "?"


def fade_texts(bank: int, fade: Fade, reason: "str | None") -> "list[str]":
    course = "%s to %s" % (current(fade.first_code), current(fade.target))
    name = "%s fade %s" % (BANK_NAMES[bank], course)
    plan = "%s at %d ms/step, %d ms" % (
        units.counted(fade.steps, "step"),
        fade.step_ms,
        fade.steps * fade.step_ms,
    )
    stop = "; %s after %d" % (reason, fade.done) if reason else ""
    return ["%s: %s%s" % (name, plan, stop), name + stop, course + stop, "Fade", "F"]
