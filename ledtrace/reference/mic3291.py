"""The MIC3291, after Micrel's datasheet (2010) and docs/chips/mic3291.md. The boost stage is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.reference.judge import Window, judge, judge_with_cut
from ledtrace.reference.model import PinModel
from ledtrace.reference.rules import Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Spans, run_bounds, stays
from ledtrace.reference.words import US, counted, milliamps

# "Electrical characteristics", in microseconds
WINDOWS: dict[str, tuple[int, int | None]] = {
    "tPROG_LOW": (1, 32),
    "tPROG_HIGH": (1, 32),
    "tMODE_UP": (100, 160),
    "tMODE_DOWN": (420, 500),
    "tSHUTDOWN": (1260, None),
    "tDELAY": (140, None),
    "tPROG_SETUP": (35, 50),
}
LIMITS = {
    name: Limit(name, ("dc",), least * US, None if most is None else most * US)
    for name, (least, most) in WINDOWS.items()
}
# Halfway between the four windows of a low
WATERSHEDS = (Fraction(32 + 100, 2) * US, Fraction(160 + 420, 2) * US, Fraction(500 + 1260, 2) * US)
LEVELS = 16

# The kinds of low. The first four are in the order of their windows.
SHORT, UP, DOWN, FAILED, SHUTDOWN, OFF, CUT = range(7)
PULSE_NAMES = (
    "Ignored first pulse",
    "Mode up pulse",
    "Mode down pulse",
    "Failed shutdown",
    "Off",
    "Off",
    "Cut pulse",
)


class Level(NamedTuple):
    start: int
    end: int
    level: int | None
    """None while unknown."""
    sure: bool
    steps: int
    direction: int | None
    """+1 or -1; None if it has not been told."""


class MIC3291(PinModel):
    """Values: `levels`, `shutdowns`, and `current(level)` in mA."""

    id = "mic3291"
    required = ("dc",)
    defaults: ClassVar[Mapping[str, Any]] = {"initial": "auto", "rset": 12.4}
    lowest_rate = 31_250

    def _read(self) -> None:
        """Describe each low, and the high before it."""
        self._initial = self._choice("initial", "auto", "off", *map(str, range(LEVELS)))
        self._rset = self._amount("rset")
        self._dc = self.pins.wire("dc")
        self._gap = self._reach(140 * US)
        self._lows = lows = stays(self._dc, 0, self.pins.length)
        self._highs = Spans(np.concatenate(([0], lows.ends))[:-1], lows.starts)
        self._ended = lows.ends < self.pins.length
        kinds = self._kinds_by_length()
        self._off = (kinds == SHUTDOWN) | (kinds == OFF)
        self._starts_up = self._initial == "off" and self._dc.initial == 1
        self._after_off = np.concatenate(([self._starts_up], self._off))[:-1]
        self._after_gap = self._highs.lengths >= self._gap

        fresh = self._off | self._after_off | self._after_gap | (kinds == FAILED)
        fresh[:1] = True
        opens_preset = self._after_off & ~self._after_gap & ~self._off & (kinds != FAILED)
        self._preset = opens_preset[fresh][np.cumsum(fresh) - 1]
        kinds[self._preset & ((kinds == UP) | (kinds == DOWN))] = SHORT
        self._kinds = kinds
        self._mode = (kinds == UP) | (kinds == DOWN)
        self._begins = fresh | self._mode
        self._steps = (kinds == SHORT) & (self._preset | ~self._begins)
        off_since = lows.starts[kinds == SHUTDOWN]
        self.shutdowns = Spans(off_since, off_since + self._reach(1260 * US))

    def _kinds_by_length(self) -> Ints:
        lengths = self._lows.lengths
        kinds = np.searchsorted([self._reach(watershed) for watershed in WATERSHEDS], lengths)
        kinds[~self._ended] = CUT
        if self._dc.initial == 0:
            seems_off = self._initial == "auto" and lengths[0] > self._reach(500 * US)
            kinds[0] = OFF if seems_off or self._initial == "off" else CUT
        kinds[lengths >= self._reach(1260 * US)] = SHUTDOWN
        return kinds

    def _grades(self, name: str, spans: Spans) -> Any:
        return Window(LIMITS[name], self.samplerate).grades(spans.lengths)

    @cached_property
    def _judged_lows(self) -> dict[str, Flags]:
        kinds = self._kinds
        return {
            "tPROG_LOW": kinds == SHORT,
            "tMODE_UP": kinds == UP,
            "tMODE_DOWN": kinds == DOWN,
            "tSHUTDOWN": (kinds == FAILED) | (kinds == SHUTDOWN),
        }

    @cached_property
    def _judged_highs(self) -> dict[str, Flags]:
        short = (self._kinds == SHORT) & (self._highs.starts > 0)
        inside = short & ~self._after_gap & ~self._after_off
        if self._initial == "auto" and len(short) > 1 and self._kinds[0] == CUT:
            inside[1] &= self._grades("tPROG_SETUP", self._highs)[1] == Verdict.VIOLATED
        barely_a_gap = self._grades("tDELAY", self._highs) == Verdict.MARGINAL
        return {
            "tPROG_HIGH": inside,
            "tDELAY": self._mode | (short & barely_a_gap),
            "tPROG_SETUP": short & ~self._after_gap & self._after_off,
        }

    def _rules(self) -> Iterator[Rule]:
        chosen = {name: self._lows.pick(which) for name, which in self._judged_lows.items()}
        chosen |= {name: self._highs.pick(which) for name, which in self._judged_highs.items()}
        for name, limit in LIMITS.items():
            yield (judge if limit.maximum else judge_with_cut)(limit, self.pins, chosen[name])

    def _violated(self, judged: dict[str, Flags], spans: Spans) -> Flags:
        found = [which & (self._grades(name, spans) == Verdict.VIOLATED) for name, which in judged.items()]
        violated: Flags = np.any(found, axis=0) & (spans.starts > 0)
        return violated

    @cached_property
    def _bad_high(self) -> Flags:
        return self._violated(self._judged_highs, self._highs)

    @cached_property
    def _bad(self) -> Flags:
        """For each low, whether it or the high before it is a violation."""
        return self._bad_high | self._violated(self._judged_lows, self._lows)

    def _initial_doubt(self) -> bool:
        """Whether the capture may have started inside a command."""
        longest = self._reach(32 * US)
        if not len(self._kinds):
            return False
        if self._dc.initial == 0:
            return bool(self._lows.lengths[0] > longest)
        return bool(self._highs.ends[0] <= longest and self._kinds[0] == SHORT)

    def _bursts(self) -> Iterator[tuple[int, int, int, int]]:
        """For each burst, preset or off: its first and last low, its steps and its violations."""
        first, last = run_bounds(np.cumsum(self._begins))
        steps, violations = (np.add.reduceat(flags, first).tolist() for flags in (self._steps, self._bad))
        return zip(first.tolist(), last.tolist(), steps, violations, strict=True)

    @cached_property
    def levels(self) -> list[Level]:
        rises, length = self._lows.ends.tolist(), self.pins.length
        falls = [*self._lows.starts.tolist(), length]
        level = int(self._initial) if self._initial.isdigit() else None
        direction, told, sure = -1, level is not None, not self._initial_doubt()
        found = []
        if self._starts_up:
            level, told, sure = LEVELS - 1, True, True
            if falls[0] >= self._gap:
                found.append(Level(0, self._gap, level, True, 0, direction))
        for first, last, steps, violations in self._bursts():
            settles = falls[last + 1] - rises[last] >= self._gap
            if self._off[first]:
                level, direction, told, sure = LEVELS - 1, -1, True, True
                if settles:
                    found.append(Level(rises[last], rises[last] + self._gap, level, True, 0, direction))
                continue
            if self._mode[first]:
                direction, told = 1 if self._kinds[first] == UP else -1, not self._bad[first]
            told, sure = told and self._kinds[first] != FAILED, sure and not violations
            if not steps:
                continue
            level = None if level is None else (level + direction * steps) % LEVELS
            if settles:
                end = rises[last] + self._gap
            elif last + 1 < len(rises):
                end, sure = falls[last + 1], sure and not self._bad_high[last + 1]
            else:
                end, sure = self.pins.last_edge, False
            start = int(self._highs.starts[first]) if self._preset[first] else falls[first]
            found.append(Level(start, end, level, sure, steps, direction if told else None))
        return found

    def current(self, level: int) -> Fraction:
        return _feedback_mv(level) / self._rset

    def decoded(self) -> dict[str, int]:
        if not len(self._dc.edges):
            return {"level": 0, "mode": 0, "shutdown": 0}
        return {
            "level": len(self.levels),
            "mode": int(self._mode.sum()),
            "shutdown": len(self.shutdowns.starts),
        }

    def _warnings(self) -> Iterator[Series]:
        yield self._one_sample_pulse(self._dc, 1 * US)

    def _content(self) -> Iterator[Series]:
        ended, mode = self._ended, self._mode
        lows = self._lows.pick(ended)
        yield Series("pulse", *lows, self._pulse, self._kinds[ended], self._steps[ended], lows.lengths)
        yield Series("mode", *self._lows.pick(mode), _counting, self._kinds[mode], self._bad[mode])
        trusted = self._trusted_until(self._dc, 1 * US)
        yield Series.of_rows("level", self._level, [level for level in self.levels if level.end < trusted])
        later = [level for level in self.levels if level.end >= trusted]
        yield Series.of_rows("level", lambda *row: self._level(*row) + ", if no pulse was missed", later)
        yield Series("shutdown", *self.shutdowns, "Shutdown")

    def _pulse(self, kind: int, steps: bool, samples: int) -> str:
        return f"{'Step' if steps else PULSE_NAMES[kind]} {self._time(samples)}"

    def _level(self, level: int | None, sure: bool, steps: int, direction: int | None) -> str:
        if level is None:
            return f"Level ? ({steps * direction:+})" if direction else f"Level ? ({counted(steps, 'step')})"
        return (
            f"Level {level}{'' if sure else '?'} ({_feedback_mv(level)} mV, {milliamps(self.current(level))})"
        )


def _feedback_mv(level: int) -> int:
    """Table 1."""
    return 25 + 15 * level


def _counting(kind: int, doubtful: bool) -> str:
    return f"Count {'up' if kind == UP else 'down'}{'?' * doubtful}"
