"""What the chips that are programmed by pulses on one wire have in common."""

from .machine import Machine, Pins
from .pulses import LOST_EDGES, SPIKE, Group
from .timing import MARGINAL, NEVER, VIOLATION, Rule, with_remark

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Warn = Callable[[int, int, str, str], None]  # novermin

FLAW_WARNINGS = {
    LOST_EDGES: ("Sample rate too low: pulses may have been missed", "Sampled too slowly"),
    SPIKE: ("Spike of one sample: check the probe, or filter it out", "Spike"),
}
_FIRST_LOSS_WARNING = ("A pulse of one sample: shorter ones may have been missed", "Sampled too slowly")

# Twice the longest legal train. An endless one is assessed in parts, so that its verdicts get shown.
_MOST_LOWS = 128


class WireMachine(Machine):
    """Turns edges into highs and lows. One that starts at sample 0 is cut by the capture's start.

    It also gathers them into groups. A chip calls `end_group` when a level has become a rest.
    """

    def __init__(self, pins: Pins, pulse: Rule, high_rest: int, low_rest: int, warn: "Warn") -> None:
        super().__init__(pins)
        self.pulse_rule = pulse
        self.high_rest = high_rest
        self.low_rest = low_rest
        self.warn = warn
        self.group = None  # type: Group | None
        self.follows_lost_edges = self.ever_lost_edges = self.follows_wide = False

    def high_ended(self, start: int, end: int) -> None:
        raise NotImplementedError

    def low_ended(self, start: int, end: int) -> None:
        raise NotImplementedError

    def group_ended(self, group: Group, flaw: "str | None") -> None:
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
        if start and sample - start < (self.low_rest if levels else self.high_rest):
            self.group = self.group or Group(start)
            self.group.add(sample, bool(levels))
        (self.low_ended if levels else self.high_ended)(start, sample)
        if self.group and len(self.group.lows) == _MOST_LOWS:
            self.end_group()

    def violates(self, rule: Rule, start: int, end: int, least_is_firm: bool, remark: str = "") -> bool:
        """Judge an interval. A violation is held back, since the group may turn out to be spoilt."""
        if rule.verdict(end - start) != VIOLATION:
            return rule.judge(start, end, remark)
        assert self.group
        self.group.violations.append((rule, start, end, remark, least_is_firm and end - start < rule.least))
        return True

    def end_group(self) -> None:
        group, self.group = self.group, None
        if not group:
            return
        flaw = group.flaw(self.pulse_rule, self.follows_lost_edges, self.follows_wide)
        if len(group.lows) > 1:
            self.follows_wide = group.is_wide()
        for rule, start, end, remark, is_firm in group.violations:
            is_certain = not flaw or (is_firm and flaw == LOST_EDGES)
            texts = with_remark(rule.texts[end - start], remark)
            rule.show(VIOLATION if is_certain else MARGINAL, start, end, texts)
        if flaw:
            self._warn_of(group, flaw)
        self.follows_lost_edges = flaw == LOST_EDGES
        self.ever_lost_edges |= self.follows_lost_edges
        self.group_ended(group, flaw)

    def _warn_of(self, group: Group, flaw: str) -> None:
        single = group.first_single
        if flaw == SPIKE:
            self.warn(single, single + 1, *FLAW_WARNINGS[SPIKE])
        elif self.ever_lost_edges or self.pulse_rule.reach:
            self.warn(group.start, group.end, *FLAW_WARNINGS[LOST_EDGES])
        else:
            self.warn(single, single + 1, *_FIRST_LOSS_WARNING)
