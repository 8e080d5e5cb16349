"""Edges that the probes or the analyzer made: spikes on several lines at once, or junk at the end."""

from collections.abc import Iterator

from ledtrace.capture.units import flag_time
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.noise import REACH
from ledtrace.diagnose.wording import pin_names, times


def find(case: Case) -> Iterator[Evidence]:
    junk, bursts = case.noise.junk, case.noise.bursts
    if len(bursts.starts):
        pins = case.noise.pins_in(bursts)
        text = (
            f"Several lines jump together for one sample {times(len(bursts.starts))}, "
            f"{case.first_at(bursts)} on {pin_names(pins)}. That is probably noise in the probes or the "
            "analyzer, which the chip never saw."
        )
        yield case.evidence(bursts, text, f"Shorten the probes' ground lead{case.or_drop(1)}.", *pins)
    if len(junk.starts):
        pins = case.noise.pins_in(junk)
        text = (
            f"The capture's last {case.duration(junk.lengths[0])}, starting {case.first_at(junk)}, is full "
            f"of pulses far shorter than those before, on {pin_names(pins)}. That is probably junk from the "
            "analyzer as it stopped, and so is every fault there."
        )
        fix = "Cut it off with --to, which needs --samplerate."
        if case.pins.samplerate:
            # The junk may begin with some longer levels.
            start = int(junk.starts[0])
            margin = min(REACH, start // 4)
            end = start + case.job.capture.offset - margin
            fix = f"Leave it out with --to {flag_time(end - margin - 1, end, case.pins.samplerate or 1)}."
        yield case.evidence(junk, text, fix, *pins)
