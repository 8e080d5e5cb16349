"""The MIC3291, after Micrel's datasheet (2010) and docs/spec/mic3291.md. The boost stage is left out."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from heapq import merge
from operator import itemgetter
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ledtrace.reference.blocks import blocks, blockwise
from ledtrace.reference.groups import LOST, SOUND
from ledtrace.reference.judge import Window
from ledtrace.reference.model import Outputs
from ledtrace.reference.rules import Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.single_wire import HIGHS_AFTER, HIGHS_BEFORE, LOWS, SingleWire, at_least
from ledtrace.reference.table import Table
from ledtrace.reference.wires import Flags, Ints, Spans
from ledtrace.reference.words import US, counted, milliamps


def _limit(name: str, least: int, most: int | None, meaning: str) -> Limit:
    return Limit(name, ("dc",), least * US, None if most is None else most * US, meaning=meaning)


# "Electrical characteristics", in microseconds
PROG_LOW = _limit("tPROG_LOW", 1, 32, "How long DC is low for a pulse that steps the brightness.")
PROG_HIGH = _limit("tPROG_HIGH", 1, 32, "How long DC is high between two pulses of a burst.")
MODE_UP = _limit("tMODE_UP", 100, 160, "How long DC is low for the pulse that selects counting up.")
MODE_DOWN = _limit("tMODE_DOWN", 420, 500, "How long DC is low for the pulse that selects counting down.")
TURN_OFF = _limit("tSHUTDOWN", 1260, None, "How long DC is held low to shut the chip down.")
DELAY = _limit("tDELAY", 140, None, "How long DC is high before a pulse that selects the direction.")
SETUP = _limit("tPROG_SETUP", 35, 50, "How long DC is high from start-up to the first pulse of a preset.")
# Halfway between the four windows of a low
WATERSHEDS = (Fraction(32 + 100, 2) * US, Fraction(160 + 420, 2) * US, Fraction(500 + 1260, 2) * US)
LEVELS = 16
UNKNOWN = -1
# How far a level can be trusted. In the last case, nor can its steps.
SURE, IN_DOUBT, MISCOUNTED = range(3)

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


class _Burst(NamedTuple):
    """A burst, a preset or a time off. The first three fields are of its first low."""

    kind: int
    preset: bool
    first_violated: bool
    steps: int
    violated: bool
    spoilt: bool
    start: int
    last_rise: int
    next_fall: int
    high_violated: bool
    """The high after it."""
    unassessed: bool
    """The pulse after it is in a group that may turn out to be spoilt."""
    after_loss: bool
    """The latest group has lost edges."""


class MIC3291(SingleWire):
    """Values: `levels`, `shutdowns`, and `current(level)` in mA."""

    id = "mic3291"
    required = ("dc",)
    defaults: ClassVar[Mapping[str, Any]] = {"initial": "auto", "rset": 12.4}
    lowest_rate = 31_250
    limits = (PROG_LOW, PROG_HIGH, MODE_UP, MODE_DOWN, TURN_OFF, DELAY, SETUP)
    low_windows = (PROG_LOW, MODE_UP, MODE_DOWN, TURN_OFF)
    high_windows = (PROG_HIGH, DELAY, SETUP)

    def _read(self) -> None:
        """Describe each low, and the high before it."""
        self._initial = self._choice("initial", "auto", "off", *map(str, range(LEVELS)))
        self._first_level = int(self._initial) if self._initial.isdigit() else UNKNOWN
        self._rset = self._amount("rset")
        self._gap = self._reach(140 * US)
        self._find_levels()
        kinds = self._kinds_by_length()
        self._off = (kinds == SHUTDOWN) | (kinds == OFF)
        self._starts_up = self._initial == "off" and self._wire.initial == 1
        after_off = np.concatenate(([self._starts_up], self._off))[:-1]
        after_gap = at_least(self._highs_before, self._gap)

        fresh = self._off | after_off | after_gap | (kinds == FAILED)
        fresh[:1] = True
        opens_preset = after_off & ~after_gap & ~self._off & (kinds != FAILED)
        self._preset = np.repeat(opens_preset[fresh], np.diff(np.flatnonzero(fresh), append=len(fresh)))
        kinds[self._preset & ((kinds == UP) | (kinds == DOWN))] = SHORT
        self._kinds = kinds
        self._mode = (kinds == UP) | (kinds == DOWN)
        self._begins = fresh | self._mode
        self._steps = (kinds == SHORT) & (self._preset | ~self._begins)
        off_since = self._lows.starts[kinds == SHUTDOWN]
        self.shutdowns = Spans(off_since, off_since + self._reach(1260 * US))
        self._grade_levels(after_off, after_gap)
        self._assess()
        self._bad = self._violated[HIGHS_BEFORE] | self._violated[LOWS]
        self._mode_in_doubt = (self._bad | (self._groups.damage[LOWS] != SOUND))[self._mode]

    def _kinds_by_length(self) -> Ints:
        lows, watersheds = self._lows, [self._reach(watershed) for watershed in WATERSHEDS]
        kinds = blockwise(lambda starts, ends: np.searchsorted(watersheds, ends - starts).astype("i1"), *lows)
        kinds[lows.ends == self.pins.length] = CUT
        if self._wire.initial == 0:
            seems_off = self._initial == "auto" and lows.ends[0] > self._reach(500 * US)
            kinds[0] = OFF if seems_off or self._initial == "off" else CUT
        kinds[at_least(lows, self._reach(1260 * US))] = SHUTDOWN
        return kinds

    def _grade_levels(self, after_off: Flags, after_gap: Flags) -> None:
        kinds, highs, whole = self._kinds, self._highs_before, self._whole[HIGHS_BEFORE]
        for limit, kind in ((PROG_LOW, SHORT), (MODE_UP, UP), (MODE_DOWN, DOWN), (TURN_OFF, FAILED)):
            self._grade(limit, LOWS, kinds == kind)
        long_enough = Window(TURN_OFF, self.samplerate).graded(self._lows) < Verdict.MARGINAL
        self._grade(TURN_OFF, LOWS, (kinds == SHUTDOWN) & (self._whole[LOWS] | long_enough))

        short = (kinds == SHORT) & whole
        inside = short & ~after_gap & ~after_off
        if self._initial == "auto" and len(short) > 1 and kinds[0] == CUT:
            after_cut = highs.ends[1:2] - highs.starts[1:2]
            inside[1:2] &= Window(SETUP, self.samplerate).grades(after_cut) == Verdict.VIOLATED
        delays = Window(DELAY, self.samplerate).graded(highs)
        before_mode = self._mode & (whole | (delays < Verdict.MARGINAL))
        self._grade(PROG_HIGH, HIGHS_BEFORE, inside)
        self._grade(DELAY, HIGHS_BEFORE, before_mode | (short & (delays == Verdict.MARGINAL)))
        self._grade(SETUP, HIGHS_BEFORE, short & ~after_gap & after_off)

    def _rules(self) -> Iterator[Rule]:
        return map(self._judge, self.limits)

    @property
    def pulse_trains(self) -> Ints:
        return np.cumsum(self._begins)[self._members[LOWS]] - 1

    def _initial_doubt(self) -> bool:
        """Whether the capture may have started inside a command, which would change the given level."""
        longest = self._reach(32 * US)
        if not len(self._kinds) or self._first_level == UNKNOWN:
            return False
        if self._wire.initial == 0:
            return bool(self._lows.ends[0] > longest)
        return bool(self._lows.starts[0] <= longest and self._kinds[0] == SHORT)

    def _bursts(self) -> Iterator[_Burst]:
        groups, levels = self._groups, self._levels
        # A group ends with a high only before a shutdown or the capture's end.
        spoils = self._spoilt_ends[LOWS] | self._spoilt_ends[HIGHS_AFTER]
        after_loss = _latest(groups.damage == LOST, groups.closes)
        pending = _latest(groups.singles, groups.singles | groups.opens) | after_loss
        begins = np.flatnonzero(np.append(self._begins, True))
        for part in blocks(len(begins) - 1):
            first, stop = begins[:-1][part], begins[1:][part]
            within, offsets = slice(first[0], stop[-1]), first - first[0]
            after = 2 * stop
            by_pulse = np.take(self._members[LOWS], stop, mode="clip")
            columns = (
                self._kinds[first],
                self._preset[first],
                self._bad[first],
                np.add.reduceat(self._steps[within], offsets, dtype=np.int32),
                np.logical_or.reduceat(self._bad[within], offsets),
                np.logical_or.reduceat(spoils[within], offsets),
                levels.starts[2 * first + ~self._preset[first]],
                levels.starts[after],
                levels.ends[after],
                self._violated[after],
                by_pulse & pending[after],
                after_loss[after],
            )
            yield from map(_Burst, *(column.tolist() for column in columns))

    @cached_property
    def _shown(self) -> Table:
        """A row for each level: its span, level, doubt, steps, direction or 0, and whether it is lit."""
        found, gap, length = Table(7), self._gap, self.pins.length
        level, direction, doubt = self._first_level, -1, IN_DOUBT * self._initial_doubt()
        told = level != UNKNOWN
        if self._starts_up:
            level, told = LEVELS - 1, True
            if self._levels.ends[0] >= gap:
                found.add((0, gap, level, SURE, 0, direction, True))
        for burst in self._bursts():
            settles = burst.next_fall - burst.last_rise >= gap
            end = burst.last_rise + gap
            if burst.kind in (SHUTDOWN, OFF):
                level, direction, told = LEVELS - 1, -1, True
                doubt = MISCOUNTED if settles and burst.after_loss else SURE
                if settles:
                    found.add((burst.last_rise, end, level, doubt, 0, direction, True))
                continue
            if burst.kind in (UP, DOWN):
                direction, told = 1 if burst.kind == UP else -1, not burst.first_violated
            told = told and burst.kind != FAILED
            doubt = max(doubt, IN_DOUBT * burst.violated, MISCOUNTED * burst.spoilt)
            if not burst.steps:
                continue
            level = level if level == UNKNOWN else (level + direction * burst.steps) % LEVELS
            if not settles and burst.next_fall < length:
                end = burst.next_fall
                doubt = max(doubt, IN_DOUBT * burst.high_violated, MISCOUNTED * burst.unassessed)
            elif not settles:
                end, doubt = self.pins.last_edge, max(doubt, IN_DOUBT)
            found.add(
                (burst.start, end, level, doubt, burst.steps, direction * told, settles or not burst.preset)
            )
        return found

    @cached_property
    def levels(self) -> list[Level]:
        return [
            Level(start, end, None if level == UNKNOWN else level, not doubt, steps, direction or None)
            for start, end, level, doubt, steps, direction, _ in self._shown
        ]

    def current(self, level: int) -> Fraction:
        return _feedback_mv(level) / self._rset

    @property
    def full_ma(self) -> float:
        return float(self.current(LEVELS - 1))

    def outputs(self) -> Iterator[Outputs]:
        if self.refusal:
            return
        state = _state(0, self._first_level, self._initial != "off", True)
        yield state
        start_ups = self._lows.ends[self._off & (self._lows.ends < self.pins.length)]
        dark = np.sort(np.append(self.shutdowns.ends, start_ups))
        changes: list[Iterator[tuple[int, Outputs | None]]] = [
            ((at, _state(at, UNKNOWN, False, True)) for at in map(int, dark)),
            (
                (end, _state(end, level, True, not doubt))
                for _, end, level, doubt, *_, lit in self._shown
                if lit
            ),
            ((at, None) for at in map(int, self._levels.ends[self._violated | self._spoilt_ends])),
        ]
        for sample, changed in merge(*changes, key=itemgetter(0)):
            if changed or state.sure:
                state = changed or state._replace(sample=sample, sure=False)
                yield state

    def decoded(self) -> dict[str, int]:
        if not len(self._wire.edges):
            return {"level": 0, "mode": 0, "shutdown": 0}
        return {
            "level": len(self._shown),
            "mode": int(self._mode.sum()),
            "shutdown": len(self.shutdowns.starts),
        }

    def unsure(self) -> int:
        level, doubt = self._shown.columns[2:4]
        marked = np.where(level == UNKNOWN, doubt == MISCOUNTED, doubt != SURE)
        return int(marked.sum() + self._mode_in_doubt.sum())

    def _warnings(self) -> Iterator[Series]:
        return self._group_warnings()

    def _content(self) -> Iterator[Series]:
        for part in blocks(int(np.count_nonzero(self._lows.ends < self.pins.length))):
            lows = Spans(self._lows.starts[part], self._lows.ends[part])
            yield Series("pulse", *lows, self._pulse, self._kinds[part], self._steps[part], lows.lengths)
        modes = self._lows.pick(self._mode)
        yield Series("mode", *modes, _counting, self._kinds[self._mode], self._mode_in_doubt)
        starts, ends, *columns, _ = self._shown.columns
        singles = self._groups.singles
        may_miss = singles.any() and self.samplerate * US < 1
        coarse = may_miss & (ends >= self._levels.ends[singles.argmax()])
        yield Series("level", starts, ends, self._level, *columns, coarse)
        yield Series("shutdown", *self.shutdowns, "Shutdown")

    def _pulse(self, kind: int, steps: bool, samples: int) -> str:
        return f"{'Step' if steps else PULSE_NAMES[kind]} {self._time(samples)}"

    def _level(self, level: int, doubt: int, steps: int, direction: int, coarse: bool) -> str:
        if level == UNKNOWN:
            text = f"? ({steps * direction:+})" if direction else f"? ({counted(steps, 'step')})"
        else:
            text = (
                f"{level}{'?' if doubt else ''} ({_feedback_mv(level)} mV, {milliamps(self.current(level))})"
            )
        mark = " (unsure)" * (level == UNKNOWN and doubt == MISCOUNTED)
        return f"Level {text}{', if no pulse was missed' * coarse}{mark}"


def _latest(flags: Flags, among: Flags) -> Flags:
    """For each level, the flag of the latest one of `among`, itself included."""
    counts = np.diff(np.flatnonzero(among), prepend=0, append=len(among))
    return np.repeat(np.append(False, flags[among]), counts)


def _feedback_mv(level: int) -> int:
    """Table 1."""
    return 25 + 15 * level


def _state(sample: int, level: int, enabled: bool, sure: bool) -> Outputs:
    if level == UNKNOWN:
        return Outputs(sample, (None,), (None,), enabled, sure=sure)
    return Outputs(sample, (level,), (_feedback_mv(level) / _feedback_mv(LEVELS - 1),), enabled, sure=sure)


def _counting(kind: int, doubtful: bool) -> str:
    return f"Count {'up' if kind == UP else 'down'}{'?' * doubtful}"
