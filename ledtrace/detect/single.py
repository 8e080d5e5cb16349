"""Guesses of a chip on one wire, which carries trains of pulses or PWM."""

from collections.abc import Iterator, Sequence

import numpy as np

from ledtrace.chips import Profile, Role
from ledtrace.detect import data
from ledtrace.detect.bus import LEAST_CLOCKS, Bus, ticks
from ledtrace.detect.guess import Choices, Fit, Guess, Request, by_name, results, trial, wirings
from ledtrace.detect.lines import HABIT, MOST, Line, alike, count, middle, share, without
from ledtrace.reference import Model, Rule
from ledtrace.reference.wires import pulses, stays

_LONGEST_PULSE, _LEAST_GAP = 1e-3, 120e-6
"""In seconds. A longer low switches the chip off, and a shorter high does not end a train."""
_LONGEST_TRAIN = 80
"""Pulses. Nobody sends a larger number by counting."""
_FAR = 2
"""A time that is out by this factor is no slip in a delay loop."""
_DECISIVE = 3
"""Points. One wrong delay costs two at most, so it never decides between two chips."""
_PWM_NEAR, _PWM_FAR = 1.3, 10
"""The factors beyond a chip's frequencies up to which PWM is chosen, and offered."""
_SELDOM = 0.1
"""The share of the events that faults and changes of setting account for."""
_MOST_PARTNERS, _MOST_ENABLE_EDGES = 32, 16


def guesses(request: Request) -> list[Guess]:
    chips = {chip.id: chip for chip in request.chips if not chip.pins_of(Role.CLOCK)}
    partners = sorted(request.active, key=lambda line: (not line.role, -len(line.edges)))[:_MOST_PARTNERS]
    found: list[Guess] = []
    for line in request.active if chips else []:
        fits = _fits(request, list(chips.values()), line.head)
        if fits and not any(_share_a_bus(line.head, other.head) for other in without(partners, line)):
            found += [guess for id_ in sorted(fits) for guess in _wired(request, chips[id_], line, fits[id_])]
    for chip in chips.values() if request.is_chip_given and not found else []:
        for line in request.active:
            if len(request.active) == 1 or results(_model(request, chip, line.head)):
                found += _wired(request, chip, line, Fit.FAINT)
    return found


def _model(request: Request, chip: Profile, line: Line) -> Model:
    return trial(chip, {chip.pins[0].id: line}, {}, request.samplerate)


def _fits(request: Request, chips: Sequence[Profile], line: Line) -> dict[str, Fit]:
    """A name settles what the signal leaves open, and is only offered where the signal speaks against it."""
    fits, is_no_pwm = _counting(request, [chip for chip in chips if chip.pins_of(Role.PULSES)], line)
    dimmers = {chip.id: fit for chip in chips if not is_no_pwm and (fit := _dimming(request, chip, line))}
    if dimmers and (Fit.SURE not in fits.values() or Fit.LIKELY in dimmers.values()):
        fits = {chip: Fit.LIKELY for chip, fit in fits.items() if fit > Fit.LOOSE} | dimmers
    chip = next((chip for chip in chips if chip.pins[0].id in by_name([line], chip)), None)
    if not chip:
        return (
            {chip: min(fit, Fit.LOOSE) for chip, fit in fits.items()}
            if line.label.is_vague or line.role in (Role.CLOCK, Role.LATCH)
            else fits
        )
    if chip.id in fits:
        return {chip.id: Fit.SURE}
    is_long = len(line.edges) > 2 * _LONGEST_TRAIN
    if Fit.SURE in fits.values() or (Fit.LIKELY in fits.values() and is_long):
        return dict.fromkeys([*fits, chip.id], Fit.LIKELY)
    # A rate that is too low, or a fault that leaves nothing decoded, is what its user wants to be told.
    model = _model(request, chip, line)
    is_read = results(model) or getattr(model, "refusal", None) or any(rule.measured for rule in model.rules)
    return {chip.id: Fit.LIKELY if is_read and not (is_long and chip.pins_of(Role.PULSES)) else Fit.LOOSE}


