"""An analyzer too slow for the traffic."""

from collections.abc import Iterator

from ledtrace.capture.units import rate_text
from ledtrace.chips import Role
from ledtrace.diagnose.case import Case, Evidence, spans_of
from ledtrace.diagnose.noise import RUNT_RATIO
from ledtrace.diagnose.wording import pin_names, times
from ledtrace.reference.model import PinModel


def find(case: Case) -> Iterator[Evidence]:
    rate, model = case.pins.samplerate, case.models[0]
    if rate and isinstance(model, PinModel) and rate < model.lowest_rate:
        text = (
            f"At {rate_text(rate)} the samples are too far apart to time this chip's pulses, so none is read."
        )
        fix = f"Capture again at {rate_text(model.lowest_rate)} at the very least, and faster if you can."
        yield Evidence(1, 0, case.pins.first_edge, text, fix, tuple(case.pins.signals))
    doubts = case.doubts("sample-rate")
    # On noisy probes, spikes look like lost edges although the firmware's levels are long.
    if not doubts or (len(case.noise.bursts.starts) and case.noise.shortest_sound >= RUNT_RATIO):
        return
    spoilt = spans_of(doubts)
    pins = dict.fromkeys(pin for doubt in doubts for pin in doubt.channels)
    needed = max(doubt.needed_rate or 0 for doubt in doubts)
    text = (
        f"Levels on {pin_names(pins)} are too brief for {rate_text(rate) if rate else 'this sample rate'}, "
        f"and edges were probably lost {times(len(spoilt.starts))}, {case.first_at(spoilt)}. The analyzer is "
        "too slow for this traffic, so the capture cannot tell what the chip received."
    )
    slower = "slow the clock" if case.connected(Role.CLOCK) else "lengthen the pulses"
    faster = "at a higher sample rate" + f" ({rate_text(needed)} should be enough)" * bool(needed)
    yield case.evidence(spoilt, text, f"Capture again {faster}, or {slower} for the test.", *pins)
