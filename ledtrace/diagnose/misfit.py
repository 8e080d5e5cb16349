"""Traffic that makes no sense as this chip's, where no other finding has said why."""

from collections.abc import Iterator

import numpy as np

from ledtrace import chips, reference
from ledtrace.capture.model import Signal
from ledtrace.chips import Role
from ledtrace.diagnose.arrays import commonest, share, typical
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.reference import Model
from ledtrace.reference.wires import edges_to

LEAST_TRANSFERS = 8
# Of the transfers: those of the commonest length, and those near the chain's or of whole chips.
MOST_ALIKE_SHARE, MOST_FITTING_SHARE = 0.5, 0.2
# One fault of a driver breaks fewer of the intervals than this.
LEAST_BROKEN_SHARE = 0.25
# Trains of counted pulses: a pause is so many of their periods, and no chip counts further.
PAUSE_PERIODS, LONGEST_TRAIN = 8, 40


def find(case: Case) -> Iterator[Evidence]:
    if case.connected(Role.CLOCK):
        yield from _no_count(case)
    for pin, signal in case.connected(Role.PULSES, Role.PWM).items():
        yield from _another_wire(case, pin, signal)


def _no_count(case: Case) -> Iterator[Evidence]:
    model, transfers = case.clocked, case.banks[-1]
    lengths, size = transfers.lengths[transfers.judged], transfers.size
    fitting = (np.abs(lengths - size) <= size // 8) | (lengths % max(transfers.unit, 8) == 0)
    if len(lengths) < LEAST_TRANSFERS or share(fitting) > MOST_FITTING_SHARE:
        return
    if share(lengths == commonest(lengths)) > MOST_ALIKE_SHARE:
        return
    spans = transfers.spans.pick(transfers.judged)
    text = (
        f"The {len(lengths):,} transfers have from {lengths.min():,} to {lengths.max():,} clocks, "
        f"{case.first_at(spans)}, and hardly any has the chain's {size:,}. This is probably another "
        "bus, or the channels are mixed up."
    )
    fix = f"Check which channels are {model.clock_pin} and {model.latch_pin}, or leave out -P."
    yield case.evidence(spans, text, fix, model.clock_pin, *model.data, model.latch_pin)


def _another_wire(case: Case, pin: str, signal: Signal) -> Iterator[Evidence]:
    model = case.models[0]
    violations = sum(rule.violations for rule in model.rules)
    if any(model.decoded().values()) and violations < LEAST_BROKEN_SHARE * len(signal.edges):
        return
    periods = np.diff(edges_to(signal, 1))
    trains = np.count_nonzero(periods >= PAUSE_PERIODS * typical(periods))
    if not trains or len(periods) > LONGEST_TRAIN * trains:
        return
    rivals = [
        f"-P {profile.id}"
        for profile in chips.profiles()
        for wire in profile.pins_of(Role.PULSES)
        if profile.id != model.id
        and _is_clean(
            *reference.run([(profile.id, {})], {wire: signal}, case.pins.length, case.pins.samplerate)
        )
    ]
    if rivals:
        start, end = int(signal.edges[0]), int(signal.edges[-1])
        text = (
            f"{pin.upper()} carries {len(periods) + 1:,} pulses in short trains, starting {case.at(start)}, "
            f"that make no sense to {model.id} and are faultless to another decoder. It is probably another "
            "chip."
        )
        yield Evidence(1, start, end, text, f"Try {' or '.join(rivals)}.", (pin,))


def _is_clean(model: Model) -> bool:
    faults = any(rule.violations for rule in model.rules) or model.warnings() or model.doubts()
    return not faults and max(model.decoded().values()) >= 2
