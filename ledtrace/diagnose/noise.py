"""Pulses too short to be the firmware's, and the parts of a capture that they show to be the analyzer's."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ledtrace.capture.model import Signal
from ledtrace.chips import Role
from ledtrace.diagnose.arrays import joined, runs, short_levels, some_of, typical, typical_step, within
from ledtrace.reference.wires import NO_SAMPLES, Flags, Ints, Pins, Spans, edges_to, merged

# A runt is at most a quarter of the line's usual pulse: uneven code and sampling stay well above that.
RUNT_RATIO = 4
# Spikes this close are one burst of noise, and nothing this close to it is judged. In samples.
REACH = 64
# Fewer runts at the end of a file may be a real fault that happens to come last.
LEAST_JUNK = 4
# More spikes of a clock in a row, with only its data beside it, are a transfer too fast for the analyzer.
MOST_CLOCK_SPIKES = 2
# The lines whose every edge counts, and whose pulses are all much alike.
STROBES = (Role.CLOCK, Role.LATCH, Role.PULSES, Role.PWM)
# These may run faster than the analyzer without harm.
_UNJUDGED = (Role.GREY_CLOCK,)

NO_SPANS = Spans(NO_SAMPLES, NO_SAMPLES)


class Noise:
    def __init__(self, pins: Pins, roles: Mapping[str, Role], lost: Spans) -> None:
        """`lost` is where the reference takes edges for lost."""
        self._pins, self._lost = pins, lost
        self._roles = {pin: roles[pin] for pin in pins.signals if roles.get(pin) not in (None, *_UNJUDGED)}
        self._usual = {
            pin: _usual_levels(pins.signals[pin], pins.length)
            for pin, role in self._roles.items()
            if role in STROBES
        }
        self.shortest_sound = min((n for both in self._usual.values() for n in both if n), default=0)
        """The shortest level that is usual on a strobe."""

    @cached_property
    def runts(self) -> dict[str, Spans]:
        """For each strobe, its levels that are far shorter than is usual on it."""
        return {pin: _runts(self._pins.signals[pin].edges, usual) for pin, usual in self._usual.items()}

    @cached_property
    def spikes(self) -> dict[str, Ints]:
        """For each pin, its pulses of one sample, if the capture is fine enough for that to be odd."""
        found = {pin: runts.starts[runts.lengths == 1] for pin, runts in self.runts.items()}
        clocks = [self._pins.signals[pin] for pin, role in self._roles.items() if role is Role.CLOCK]
        if all(typical_step(edges_to(clock, 1)) >= RUNT_RATIO for clock in clocks):
            for pin in [pin for pin in self._roles if pin not in found]:
                edges = self._pins.signals[pin].edges
                found[pin] = edges[short_levels(edges, 1)]
        return found

    @cached_property
    def junk(self) -> Spans:
        """The end of the capture, if it is full of runts and holds most of them. One span or none."""
        runts, end = joined(*self.runts.values()), self._pins.length
        reach = REACH * max(typical(runts.lengths), 1)
        apart = np.flatnonzero(np.diff(runts.starts, append=end) > reach)
        last = runts.starts[apart[-1] + 1 if len(apart) else 0 :]
        if len(last) < LEAST_JUNK or 2 * len(last) <= len(runts.starts) or 2 * last[0] < end:
            return NO_SPANS
        # Firmware that speeds up makes runts too, but few on the latch, and none of one sample in a row.
        span = Spans(last[:1], np.array([end]))
        spikes = np.sort(np.concatenate([own.starts[own.lengths == 1] for own in self.runts.values()]))
        in_a_row = np.any(np.diff(spikes[spikes >= last[0]]) == 1)
        latch = sum(
            within(own.starts, span)[0] for pin, own in self.runts.items() if self._roles[pin] is Role.LATCH
        )
        return span if in_a_row or RUNT_RATIO * latch >= len(last) else NO_SPANS

    @cached_property
    def bursts(self) -> Spans:
        """Before any junk: spikes on pins of different roles at once, with those that follow closely."""
        if self._mostly_lost():
            return NO_SPANS
        by_role: dict[Role, Ints] = {}
        for pin, spikes in self.spikes.items():
            by_role[self._roles[pin]] = merged(by_role.get(self._roles[pin], NO_SAMPLES), spikes)
        every = np.sort(np.concatenate([NO_SAMPLES, *by_role.values()]))
        first, last = runs(np.cumsum(np.diff(every, prepend=0) > REACH))
        groups = Spans(every[first], every[last] + 1)
        together = NO_SAMPLES
        for spikes in by_role.values():
            near = Spans(spikes - 1, spikes + 2)
            together = merged(together, spikes[within(every, near) > within(spikes, near)])
        clock, data = (within(by_role.get(role, NO_SAMPLES), groups) for role in (Role.CLOCK, Role.DATA))
        too_fast = (clock > MOST_CLOCK_SPIKES) & (clock + data == last - first + 1)
        return groups.pick((within(together, groups) > 0) & ~too_fast & _clear(groups, self.junk))

    def _mostly_lost(self) -> bool:
        """A clock near the sample rate looks slow, and the other lines' pulses then look like spikes."""
        end = min(self.junk.starts, default=self._pins.length)
        lost = self._lost.pick(self._lost.starts < end)
        strobes = [self._pins.signals[pin].edges for pin in self._usual]
        reach = Spans(lost.starts, lost.ends + 1)
        return any(2 * within(edges, reach).sum() > np.searchsorted(edges, end) for edges in strobes)

    @cached_property
    def _spoilt(self) -> Spans:
        """Where spikes have shown the probes to be noisy, those on a single line are noise too."""
        lone = [Spans(spikes, spikes + 1) for spikes in self.spikes.values() if len(self.bursts.starts)]
        return joined(self.junk, self.bursts, *lone)

    def clear_of(self, spans: Spans) -> Flags:
        return _clear(spans, self._spoilt)

    def pins_in(self, span: Spans) -> list[str]:
        """The pins that have a spike or a runt in the first of some spans."""
        starts = {**self.spikes, **{pin: runts.starts for pin, runts in self.runts.items()}}
        return [pin for pin in self._roles if within(starts.get(pin, NO_SAMPLES), span)[0]]


def _clear(spans: Spans, noise: Spans) -> Flags:
    begun = np.searchsorted(noise.starts - REACH, spans.ends, "right")
    reached = np.append(-1, np.maximum.accumulate(noise.ends) + REACH)
    return reached[begun] < spans.starts


def _usual_levels(signal: Signal, length: int) -> list[int]:
    """The usual length of the level after the first edge, and of the other one."""
    edges = signal.edges
    # Junk at the end must not set the measure.
    early = int(np.searchsorted(edges, length - length // 4))
    some = 2 * some_of(((early if early > 2 else len(edges)) - 1) // 2)
    # The upper quartile, since ringing on every edge makes half the levels runts.
    return [typical(edges[some + odd + 1] - edges[some + odd], 0.75) for odd in (0, 1)]


def _runts(edges: Ints, usual: list[int]) -> Spans:
    longest = [max(min(usual) // RUNT_RATIO, int(level >= RUNT_RATIO)) for level in usual]
    at = short_levels(edges, max(longest))
    at = at[edges[at + 1] - edges[at] <= np.array(longest)[at % 2]]
    return Spans(edges[at], edges[at + 1])
