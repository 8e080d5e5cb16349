"""What register values, sinks and fades mean, in words."""

from ledlib import units

from . import registers as regs
from .chip import Fade, Sink

BANK_NAMES = {regs.MAIN_CURRENT: "Main", regs.SUB_CURRENT: "Sub"}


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
