"""Data that changes on the edge that samples it: the wrong SPI mode, or an inverted clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledtrace.diagnose.arrays import share, some_of, typical, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.wording import pin_names
from ledtrace.reference.wires import Flags, Ints, Spans, edges_to, high_at, pulses

# Of the data's edges. The rest may be a line that goes back to its idle level.
LATE_SHARE = 0.7
# Twice as many are needed if none is in a transfer's last clock, where sound drivers have no bit left.
LEAST_EDGES = 4
# A driver that puts out the next bit right after each clock, which is sound, sets up the first bit ahead.
# That shows in about half its transfers, and noise does not fake it in one of fifty.
SET_UP_SHARE = 0.02
# An edge longer before the capture's first clock, in periods, may be the pin being set up.
LEAD_PERIODS = 4
# With a clock that rests high the right bit is taken, unless it is held for less, in seconds.
SHORT_HOLD = 10e-9
# A coarser capture cannot show so short a hold, even on average.
LEAST_RATE_FOR_HOLD = 20e6
WORD_BITS = 16
WORDS_SHOWN = 4


class _Edges(NamedTuple):
    """Data edges that follow a clock."""

    samples: Ints
    clock: Ints
    """The index of the last clock in or before each one's sample."""
    delay: Ints
    late: Flags
    """The clock is still high."""


def find(case: Case) -> Iterator[Evidence]:
    model, transfers = case.clocked, case.banks[-1]
    clock = case.pins.signals[model.clock_pin]
    highs = pulses(clock, 1)
    high = typical(highs.pick(some_of(len(highs.starts))).lengths)
    lines = [data.signal.edges for data in model.data.values()]
    if share(_placed(case, [line[some_of(len(line))] for line in lines], high).late) < LATE_SHARE:
        return
    edges = _placed(case, lines, high)
    late = Spans(model.clocks[edges.clock], edges.samples).pick(edges.late)
    if len(late.starts) < LEAST_EDGES:
        return
    # Skew may put an edge in the sample before its clock's, but less often than in one after.
    before = np.append(model.clocks, -1)[edges.clock + 1] - edges.samples == 1
    skewed = 0 < np.sum(before & ~edges.late) < np.count_nonzero(late.lengths)
    unprepared = _set_up(case, lines, edges, ~edges.late & ~(before & skewed)) <= SET_UP_SHARE * len(
        transfers.latches
    )
    prompt = 2 * typical(late.lengths) < high
    if transfers.streams and share(_placed(case, [transfers.latches], high).late) >= LATE_SHARE:
        if prompt and unprepared:
            yield _race(case, late, f"and so does {model.latch_pin.upper()}")
        return
    rests = transfers.latches if len(transfers.latches) else np.array([case.pins.length - 1])
    rests_high = share(high_at(clock, rests)) > 0.5
    in_last_clock = within(transfers.stops - 1, Spans(edges.clock, edges.clock + 1))[edges.late].any()
    rate = case.pins.samplerate or 0
    short_hold = rate >= LEAST_RATE_FOR_HOLD and late.lengths.mean() < SHORT_HOLD * rate
    if unprepared and (in_last_clock or (prompt and not rests_high and len(late.starts) >= 2 * LEAST_EDGES)):
        yield _one_bit_late(case, late)
    elif rests_high and short_hold and (skewed or not before.any()):
        yield _race(case, late, "and the clock rests high, as in SPI mode 2")


def _placed(case: Case, lines: list[Ints], high: int) -> _Edges:
    clocks = case.clocked.clocks
    samples = np.sort(np.concatenate(lines))
    samples = samples[samples >= (clocks[0] if len(clocks) else case.pins.length)]
    samples = samples[case.quiet(Spans(samples, samples))]
    clock = np.searchsorted(clocks, samples, "right") - 1
    delay = samples - clocks[clock]
    signal = case.pins.signals[case.clocked.clock_pin]
    fall = np.minimum(2 * clock + signal.initial + 1, len(signal.edges) - 1)
    return _Edges(samples, clock, delay, (samples < signal.edges[fall]) & (delay <= high))


