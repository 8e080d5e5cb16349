"""An interrupt that came while the firmware was sending pulses on a single wire."""

from collections.abc import Iterator

import numpy as np

from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.misses import Misses
from ledtrace.reference.wires import Spans

FIX = "Mask interrupts while a command is sent, or send it with a timer or DMA."
MOST_PAUSED_SHARE = 0.25
"""With pauses at more of the pulses, the trains are not otherwise even."""


def find(case: Case) -> Iterator[Evidence]:
    misses = Misses(case)
    if 0 < len(misses.pauses) <= max(1, MOST_PAUSED_SHARE * len(misses.model.pulses.starts)):
        yield _pauses(case, misses)
    if len(misses.left_over):
        yield _left_over(case, misses)


def _pauses(case: Case, misses: Misses) -> Evidence:
    spans, first = misses.spans(misses.pauses), misses.pauses[0]
    is_high, pause = misses.is_high[first], case.duration(spans.lengths[0])
    text = f"The line stays {'high' if is_high else 'low'} for {pause} inside a command"
    usual = misses.seconds[misses.fits_pulse & (misses.is_high == is_high)]
    if len(usual) and misses.fits_pulse[[first - 1, first + 1]].any():
        text += f", where {case.duration(float(np.median(usual)) * misses.model.samplerate)} is usual"
    text += f", {case.first_at(spans)}. An interrupt probably held the firmware up"
    # The chip's first kind of result is what its pulses set.
    kind = next(iter(misses.model.decoded()))
    hit = (
        start
        for series in misses.model.series()
        if series.cls == kind
        for start, end in zip(series.starts, series.ends, strict=True)
        if start <= spans.starts[0] <= end
    )
    start = next(hit, None)
    text += "." if start is None else f", so the {kind} that starts {case.at(start)} may be wrong."
    return case.evidence(spans, text, FIX, misses.pin)


def _left_over(case: Case, misses: Misses) -> Evidence:
    trains, left_over = misses.model.trains, misses.left_over
    assert trains is not None
    firsts = misses.series_starts(left_over)
    series = Spans(trains.starts[firsts], trains.ends[left_over])
    writes = int((~trains.is_address[firsts[0] : left_over[0]]).sum())
    text = (
        f"A train of pulses is left over after {writes:,} write{'s' * (writes != 1)} and times out, "
        f"{case.first_at(Spans(trains.starts, trains.ends).pick(left_over))}. An interrupt probably split "
        f"a train in two or stretched a hold, so any write from the one {case.at(series.starts[0])} on may "
        "have set the wrong register."
    )
    return case.evidence(series, text, FIX, misses.pin)
