"""Guesses of a chip on one wire, which carries trains of pulses or PWM."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ledtrace.chips import Profile, Role
from ledtrace.detect import data
from ledtrace.detect.bus import MOST, Clock, ticks
from ledtrace.detect.guess import Choices, Fit, Guess, Request, results, trial, wirings
from ledtrace.detect.lines import Line, alike, by_name, count, middle, share, without
from ledtrace.reference import Model, Rule

_LONGEST_PULSE = 1e-3
"""In seconds. A longer low switches the chip off."""
_LEAST_GAP = 120e-6
"""In seconds. A shorter high does not end a train, however quick the pulses are."""
_LONGEST_TRAIN = 80
"""Pulses. Nobody sends a larger number by counting."""
_PULSE_SPREAD = 0.4
_PWM_JITTER = 0.03
_FAR = 2
"""A time that is out by this factor is no slip in a delay loop."""
_DECISIVE = 3
"""Points. One wrong delay costs two at most, so it never decides between two chips."""
_PWM_NEAR, _PWM_FAR = 1.3, 10
"""The factors beyond a chip's frequencies up to which PWM is chosen, and offered."""
_MOST_PARTNERS = 32
_MOST_ENABLE_EDGES = 16


def guesses(request: Request) -> list[Guess]:
    chips = [chip for chip in request.chips if not chip.pins_of(Role.CLOCK)]
    partners = sorted(request.active, key=lambda line: (not line.role, -len(line.edges)))[:_MOST_PARTNERS]
    clocks = [Clock(line.head()) for line in partners if chips and ticks(line) and not data.runs_freely(line)]
    found: list[Guess] = []
    for line in request.active if chips else []:
        fits = _fits(request, chips, _without_spikes(line.head()))
        if fits and not _is_on_a_bus(line, partners, clocks):
            found += [
                guess
                for chip in chips
                if chip.id in fits
                for guess in _wired(request, chip, line, fits[chip.id])
            ]
    if chips and request.is_chip_given and not found:
        chip = chips[0]
        lines = [
            line
            for line in request.active
            if len(request.active) == 1 or results(_model(request, chip, line))
        ]
        found = [guess for line in lines for guess in _wired(request, chip, line, Fit.FAINT)]
    return found


def _without_spikes(line: Line) -> Line:
    """A level of one sample is no pulse of the firmware's where most are far longer."""
    lengths = np.diff(line.edges)
    at = np.flatnonzero(lengths == 1)
    is_rare = len(at) <= max(2, len(lengths) / 20) and not (np.diff(at) == 1).any()
    if not is_rare or min(middle(lengths[::2]), middle(lengths[1::2])) < 4:
        return line
    return replace(line, edges=np.delete(line.edges, np.append(at, at + 1)))


def _model(request: Request, chip: Profile, line: Line) -> Model:
    return trial(chip, {chip.pins[0].id: line.head()}, {}, request.samplerate)


def _fits(request: Request, chips: Sequence[Profile], line: Line) -> dict[str, Fit]:
    """A name settles what the signal leaves open, and is only offered where the signal speaks against it."""
    fits = _by_signal(request, chips, line) if request.samplerate else {}
    chip = next((chip for chip in chips if chip.pins[0].id in by_name([line], chip)), None)
    if not chip:
        return {chip: min(fit, Fit.LOOSE) for chip, fit in fits.items()} if line.label.is_vague else fits
    if chip.id in fits:
        return {chip.id: Fit.SURE}
    if Fit.SURE in fits.values() or (Fit.LIKELY in fits.values() and len(line.edges) > 2 * _LONGEST_TRAIN):
        return dict.fromkeys([*fits, chip.id], Fit.LIKELY)
    is_other_signal = len(line.edges) > 2 * _LONGEST_TRAIN and chip.pins_of(Role.PULSES)
    model = _model(request, chip, line)
    # A rate that is too low, or a fault that leaves nothing decoded, is what its user wants to be told.
    decodes = results(model) or getattr(model, "refusal", None) or any(rule.measured for rule in model.rules)
    return {chip.id: Fit.LIKELY if decodes and not is_other_signal else Fit.LOOSE}


