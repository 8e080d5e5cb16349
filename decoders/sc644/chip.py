"""The state that an SC644's registers put it in, fades included.

Left out: the charge pump and the protections.
"""

from .registers import (
    BANK_SELECT,
    CURRENTS,
    ENABLE,
    FADE,
    LDO_ADDRESSES,
    MAIN_CURRENT,
    MAIN_SINKS,
    REGISTERS,
    SINKS,
    SUB_CURRENT,
    fade_setting,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pd import Decoder

BANKS = (MAIN_CURRENT, SUB_CURRENT)


class Fade:
    def __init__(self, start: int, first_code: int, target: int, step_ms: int, rate: int) -> None:
        self.start = start
        self.first_code = first_code
        self.target = target
        self.step_ms = step_ms
        self.rate = rate
        self.steps = abs(target - first_code)
        self.done = 0

    def time_of(self, step: int) -> int:
        return self.start + -(-step * self.step_ms * self.rate // 1000)

    def code(self) -> int:
        return self.first_code + (self.done if self.target > self.first_code else -self.done)


class Sink:
    """What is known of one backlight output. `code` is None if unknown, and a fade's target during one."""

    def __init__(self, code: "int | None", sure: bool, fade: "Fade | None" = None) -> None:
        self.code = code
        self.sure = sure
        self.fade = fade


class SC644:
    def __init__(self, rate: int, report: "Decoder") -> None:
        self.rate = rate
        self.report = report
        self.now = 0
        self.values = {}  # type: dict[int, int]
        self.unsure = set()  # type: set[int]
        self.fades = {}  # type: dict[int, Fade]

    def advance(self, sample: int) -> None:
        """Let the fades take the steps that are due by `sample`."""
        self.now = max(self.now, sample)
        while self.fades:
            due, bank = min((fade.time_of(fade.done + 1), bank) for bank, fade in self.fades.items())
            if due > sample:
                return
            fade = self.fades[bank]
            fade.done += 1
            if fade.done == fade.steps:
                self._stop_fade(bank, due, None)
                self.report.show_backlights(fade.time_of(fade.steps - 1), due, self.sinks())
            self.report.send_backlights(due, self.sinks())

    def shut_down(self, sample: int) -> None:
        self.stop_fades(sample, "shut down")
        self.values = dict.fromkeys(REGISTERS, 0)
        self.unsure.clear()
        self.report.send_backlights(sample, self.sinks())

    def stop_fades(self, sample: int, reason: str) -> None:
        self.advance(sample)
        for bank in sorted(self.fades):
            self._stop_fade(bank, self.now, reason)

    def write(self, start: int, end: int, address: int, value: int, sure: bool) -> None:
        self.advance(end)
        if address in BANKS:
            sure = self._set_current(start, end, address, value) and sure
        elif address == FADE:
            self._set_fading(end, value)
        self.values[address] = value
        (self.unsure.discard if sure else self.unsure.add)(address)
        if address in LDO_ADDRESSES:
            self.report.show_ldos(start, end, self.values, self.unsure)
        else:
            self.report.show_backlights(start, end, self.sinks())
            self.report.send_backlights(end, self.sinks())

    def sinks(self) -> "list[Sink]":
        return [self._sink(index) for index in range(SINKS)]

    def _sink(self, index: int) -> Sink:
        enables = self.values.get(ENABLE)
        if enables is not None and not enables >> index & 1:
            return Sink(0, ENABLE not in self.unsure)
        if BANK_SELECT in self.values or not index:
            banks = [BANKS[index >= MAIN_SINKS[self.values.get(BANK_SELECT, 0)]]]
        else:
            banks = list(BANKS)
        code, fade = self.values.get(banks[0]), self.fades.get(banks[0])
        banks_agree = len({(self.values.get(bank), bank in self.fades) for bank in banks}) == 1
        is_dark = code == 0 and not fade
        if not banks_agree or code is None or CURRENTS[code] is None or (enables is None and not is_dark):
            return Sink(None, True)
        return Sink(code, self.unsure.isdisjoint([ENABLE] + banks + [BANK_SELECT] * bool(index)), fade)

    def _set_current(self, start: int, end: int, bank: int, code: int) -> bool:
        """Start a fade if this write asks for one. Tell whether the datasheet allows the write."""
        present = self.values.get(bank)
        if code == present:
            return True
        if bank in self.fades:
            self._stop_fade(bank, end, "overwritten")
            self.report.warn_written_during_fade(start, end, bank)
            return False
        enabled, step_ms = fade_setting(self.values.get(FADE, 0), bank)
        if (
            not enabled
            or present is None
            or bank in self.unsure
            or None in (CURRENTS[present], CURRENTS[code])
        ):
            return True
        if present == 0:
            self.report.warn_fade_from_off(start, end, bank)
        self.fades[bank] = Fade(end, present, code, step_ms, self.rate)
        return True

    def _set_fading(self, sample: int, value: int) -> None:
        for bank, fade in sorted(self.fades.items()):
            enabled, step_ms = fade_setting(value, bank)
            if not enabled:
                self._stop_fade(bank, sample, "cancelled")
            elif step_ms != fade.step_ms:
                self._stop_fade(bank, sample, "new rate")
                self.fades[bank] = Fade(sample, fade.code(), fade.target, step_ms, self.rate)

    def _stop_fade(self, bank: int, sample: int, reason: "str | None") -> None:
        self.report.show_fade(bank, self.fades.pop(bank), sample, reason)
