"""The ways in which firmware spreads grey levels over several scans, and the search for each."""

from .light import Scan, alike

MOST_SCANS = 256
# Three bits of PWM. Fewer steps are as likely an animation, unless they repeat.
_LEAST_LONE_STEPS = 7


def _pictures(run: "list[Scan]") -> int:
    return len({scan.bits for scan in run})


class Modulation:
    """A run is a longest sequence of scans that follow each other. Some runs are cycles."""

    def __init__(self, is_rising: bool, longest_picture: float) -> None:
        self.is_rising = is_rising
        self.longest_picture = longest_picture

    def follows(self, before: Scan, scan: Scan) -> bool:
        return self.is_step(before, scan) if self.is_rising else self.is_step(scan, before)

    def is_step(self, lesser: Scan, greater: Scan) -> bool:
        raise NotImplementedError

    def is_cycle(self, run: "list[Scan]") -> bool:
        raise NotImplementedError

    def matches(self, scan: Scan, other: Scan) -> bool:
        """Whether they could have the same place in two cycles."""
        raise NotImplementedError

    def may_change(self, scan: Scan, other: Scan) -> bool:
        """Whether they could have that place, though they do not match, if the picture has changed."""
        return False

    def repeats(self, cycle: "list[Scan]", other: "list[Scan]") -> bool:
        return len(cycle) == len(other) and all(map(self.matches, cycle, other))

    def is_too_quick_to_see(self, run: "list[Scan]") -> bool:
        return run[-1].end - run[0].start <= self.longest_picture

    def needs_no_repeat(self, cycle: "list[Scan]", is_alone: bool) -> bool:
        """`is_alone`: there is no other scan."""
        raise NotImplementedError


class BitAngle(Modulation):
    """A scan for each bit plane, lit two to four times as long as the last. Shifting may add to each."""

    def is_step(self, lesser: Scan, greater: Scan) -> bool:
        return 1.12 * lesser.weight < greater.weight < 4.5 * lesser.weight + 2

    def is_cycle(self, run: "list[Scan]") -> bool:
        least, most = sorted((run[0].weight, run[-1].weight))
        return most > 1.6 * least

    def matches(self, scan: Scan, other: Scan) -> bool:
        return alike(scan.weight, other.weight)

    def needs_no_repeat(self, cycle: "list[Scan]", is_alone: bool) -> bool:
        weights = sorted(scan.weight for scan in cycle)
        doubles = all(alike(2 * one, other) for one, other in zip(weights, weights[1:]))
        return doubles and (len(cycle) > 2 or (is_alone and self.is_too_quick_to_see(cycle)))


class Pwm(Modulation):
    """A counter compared with each level, so that LEDs only go off during a cycle, or only come on."""

    def is_step(self, lesser: Scan, greater: Scan) -> bool:
        return not (lesser.bits or 0) & ~(greater.bits or 0)

    def is_cycle(self, run: "list[Scan]") -> bool:
        since = {}  # type: dict[int | None, int]
        longest = max([scan.end - since.setdefault(scan.bits, scan.start) for scan in run])
        return len(since) > 1 and longest <= self.longest_picture

    def matches(self, scan: Scan, other: Scan) -> bool:
        return scan.bits == other.bits

    def may_change(self, scan: Scan, other: Scan) -> bool:
        return scan.end - scan.start <= self.longest_picture and scan.weight <= 4 * other.weight

    def repeats(self, cycle: "list[Scan]", other: "list[Scan]") -> bool:
        # The picture may change between cycles. Short runs happen by chance, as in a binary counter.
        steps = min(_pictures(cycle), _pictures(other))
        return len(cycle) == len(other) and (steps > 3 or super().repeats(cycle, other))

    def needs_no_repeat(self, cycle: "list[Scan]", is_alone: bool) -> bool:
        # LEDs that only come on are more often a growing bar.
        is_fading = not self.is_rising and len(cycle) >= _LEAST_LONE_STEPS and _pictures(cycle) > 2
        return is_fading and self.is_too_quick_to_see(cycle)


class Search:
    """Looks for two cycles in a row. `runs` holds those that may yet belong to a cycle."""

    def __init__(self, kind: Modulation, longest_cycle: float) -> None:
        self.kind = kind
        self.longest_cycle = longest_cycle
        self.runs = []  # type: list[list[Scan]]
        # Whether the first of `runs` began with the search, and so may be the end of a cycle.
        self.has_lead = True

    def add(self, scan: Scan) -> "list[Scan] | None":
        """Gives the first of two cycles, when `scan` shows that the second is over."""
        if self.runs:
            run = self.runs[-1]
            fits = len(run) < MOST_SCANS and scan.end - run[0].start <= self.longest_cycle
            if fits and self.kind.follows(run[-1], scan):
                run.append(scan)
                return None
            if self._is_repeat():
                return self.runs[-2]
            self._forget()
        self.runs.append([scan])
        return None

    def best(self, scan_count: int) -> "list[Scan] | None":
        """No more scans follow. One cycle will do if all the other scans are parts of its neighbours."""
        if self._is_repeat():
            return self.runs[-2]
        if not self.has_lead or not self.runs:
            return None
        cycle = max(self.runs, key=len)
        scans = [scan for run in self.runs for scan in run]
        first = scans.index(cycle[0])
        lead, tail = scans[:first], scans[first + len(cycle) :]
        pairs = list(zip(reversed(lead), reversed(cycle))) + list(zip(tail, cycle))
        fits = len(pairs) == scan_count - len(cycle) and all(self.kind.matches(*pair) for pair in pairs)
        is_proven = (len(pairs) > 1 and _pictures(cycle) > 2) or self.kind.needs_no_repeat(cycle, not pairs)
        return cycle if fits and self.kind.is_cycle(cycle) and is_proven else None

    def _is_repeat(self) -> bool:
        pair = self.runs[-2:]
        return len(pair) == 2 and all(map(self.kind.is_cycle, pair)) and self.kind.repeats(*pair)

    def _forget(self) -> None:
        """The last run is over, and repeats no cycle."""
        is_cycle = self.kind.is_cycle(self.runs[-1])
        if not self.has_lead or len(self.runs) > 1 + is_cycle:
            self.runs = self.runs[-1:] if is_cycle else []
            self.has_lead = False
