"""Decides which scans make a frame: one alone, or a cycle of them that gives grey levels."""

from collections import deque

from .light import Scan, alike
from .modulation import MOST_SCANS, BitAngle, Modulation, Pwm, Search

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# In seconds. What lasts longer is seen as an animation, not as grey.
_LONGEST_PICTURE = 0.05
_LONGEST_CYCLE = 0.25


class Cycles:
    """`count` is the scans to a frame, or 0 to find that out."""

    def __init__(self, count: int, rate: "int | None", show: "Callable[[list[Scan]], None]") -> None:
        self.count = count
        self.show = show
        self.longest_picture = _LONGEST_PICTURE * (rate or float("inf"))
        self.longest_cycle = _LONGEST_CYCLE * (rate or float("inf"))
        self.kinds = [
            BitAngle(True, self.longest_picture),
            BitAngle(False, self.longest_picture),
            Pwm(False, self.longest_picture),
            Pwm(True, self.longest_picture),
        ]
        self.history = deque(maxlen=MOST_SCANS + 2)  # type: deque[Scan]
        # The first of the scans that have been the same up to the latest.
        self.steady_since = None  # type: Scan | None
        self.held = deque()  # type: deque[Scan]
        self.searches = []  # type: list[Search]
        # Once cycles are found: their kind, and the last of them.
        self.found = None  # type: tuple[Modulation, list[Scan]] | None

    def add(self, scan: Scan) -> None:
        if self.count == 1:
            self.show([scan])
            return
        if scan.is_open:
            self._predict_weight(scan)
        is_steady = self._remember(scan)
        if self.count:
            self.held.append(scan)
            if len(self.held) == self.count:
                self.show(self._take_held())
        elif is_steady or scan.bits is None:
            self.settle()
            self.show([scan])
        else:
            self._feed(scan)

    def settle(self) -> None:
        """No scan follows on from those that are held. Part of a cycle is no frame."""
        for search in self.searches:
            cycle = search.best(len(self.held))
            if cycle:
                self._lock(search.kind, cycle)
                break
        held = self._take_held()
        if not self.count and not self.found:
            for scan in held:
                self.show([scan])
        self.found, self.searches = None, []

    def _take_held(self) -> "list[Scan]":
        held = list(self.held)
        self.held.clear()
        return held

    def _remember(self, scan: Scan) -> bool:
        """Tell whether the picture has now lasted too long to be part of a cycle."""
        before = self.history[-1] if self.history else None
        scan.number = before.number + 1 if before else 0
        self.history.append(scan)
        since = self.steady_since
        if not since or since.bits != scan.bits or not alike(since.weight, scan.weight):
            self.steady_since = scan
            return scan.end - scan.start > self.longest_cycle
        return scan.end - since.start > self.longest_picture or scan.number - since.number >= MOST_SCANS

    def _predict_weight(self, scan: Scan) -> None:
        """The capture ended while it was lit. It lasts as long as the scan in its place did before."""
        past = list(self.history)
        peers = [later for earlier, later in zip(past, past[1:]) if alike(earlier.weight, past[-1].weight)]
        peers = [peer for peer in peers if peer.bits == scan.bits] or peers or past
        if peers:
            scan.weight = scan.turns[0].pieces[0].lit = max(scan.weight, peers[-1].weight)

    def _feed(self, scan: Scan) -> None:
        self.held.append(scan)
        if self.found:
            self._follow(*self.found)
            return
        self.searches = self.searches or [Search(kind, self.longest_cycle) for kind in self.kinds]
        oldest = scan.number
        for search in self.searches:
            cycle = search.add(scan)
            if cycle:
                self._lock(search.kind, cycle)
                return
            oldest = min(oldest, search.runs[0][0].number)
        while self.held[0].number < oldest:
            self.show([self.held.popleft()])

    def _lock(self, kind: Modulation, cycle: "list[Scan]") -> None:
        held = self._take_held()
        first = held.index(cycle[0])
        lead, rest = held[:first], held[first + len(cycle) :]
        # The end of a cycle whose start was missed is no frame.
        is_cut = held[0].number == 0 and len(lead) < len(cycle) and all(map(kind.follows, lead, lead[1:]))
        is_cut = is_cut and all(scan.weight <= 2 * max(other.weight for other in cycle) for scan in lead)
        for other in reversed(cycle):
            if lead and (is_cut or kind.matches(lead[-1], other)):
                lead.pop()
        for scan in lead:
            self.show([scan])
        self.show(cycle)
        self.found, self.searches = (kind, cycle), []
        for scan in rest:
            self._feed(scan)

    def _follow(self, kind: Modulation, last: "list[Scan]") -> None:
        """Check the latest scan against the cycles so far."""
        held, scan = self.held, self.held[-1]
        model = last[len(held) - 1]
        fits = len(held) == 1 or kind.follows(held[-2], scan)
        fits = fits and (kind.matches(scan, model) or kind.may_change(scan, model))
        if fits and len(held) < len(last):
            return
        scans = self._take_held()
        if fits and kind.is_cycle(scans):
            self.found = (kind, scans)
            self.show(scans)
            return
        # The cycles have stopped. The start of one that was broken off is no frame.
        self.found = None
        begun = 0
        while not fits and begun < len(scans) - 1 and kind.matches(scans[begun], last[begun]):
            begun += 1
        for other in scans[begun:]:
            self._feed(other)
