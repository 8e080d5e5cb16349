"""What the chips that are programmed by pulses on one wire have in common."""

from .machine import Machine, Pins
from .timing import NEVER, Rule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class WireMachine(Machine):
    """Turns edges into highs and lows. One that starts at sample 0 is cut by the capture's start."""

    timed = True

    def __init__(self, pins: Pins, pulse: Rule, warn_one_sample: "Callable[[int, int], None]") -> None:
        super().__init__(pins)
        self.warn_one_sample = warn_one_sample
        self.may_miss_pulses = pulse.reach == 0
        self.saw_one_sample = False

    def high_ended(self, start: int, end: int) -> None:
        raise NotImplementedError

    def low_ended(self, start: int, end: int) -> None:
        raise NotImplementedError

    def once_lasted(self, samples: int, action: "Callable[[int, int], None]") -> None:
        """Call `action` with the span so far when the present level has lasted this long."""
        self.deadline = self.last_edge + samples
        self.action = action

    def expire(self) -> None:
        end, self.deadline = self.deadline, NEVER
        self.action(self.last_edge, end)

    def edge(self, sample: int, levels: int) -> None:
        start = self.last_edge
        super().edge(sample, levels)
        self.deadline = NEVER
        if self.may_miss_pulses and start and sample - start == 1 and not self.saw_one_sample:
            self.saw_one_sample = True
            self.warn_one_sample(start, sample)
        (self.low_ended if levels else self.high_ended)(start, sample)