def _by_signal(request: Request, chips: Sequence[Profile], line: Line) -> dict[str, Fit]:
    trains, hertz = _trains(line, request.samplerate or 0), frequency(line, request.samplerate)
    counted = [chip for chip in chips if trains and chip.pins_of(Role.PULSES)]
    fits = _counting(request, counted, line, trains) if trains else {}
    is_sure = trains and Fit.SURE in fits.values() and len(trains.sizes) > 1
    if hertz and not (trains and trains.is_even and (trains.are_in_a_row or is_sure)):
        dimmers = {
            chip.id: _dimming(_model(request, chip, line), line, hertz)
            for chip in chips
            if chip.pins_of(Role.PWM)
        }
        if any(dimmers.values()) and (Fit.SURE not in fits.values() or Fit.LIKELY in dimmers.values()):
            fits = {chip: Fit.LIKELY for chip, fit in fits.items() if fit > Fit.LOOSE}
            fits |= {chip: fit for chip, fit in dimmers.items() if fit}
    return fits


class _Trains(NamedTuple):
    sizes: list[int]
    is_even: bool
    """A loop made the pulses of each, so they are alike but for a fault or two."""
    are_in_a_row: bool
    """They pause too often for PWM."""


def _trains(line: Line, samplerate: int) -> _Trains | None:
    """If it is short trains of short low pulses, and rests high between them."""
    starts, ends = line.stays(0)
    lows, highs = ends - starts, np.append(starts, line.end)[1:] - ends
    is_pulse = (starts > 0) & (ends < line.end) & (lows < _LONGEST_PULSE * samplerate)
    goes_on = is_pulse & np.append(is_pulse, False)[1:]
    usual_high = middle(highs[goes_on & (highs < _LONGEST_PULSE * samplerate / 2)])
    is_inside = goes_on & (highs < max(_LEAST_GAP * samplerate, 2 * usual_high))
    is_first, is_last = is_pulse & ~np.append(False, is_inside)[:-1], is_pulse & ~is_inside
    sizes = np.flatnonzero(is_last) - np.flatnonzero(is_first) + 1
    rests = highs[is_last] >= max(_LEAST_GAP * samplerate, 2 * usual_high)
    if not rests.any() or middle(sizes) > _LONGEST_TRAIN or count(~is_pulse) > max(4, count(is_pulse) / 2):
        return None
    if sizes.sum() > 4 and middle(lows[is_pulse]) > _LONGEST_PULSE * samplerate / 3:
        return None
    if len(sizes) >= 4 and (share(sizes == 1) >= MOST or data.runs_freely(line)):  # PWM at a high duty
        return None
    # A train's first pulse may be a command of its own.
    lengths = lows[is_pulse & ~is_first], highs[is_inside]
    odd, inner = sum(count(~alike(each, _PULSE_SPREAD)) for each in lengths), count(is_inside)
    if odd > max(inner / 2, 4):  # as the bits of a UART
        return None
    in_a_row = count(is_last & goes_on & (highs < 8 * _LONGEST_PULSE * samplerate)) >= 2
    return _Trains(sizes.tolist(), inner > 0 and odd <= max(inner / 5, min(2, inner // 2)), in_a_row)


def _counting(request: Request, chips: Sequence[Profile], line: Line, trains: _Trains) -> dict[str, Fit]:
    """Much that one chip accepts is legal for another, so the points must differ by more than one fault."""
    models = {chip.id: _model(request, chip, line) for chip in chips}
    points = {
        chip.id: chip.odds(models[chip.id], trains.sizes) - sum(map(_cost, models[chip.id].rules))
        for chip in chips
    }
    close = [chip for chip in points if max(points.values()) - points[chip] < _DECISIVE]
    if not any(results(models[chip]) for chip in close):
        return {}
    if sum(trains.sizes) < (3 if len(close) > 1 else 2):
        return dict.fromkeys(close, Fit.FAINT)
    if not trains.is_even or max(points.values()) < -_DECISIVE:
        return dict.fromkeys(points, Fit.LOOSE)
    return dict.fromkeys(close, Fit.SURE if len(close) == 1 else Fit.LIKELY)


def _cost(rule: Rule) -> int:
    """A broken rule costs a point, and two if it is far out and that is no lone slip."""
    if not rule.violations or not rule.worst:
        return 0
    is_lone_slip = rule.violations == 1 and rule.measured > 2
    return 1 if is_lone_slip or 1 / _FAR < rule.worst.value / rule.worst.bound < _FAR else 2


def frequency(line: Line, samplerate: int | None, least_periods: int = 3) -> float:
    """If most periods are as long as the one before; else 0."""
    best = 0.0, 0.0
    for level in (0, 1):  # a change of duty moves only one of the two edges
        periods = np.diff(line.head().edges_to(level))
        if len(periods) >= least_periods:
            is_steady = np.abs(np.diff(periods)) <= periods[1:] * _PWM_JITTER + 1
            # A bus clock is as regular, but keeps pausing.
            pauses = count(periods[1:-1] > (1 + _PULSE_SPREAD) * np.maximum(periods[:-2], periods[2:]))
            if share(is_steady) > 0.5 and pauses <= max(4, len(periods) / 100):
                best = max(best, (share(is_steady), (samplerate or 0) / middle(periods[1:][is_steady])))
    return best[1]


def _dimming(model: Model, line: Line, hertz: float) -> Fit | None:
    """By how far the frequency is beyond the chip's limits. A duty that keeps jumping is a code."""
    limits = [rule.limit for rule in model.rules if rule.limit.unit == "Hz"]
    beyond = max(
        (max((one.minimum or 0) / hertz, hertz / (one.maximum or hertz)) for one in limits), default=1
    )
    if beyond > _PWM_FAR or not results(model):
        return None
    highs, periods = line.widths(1), np.diff(line.edges_to(1))
    jumps = count(np.abs(np.diff(highs)) > middle(periods) / 4 + 1)
    return Fit.LIKELY if beyond <= _PWM_NEAR and jumps <= max(4, len(highs) / 10) else Fit.LOOSE


def _is_on_a_bus(line: Line, partners: Sequence[Line], clocks: Sequence[Clock]) -> bool:
    """The clock of I2C is trains of low pulses too, and a chip select may be as regular as PWM."""
    others = without(partners, line)
    for clock in clocks:
        if clock.line.index == line.index:
            if any(_carries_data(clock, other) for other in others):
                return True
        elif not frequency(line, 1) and _carries_data(clock, line):
            return True
    return any(_frames(line.head(), other.head()) for other in others)


def _carries_data(clock: Clock, line: Line) -> bool:
    line = line.until(clock.line.end)
    timing = data.timing(clock.bursts(8), line)
    return (
        timing.follows and timing.inner >= max(8, len(line.head().edges) / 2) and not data.runs_freely(line)
    )


def _frames(line: Line, traffic: Line) -> bool:
    """Whether the other line is busy in most of its highs and rests in its lows, or the other way round."""
    bounds = line.until(traffic.end).edges
    edges, times = np.diff(np.searchsorted(traffic.edges, bounds)), np.diff(bounds)
    busy = int(edges[1::2].sum() > edges[::2].sum())
    if len(edges) < 6 or share(edges[busy::2] >= 4) < 0.5:
        return False
    by_chance = edges[busy::2].sum() * (times[1 - busy :: 2].sum() / times[busy::2].sum())
    return by_chance > 10 * max(np.maximum(edges[1 - busy :: 2] - 1, 0).sum(), 1)


def _wired(request: Request, chip: Profile, line: Line, fit: Fit) -> Iterator[Guess]:
    choices: Choices = {chip.pins[0].id: [line]}
    for pin in chip.pins[1:]:
        if pin.role is Role.ENABLE and pin.id not in request.given:
            others = without(request.lines, line)
            labelled = by_name(others, chip).get(pin.id, []) if line.role in (chip.pins[0].role, None) else []
            found = _enables(line, others) if all(other.idle for other in labelled) else []
            if line.role is chip.pins[0].role and None in found:  # who names one pin names the other
                found = [other for other in found if not other or other.role]
            choices[pin.id] = [*labelled, *filter(None, found)] if labelled else found
    return (Guess(chip, fit, pins) for pins in wirings(choices))


def _enables(signal: Line, lines: Sequence[Line]) -> list[Line | None]:
    """The slow lines that start and stop the signal, or else None and those that are high for some of it."""
    period = middle(np.diff(signal.edges_to(1)))
    sure, possible = [], []
    for line in lines:
        if not period or not 0 < len(line.edges) <= _MOST_ENABLE_EDGES:
            continue
        is_on = line.at(signal.edges) | line.at(signal.edges - 1)
        lows = line.widths(0)
        if share(is_on) >= 0.2 and not (len(lows) and lows.max() < period / 4):
            possible.append(line)
            is_in_step = all(np.abs(signal.edges - edge).min() <= 2 * period for edge in line.edges)
            if is_on.all() and is_in_step and lows.max(initial=0) > 3 * period:
                sure.append(line)
    return [*sure] or [None, *possible]
