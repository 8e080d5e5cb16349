"""Finds bit planes that are weighted by repeating their scans: once, twice, four times and so on."""

from .light import Scan, alike

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .cycles import Cycles

# The scans of a cycle of 2 to 8 planes.
_PERIODS = [(1 << planes) - 1 for planes in range(2, 9)]


def _fits(cycle: "list[Scan]") -> bool:
    """Whether it has no more pictures than planes."""
    return len({scan.bits for scan in cycle}) <= len(cycle).bit_length()


class Repeats:
    """Such scans come in any order, so only their period shows them. All others go on to `cycles`."""

    def __init__(self, cycles: "Cycles") -> None:
        self.cycles = cycles
        self.held = []  # type: list[Scan]
        # Once one is found: it, and how many scans since the last cycle fitted none.
        self.period = self.left_out = 0

    def add(self, scan: Scan) -> None:
        held = self.held
        if held and (scan.bits is None or not alike(held[-1].weight, scan.weight)):
            self._release()
        held.append(scan)
        if scan.bits is None:
            self._release()
        elif self.period:
            self._show_cycles()
        elif len(held) > 2 * _PERIODS[-1] or scan.end - held[0].start > 2 * self.cycles.longest_picture:
            self._search((len(held) + 1) // 2)

    def settle(self) -> None:
        self._release()
        self.cycles.settle()

    def _release(self) -> None:
        """Part of a cycle is no frame."""
        while self.held and not self.period:
            self._search(len(self.held))
        del self.held[:]
        self.period = 0

    def _search(self, to_pass_on: int) -> None:
        """Part of a long cycle may look like two short ones, so take the period that holds the longest."""
        period = max(_PERIODS, key=self._repeating_scans)
        if self._repeating_scans(period):
            self.cycles.settle()
            self.period, self.left_out = period, 0
            self._show_cycles()
            return
        for scan in self.held[:to_pass_on]:
            self.cycles.add(scan)
        del self.held[:to_pass_on]

    def _repeating_scans(self, period: int) -> int:
        """How many of the first scans have this period, if that is two cycles or more."""
        held = self.held
        if len(held) < 2 * period or held[period - 1].end - held[0].start > self.cycles.longest_picture:
            return 0
        end = next(
            (at for at in range(period, len(held)) if held[at].bits != held[at - period].bits), len(held)
        )
        is_still = all(scan.bits == held[0].bits for scan in held[:period])
        return end if end >= 2 * period and _fits(held[:period]) and not is_still else 0

    def _show_cycles(self) -> None:
        held = self.held
        while 0 < self.period <= len(held):
            if _fits(held[: self.period]):
                self.cycles.show(held[: self.period])
                del held[: self.period]
                self.left_out = 0
            elif self.left_out < self.period:
                del held[0]
                self.left_out += 1
            else:
                self.period = 0
