"""What is special to panels: several data lines, a binary address or a row register, and foreign drivers."""

import numpy as np

from ledtrace.chips import Profile, Role
from ledtrace.detect.bus import Bus
from ledtrace.detect.guess import Fit, Fixed, Guess, Request, trial
from ledtrace.detect.lines import MOST, Line, count, middle, without
from ledtrace.detect.names import is_own
from ledtrace.reference.wires import Flags

_LEAST_ADDRESS_BITS = 2
"""Any line that changes at each latch would pass for one."""


def is_panel(chip: Profile) -> bool:
    return len(chip.pins_of(Role.DATA)) > 1


def completed(request: Request, chip: Profile, named: dict[str, list[Line]]) -> dict[str, list[Line]]:
    """With a row register only if whole, no address line that never moves, and the required first colour."""
    register = chip.pins_of(Role.ROW_CLOCK) + chip.pins_of(Role.ROW_DATA)
    taken = [line for pin in register for line in named[pin]] if set(register) <= named.keys() else []
    pins = {pin: lines if taken else [] for pin, lines in named.items() if pin in register}
    pins |= {pin: without(lines, *taken) for pin, lines in named.items() if pin not in register}
    rows, (first, *others) = chip.pins_of(Role.ROW), chip.pins_of(Role.DATA)
    pins = {
        pin: lines for pin, lines in pins.items() if lines and not (others and pin in rows and lines[0].idle)
    }
    probed = [pin for pin in others if pin in pins]
    if probed and first not in {*pins, *request.given}:
        dark = [line for line in request.lines if line.idle and not line.initial and not line.role]
        pins[first] = dark[:1] or pins.pop(probed[0])
    return pins


def by_signals(
    chip: Profile, bus: Bus, busy: list[Line], lines: list[Line], fixed: Fixed
) -> tuple[dict[str, list[Line]], list[str]]:
    """The address, and the `busy` lines as the colours, where neither has a name. And remarks on that."""
    if not is_panel(chip):
        return {}, []
    rows, colours = chip.pins_of(Role.ROW), chip.pins_of(Role.DATA)
    address = [] if fixed.keys() & rows else _address(bus, lines)
    pins, remarks = {pin: [line] for pin, line in zip(rows, address, strict=False)}, []
    if not fixed.keys() & colours:
        pins |= {pin: [line] for pin, line in zip(colours, without(busy, *address), strict=False)}
        remarks.append("colours in the order of the channels")
    return pins, remarks


def _address(bus: Bus, lines: list[Line]) -> list[Line]:
    """Lines that count in binary from latch to latch, the lowest bit first: each flips as the last falls."""
    latches = bus.latches[bus.counts == middle(bus.counts)]
    steps = {line: np.diff(line.at(latches).astype(int)) for line in lines if bus.outpaces(line)}
    steps = {line: step for line, step in steps.items() if step.any()}
    best: list[Line] = []
    for line in steps:
        bits = [line]
        while higher := [
            other for other in steps if other not in bits and _match(steps[other] != 0, steps[bits[-1]] < 0)
        ]:
            bits.append(higher[0])
        best = max(best, bits, key=len)
    return best if len(best) >= _LEAST_ADDRESS_BITS else []


def _match(ours: Flags, theirs: Flags) -> bool:
    return count(ours & theirs) >= MOST * count(ours | theirs)


def of_another_kind(request: Request, chip: Profile, clock: Line, fixed: Fixed) -> list[Guess]:
    """The chip, if its reference knows the clock and latch for those of drivers that it must refuse."""
    data_pin = chip.pins_of(Role.DATA)[0]
    latches = [
        line for pin in chip.pins_of(Role.LATCH) for line in fixed.get(pin, []) if not line.label.is_vague
    ]
    has_other_data = any(line.role is Role.DATA and not is_own(line.label, chip) for line in request.lines)
    if not (is_panel(chip) and latches) or has_other_data or not Bus(clock, latches[0]).held.any():
        return []
    pins = {pin: lines[0] for pin, lines in fixed.items()} | {chip.pins_of(Role.CLOCK)[0]: clock}
    spare = sorted(without(request.lines, *pins.values()), key=lambda line: line.idle)
    pins = dict(zip([data_pin], spare, strict=False)) | pins
    is_foreign = data_pin in pins and any(
        doubt.cause == "other-chip" for doubt in trial(chip, pins, {}, request.samplerate).doubts()
    )
    return [Guess(chip, Fit.FOREIGN, pins)] if is_foreign else []
