"""How lost edges and spikes are reported for a chip that is driven over one wire."""

from ledtrace.reference.model import Doubt
from ledtrace.reference.wires import Spans

LOST_TEXT = "Sample rate too low: pulses may have been missed"
SPIKE_TEXT = "Spike of one sample: check the probe, or filter it out"
RATE_FACTOR = 4
"""Gives four samples to a level that had one."""
LEAST_ADVISED_RATE = 8_000_000
"""Gives four samples to 500 ns, the shortest pulse that any of these chips allows."""


def doubts_about(channel: str, samplerate: int, lost: Spans, spikes: Spans) -> list[Doubt]:
    needed = max(RATE_FACTOR * samplerate, LEAST_ADVISED_RATE)
    found = Doubt("sample-rate", *lost, (channel,), needed), Doubt("spike", *spikes, (channel,))
    return [doubt for doubt in found if len(doubt.starts)]
