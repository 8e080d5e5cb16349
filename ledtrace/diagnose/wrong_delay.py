"""A delay in the firmware that misses its window on a single wire, time and again."""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.misses import Misses
from ledtrace.reference import Limit

MARGIN = 1.2
"""Over a minimum, for an RC clock that runs fast."""
MOST_SHOWN = 2
"""More wrong delays than this have one cause, such as a wrong clock."""


def find(case: Case) -> Iterator[Evidence]:
    misses = Misses(case)
    for window, spans, is_high in sorted(misses.delays, key=lambda delay: -len(delay.spans.starts))[
        :MOST_SHOWN
    ]:
        count, seen = len(spans.starts), case.duration(float(np.median(spans.lengths)))
        text = (
            f"The line is {'high' if is_high else 'low'} for {seen}{f', {count:,} times' * (count > 1)}, "
            f"{case.first_at(spans)}. That is probably meant for {window.name}, which is {window.text}."
        )
        safe = case.duration(_safe_seconds(window) * misses.model.samplerate)
        fix = f"Make that delay {safe}. If the code says so already, check the CPU's clock setting."
        yield case.evidence(spans, text, fix, misses.pin)


def _safe_seconds(window: Limit) -> float:
    """A round time that a clock error either way leaves inside the window."""
    least = float(window.minimum or 0)
    return float(f"{sqrt(least * window.maximum) if window.maximum else least * MARGIN:.2g}")
