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
    from typing import Protocol  # novermin

    class Report(Protocol):
        def show_backlights(self, start: int, end: int, sinks: "list[Sink]", sleeps: bool) -> None: ...
        def show_ldos(self, start: int, end: int, values: "dict[int, int]", unsure: "set[int]") -> None: ...
        def show_fade(self, bank: int, fade: "Fade", end: int, reason: "str | None") -> None: ...
        def warn_fade_from_off(self, start: int, end: int, bank: int) -> None: ...
        def warn_written_during_fade(self, start: int, end: int, bank: int) -> None: ...
        def send_backlights(self, sample: int, sinks: "list[Sink]") -> None: ...


BANKS = (MAIN_CURRENT, SUB_CURRENT)


class Steps:
    """The timing of a fade."""

    def __init__(self, start: int, steps: int, step_ms: int, rate: int) -> None:
        self.start = start
        self.steps = steps
        self.step_ms = step_ms
        self.rate = rate

    def time_of(self, step: int) -> int:
        return self.start + -(-step * self.step_ms * self.rate // 1000)

    def left_at(self, sample: int) -> int:
        return max(0, self.steps - (sample - self.start) * 1000 // (self.step_ms * self.rate))


class Fade(Steps):
    def __init__(self, start: int, first_code: int, target: int, step_ms: int, rate: int, sure: bool) -> None:
        super().__init__(start, abs(target - first_code), step_ms, rate)
        self.first_code = first_code
        self.target = target
        self.sure = sure
        self.done = 0

    def code(self) -> int:
        return self.first_code + (self.done if self.target > self.first_code else -self.done)


class Sink:
    """What is known of one backlight output. `code` is None if unknown, and a fade's target during one."""

    def __init__(self, code: "int | None", sure: bool, fade: "Fade | None" = None) -> None:
        self.code = code
        self.sure = sure
        self.fade = fade


class SC644:
    def __init__(self, rate: int, report: "Report") -> None:
        self.rate = rate
        self.report = report
        self.now = 0
        self.values = {}  # type: dict[int, int]
        self.unsure = set()  # type: set[int]
        # Those of `unsure` whose own latest write is the reason.
        self.written_unsure = set()  # type: set[int]
        self.fades = {}  # type: dict[int, Fade]
        # The longest fade that each bank may be running, also where none can be shown.
        self.longest_fades = {}  # type: dict[int, Steps]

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
                self._show_backlights(fade.time_of(fade.steps - 1), due)
            self.report.send_backlights(due, self.sinks())

    def shut_down(self, sample: int) -> None:
        self.stop_fades(sample, "shut down")
        self.values = dict.fromkeys(REGISTERS, 0)
        self.unsure.clear()
        self.written_unsure.clear()
        self.longest_fades.clear()
        self.report.send_backlights(sample, self.sinks())

    def doubt_everything(self, sample: int) -> None:
        self.advance(sample)
        self.unsure.update(REGISTERS)
        self._doubt_fades()
        self.report.send_backlights(sample, self.sinks())

    def forbids(self, sample: int, address: int, value: int) -> bool:
        """Whether this sets a current while a fade may be running."""
        longest = self.longest_fades.get(address)
        return bool(longest and longest.left_at(sample)) and not self._repeats(address, value)

    def stop_fades(self, sample: int, reason: str) -> None:
        self.advance(sample)
        for bank in sorted(self.fades):
            self._stop_fade(bank, self.now, reason)

    def write(self, start: int, end: int, address: int, value: int, sure: bool) -> None:
        self.advance(end)
        if address in BANKS:
            self._set_current(start, end, address, value, sure)
        elif address == FADE:
            self._set_fading(end, value, sure)
        self.values[address] = value
        for registers in (self.unsure, self.written_unsure):
            (registers.discard if sure else registers.add)(address)
        if address in LDO_ADDRESSES:
            self.report.show_ldos(start, end, self.values, self.unsure)
        else:
            self._show_backlights(start, end)
            self.report.send_backlights(end, self.sinks())

    def sinks(self) -> "list[Sink]":
        return [self._sink(index, self.unsure) for index in range(SINKS)]

    def _show_backlights(self, start: int, end: int) -> None:
        as_written = (self._sink(index, self.written_unsure) for index in range(SINKS))
        sleeps = all(sink.code == 0 and sink.sure and not sink.fade for sink in as_written)
        self.report.show_backlights(start, end, self.sinks(), sleeps)

    def _sink(self, index: int, unsure: "set[int]") -> Sink:
        enables = self.values.get(ENABLE)
        if enables is not None and not enables >> index & 1:
            return Sink(0, ENABLE not in unsure)
        if BANK_SELECT in self.values or not index:
            banks = [BANKS[index >= MAIN_SINKS[self.values.get(BANK_SELECT, 0)]]]
        else:
            banks = list(BANKS)
        code, fade = self.values.get(banks[0]), self.fades.get(banks[0])
        banks_agree = len({(self.values.get(bank), bank in self.fades) for bank in banks}) == 1
        is_dark = code == 0 and not fade
        if not banks_agree or code is None or CURRENTS[code] is None or (enables is None and not is_dark):
            return Sink(None, True)
        sure = unsure.isdisjoint([ENABLE] + banks + [BANK_SELECT] * bool(index))
        return Sink(code, sure and all(self.fades[bank].sure for bank in banks if fade), fade)

    def _repeats(self, address: int, value: int) -> bool:
        return self.values.get(address) == value and address not in self.unsure

    def _set_current(self, start: int, end: int, bank: int, code: int, sure: bool) -> None:
        enabled, step_ms = fade_setting(self.values.get(FADE, 0), bank)
        if not enabled or self._repeats(bank, code):
            return
        present = self.values.get(bank)
        steps = max(code, len(CURRENTS) - 1 - code)
        if self.forbids(end, bank, code):
            steps = max(steps, self.longest_fades[bank].left_at(end))
            if bank in self.fades:
                self._stop_fade(bank, end, "overwritten")
            self.report.warn_written_during_fade(start, end, bank)
        elif present is not None:
            if bank not in self.unsure:
                steps = abs(code - present)
            if code != present and None not in (CURRENTS[present], CURRENTS[code]):
                if present == 0:
                    self.report.warn_fade_from_off(start, end, bank)
                sure = sure and self.unsure.isdisjoint((bank, FADE))
                self.fades[bank] = Fade(end, present, code, step_ms, self.rate, sure)
        self.longest_fades[bank] = Steps(end, steps, step_ms, self.rate)

    def _set_fading(self, sample: int, value: int, sure: bool) -> None:
        if not sure:
            self._doubt_fades()
        for bank, longest in sorted(self.longest_fades.items()):
            enabled, step_ms = fade_setting(value, bank)
            if enabled and step_ms == longest.step_ms:
                continue
            self.longest_fades[bank] = Steps(sample, longest.left_at(sample) * enabled, step_ms, self.rate)
            fade = self.fades.get(bank)
            if fade:
                self._stop_fade(bank, sample, "new rate" if enabled else "cancelled")
            if fade and enabled:
                self.fades[bank] = Fade(sample, fade.code(), fade.target, step_ms, self.rate, fade.sure)

    def _doubt_fades(self) -> None:
        for fade in self.fades.values():
            fade.sure = False

    def _stop_fade(self, bank: int, sample: int, reason: "str | None") -> None:
        self.report.show_fade(bank, self.fades.pop(bank), sample, reason)
