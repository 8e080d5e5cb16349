"""Traffic that is another kind of chip's."""

from collections.abc import Iterator

import numpy as np

from ledtrace import chips
from ledtrace.capture.model import Signal
from ledtrace.chips import Role
from ledtrace.diagnose.arrays import commonest, runs, share, typical, typical_step, within
from ledtrace.diagnose.case import Case, Evidence, spans_of
from ledtrace.reference.wires import Spans, between, edges_to, pulses

# Grey-scale drivers latch a word with one clock under the latch, and take more clocks as a command.
COMMAND_CLOCKS = 3, 31
LEAST_COMMANDS = 2
# Some plain drivers are set up with these commands, and then shift like any other.
PLAIN_COMMANDS = 11, 13
# An enable that has a pulse for every few clocks is a clock itself.
ENABLE_PERIODS = 4
# No chip counts a train of so many pulses, whose periods differ by no more than this share.
LEAST_PWM_PERIODS, STEADY = 80, 0.25
# A train that comes within so many periods of an end of the capture is cut by it.
PWM_END_PERIODS = 3


def find(case: Case) -> Iterator[Evidence]:
    if case.connected(Role.CLOCK):
        yield from list(_grey_scale(case)) or _smaller_chips(case)
    for pin, signal in case.connected(Role.PULSES).items():
        yield from _dimming(case, pin, signal)


def _dimming(case: Case, pin: str, signal: Signal) -> Iterator[Evidence]:
    periods = between(edges_to(signal, 1))
    steady = np.abs(np.diff(periods.lengths)) <= STEADY * periods.lengths[1:] + 1
    first, last = runs(steady)
    long = steady[first] & (last - first >= LEAST_PWM_PERIODS)
    reach = PWM_END_PERIODS * typical(periods.lengths)
    endless = long & ((periods.starts[first] <= reach) | (periods.ends[last + 1] + reach >= case.pins.length))
    # A single train with a start and an end may be the firmware's loop gone wrong.
    if 2 * np.sum((last - first)[long]) <= len(steady) or (long.sum() == 1 and not endless.any()):
        return
    spans = Spans(periods.starts[first[long]], periods.ends[last[long] + 1])
    text = (
        f"{pin.upper()} has {last[long][0] - first[long][0] + 2:,} pulses in a row, one every "
        f"{case.duration(typical(periods.lengths))}, {case.first_at(spans)}. This chip counts short trains, "
        "so that is probably a PWM or a clock."
    )
    others = " or ".join(f"-P {profile.id}" for profile in chips.profiles() if profile.pins_of(Role.PWM))
    yield case.evidence(spans, text, f"Check the channel; for a PWM that dims LEDs, try {others}.", pin)


def _smaller_chips(case: Case) -> Iterator[Evidence]:
    """Transfers that are a small part of one chip, and whole chips of another kind."""
    model, transfers = case.clocked, case.banks[-1]
    alike = transfers.judged & (transfers.lengths == transfers.usual)
    if 2 * transfers.usual > transfers.unit or alike.sum() < 2 or case.doubts("sample-rate"):
        return
    others = [
        f"-P {profile.id}:{chain.option}={transfers.usual // chain.bits}"
        for profile in chips.profiles()
        if (chain := profile.chain) and chain.bits > 1 and transfers.usual % chain.bits == 0
    ]
    if others:
        spans = transfers.spans.pick(alike)
        text = (
            f"{alike.sum():,} transfers have {transfers.usual} clocks, {case.first_at(spans)}, but one chip "
            f"of this kind takes {transfers.unit}. It is probably another chip."
        )
        yield case.evidence(spans, text, f"Try {' or '.join(others)}.", model.clock_pin, model.latch_pin)


def _grey_scale(case: Case) -> Iterator[Evidence]:
    model, doubts = case.clocked, case.doubts("other-chip")
    latches = pulses(case.pins.wire(model.latch_pin), 1)
    latches = latches.pick(case.quiet(latches))
    # A model that has recognised such drivers reads no further, so the pins are read here.
    clocks, enables = (edges_to(case.pins.wire(pin), 1) for pin in (model.clock_pin, model.enable_pin))
    under = within(clocks, latches)
    commands = (under >= COMMAND_CLOCKS[0]) & (under <= COMMAND_CLOCKS[1])
    commands &= (under < PLAIN_COMMANDS[0]) | (under > PLAIN_COMMANDS[1])
    clocked = len(enables) > ENABLE_PERIODS * len(under) and (
        typical_step(enables) <= ENABLE_PERIODS * typical_step(clocks)
    )
    if not doubts and not (commonest(under) == 1 and (commands.sum() >= LEAST_COMMANDS or clocked)):
        return
    if not doubts and share(under > 0) < 0.9:
        return
    latch = model.latch_pin.upper()
    signs = [f"{model.enable_pin.upper()} runs like a clock"] * clocked
    if commands.any():
        *counts, last = map(str, np.flatnonzero(np.bincount(under[commands | (under == 1)]))[:6])
        signs.insert(0, f"{latch} is high for {', '.join(counts)}{' or ' * bool(counts)}{last} clocks")
    spans = latches.pick(commands if commands.any() else under > 0)
    if doubts and not signs:
        spans = spans_of(doubts)
    text = (
        f"{', and '.join(signs) or f'The pulses of {latch} are not those of a latch'}, "
        f"{case.first_at(spans)}. These are probably grey-scale drivers, which take the latch's length as a "
        "command and are no plain shift registers."
    )
    fix = "Read the marking on the chips: ledtrace does not decode such drivers, so disregard its values."
    yield case.evidence(spans, text, fix, model.clock_pin, model.latch_pin, model.enable_pin)
