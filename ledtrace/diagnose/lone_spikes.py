"""Spikes on a single line that make the reference doubt its reading, where no other finding tells of them."""

from collections.abc import Iterator

from ledtrace.diagnose.case import Case, Evidence, spans_of
from ledtrace.diagnose.wording import pin_names, times


def find(case: Case) -> Iterator[Evidence]:
    doubts = case.doubts("spike")
    if not doubts:
        return
    spoilt = spans_of(doubts)
    pins = dict.fromkeys(pin for doubt in doubts for pin in doubt.channels)
    text = (
        f"A pulse of one sample among much longer ones on {pin_names(pins)} spoils the reading "
        f"{times(len(spoilt.starts))}, {case.first_at(spoilt)}. It is probably noise in the probe, though "
        "the capture cannot tell whether the chip saw it too."
    )
    yield case.evidence(spoilt, text, f"Shorten the probes' ground lead{case.or_drop(1)}.", *pins)
