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
        f"A pulse of one sample on {pin_names(pins)} spoils the reading "
        f"{times(len(spoilt.starts))}, {case.first_at(spoilt)}. It is probably noise in the probe, though "
        "the capture cannot tell whether the chip saw it too."
    )
    # Among levels of two samples, one of a single sample may as well be the firmware's.
    advice = case.or_drop(1) if case.noise.shortest_sound > 2 else ", or capture at a higher sample rate"
    yield case.evidence(spoilt, text, f"Shorten the probes' ground lead{advice}.", *pins)
