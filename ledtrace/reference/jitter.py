"""The duty of a PWM that wanders by a sample, as docs/spec/rt8532a.md defines it."""

import numpy as np

from ledtrace.reference.blocks import BLOCK
from ledtrace.reference.pieces import differs
from ledtrace.reference.pwm import Pwm
from ledtrace.reference.table import Table
from ledtrace.reference.wires import Ints, run_bounds

STREAK = 32
LEAST_CHANGES = 4


class Duties:
    """Each period's duty as a high and a length: its own, or the totals of the streak that has settled."""

    def __init__(self, pwm: Pwm) -> None:
        self._pwm = pwm
        self._settled = Table(4)
        self._settled.add((-1, -1, 0, 0))
        at = 0
        while at + STREAK < len(pwm.is_period):
            at = self._search(at)
        self._firsts, self._stops, *self._totals = self._settled.columns.copy()

    def of(self, cycles: Ints) -> tuple[Ints, Ints]:
        streak = np.searchsorted(self._firsts, cycles, "right") - 1
        settled = cycles < self._stops[streak]
        own = self._pwm.measures(cycles)
        high, length = (np.where(settled, a[streak], b) for a, b in zip(self._totals, own, strict=True))
        return high, length

    def _search(self, start: int) -> int:
        """Follow the streaks that begin in about a block. Gives where the next begins."""
        part = slice(start, start + BLOCK + STREAK)
        measures, holes = self._pwm.measures(part), ~self._pwm.is_period[part]
        breaks = holes | np.roll(holes, 1)

        def same_until(keys: Ints) -> Ints:
            first, last = run_bounds(np.cumsum(breaks | differs(keys)))
            return np.repeat(last + 1, last - first + 1)

        # Numbers that differ by one at most have the same half, rounded either down or up.
        near = (np.maximum(same_until(x // 2), same_until((x + 1) // 2)) for x in measures)
        fit_until = np.minimum(*near).tolist()
        changes = np.cumsum(differs(*measures)).tolist()
        at = 0
        while at + STREAK < len(holes):
            full = at + STREAK
            if fit_until[at] < full:
                at = fit_until[at]
            elif changes[full - 1] - changes[at] < LEAST_CHANGES:
                at = full
            else:
                at = self._settle(start + full, [x[at:full] for x in measures]) - start
        return start + at

    def _settle(self, first: int, streak: list[Ints]) -> int:
        """Note the periods from `first` on that stay in the streak's ranges. Gives the next."""
        stop, size = first, STREAK
        while True:
            part = slice(stop, stop + size)
            fits = self._pwm.is_period[part].copy()
            for column, known in zip(self._pwm.measures(part), streak, strict=True):
                fits &= (known.min() <= column) & (column <= known.max())
            # The last cycle is padding and no period, so this ends.
            if not fits.all():
                stop += int(fits.argmin())
                self._settled.add((first, stop, *(int(known.sum()) for known in streak)))
                return stop
            stop, size = stop + size, min(4 * size, BLOCK)
