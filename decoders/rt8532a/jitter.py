"""Recognises a steady PWM whose edges wander by a sample, as any does that is not locked to the analyzer."""

_STREAK_PERIODS = 32
# Fewer changes than this may be the firmware's own steps.
_LEAST_CHANGES = 4


def _is_within_a_sample(periods: "set[tuple[int, int]]") -> bool:
    return all(max(lengths) - min(lengths) <= 1 for lengths in zip(*periods))


class JitterFilter:
    def __init__(self) -> None:
        self._restart()

    def totals_for(self, measured: "tuple[int, int]") -> "tuple[int, int]":
        """The high and the period to take a duty from: as measured, or a jittering streak's totals."""
        if measured not in self.seen:
            if not (self._spans(measured) if self.totals else _is_within_a_sample(self.seen | {measured})):
                self._restart()
            self.seen.add(measured)
        if self.totals:
            return self.totals
        self.streak.append(measured)
        if len(self.streak) == _STREAK_PERIODS:
            self._settle()
        return measured

    def _restart(self) -> None:
        self.streak = []  # type: list[tuple[int, int]]
        self.seen = set()  # type: set[tuple[int, int]]
        self.totals = None  # type: tuple[int, int] | None

    def _spans(self, measured: "tuple[int, int]") -> bool:
        return all(length in lengths for length, lengths in zip(measured, zip(*self.seen)))

    def _settle(self) -> None:
        if sum(before != after for before, after in zip(self.streak, self.streak[1:])) < _LEAST_CHANGES:
            self._restart()
            return
        highs, periods = zip(*self.streak)
        self.totals = (sum(highs), sum(periods))
