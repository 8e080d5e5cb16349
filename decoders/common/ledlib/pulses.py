"""Whether a group of pulses on one wire can be relied on. docs/spec/wire.md has the reasoning."""

from .timing import Rule
from .units import MHZ

LOST_EDGES, SPIKE = "lost edges", "spike"

# Real drivers send pulses of 1 µs. Sampled slower than this, they can alias into ones that look sound.
ALIASING_RATE = 1 * MHZ
# A pulse that is once seen as one sample is never seen as more than this.
THIN = 2


class Group:
    """The lengths of the lows and highs between two rests, and the violations that wait for its end."""

    def __init__(self, start: int) -> None:
        self.start = self.end = start
        self.lows = []  # type: list[int]
        self.highs = []  # type: list[int]
        self.first_single = 0  # where the first level of one sample starts
        self.singles_in_a_row = False
        self.last_length = 0
        # Each with its span, its remark, and whether it holds even if pulses were lost.
        self.violations = []  # type: list[tuple[Rule, int, int, str, bool]]

    def add(self, end: int, is_low: bool) -> None:
        length = end - self.end
        (self.lows if is_low else self.highs).append(length)
        if length == 1:
            self.first_single = self.first_single or self.end
            self.singles_in_a_row |= self.last_length == 1
        self.end, self.last_length = end, length

    def flaw(self, pulse: Rule, follows_lost_edges: bool, follows_wide: bool) -> "str | None":
        """What spoils it, if anything. `pulse` is the rule of a pulse's low, and of its high alike."""
        if follows_lost_edges and not (pulse.rate >= ALIASING_RATE and self.is_wide()):
            return LOST_EDGES
        if not self.first_single:
            return None
        if self._has_spike_while_off(pulse):
            return SPIKE
        if pulse.least == 1:
            return LOST_EDGES
        fewest_thin = 2 if pulse.reach != 1 or follows_wide else 1
        if not (_is_narrow(self.lows, fewest_thin) or _is_narrow(self.highs, fewest_thin)):
            return SPIKE
        seconds, per = pulse.limit.shortest
        shows_loss = (
            not all(is_firm for _, _, _, _, is_firm in self.violations)
            or _skips_pulses(self.lows, self.highs, pulse)
            or _skips_pulses(self.highs, self.lows, pulse)
            or (self.singles_in_a_row and 3 * per <= 2 * seconds * pulse.rate)
        )
        return LOST_EDGES if shows_loss else None

    def is_wide(self) -> bool:
        return len(self.lows) > 1 and min(self.lows + self.highs) > THIN

    def _has_spike_while_off(self, pulse: Rule) -> bool:
        """Its only level of one sample breaks the start-up time, which is far longer than any pulse."""
        spans = [
            (start, end)
            for rule, start, end, _, is_firm in self.violations
            if is_firm and rule.least > pulse.most
        ]
        return (self.first_single, self.first_single + 1) in spans and (self.lows + self.highs).count(1) == 1


def _is_narrow(lengths: "list[int]", fewest_thin: int) -> bool:
    """Whether levels of one sample are the firmware's habit, and no exception."""
    thin = sum(length <= THIN for length in lengths)
    return 1 in lengths and 2 * thin > len(lengths) and thin >= fewest_thin


def _skips_pulses(pulses: "list[int]", pauses: "list[int]", pulse: Rule) -> bool:
    """A lost pulse doubles the pause around it."""
    legal = [length for length in pauses if length <= pulse.most]
    if 2 * pulses.count(1) <= len(pulses) or not legal:
        return False
    return max(legal) >= min(legal) + 2 and 2 * max(legal) >= 3 * min(legal)
