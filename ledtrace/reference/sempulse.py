"""SemPulse, after Semtech's SC644 datasheet and docs/chips/sempulse.md."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from ledtrace.reference.judge import Window, judge, judge_with_cut
from ledtrace.reference.model import PinModel
from ledtrace.reference.rules import FAULT_CLASSES, Limit, Rule, Verdict
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Spans, final_level, run_bounds, spread, stays
from ledtrace.reference.words import MS, US

# "SemPulse electrical specifications"
START_UP = Limit("tSU", ("spif",), 1 * MS)
LOW = Limit("tLO", ("spif",), 3 * US / 4, 250 * US)
HIGH = Limit("tHI", ("spif",), 3 * US / 4, 250 * US)
ADDRESS_HOLD = Limit("tHOLDA", ("spif",), 500 * US, 5000 * US)
DATA_HOLD = Limit("tHOLDD", ("spif",), 500 * US)
BUS_RESET = SHUTDOWN = 10 * MS
MOST_ADDRESS_EDGES, MOST_DATA_EDGES = 32, 64
MOST_TIME_PACKETS = 100
DRIVER_PULSE = 1 * US

OUT_OF_STEP = "The capture starts out of step: this train is taken as an address"
LONG_ADDRESS = f"Address of {{}} edges, over {MOST_ADDRESS_EDGES}: write dropped"
LONG_DATA = f"Data of {{}} edges, over {MOST_DATA_EDGES}: write dropped"
NO_DATA = "No data for address 0x{:02X} within 5 ms: write dropped{}"
SHUT_DOWN = "Shutdown inside a write: write dropped"
UNFINISHED = "The capture ends inside a write"


class Write(NamedTuple):
    start: int
    end: int
    address: int
    data: int
    sure: bool


class SemPulse(PinModel):
    """Values: `writes`, and `resets`, the spans of the shutdowns and of a capture that starts off."""

    id = "sempulse"
    required = ("spif",)
    lowest_rate = 8000

    def _read(self) -> None:
        """Describe each low, and the high after it."""
        self._spif, length = self.pins.wire("spif"), self.pins.length
        self._hold = self._reach(500 * US)
        self._time_out = ceil(5000 * US * self.samplerate) + 1
        self._lows = lows = stays(self._spif, 0, length)
        self._highs = highs = Spans(lows.ends, np.append(lows.starts, length)[1:])
        ended = lows.ends < length
        self._shutdown = lows.lengths >= self._reach(SHUTDOWN)
        self._off = (lows.starts == 0) & ended & (lows.lengths > self._reach(250 * US)) & ~self._shutdown
        self._enables = (self._shutdown | self._off) & ended
        self._pulse = ended & ~self._enables
        self._starts_up = self._enables & np.append(self._pulse, False)[1:]
        self._inside = self._pulse & (highs.lengths < self._hold) & (highs.ends < length)
        reset_ends = np.where(self._off, lows.ends, lows.starts + self._reach(SHUTDOWN))
        self.resets = Spans(lows.starts, reset_ends).pick(self._shutdown | self._off)

        pulses = np.flatnonzero(self._pulse)
        continues = np.concatenate(([False], self._inside))[pulses]
        self._firsts, self._lasts = (pulses[at] for at in run_bounds(np.cumsum(~continues)))
        self.writes: list[Write] = []
        self._rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self._address_holds, self._data_holds, self._in_data = np.zeros((3, len(ended)), np.bool_)
        self._pair_trains()

    def _violated(self, limit: Limit, spans: Spans) -> Flags:
        violated: Flags = Window(limit, self.samplerate).grades(spans.lengths) == Verdict.VIOLATED
        return violated & (spans.starts > 0)

    def _doubtful_trains(self) -> list[bool]:
        faulty = self._pulse & self._violated(LOW, self._lows) | self._inside & self._violated(
            HIGH, self._highs
        )
        faulty[1:] |= (self._starts_up & self._violated(START_UP, self._highs))[:-1]
        total = np.concatenate(([0], np.cumsum(faulty)))
        doubtful: list[bool] = (total[self._lasts + 1] > total[self._firsts]).tolist()
        return doubtful

    def _in_step_from(self) -> int:
        """A sample after which the next train is known to be an address."""
        highs = stays(self._spif, 1, self.pins.length)
        known = [*highs.starts[highs.lengths >= self._time_out][:1], *self.resets.starts[:1]]
        return int(min(known, default=self.pins.length))

    def _pair_trains(self) -> None:
        """Walk the trains, taking them for address and data in turn."""
        falls, rises, holds = (a.tolist() for a in (*self._lows, self._highs.lengths))
        shutdown_next = [*self._shutdown.tolist()[1:], False]
        rows, in_step_from = self._rows, self._in_step_from()
        trusted = self._trusted_until(self._spif, DRIVER_PULSE)
        address: int | None = None
        opened, sure = 0, True
        trains = zip(self._firsts.tolist(), self._lasts.tolist(), self._doubtful_trains(), strict=True)
        for number, (first, last, doubtful) in enumerate(trains):
            start, end, hold, edges = falls[first], rises[last], holds[last], last - first + 1
            in_step = start >= in_step_from
            if not number and not in_step:
                rows[OUT_OF_STEP].append((start, rises[first]))
            if address is None:
                opened, sure = start, True
            sure = sure and in_step and not doubtful and end < trusted
            self._in_data[first : last + 1] = address is not None

            if hold < self._hold:
                still_open = True
            elif edges > (MOST_ADDRESS_EDGES if address is None else MOST_DATA_EDGES):
                rows[LONG_ADDRESS if address is None else LONG_DATA].append((start, end, edges))
                still_open = False
            elif address is None:
                address = edges - 1
                rows["address"].append((start, end, address))
                still_open = hold < self._time_out
                if not still_open:
                    aside = "" if in_step else " (or this was data)"
                    rows[NO_DATA].append((end, end + self._time_out, address, aside))
                settled = not still_open or end + hold < self.pins.length
                self._address_holds[last] = settled and (in_step or hold <= self._reach(5000 * US))
            else:
                rows["data"].append((start, end, edges - 1))
                self.writes.append(Write(opened, end + self._hold, address, edges - 1, sure))
                self._data_holds[last] = True
                still_open = False

            if still_open and shutdown_next[last]:
                rows[SHUT_DOWN].append((opened, falls[last + 1]))
            elif still_open and number == len(self._firsts) - 1:
                rows[UNFINISHED].append((opened, self.pins.last_edge))
            if not still_open or shutdown_next[last]:
                address = None

    @property
    def horizon(self) -> int:
        """The last sample that a stacked decoder hears of: that of the `END` packet."""
        last, tick = self.pins.last_edge, self._reach(BUS_RESET)
        ticks = min((self.pins.length - last) // tick, MOST_TIME_PACKETS)
        return last + ticks * tick * final_level(self._spif)

    def decoded(self) -> dict[str, int]:
        return {
            "write": len(self.writes),
            "shutdown": int(self._shutdown.sum()) if len(self._spif.edges) else 0,
        }

    def _rules(self) -> Iterator[Rule]:
        pins, highs = self.pins, self._highs
        yield judge(START_UP, pins, highs.pick(self._starts_up))
        yield judge(LOW, pins, self._lows.pick(self._pulse & (self._lows.starts > 0)))
        yield replace(judge(HIGH, pins, highs.pick(self._inside)), faults=self._high_faults)
        yield replace(judge(ADDRESS_HOLD, pins, highs.pick(self._address_holds)), faults=self._hold_faults)
        yield judge_with_cut(DATA_HOLD, pins, highs.pick(self._data_holds))

    def _high_faults(self) -> list[Series]:
        window = Window(HIGH, self.samplerate)

        def word(samples: int, in_data: bool) -> str:
            hint = f", or a hold too short for {(DATA_HOLD if in_data else ADDRESS_HOLD).name}"
            return window.breach(samples) + hint * (samples > self._reach(250 * US))

        return self._faults(window, self._highs, self._inside, word, self._in_data)

    def _hold_faults(self) -> list[Series]:
        window = Window(ADDRESS_HOLD, self.samplerate)
        starts, lengths, reset = self._highs.starts, self._highs.lengths, self._reach(BUS_RESET)
        cases = [lengths >= reset, self._highs.ends == self.pins.length]
        stated = Spans(starts, starts + np.select(cases, [reset, self._time_out], lengths))

        def word(samples: int, still_high: bool) -> str:
            return window.breach(samples) + ", and still high" * still_high

        return self._faults(window, stated, self._address_holds, word, cases[0] | cases[1])

    @staticmethod
    def _faults(
        window: Window, spans: Spans, judged: Flags, word: Callable[[int, bool], str], variant: Flags
    ) -> list[Series]:
        grades = window.grades(spans.lengths)
        chosen = {cls: judged & (grades == grade) for grade, cls in FAULT_CLASSES.items()}
        return [
            Series(cls, *spans.pick(at), word, spans.lengths[at], variant[at]) for cls, at in chosen.items()
        ]

    def _warnings(self) -> Iterator[Series]:
        for text in (OUT_OF_STEP, LONG_ADDRESS, LONG_DATA, NO_DATA, SHUT_DOWN, UNFINISHED):
            yield Series.of_rows("warning", text, self._rows[text])
        yield self._one_sample_pulse(self._spif, 3 * US / 4)

    def _content(self) -> Iterator[Series]:
        places = spread(self._lasts - self._firsts + 1)[1]
        yield Series("pulse", *self._lows.pick(self._pulse), "Edge {}", places + 1)
        yield Series.of_rows("address", "Address 0x{:02X}", self._rows["address"])
        yield Series.of_rows("data", "Data 0x{:02X}", self._rows["data"])
        yield Series.of_rows("write", _write, self.writes)

        start_up, length = self._reach(1 * MS), self.pins.length
        enabled = self._highs.pick(
            self._enables & ((self._highs.ends < length) | (self._highs.lengths >= start_up))
        )
        yield Series("enable", enabled.starts, np.minimum(enabled.ends, enabled.starts + start_up), "Enable")
        highs = stays(self._spif, 1, length)
        idle = highs.starts[highs.lengths >= self._reach(BUS_RESET)]
        yield Series(
            "standby",
            idle + start_up * np.isin(idle, enabled.starts),
            idle + self._reach(BUS_RESET),
            "Standby",
        )
        asleep = self._lows.starts[self._shutdown]
        yield Series("shutdown", asleep, asleep + self._reach(SHUTDOWN), "Shutdown")
        yield Series("off", *self._lows.pick(self._off), "Off")


def _write(address: int, data: int, sure: bool) -> str:
    return f"Write 0x{address:02X} = 0x{data:02X}{'' if sure else ' (unsure)'}"
