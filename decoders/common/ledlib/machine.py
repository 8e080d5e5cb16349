"""What the edge loop drives: a chip's behaviour as a state machine that knows nothing of sigrok."""

from .timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


class Pins:
    """The decoder's channels in sample 0. Bit i stands for channel i; an unconnected one reads 0."""

    def __init__(self, levels: int, connected: int) -> None:
        self.levels = levels
        self.connected = connected

    def is_high(self, pin: int, unconnected: bool) -> bool:
        return bool(self.levels & pin) if self.connected & pin else unconnected


class Machine:
    """A machine that does nothing. Chips override what they need."""

    def __init__(self, pins: Pins) -> None:
        self.levels = pins.levels
        self.last_edge = 0
        # `expire` is called once all samples before this one are known, and before an edge in it.
        self.deadline = NEVER

    def edge(self, sample: int, levels: int) -> None:
        """Some pins changed. An override keeps `levels` and `last_edge` up to date."""
        self.levels = levels
        self.last_edge = sample

    def edges(self, edges: "Iterable[tuple[int, int]]") -> None:
        """Many edges, each a sample and its levels, and the deadlines between them.

        A host may block for the next one, so `deadline` is up to date whenever that is asked for.
        """
        edge = self.edge
        for sample, levels in edges:
            while self.deadline <= sample:
                self.expire()
            edge(sample, levels)

    def expire(self) -> None:
        """The deadline has come. An override moves it on."""

    def finish(self) -> None:
        """The capture has ended, at an unknown sample. Not every host says so."""
