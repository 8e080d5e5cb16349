"""Outputs that are on for just the moment in which the firmware means to blank them."""

from collections.abc import Iterator

import numpy as np

from ledtrace.chips import Role
from ledtrace.diagnose.arrays import share, typical, within
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.wording import percent
from ledtrace.output.shell import quoted
from ledtrace.reference.wires import Spans, pulses

LEAST_PULSES = 3
STEADY_SHARE = 0.9
# LEDs are lit right after the latch: within this share of their time on, or so many clock periods.
MOST_DELAY_SHARE, MOST_DELAY_PERIODS = 0.2, 8
POLARITY_OPTION = "oe_active"


def find(case: Case) -> Iterator[Evidence]:
    if not case.connected(Role.BLANK):  # A reset switches the outputs too.
        return
    model, transfers = case.clocked, case.banks[-1]
    on = pulses(model.enabled, 1)
    off = np.append(on.starts[1:], case.pins.length) - on.ends if len(on.starts) else on.ends
    quiet = case.quiet(on)
    on, off = on.pick(quiet), off[quiet]
    held = Spans(on.starts, on.ends + 1)
    latch = case.pins.wire(model.latch_pin)
    latching = within(latch.edges, held) >= 2
    if latching.sum() < LEAST_PULSES or share(latching) < STEADY_SHARE:
        return
    delays = on.ends - latch.edges[np.searchsorted(latch.edges, held.ends) - 1]
    lit = on.lengths[:-1].sum() / (on.lengths + off)[:-1].sum()
    strobe = min(typical(pulses(latch, 1).lengths), typical(on.lengths) // 4)
    prompt = typical(delays[latching]) <= MOST_DELAY_PERIODS * max(transfers.period, strobe)
    brief = delays[:-1][latching[:-1]].sum() <= MOST_DELAY_SHARE * off[:-1].sum()
    if case.scan:
        changes = case.scan.rows.samples
        changes = changes[(changes >= on.starts[0]) & (changes <= on.ends[-1])]
        changes = changes[case.quiet(Spans(changes, changes))]
        inverted = (prompt or brief) and within(changes, held).sum() >= STEADY_SHARE * len(changes)
    else:
        # A dim PWM may be in step with the latch by design.
        latches = within(transfers.latches, Spans(on.starts[:1], on.ends[-1:]))[0]
        inverted = (
            prompt and brief and lit < 0.5 and within(transfers.latches, held).sum() >= STEADY_SHARE * latches
        )
    if not inverted:
        return

    on, pin = on.pick(latching), model.enable_pin
    text = (
        f"The outputs are on for {case.duration(typical(on.lengths))} around the "
        f"latch{' and the row change' * bool(case.scan)} and off in between, {len(on.starts):,} times, "
        f"{case.first_at(on)}. {pin.upper()} is probably inverted: the LEDs are lit for {percent(lit)} of "
        "the time, just when they should be dark."
    )
    if POLARITY_OPTION in model.options:
        other = "low" if model.options[POLARITY_OPTION] == "high" else "high"
        reading = f"if your hardware's is active {other}, give {POLARITY_OPTION}={other}"
    else:
        name = case.job.capture.channels[case.job.stack.channels[pin]]
        reading = f"if the board inverts it after the probe, give --invert {quoted(name)}"
    fix = f"Invert {pin.upper()} in the firmware; or, {reading}."
    yield case.evidence(on, text, fix, pin, model.latch_pin, model.clock_pin)
