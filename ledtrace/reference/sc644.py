"""The SC644's registers and fades, after Semtech's datasheet and docs/spec/sc644.md."""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from heapq import merge
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ledtrace.reference import sc644_map as chip
from ledtrace.reference.model import NO_ROWS, Model, Outputs
from ledtrace.reference.sc644_map import BANKS, FADE, LDOS, MILLIAMPS, REGISTERS
from ledtrace.reference.sc644_state import State, packed, unpacked
from ledtrace.reference.sempulse import SemPulse, Write
from ledtrace.reference.series import Series
from ledtrace.reference.table import Table
from ledtrace.reference.words import counted

UNUSED = "Address 0x{:02X} is not used"
NOT_ZERO = "Must-be-zero bits 0x{:02X} are set in register 0x{:02X}"
RESERVED = "Current code {} is reserved"
FROM_OFF = {b: f"{n.title()} fade-in from off: set 0.5 mA before enabling the fade" for b, n in BANKS.items()}
OVERWRITTEN = {bank: f"{name.title()} current written during a fade" for bank, name in BANKS.items()}
WARNINGS = (UNUSED, NOT_ZERO, RESERVED, *FROM_OFF.values(), *OVERWRITTEN.values())
ENDINGS = ("", "cancelled", "new rate", "overwritten", "shut down", "the capture ends")
FULL_MA = 25
EVERY_REGISTER = sum(1 << address for address in REGISTERS)
TOP_CODE = len(MILLIAMPS) - 1


class Fade(NamedTuple):
    start: int
    origin: int
    target: int
    step_ms: int
    sure: bool = True

    @property
    def steps(self) -> int:
        return abs(self.target - self.origin)

    def code_after(self, steps: int) -> int:
        return self.origin + (steps if self.target > self.origin else -steps)


