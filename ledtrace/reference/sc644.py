"""The SC644's registers and fades, after Semtech's datasheet and docs/chips/sc644.md."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

from ledtrace.reference import sc644_map as chip
from ledtrace.reference.model import Model
from ledtrace.reference.sc644_map import BANKS, ENABLE, FADE, LDOS, MAIN, MILLIAMPS, REGISTERS, SELECT, SUB
from ledtrace.reference.sempulse import SemPulse, Write
from ledtrace.reference.series import Series
from ledtrace.reference.words import MS, counted

UNUSED = "Address 0x{:02X} is not used"
NOT_ZERO = "Must-be-zero bits 0x{:02X} are set in register 0x{:02X}"
RESERVED = "Current code {} is reserved"
FROM_OFF = "{} fade-in from off: set 0.5 mA before enabling the fade"
OVERWRITTEN = "{} current written during a fade"


class Fade(NamedTuple):
    bank: int
    """The address of its current register."""
    start: int
    origin: int
    target: int
    step_ms: int

    @property
    def steps(self) -> int:
        return abs(self.target - self.origin)


@dataclass(frozen=True, eq=False)
class State:
    """The chip at one moment."""

    registers: Mapping[int, int] = field(default_factory=dict)
    """The known registers by address, without their must-be-zero bits."""
    unsure: frozenset[int] = frozenset()
    fading: frozenset[int] = frozenset()
    """The addresses of the current registers whose value is still being faded to."""

    def backlights(self) -> list[str]:
        """What BL1 to BL6 show."""
        return [self._sink(n) for n in chip.SINKS]

    def ldos(self) -> list[str]:
        """What LDO1 to LDO4 show."""
        known = self.registers
        return [chip.voltage(a, known[a]) + "?" * (a in self.unsure) if a in known else "?" for a in LDOS]

    def _reading(self, bank: int) -> str:
        if bank not in self.registers:
            return "?"
        return "fading to " * (bank in self.fading) + chip.current(self.registers[bank], "?")

    def _sink(self, n: int) -> str:
        enable, select = self.registers.get(ENABLE), self.registers.get(SELECT)
        if enable is not None and not enable >> n - 1 & 1:
            return "off" + "?" * (ENABLE in self.unsure)
        if n == 1:
            banks = {MAIN}
        elif select is None:
            banks = {MAIN, SUB}
        else:
            banks = {MAIN if n <= chip.LAST_MAIN_SINK[select] else SUB}
        reading, *others = {self._reading(bank) for bank in banks}
        if others or reading == "?" or (enable is None and reading != "0 mA"):
            return "?"
        doubt = self.unsure & {ENABLE, *banks, *[SELECT] * (n > 1)}
        return ("off" if reading == "0 mA" else reading) + "?" * bool(doubt)


class SC644(Model):
    """Values: `history`, the state from each sample on at which it changed, and the final `state`."""

    id = "sc644"
    stacks_on = "sempulse"

    def __init__(self, bus: SemPulse) -> None:
        self._bus = bus
        self.state = State()
        self.history: list[tuple[int, State]] = []
        self._fades: dict[int, Fade] = {}
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        resets = zip(bus.resets.starts.tolist(), bus.resets.ends.tolist(), strict=True)
        for event in sorted([*bus.writes, *resets]):
            self._finish_fades(event[1])
            if isinstance(event, Write):
                self._write(event)
            else:
                self._reset(*event)
        end = max([bus.horizon, *(write.end for write in bus.writes[-1:])])
        self._finish_fades(end)
        for bank in list(self._fades):
            self._stop(bank, end, "the capture ends")

    def _record(self, sample: int, **changes: Any) -> None:
        self.state = replace(self.state, fading=frozenset(self._fades), **changes)
        self.history.append((sample, self.state))

    def _step_end(self, fade: Fade, step: int) -> int:
        return fade.start + ceil(step * fade.step_ms * MS * self._bus.samplerate)

    def _finish_fades(self, now: int) -> None:
        for end, bank in sorted(
            (self._step_end(fade, fade.steps), bank) for bank, fade in self._fades.items()
        ):
            if end <= now:
                fade = self._fades.pop(bank)
                self._rows[BANKS[bank]].append((fade.start, end, fade, ""))
                self._record(end)
                self._rows["lights"].append((self._step_end(fade, fade.steps - 1), end, self.state))

    def _stop(self, bank: int, now: int, why: str) -> int:
        """End a fade early, and give the code that it has reached."""
        fade = self._fades.pop(bank)
        done = (now - fade.start) // (fade.step_ms * MS * self._bus.samplerate)
        self._rows[BANKS[bank]].append((fade.start, now, fade, f"; {why} after {done}"))
        return fade.origin + (done if fade.target > fade.origin else -done)

    def _reset(self, start: int, end: int) -> None:
        for bank in list(self._fades):
            self._stop(bank, end, "shut down")
        self._record(end, registers=dict.fromkeys(REGISTERS, 0), unsure=frozenset())

    def _write(self, write: Write) -> None:
        span, address, rows = write[:2], write.address, self._rows
        if address not in REGISTERS:
            rows[UNUSED].append((*span, address))
            return
        value, sure = write.data & REGISTERS[address].mask, write.sure
        if value != write.data:
            rows[NOT_ZERO].append((*span, write.data - value, address))
        rows["field"].append((*span, address, value))
        rows["register"].append((*span, address, value, sure))
        if address in BANKS:
            sure &= self._set_current(write, value)
        elif address == FADE:
            self._set_fades(write.end, value)
        unsure = self.state.unsure - {address} if sure else self.state.unsure | {address}
        self._record(write.end, registers={**self.state.registers, address: value}, unsure=unsure)
        rows["ldo" if address in LDOS else "lights"].append((*span, self.state))

    def _set_current(self, write: Write, code: int) -> bool:
        """Start or break a fade. False if the write is forbidden."""
        span, bank, name = write[:2], write.address, BANKS[write.address].title()
        present = self.state.registers.get(bank)
        if MILLIAMPS[code] is None:
            self._rows[RESERVED].append((*span, code))
        if present is None or code == present:
            return True
        if bank in self._fades:
            self._stop(bank, write.end, "overwritten")
            self._rows[OVERWRITTEN].append((*span, name))
            return False
        fades, step_ms = chip.fade_setting(self.state.registers.get(FADE, 0), bank)
        if fades and bank not in self.state.unsure and None not in (MILLIAMPS[present], MILLIAMPS[code]):
            self._fades[bank] = Fade(bank, write.end, present, code, step_ms)
            if present == 0:
                self._rows[FROM_OFF].append((*span, name))
        return True

    def _set_fades(self, now: int, value: int) -> None:
        for bank, fade in list(self._fades.items()):
            fades, step_ms = chip.fade_setting(value, bank)
            if not fades:
                self._stop(bank, now, "cancelled")
            elif step_ms != fade.step_ms:
                self._fades[bank] = Fade(bank, now, self._stop(bank, now, "new rate"), fade.target, step_ms)

    def decoded(self) -> dict[str, int]:
        return {"register": len(self._rows["register"])}

    def warnings(self) -> list[Series]:
        kinds = (UNUSED, NOT_ZERO, RESERVED, FROM_OFF, OVERWRITTEN)
        return [Series.of_rows("warning", text, self._rows[text]) for text in kinds if self._rows[text]]

    def _content(self) -> Iterator[Series]:
        rows = self._rows
        yield Series.of_rows("field", chip.fields, rows["field"])
        yield Series.of_rows("register", _register, rows["register"])
        yield Series("reset", *self._bus.resets, "Registers reset")
        lights = [
            (max(start, before[1]), end, *state.backlights())
            for before, (start, end, state) in pairwise([(0, 0), *rows["lights"]])
        ]
        dark = ("off",) * 6
        sinks = ", ".join(f"BL{n} {{}}" for n in chip.SINKS)
        yield Series.of_rows("backlight", sinks, [row for row in lights if row[2:] != dark])
        yield Series.of_rows("sleep", "Sleep: all backlights off", [row for row in lights if row[2:] == dark])
        yield Series.of_rows("ldo", _ldos, rows["ldo"])
        for name in BANKS.values():
            yield Series.of_rows(f"{name}-fade", _fade, rows[name])


def _register(address: int, value: int, sure: bool) -> str:
    return f"{REGISTERS[address].name}: {chip.meaning(address, value)}{'' if sure else ' (unsure)'}"


def _ldos(state: State) -> str:
    return ", ".join(f"LDO{n} {text}" for n, text in enumerate(state.ldos(), 1))


def _fade(fade: Fade, ending: str) -> str:
    route = " to ".join(chip.current(code, "code {}") for code in (fade.origin, fade.target))
    plan = f"{counted(fade.steps, 'step')} at {fade.step_ms} ms/step, {fade.steps * fade.step_ms} ms"
    return f"{BANKS[fade.bank].title()} fade {route}: {plan}{ending}"