def _counting(request: Request, chips: Sequence[Profile], line: Line) -> tuple[dict[str, Fit], bool]:
    """If it is short trains of short low pulses: the chips that fit, and whether it cannot be PWM."""
    longest, (starts, ends) = _LONGEST_PULSE * (request.samplerate or 0), stays(line, 0, line.end)
    lows, highs = ends - starts, np.append(starts, line.end)[1:] - ends
    is_pulse = (starts > 0) & (ends < line.end) & (lows < longest)
    goes_on = is_pulse & np.append(is_pulse, False)[1:]
    gap = max(_LEAST_GAP * (request.samplerate or 0), 2 * middle(highs[goes_on & (highs < longest / 2)]))
    is_inside = goes_on & (highs < gap)
    is_first, is_last = is_pulse & ~np.append(False, is_inside)[:-1], is_pulse & ~is_inside
    sizes = np.flatnonzero(is_last) - np.flatnonzero(is_first) + 1
    # A loop makes the pulses alike, but a train's first may be a command of its own.
    odd, inner = count(~alike(lows[is_pulse & ~is_first])) + count(~alike(highs[is_inside])), count(is_inside)
    is_short = middle(sizes) <= _LONGEST_TRAIN and (sizes.sum() <= 4 or middle(lows[is_pulse]) <= longest / 3)
    is_pwm = len(sizes) > HABIT and (share(sizes == 1) >= MOST or line.runs_freely)
    is_other = odd > max(inner / 2, 4) or count(~is_pulse) > max(4, count(is_pulse) / 2)
    if not (chips and is_short and (highs[is_last] >= gap).any()) or is_pwm or is_other:
        return {}, False
    models = {chip.id: _model(request, chip, line) for chip in chips}
    points = {c.id: c.odds(models[c.id], sizes.tolist()) - sum(map(_cost, models[c.id].rules)) for c in chips}
    close = [chip for chip in points if max(points.values()) - points[chip] < _DECISIVE]
    is_even = inner > 0 and odd <= max(2 * _SELDOM * inner, min(2, inner // 2))
    if not any(results(models[chip]) for chip in close):
        return {}, False
    if sizes.sum() < min(len(close) + 1, HABIT):
        return dict.fromkeys(close, Fit.FAINT), False
    if not is_even or max(points.values()) < -_DECISIVE:
        return dict.fromkeys(points, Fit.LOOSE), False
    if len(close) == 1:
        return {close[0]: Fit.SURE}, len(sizes) > 1
    return dict.fromkeys(close, Fit.LIKELY), count(is_last & goes_on & (highs < 8 * longest)) > 1


def _cost(rule: Rule) -> int:
    """A broken rule costs a point, and two if it is far out and that is no lone slip."""
    if not (rule.violations and rule.worst and rule.worst.bound):
        return 0
    is_lone_slip = rule.violations == 1 and rule.measured >= HABIT
    return 1 if is_lone_slip or 1 / _FAR < rule.worst.value / rule.worst.bound < _FAR else 2


def _dimming(request: Request, chip: Profile, line: Line) -> Fit:
    """By how far the frequency is beyond the chip's limits. A duty that keeps jumping is a code."""
    period = line.steady_period(HABIT)
    if not (period and request.samplerate and chip.pins_of(Role.PWM)):
        return Fit.NONE
    model, hertz = _model(request, chip, line), request.samplerate / period
    limits = [rule.limit for rule in model.rules if rule.limit.unit == "Hz"]
    beyond = max([1, *(max((x.minimum or 0) / hertz, hertz / (x.maximum or hertz)) for x in limits)])
    if beyond > _PWM_FAR or not results(model):
        return Fit.NONE
    jumps = np.abs(np.diff(pulses(line, 1).lengths)) > period * (1 - MOST) + 1
    return Fit.LIKELY if beyond <= _PWM_NEAR and count(jumps) <= max(4, _SELDOM * len(jumps)) else Fit.LOOSE


def _share_a_bus(line: Line, other: Line) -> bool:
    """The clock of I2C is trains of low pulses too, and a chip select may be as regular as PWM."""
    for clock, follower in (line, other), (other, line):
        if ticks(clock) and not clock.runs_freely and (follower is other or not line.steady_period(HABIT)):
            follower = follower.until(clock.end)
            timing = data.timing(Bus(clock, pause=LEAST_CLOCKS), follower)
            if timing.is_proven and timing.inner >= max(LEAST_CLOCKS, len(follower.edges) / 2):
                return True
    # Or the other line is busy at one level of this one, and far quieter at the other.
    bounds = line.until(other.end).edges
    edges, times = np.diff(np.searchsorted(other.edges, bounds)), np.diff(bounds)
    busy, quiet = sorted((slice(0, None, 2), slice(1, None, 2)), key=lambda level: -edges[level].sum())
    if len(edges) < 2 * HABIT or middle(edges[busy]) <= HABIT:
        return False
    by_chance = edges[busy].sum() * (times[quiet].sum() / times[busy].sum())
    return max(np.maximum(edges[quiet] - 1, 0).sum(), 1) < _SELDOM * by_chance


def _wired(request: Request, chip: Profile, line: Line, fit: Fit) -> Iterator[Guess]:
    choices: Choices = {chip.pins[0].id: [line]}
    others = without(request.lines, line)
    for pin in set(chip.pins_of(Role.ENABLE)) - request.given.keys():
        named = by_name(others, chip).get(pin, []) if line.role in (chip.pins[0].role, None) else []
        slow = [other for other in others if 0 < len(other.edges) <= _MOST_ENABLE_EDGES]
        slow = [
            x
            for x in slow
            if len(x.edges) % 2 or not x.initial or np.ptp(x.edges) > middle(np.diff(line.rises)) / 4
        ]
        found = [
            other
            for other in slow
            if share(other.at(line.edges)) >= 2 * _SELDOM and all(x.idle for x in named)
        ]
        sure = [other for other in found if _gates(other, line)]
        # Who names one pin names the other.
        possible = [other for other in found if other.role or line.role is not chip.pins[0].role]
        choices[pin] = [*named, *(sure or possible)] if named or sure else [None, *possible]
    return (Guess(chip, fit, pins) for pins in wirings(choices))


def _gates(enable: Line, signal: Line) -> bool:
    """The signal starts and stops with it, and rests while it is low."""
    period = middle(np.diff(signal.rises))
    is_in_step = all(np.abs(signal.edges - edge).min() <= 2 * period for edge in enable.edges)
    rests = (enable.at(signal.edges) | enable.at(signal.edges - 1)).all()
    return bool(is_in_step and rests and pulses(enable, 0).lengths.max(initial=0) > HABIT * period)