class SC644(Model):
    """Values: `history`, the state from each sample on at which it changed, and the final `state`."""

    id = "sc644"
    stacks_on = "sempulse"

    def __init__(self, bus: SemPulse) -> None:
        self._bus = bus
        self._registers: dict[int, int] = {}
        self._unsure = self._written_unsure = 0
        """A bit for each address."""
        self._fades: dict[int, Fade] = {}
        self._longest: dict[int, Fade] = {}
        """For each bank, the longest fade that may be running. It counts down to 0."""
        self._changes, self._lights, self._ldos, self._written = Table(3), Table(4), Table(4), Table(5)
        self._ended_fades = {bank: Table(8) for bank in BANKS}
        self._warned = {text: Table(4) for text in WARNINGS}
        self._run()

    def _run(self) -> None:
        bus, end = self._bus, self._bus.horizon
        upsets = ((at, self._upset, at) for at in map(int, bus.upsets))
        resets = ((at, self._reset, at) for at in map(int, bus.resets.ends))
        writes = ((write.end, self._write, write) for write in bus.each_write())
        events: Iterator[tuple[int, Any, Any]] = merge(upsets, resets, writes, key=itemgetter(0))
        for sample, apply, event in events:
            self._finish_fades(sample)
            apply(event)
            end = max(end, sample)
        self._finish_fades(end)
        for bank in list(self._fades):
            self._stop(bank, end, "the capture ends")

    @cached_property
    def history(self) -> list[tuple[int, State]]:
        return [(sample, unpacked(*state)) for sample, *state in self._changes]

    @property
    def state(self) -> State:
        return unpacked(*self._packed())

    def _packed(self) -> tuple[int, int]:
        fading = doubted = 0
        for bank, fade in self._fades.items():
            fading, doubted = fading | 1 << bank, doubted | (not fade.sure) << bank
        return packed(self._registers, (self._unsure, fading, doubted, self._written_unsure))

    def _record(self, sample: int) -> tuple[int, int]:
        state = self._packed()
        self._changes.add((sample, *state))
        return state

    def _step_end(self, fade: Fade, step: int) -> int:
        return fade.start - (-step * fade.step_ms * self._bus.samplerate // 1000)

    def _steps_done(self, fade: Fade, now: int) -> int:
        return min((now - fade.start) * 1000 // (fade.step_ms * self._bus.samplerate), fade.steps)

    def _finish_fades(self, now: int) -> None:
        if not self._fades:
            return
        for end, bank in sorted((self._step_end(f, f.steps), bank) for bank, f in self._fades.items()):
            if end <= now:
                last_step = self._step_end(self._fades[bank], self._fades[bank].steps - 1)
                self._stop(bank, end, "")
                self._lights.add((last_step, end, *self._record(end)))

    def _stop(self, bank: int, now: int, why: str) -> int:
        """End a fade, and give the code that it has reached."""
        fade = self._fades.pop(bank)
        done = self._steps_done(fade, now)
        self._ended_fades[bank].add((now, ENDINGS.index(why), done, *fade))
        return fade.code_after(done)

    def _doubt_fades(self) -> None:
        self._fades = {bank: fade._replace(sure=False) for bank, fade in self._fades.items()}

    def _upset(self, now: int) -> None:
        before = self._unsure, self._fades
        self._unsure = EVERY_REGISTER
        self._doubt_fades()
        if before != (self._unsure, self._fades):
            self._record(now)

    def _reset(self, now: int) -> None:
        for bank in list(self._fades):
            self._stop(bank, now, "shut down")
        self._longest.clear()
        self._registers = dict.fromkeys(REGISTERS, 0)
        self._unsure = self._written_unsure = 0
        self._record(now)

    def _warn(self, text: str, write: Write, number: int = 0, address: int = 0) -> None:
        self._warned[text].add((write.start, write.end, number, address))

    def _write(self, write: Write) -> None:
        start, end, address, data, sure = write
        if address not in REGISTERS:
            self._warn(UNUSED, write, address)
            return
        value = data & REGISTERS[address].mask
        if value != data:
            self._warn(NOT_ZERO, write, data - value, address)
        if address in BANKS:
            sure &= self._set_current(write, value)
        elif address == FADE:
            self._set_fades(write, value)
        self._written.add((start, end, address, value, sure))
        self._registers[address] = value
        others, mark = ~(1 << address), (not sure) << address
        self._unsure, self._written_unsure = (
            self._unsure & others | mark,
            self._written_unsure & others | mark,
        )
        (self._ldos if address in LDOS else self._lights).add((start, end, *self._record(end)))

    def _steps_left(self, bank: int, now: int) -> int:
        longest = self._longest.get(bank)
        return longest.steps - self._steps_done(longest, now) if longest else 0

    def _set_current(self, write: Write, code: int) -> bool:
        """Start or break a fade. False if the write is forbidden."""
        bank, now = write.address, write.end
        present = self._registers.get(bank)
        certain = None if self._unsure >> bank & 1 else present
        if MILLIAMPS[code] is None:
            self._warn(RESERVED, write, code)
        fades, step_ms = chip.fade_setting(self._registers.get(FADE, 0), bank)
        if code == certain or not fades:
            return True
        far, left = max(code, TOP_CODE - code), self._steps_left(bank, now)
        steps = max(left, far) if left or certain is None else abs(code - certain)
        self._longest[bank] = Fade(now, steps, 0, step_ms)
        if left:
            if bank in self._fades:
                self._stop(bank, now, "overwritten")
            self._warn(OVERWRITTEN[bank], write)
        elif present is not None and present != code and None not in (MILLIAMPS[present], MILLIAMPS[code]):
            sure = write.sure and not self._unsure & (1 << bank | 1 << FADE)
            self._fades[bank] = Fade(now, present, code, step_ms, sure)
            if present == 0:
                self._warn(FROM_OFF[bank], write)
        return not left

    def _set_fades(self, write: Write, value: int) -> None:
        now = write.end
        if not write.sure:
            self._doubt_fades()
        for bank, longest in list(self._longest.items()):
            fades, step_ms = chip.fade_setting(value, bank)
            if fades and step_ms == longest.step_ms:
                continue
            self._longest[bank] = Fade(now, self._steps_left(bank, now) * fades, 0, step_ms)
            if fade := self._fades.get(bank):
                reached = self._stop(bank, now, "new rate" if fades else "cancelled")
                if fades:
                    self._fades[bank] = Fade(now, reached, fade.target, step_ms, fade.sure)

    @property
    def full_ma(self) -> float:
        return FULL_MA

    def _fade_steps(self, bank: int) -> Iterator[tuple[int, int, int]]:
        for _, _, done, start, origin, target, step_ms, _ in self._ended_fades[bank]:
            fade = Fade(start, origin, target, step_ms)
            yield from ((self._step_end(fade, step), bank, fade.code_after(step)) for step in range(done + 1))

    def outputs(self) -> Iterator[Outputs]:
        if self._bus.refusal:
            return
        changes = ((sample, None, unpacked(*state)) for sample, *state in self._changes)
        state, reached = State(), dict.fromkeys(BANKS, 0)
        yield Outputs(0, *_sinks(state, *reached.values()))
        events: Iterator[tuple[Any, ...]] = merge(*map(self._fade_steps, BANKS), changes, key=itemgetter(0))
        for sample, bank, news in events:
            if bank is None:
                state = news
            else:
                reached[bank] = news
            yield Outputs(sample, *_sinks(state, *reached.values()))

    def decoded(self) -> dict[str, int]:
        return {"register": len(self._written)}

    def unsure(self) -> int:
        return int(np.count_nonzero(self._written.columns[-1] == 0))

    def warnings(self) -> list[Series]:
        tables = ((text, *table.columns) for text, table in self._warned.items() if len(table))
        return [Series("warning", starts, ends, text, *numbers) for text, starts, ends, *numbers in tables]

    def _content(self) -> Iterator[Series]:
        starts, ends, *written = self._written.columns
        yield Series("field", starts, ends, _fields, *written)
        yield Series("register", starts, ends, _register, *written)
        yield Series("reset", *self._bus.resets, "Registers reset")
        starts, ends, *state = self._lights.columns
        starts = np.maximum(starts, np.append(0, ends)[:-1])
        asleep = np.fromiter((_asleep(*row[2:]) for row in self._lights), np.bool_)
        for cls, at in (("backlight", ~asleep), ("sleep", asleep)):
            yield Series(cls, starts[at], ends[at], _backlights, *(half[at] for half in state))
        starts, ends, *state = self._ldos.columns
        yield Series("ldo", starts, ends, _ldos, *state)
        for bank, name in BANKS.items():
            ends, ending, done, starts, *plan = self._ended_fades[bank].columns
            yield Series(f"{name}-fade", starts, ends, partial(_fade, name), ending, done, *plan)


@lru_cache(maxsize=1024)
def _sinks(state: State, *reached: int) -> tuple[Any, ...]:
    """The fields of `Outputs` after its sample, given the code that each bank's fade has reached."""
    codes = {
        **state.registers,
        **{b: code for b, code in zip(BANKS, reached, strict=True) if b in state.fading},
    }
    texts = state.backlights()
    values = tuple(
        None if text == "?" else 0 if text.startswith("off") else codes[state.banks(sink)[0]]
        for sink, text in enumerate(texts, 1)
    )
    currents = (None if code is None else MILLIAMPS[code] for code in values)
    drive = tuple(None if current is None else current / FULL_MA for current in currents)
    return values, drive, True, NO_ROWS, not any(text[1:].endswith("?") for text in texts)


def _mark(sure: int) -> str:
    return "" if sure else " (unsure)"


def _fields(address: int, value: int, sure: int) -> str:
    return chip.fields(address, value) + _mark(sure)


def _register(address: int, value: int, sure: int) -> str:
    return f"{REGISTERS[address].name}: {chip.meaning(address, value)}{_mark(sure)}"


@lru_cache(maxsize=1024)
def _asleep(*state: int) -> bool:
    return unpacked(*state).asleep()


def _backlights(*state: int) -> str:
    texts = unpacked(*state).backlights()
    if _asleep(*state):
        return "Sleep: all backlights off" + _mark("off?" not in texts)
    return ", ".join(f"BL{n} {text}" for n, text in enumerate(texts, 1))


def _ldos(*state: int) -> str:
    return ", ".join(f"LDO{n} {text}" for n, text in enumerate(unpacked(*state).ldos(), 1))


def _fade(bank: str, ending: int, done: int, origin: int, target: int, step_ms: int, sure: int) -> str:
    route, steps = (
        " to ".join(chip.current(code, "code {}") for code in (origin, target)),
        abs(target - origin),
    )
    plan = f"{counted(steps, 'step')} at {step_ms} ms/step, {steps * step_ms} ms"
    cut_short = f"; {ENDINGS[ending]} after {done}" if ending else ""
    return f"{bank.title()} fade {route}: {plan}{cut_short}{_mark(sure)}"
