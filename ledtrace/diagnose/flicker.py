"""Light that the eye sees change: a slow PWM, or one period that is lit far longer than the others."""

from collections.abc import Iterator

import numpy as np

from ledtrace.chips import Role
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.reference.wires import Spans, between, edges_to

SLOWEST_HZ = 3
FASTEST_HZ = 59.5


def find(case: Case) -> Iterator[Evidence]:
    rate = case.pins.samplerate
    for pin, signal in case.connected(Role.PWM).items():
        periods = between(edges_to(signal, 1))
        lengths = periods.lengths
        if not rate or len(lengths) < 3:
            continue
        slow = (lengths * FASTEST_HZ > rate) & (lengths * SLOWEST_HZ <= rate)
        alike = np.abs(np.diff(lengths)) * 10 <= lengths[1:]
        steady = Spans(periods.starts[:-2], periods.ends[:-2]).pick(slow[:-2] & alike[:-1] & alike[1:])
        if len(steady.starts):
            text = f"The PWM runs at {case.frequency(steady.lengths[0])}, {case.first_at(steady)}."
            yield case.evidence(steady, text, "Raise it to 200 Hz or more.", pin)
