"""The duty of a PWM that wanders by a sample, as docs/chips/rt8532a.md defines it."""

import numpy as np

from ledtrace.reference.pieces import differs
from ledtrace.reference.wires import Flags, Ints, run_bounds

STREAK = 32
LEAST_CHANGES = 4


def settled(highs: Ints, lengths: Ints, breaks: Flags) -> tuple[Ints, Ints]:
    """Each period's duty as a high and a length: its own, or the totals of the streak that has settled."""

    def same_until(keys: Ints) -> Ints:
        first, last = run_bounds(np.cumsum(breaks | differs(keys)))
        return np.repeat(last + 1, last - first + 1)

    # Numbers that differ by one at most have the same half, rounded either down or up.
    columns = [
        (same_until(x), np.maximum(same_until(x // 2), same_until((x + 1) // 2))) for x in (highs, lengths)
    ]
    fit_until = np.minimum(*(near for _, near in columns)).tolist()
    changes = np.cumsum(differs(highs, lengths))
    duty = highs.copy(), lengths.copy()
    at = 0
    while at < len(highs):
        full = at + STREAK
        if fit_until[at] < full:
            at = fit_until[at]
        elif changes[full - 1] - changes[at] < LEAST_CHANGES:
            at = full
        else:
            end = min(int(equal[at] if equal[at] >= full else near[at]) for equal, near in columns)
            for column in duty:
                column[full:end] = column[at:full].sum()
            at = end
    return duty