def _set_up(case: Case, lines: list[Ints], edges: _Edges, candidates: Flags) -> int:
    """How many edges come ahead of a clock: nearer to it than to the one before."""
    clocks, period = case.clocked.clocks, case.banks[-1].period
    following = np.append(clocks, 2 * case.pins.length)[edges.clock + 1]
    # In the capture's first period, an edge may follow a clock that it cuts.
    lead = Spans(
        np.maximum(clocks[:1] - LEAD_PERIODS * period, np.minimum(period, clocks[:1] - 1)), clocks[:1] - 1
    )
    ahead = candidates & (following - edges.samples <= edges.delay)
    return int(ahead.sum()) + sum(int(within(line, lead)[0]) for line in lines)


def _seen(case: Case, late: Spans) -> str:
    model, delay = case.clocked, typical(late.lengths)
    changing = [pin for pin, data in model.data.items() if len(data.signal.edges)]
    when = f"about {case.duration(delay)} after" if delay else "in the same sample as"
    return (
        f"{pin_names(changing)} change{'s' * (len(changing) == 1)} {when} the rising edge of "
        f"{model.clock_pin.upper()} on {len(late.starts):,} edges, {case.first_at(late)}"
    )


def _evidence(case: Case, late: Spans, text: str) -> Evidence:
    fix = "Use SPI mode 0 or 3, or invert the clock, so that the data changes on the falling edge"
    if not late.lengths.any():
        fix += "; but if the LEDs look right, the data may come just ahead, which a faster capture would show"
    return case.evidence(late, text, fix + ".", case.clocked.clock_pin, *case.clocked.data)


def _race(case: Case, late: Spans, sign: str) -> Evidence:
    text = (
        f"{_seen(case, late)}, {sign}. The clock is probably inverted, so the chip may take either bit, "
        "which shifts the picture by one or speckles it."
    )
    return _evidence(case, late, text)


def _one_bit_late(case: Case, late: Spans) -> Evidence:
    text = (
        f"{_seen(case, late)}, and no bit is set up ahead of its clock. That is probably the wrong SPI mode "
        f"or an inverted clock, so every bit is taken one clock late{_words(case, late)}."
    )
    return _evidence(case, late, text)


def _words(case: Case, late: Spans) -> str:
    """Some words of the first whole transfer with a late edge, in the order of a `latch` annotation."""
    model, transfers = case.clocked, case.banks[-1]
    size, clocks = transfers.size, transfers.clocks
    stops = transfers.stops if len(transfers.stops) else np.arange(size, len(clocks) + 1, max(size, 1))
    stops = stops[stops >= max(size, 1)]
    stops = stops[within(late.starts, Spans(clocks[stops - size], clocks[stops - 1] + 1)) > 0]
    falls = np.append(edges_to(case.pins.signals[model.clock_pin], 0), case.pins.length)
    for stop in stops[:1].tolist():
        rises = clocks[stop - size : stop]
        for data in model.data.values():
            got, meant = (
                high_at(data.signal, samples, just_before=True)[::-1]
                for samples in (rises, falls[np.searchsorted(falls, rises)])
            )
            if (got != meant).any():
                first = int((got != meant).argmax()) // (WORD_BITS * WORDS_SHOWN) * WORD_BITS * WORDS_SHOWN
                return f": the chip gets {_hex(got, first)} where {_hex(meant, first)} was probably meant"
    return ""


def _hex(bits: Flags, first: int) -> str:
    """`bits` has the last one shifted first."""
    stop = min(first + WORD_BITS * WORDS_SHOWN, len(bits))
    words = [bits[at : at + WORD_BITS].tolist() for at in range(first, stop, WORD_BITS)]
    texts = [f"{sum(bit << n for n, bit in enumerate(word)):0{-(-len(word) // 4)}X}" for word in words]
    return " ".join(["..."] * (first > 0) + texts + ["..."] * (stop < len(bits)))
