"""Finds the width from the first transfers, and stops the decoding of grey-scale drivers."""

from array import array

from ledlib.doubt import SPIKE_LEVELS
from ledlib.latch import OE
from ledlib.machine import Machine, Pins
from ledlib.options import MOST_COLUMNS
from ledlib.review import CLOCK
from ledlib.timing import LONG_AGO

from .chip import COLOUR_PINS, LAT
from .grey_scale import Edges, GreyScaleSigns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator  # noqa: F401
    from typing import Protocol  # novermin

    from ledlib.packet import LedOutputs

    class Report(Protocol):
        @property
        def leds(self) -> LedOutputs: ...
        def build_panel(self, pins: Pins, seen: "Recording") -> Machine: ...
        def warn_grey_scale(self, start: int, end: int) -> None: ...
        def send_other_chip(self, sample: int) -> None: ...


_CONTROL_PINS = LAT | OE

# The outputs of a panel's usual driver chips, and of the narrowest: fewer clocks are no row.
_CHIP_BITS, _FEWEST_CLOCKS = 16, 8
# One transfer may be cut and one spoilt, but hardly three alike. Streams of many lengths stop the search.
_ALIKE_TRANSFERS, _MOST_TRANSFERS = 3, 16


class Recording(Machine):
    """Keeps the edges until the width is known, since a host cannot be asked for them again."""

    def __init__(self, pins: Pins) -> None:
        super().__init__(pins)
        self.first_levels = pins.levels
        self.samples, self.all_levels = array("q"), array("H")
        self.counted = []  # type: list[int]
        self.longest = 1
        self.with_clocks_under_lat = 0

    def edge(self, sample: int, levels: int) -> None:
        self.samples.append(sample)
        self.all_levels.append(levels)

    def add_transfer(self, clocks: int, under_lat: int) -> bool:
        """Tells whether that is enough."""
        self.longest = max(self.longest, clocks)
        if _FEWEST_CLOCKS <= clocks <= MOST_COLUMNS:
            self.counted.append(clocks)
            self.with_clocks_under_lat += bool(under_lat)
        return self.counted.count(clocks) == _ALIKE_TRANSFERS or len(self.counted) == _MOST_TRANSFERS

    def width_and_expected_clocks(self, given_width: int) -> "tuple[int, int]":
        usual = max(reversed(self.counted), key=self.counted.count, default=min(self.longest, MOST_COLUMNS))
        if given_width:
            has_spare_clocks = usual > given_width and self.counted.count(usual) > 1
            return given_width, usual if has_spare_clocks else given_width
        # Expecting too many makes every transfer short, which its narrow levels then put down to lost edges.
        return usual, 2 * usual if self._may_lack_clocks(usual) else usual

    def lat_holds_clocks(self) -> bool:
        return 2 * self.with_clocks_under_lat > len(self.counted)

    def _may_lack_clocks(self, usual: int) -> bool:
        """Whether all transfers may have lost the same number, which their count alone cannot show."""
        clock = colours = earlier = flipped = 0
        before = self.first_levels
        for sample, levels in zip(self.samples, self.all_levels):
            narrow = flipped & (levels ^ before) if sample - earlier == 1 else 0
            clock += narrow & CLOCK
            colours += bool(narrow & COLOUR_PINS)
            earlier, flipped, before = sample, levels ^ before, levels
        return (max if usual % _CHIP_BITS else min)(clock, colours) > SPIKE_LEVELS


class Survey(Machine):
    """Counts each transfer's clocks, and passes the edges on: to a recording at first, then to the panel."""

    def __init__(self, pins: Pins, report: "Report") -> None:
        super().__init__(pins)
        self.pins = pins
        self.report = report
        recording = Recording(pins)
        self.machine = recording  # type: Machine
        self.recording = recording  # type: Recording | None
        self.next_step = None  # type: Callable[[], None] | None
        self.signs = GreyScaleSigns()
        self.is_plain = True
        self.lat_rose = self.lat_fell = LONG_AGO
        self.clocks, self.oe_edges = Edges(), Edges()
        self.clocks_before_pulse = 0

    def edge(self, sample: int, levels: int) -> None:
        self.edges(((sample, levels),))

    def edges(self, edges: "Iterable[tuple[int, int]]") -> None:
        edges = iter(edges)
        self.machine.edges(self._counted(edges))
        while self.next_step:
            step, self.next_step = self.next_step, None
            step()
            self.machine.edges(self._counted(edges))

    def expire(self) -> None:
        self.machine.expire()
        self.deadline = self.machine.deadline

    def finish(self) -> None:
        self._build_panel()
        self.machine.finish()
        self.report.leds.finish(self.machine.last_edge)

    def _counted(self, edges: "Iterable[tuple[int, int]]") -> "Iterator[tuple[int, int]]":
        """The edges, up to the one after which another machine takes over."""
        before, machine = self.levels, self.machine
        self.deadline = machine.deadline
        for edge in edges:
            yield edge
            self.deadline = machine.deadline
            sample, levels = edge
            changed, before = levels ^ before, levels
            if changed & _CONTROL_PINS:
                self._control_edge(sample, levels, changed)
            if changed & levels & CLOCK:
                self.clocks.add(sample)
            if self.next_step:
                break
        self.levels = before

    def _control_edge(self, sample: int, levels: int, changed: int) -> None:
        if changed & levels & LAT:
            self.lat_rose = sample
            self.clocks_before_pulse = self.clocks.count + (changed & levels & CLOCK)
        elif changed & LAT:
            self._end_transfer()
            self.lat_fell = sample
            self.clocks, self.oe_edges = Edges(), Edges()
        if changed & OE:
            self.oe_edges.add(sample)

    def _end_transfer(self) -> None:
        clocks = self.clocks.count
        low, under = self.lat_rose - self.lat_fell, clocks - self.clocks_before_pulse
        is_judged = self.is_plain and self.lat_rose != LONG_AGO
        oe_is_clock = self.oe_edges.keep_up_with(self.clocks)
        if is_judged and self.signs.add_pulse(self.lat_rose, low, under, clocks, oe_is_clock):
            self.next_step = self._give_up
        elif self.recording and self.recording.add_transfer(clocks, under):
            self.next_step = self._build_panel

    def _build_panel(self) -> None:
        recording, self.recording = self.recording, None
        if recording:
            recording.longest = max(recording.longest, self.clocks.count)
            self.machine = self.report.build_panel(self.pins, recording)
            self.machine.edges(zip(recording.samples, recording.all_levels))

    def _give_up(self) -> None:
        """What is still only recorded is never decoded."""
        self.machine.finish()
        self.report.warn_grey_scale(self.signs.start, self.lat_fell)
        self.report.send_other_chip(0 if self.recording else self.lat_fell)
        self.machine, self.recording, self.is_plain = Machine(self.pins), None, False
        self.machine.edge(self.lat_fell, self.levels)
