"""SemPulse, after Semtech's SC644 datasheet and docs/spec/sempulse.md."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ledtrace.reference.blocks import blocks
from ledtrace.reference.groups import LOST, SPIKE
from ledtrace.reference.judge import Window
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule
from ledtrace.reference.series import Series
from ledtrace.reference.single_wire import (
    HIGHS,
    HIGHS_AFTER,
    HIGHS_BEFORE,
    LOWS,
    SingleWire,
    Trains,
    at_least,
)
from ledtrace.reference.table import Table
from ledtrace.reference.wires import Flags, Ints, Spans, final_level
from ledtrace.reference.words import MS, US

# "SemPulse electrical specifications"
SPIF = ("spif",)
START_UP = Limit(
    "tSU", SPIF, 1 * MS, meaning="How long SPIF is high to wake the chip before the first pulse."
)
LOW = Limit("tLO", SPIF, 3 * US / 4, 250 * US, meaning="How long SPIF is low for each pulse.")
HIGH = Limit(
    "tHI", SPIF, 3 * US / 4, 250 * US, meaning="How long SPIF is high between two pulses of a train."
)
ADDRESS_HOLD = Limit(
    "tHOLDA", SPIF, 500 * US, 5000 * US, meaning="How long SPIF is high between an address and its data."
)
DATA_HOLD = Limit("tHOLDD", SPIF, 500 * US, meaning="How long SPIF is high after the data, to end the write.")
BUS_RESET = SHUTDOWN = 10 * MS
TURN_OFF = Limit("tSD", SPIF, SHUTDOWN, meaning="How long SPIF is held low to shut the chip down.")
MOST_ADDRESS_EDGES, MOST_DATA_EDGES = 32, 64
MOST_TIME_PACKETS = 100

STARTS_OUT_OF_STEP = "The capture starts out of step: this train is taken as an address"
OUT_OF_STEP = "Out of step: this train is taken as an address"
LONG_ADDRESS = f"Address of {{}} edges, over {MOST_ADDRESS_EDGES}: write dropped"
LONG_DATA = f"Data of {{}} edges, over {MOST_DATA_EDGES}: write dropped"
NO_DATA = "No data for address 0x{:02X} within 5 ms: write dropped"
NO_DATA_OUT_OF_STEP = NO_DATA + " (or this was data)"
SHUT_DOWN = "Shutdown inside a write: write dropped"
UNFINISHED = "The capture ends inside a write"
WARNINGS = (
    STARTS_OUT_OF_STEP,
    OUT_OF_STEP,
    LONG_ADDRESS,
    LONG_DATA,
    NO_DATA,
    NO_DATA_OUT_OF_STEP,
    SHUT_DOWN,
    UNFINISHED,
)

# What a train was taken for, and what became of it, as bits
IS_DATA, SHOWN, UNSURE, HOLD_JUDGED, TIMED_OUT, ANY_REGISTER = (1 << bit for bit in range(6))


class Write(NamedTuple):
    start: int
    end: int
    address: int
    data: int
    sure: bool


class SemPulse(SingleWire):
    """Values: `writes`, and `resets`, the spans of the shutdowns and of a capture that starts off."""

    id = "sempulse"
    required = SPIF
    lowest_rate = 8000
    limits = (START_UP, LOW, HIGH, ADDRESS_HOLD, DATA_HOLD)
    low_windows = (LOW, TURN_OFF)
    high_windows = (HIGH, ADDRESS_HOLD, DATA_HOLD, START_UP)
    start_up = START_UP

    def _read(self) -> None:
        """Describe each low, and the high after it."""
        self._find_levels()
        lows, highs, length = self._lows, self._highs_after, self.pins.length
        self._hold = self._reach(500 * US)
        self._time_out = ceil(5000 * US * self.samplerate) + 1
        ended = lows.ends < length
        self._shutdown = at_least(lows, self._reach(SHUTDOWN))
        self._off = (lows.starts == 0) & ended & (lows.ends > self._reach(250 * US)) & ~self._shutdown
        self._enables = (self._shutdown | self._off) & ended
        self._pulse = ended & ~self._enables
        inside = self._pulse & ~at_least(highs, self._hold) & (highs.ends < length)
        asleep = lows.pick(self._shutdown | self._off)
        self.resets = Spans(asleep.starts, np.minimum(asleep.ends, asleep.starts + self._reach(SHUTDOWN)))

        before_pulse = np.append(self._pulse, False)[1:]
        self._grade(START_UP, HIGHS_AFTER, self._enables & before_pulse)
        self._grade(LOW, LOWS, self._pulse & self._whole[LOWS])
        self._grade(HIGH, HIGHS_AFTER, inside)
        self._assess()
        self._breaks = self._framing_breaks()

        self._firsts = np.flatnonzero(self._pulse & ~np.append(False, inside)[:-1])
        self._lasts = np.flatnonzero(self._pulse & ~(inside & before_pulse))
        self._dropped = {text: Table(3) for text in WARNINGS}
        self._fates = np.fromiter(self._pair_trains(), np.int8)
        self._grade(ADDRESS_HOLD, HIGHS_AFTER, self._last_lows(HOLD_JUDGED, IS_DATA))
        self._grade(DATA_HOLD, HIGHS_AFTER, self._last_lows(HOLD_JUDGED | IS_DATA))

    def _framing_breaks(self) -> Flags:
        """The last level of each group that breaks the framing."""
        groups, breaks = self._groups, np.zeros(len(self._members), np.bool_)
        noise = groups.singles & (groups.damage == SPIKE)
        if self._violated.any() or noise.any():
            too_short = self._too_short()
            too_long = self._violated & ~too_short & self._judged_by(LOW, HIGH)
            for at, starts in groups.batches():
                low = at % 2 == 1
                stretched, has_lows, has_seen = (
                    np.logical_or.reduceat(flags, starts)
                    for flags in (too_long[at], low, low & ~too_short[at] & ~noise[at])
                )
                breaks[at[groups.closes[at]]] = stretched | (has_lows & ~has_seen)
        return breaks | (groups.closes & (groups.damage == LOST))

    def _train_rows(self) -> Iterator[tuple[Any, ...]]:
        """For each train, the columns that `_pair_trains` unpacks."""
        lows, highs = self._lows, self._highs_after
        doubtful = self._violated | self._spoilt_ends
        doubtful[LOWS] |= (self._violated & self._judged_by(START_UP))[HIGHS_BEFORE]
        after_reset = np.append(False, self._enables)[:-1] | at_least(self._highs_before, self._time_out)
        before_shutdown = np.append(self._shutdown, False)[1:]
        for part in blocks(len(self._firsts)):
            first, last = self._firsts[part], self._lasts[part]
            low, stop = 2 * first + 1, 2 * last + 3
            breaks = _first_within(self._breaks, low, stop)
            columns = (
                lows.starts[first],
                lows.ends[first],
                lows.ends[last],
                highs.ends[last],
                last - first + 1,
                after_reset[first],
                _first_within(doubtful, low, stop) >= 0,
                breaks >= 0,
                self._groups.damage[breaks] == LOST,
                before_shutdown[last],
            )
            yield from zip(*(column.tolist() for column in columns), strict=True)

    def _pair_trains(self) -> Iterator[int]:
        """Walk the trains, taking them for address and data in turn. Gives each one's fate."""
        warn = {text: table.add for text, table in self._dropped.items()}
        length, longest_hold = self.pins.length, self._reach(5000 * US)
        notice: str | None = STARTS_OUT_OF_STEP
        is_data = in_step = unsure = unsure_address = False
        opened = 0
        for start, rise, end, fall, edges, reset, doubtful, breaks, lost, shut_down in self._train_rows():
            if reset:
                in_step, notice = True, None
            if not is_data:
                if notice:
                    warn[notice]((start, rise, 0))
                opened, unsure, notice = start, False, None
            if breaks and in_step:
                in_step, notice = False, None if lost else OUT_OF_STEP
            unsure = unsure or doubtful or not in_step
            unsure_address = (unsure_address or not in_step) if is_data else unsure
            hold = fall - end
            still_open = hold < self._hold
            fate = IS_DATA * is_data | UNSURE * unsure | ANY_REGISTER * (unsure_address and not still_open)

            if still_open:
                pass
            elif edges > (MOST_DATA_EDGES if is_data else MOST_ADDRESS_EDGES):
                warn[LONG_DATA if is_data else LONG_ADDRESS]((start, end, edges))
                fate |= ANY_REGISTER * unsure
                if unsure and in_step and not is_data:
                    in_step, notice = False, OUT_OF_STEP
            elif is_data:
                proves_hold = fall < length or hold >= 500 * US * self.samplerate
                fate |= SHOWN | HOLD_JUDGED * proves_hold
            else:
                still_open = hold < self._time_out
                if not still_open:
                    warn[NO_DATA if in_step else NO_DATA_OUT_OF_STEP]((end, end + self._time_out, edges - 1))
                judged = (not still_open or fall < length) and (in_step or hold <= longest_hold)
                fate |= SHOWN | TIMED_OUT * (not still_open) | HOLD_JUDGED * judged

            if still_open and shut_down:
                warn[SHUT_DOWN]((opened, fall, 0))
            is_data = still_open and not shut_down
            yield fate
        if is_data:
            warn[UNFINISHED]((opened, self.pins.last_edge, 0))

    def _fated(self, bits: int, without: int = 0) -> Flags:
        """For each train, whether its fate has all of `bits` and none of `without`."""
        return self._fates & (bits | without) == bits

    def _last_lows(self, bits: int, without: int = 0) -> Flags:
        """For each low, whether it ends a train of such a fate."""
        found = np.zeros_like(self._pulse)
        found[self._lasts] = self._fated(bits, without)
        return found

    @property
    def trains(self) -> Trains:
        first, last = self._firsts, self._lasts
        spans = self._lows.starts[first], self._lows.ends[last]
        return Trains(*spans, last - first + 1, self._fated(0, IS_DATA), self._fated(TIMED_OUT))

    @property
    def pulse_trains(self) -> Ints:
        return np.searchsorted(self._lasts, np.flatnonzero(self._members[LOWS]))

    def _write_blocks(self) -> Iterator[tuple[Any, ...]]:
        """The writes, some at a time, as a column for each field."""
        firsts, lasts = self._firsts, self._lasts
        completes, sure = self._fated(SHOWN | IS_DATA), self._fated(0, UNSURE)
        for part in blocks(len(firsts)):
            data = part.start + np.flatnonzero(completes[part])
            spans = self._lows.starts[firsts[data - 1]], self._lows.ends[lasts[data]] + self._hold
            yield *spans, lasts[data - 1] - firsts[data - 1], lasts[data] - firsts[data], sure[data]

    def each_write(self) -> Iterator[Write]:
        """As `writes`, without holding them."""
        for columns in self._write_blocks():
            yield from map(Write, *(column.tolist() for column in columns))

    @cached_property
    def writes(self) -> list[Write]:
        return list(self.each_write())

    @property
    def upsets(self) -> Ints:
        """The samples from which any register may differ from what the writes say: the `UNSURE` packets."""
        holds = self._lows.ends[self._last_lows(ANY_REGISTER)] + self._hold
        return np.sort(np.append(holds, self._levels.ends[self._breaks]))

    @property
    def horizon(self) -> int:
        """The last sample that a stacked decoder hears of: that of the `END` packet."""
        last, tick = self.pins.last_edge, self._reach(BUS_RESET)
        ticks = min((self.pins.length - last) // tick, MOST_TIME_PACKETS)
        return last + ticks * tick * final_level(self._wire)

    def decoded(self) -> dict[str, int]:
        return {
            "write": int(self._fated(SHOWN | IS_DATA).sum()),
            "shutdown": int(self._shutdown.sum()) if len(self._wire.edges) else 0,
        }

    def unsure(self) -> int:
        return int(self._fated(SHOWN | IS_DATA | UNSURE).sum())

    def _rules(self) -> Iterator[Rule]:
        yield self._judge(START_UP)
        yield self._judge(LOW)
        yield replace(self._judge(HIGH), faults=self._high_faults)
        yield replace(self._judge(ADDRESS_HOLD), faults=self._hold_faults)
        yield self._judge(DATA_HOLD)

    def _faulty_highs(self, limit: Limit) -> Iterator[tuple[str, Ints, Spans]]:
        """For each class of fault: the lows that such a high follows, and the highs."""
        judged = self._judged_by(limit)[HIGHS_AFTER]
        for grade, cls in FAULT_CLASSES.items():
            at = np.flatnonzero(judged & (self._grades[HIGHS_AFTER] == grade))
            yield cls, at, self._highs_after.pick(at)

    def _high_faults(self) -> list[Series]:
        window = Window(HIGH, self.samplerate)
        firsts, is_data = self._firsts, self._fated(IS_DATA)

        def word(samples: int, in_data: bool) -> str:
            hint = f", or a hold too short for {(DATA_HOLD if in_data else ADDRESS_HOLD).name}"
            return window.breach(samples) + hint * (samples > self._reach(250 * US))

        return [
            Series(cls, *highs, word, highs.lengths, is_data[np.searchsorted(firsts, at, "right") - 1])
            for cls, at, highs in self._faulty_highs(HIGH)
        ]

    def _hold_faults(self) -> list[Series]:
        window, reset = Window(ADDRESS_HOLD, self.samplerate), self._reach(BUS_RESET)

        def word(samples: int, still_high: bool) -> str:
            return window.breach(samples) + ", and still high" * still_high

        found = []
        for cls, _, highs in self._faulty_highs(ADDRESS_HOLD):
            cases = [highs.lengths >= reset, highs.ends == self.pins.length]
            stated = np.select(cases, [reset, self._time_out], highs.lengths)
            found.append(Series(cls, highs.starts, highs.starts + stated, word, stated, cases[0] | cases[1]))
        return found

    def _warnings(self) -> Iterator[Series]:
        for text, table in self._dropped.items():
            starts, ends, numbers = table.columns
            yield Series("warning", starts, ends, text, numbers)
        yield from self._group_warnings()

    def _content(self) -> Iterator[Series]:
        yield from self._train_series()
        for starts, ends, *columns in self._write_blocks():
            yield Series("write", starts, ends, _write, *columns)

        start_up, reset, length = self._reach(1 * MS), self._reach(BUS_RESET), self.pins.length
        enabled = self._highs_after.pick(self._enables)
        enabled = enabled.pick((enabled.ends < length) | (enabled.lengths >= start_up))
        yield Series("enable", enabled.starts, np.minimum(enabled.ends, enabled.starts + start_up), "Enable")
        idle = self._levels.starts[HIGHS][at_least(self._side(HIGHS), reset)]
        yield Series("standby", idle + start_up * np.isin(idle, enabled.starts), idle + reset, "Standby")
        asleep = self._lows.starts[self._shutdown]
        yield Series("shutdown", asleep, asleep + self._reach(SHUTDOWN), "Shutdown")
        yield Series("off", *self._lows.pick(self._off), "Off")

    def _train_series(self) -> Iterator[Series]:
        firsts, lasts = self._firsts, self._lasts
        for part in blocks(len(self._pulse)):
            at = part.start + np.flatnonzero(self._pulse[part])
            places = at - firsts[np.searchsorted(firsts, at, "right") - 1]
            yield Series("pulse", *self._lows.pick(at), "Edge {}", places + 1)
        unsure = self._fated(UNSURE)
        for cls, shown in (("address", self._fated(SHOWN, IS_DATA)), ("data", self._fated(SHOWN | IS_DATA))):
            for part in blocks(len(shown)):
                at = part.start + np.flatnonzero(shown[part])
                spans = self._lows.starts[firsts[at]], self._lows.ends[lasts[at]]
                yield Series(cls, *spans, partial(_train, cls.title()), lasts[at] - firsts[at], unsure[at])


def _first_within(flags: Flags, starts: Ints, stops: Ints) -> Ints:
    """The first flagged index of each of these ranges, which are in order; -1 if it has none."""
    flagged = np.append(starts[0] + np.flatnonzero(flags[starts[0] : stops[-1]]), stops[-1])
    first = flagged[np.searchsorted(flagged, starts)]
    return np.where(first < stops, first, -1)


def _train(name: str, value: int, unsure: bool) -> str:
    return f"{name} 0x{value:02X}" + " (unsure)" * unsure


def _write(address: int, data: int, sure: bool) -> str:
    return f"Write 0x{address:02X} = 0x{data:02X}{'' if sure else ' (unsure)'}"
