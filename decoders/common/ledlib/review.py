"""Gathers the signs of lost edges and spikes, and holds results back until their transfer has been reviewed.

A host cannot take an annotation back, so whatever a review may still mark has to wait for it.
docs/spec/clocked.md says when reviews are made.
"""

from collections import deque

from .doubt import (
    FITTING,
    LOST,
    ORDER,
    OVER,
    RIGHT,
    SAFE_SAMPLES,
    SHORT,
    SPIKE,
    WHOLE,
    Evidence,
    History,
    Review,
    count_of,
)
from .machine import Machine
from .register import Register
from .timing import MARGINAL, NEVER, VIOLATION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol  # novermin

    from .packet import LedOutputs

    class ReviewReport(Protocol):
        @property
        def leds(self) -> LedOutputs: ...
        def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None: ...
        def show_word(self, start: int, end: int, bits: str, sure: bool) -> None: ...
        def warn_lost_edges(self, start: int, end: int, cause: str, is_cut: bool) -> None: ...
        def warn_spike(self, start: int, end: int, pins: int) -> None: ...


# The first channel of every clocked decoder.
CLOCK = 1

# The kinds of review: the latch closes; a transparent one opens; a chain's worth passes an open one; the end.
LATCH, OPENING, OPEN, END = range(4)

# A level that starts at an edge is known to be narrow, or not, once this many samples have come.
_NARROW_IS_KNOWN = 2
# A pause of this many periods is longer than the usual ones between the bytes of a transfer.
_REST_PERIODS = 8
# More than the longest chain has. Words wait no longer, so that memory stays flat without a latch.
_MOST_HELD_CLOCKS = 1 << 18
# A violation is shown soon after its end, so only the latest spikes can lie in it.
_KEPT_SPIKES = 256


class Reviews:
    """Sets the machine's deadline, and needs `expire` called for it."""

    def __init__(
        self,
        machine: Machine,
        report: "ReviewReport",
        registers: "list[Register]",
        data_pins: int,
        latch_pin: int,
    ) -> None:
        self.machine = machine
        self.report = report
        self.registers = registers
        self.data_pins = data_pins
        self.latch_pin = latch_pin
        self.history = History(registers)
        self.signs = Evidence()
        self.recent_edges = []  # type: list[tuple[int, int]]
        # The end and the pins of the latest narrow levels.
        self.last_narrow = (0, 0)
        # The first clock since the last review, how many came before it, and that review's place.
        self.first_clock = None  # type: int | None
        self.reviewed_clocks = self.reviewed_place = 0
        self.may_be_cut = True
        # The review that waits for its last samples.
        self.kind = None  # type: int | None
        self.place = self.last_clock = self.last_data_edge = self.results_before_place = 0
        self.due = self.violations_due = NEVER
        self.words = []  # type: list[tuple[int, int, str, bool]]
        self.results = []  # type: list[tuple[Callable[..., None], tuple[Any, ...]]]
        self.violations = []  # type: list[tuple[int, int, list[str]]]
        self.spikes = deque(maxlen=_KEPT_SPIKES)  # type: deque[tuple[int, int]]

    def close_edges(self, earlier: int, flipped: int, sample: int, changed: int, rose: int) -> int:
        """Pins `flipped` at `earlier`, and some `changed` soon after. Returns the gap that tells nothing."""
        signs = self.signs
        narrow = flipped & changed & (CLOCK | self.data_pins | self.latch_pin) if sample - earlier == 1 else 0
        if narrow:
            self.last_narrow = (sample, narrow)
            self._add_narrow(sample, narrow)
            signs.clock_took_narrow_data |= earlier == rose and bool(narrow & self.data_pins)
        if self.history.is_confirmed:
            return _NARROW_IS_KNOWN
        self.recent_edges = self.recent_edges[2 - SAFE_SAMPLES :] + [(earlier, flipped)]
        for edge, pins in self.recent_edges:
            if sample - edge < SAFE_SAMPLES and pins & changed & (CLOCK | self.data_pins):
                signs.has_brief_level = True
        return SAFE_SAMPLES

    def tie(self, is_select: bool) -> None:
        """The latching edge, or one of a select pin, is in a clock's sample."""
        self.signs.ties += 1
        self.signs.has_select_tie |= is_select

    def first_clock_comes(self, sample: int) -> None:
        """The first clock of the capture, or since `begin`, is about to shift."""
        if self.kind == OPENING:
            self._stop_waiting()
            self._show_results(not self.is_shaky())
        elif self.kind is not None:
            self._review(is_resting=False)
            if self.last_narrow[0] == sample and not self.history.cause:
                # They did no harm so far, but this clock may be their doing.
                self._add_narrow(*self.last_narrow)
        if self.first_clock is None:
            self.first_clock = sample

    def begin(self, kind: int, place: int, last_clock: int, last_data_edge: int) -> None:
        """Start a review. A latch's takes the place of one that waits, and any other comes after that."""
        if self.kind is not None and kind != LATCH:
            self._review()
        self.kind, self.place, self.last_clock, self.last_data_edge = kind, place, last_clock, last_data_edge
        self.results_before_place = len(self.results)
        self.due = place + (SAFE_SAMPLES if kind == OPENING else _NARROW_IS_KNOWN)
        self._set_deadline()

    def then(self, show: "Callable[..., None]", *arguments: "Any") -> None:
        """Call `show(*arguments, is_sound)` after the review that waits, or now. No bit shifts meanwhile."""
        if self.kind is None:
            show(*(arguments + (not self.is_shaky(),)))
        else:
            self.results.append((show, arguments))

    def is_shaky(self) -> bool:
        return bool(self.signs.pins or self.signs.ties or self.history.cause)

    def clock_fell(self) -> None:
        """Needed only while there are `words`."""
        if not self._is_suspect():
            self._show_words(True)
        elif self._new_clocks() > _MOST_HELD_CLOCKS:
            self._show_words(False)

    def show_verdict(self, verdict: str, start: int, end: int, texts: "list[str]") -> None:
        """A violation waits until it is known whether a spike made it."""
        if verdict != VIOLATION:
            self.report.show(verdict, start, end, texts)
            return
        self.violations.append((start, end, texts))
        self.violations_due = min(self.violations_due, end + _NARROW_IS_KNOWN)
        self._set_deadline()

    def expire(self) -> None:
        now = self.machine.deadline
        if now == self.due:
            if self.kind == OPEN and now <= self.place + self._rest() and self._is_suspect():
                self.due = self.place + self._rest() + 1
            else:
                self._review()
        else:
            self._show_violations(now)
        self._set_deadline()

    def conclude(self) -> None:
        """Make the end's review, and show all that still waits."""
        self._review()
        self._show_violations(NEVER)

    def _add_narrow(self, end: int, pins: int) -> None:
        signs = self.signs
        if not signs.pins:
            signs.start = end - 1
        signs.end = end
        signs.pins |= pins
        signs.narrow_clock += pins & CLOCK
        signs.narrow_data += bool(pins & self.data_pins)
        signs.narrow_latch += bool(pins & self.latch_pin)

    def _set_deadline(self) -> None:
        self.machine.deadline = self.due if self.due < self.violations_due else self.violations_due

    def _stop_waiting(self) -> None:
        self.kind, self.due = None, NEVER
        self.machine.deadline = self.violations_due

    def _new_clocks(self) -> int:
        clocks = -self.reviewed_clocks
        for register in self.registers:
            clocks += register.earlier_clocks + register.clocks
        return clocks

    def _rest(self) -> int:
        span = self.last_clock - (self.first_clock or 0)
        return _REST_PERIODS * max(span, 2) // max(self._new_clocks() - 1, 1)

    def _is_suspect(self) -> bool:
        return self.is_shaky() or self.history.may_be_alias(self.signs)

    def _review(self, is_resting: bool = True) -> None:
        signs, clocks = self.signs, self._new_clocks()
        loaded = [register for register in self.registers if register.clocks]
        if self.kind == OPEN:
            count = WHOLE if is_resting else OVER
        else:
            count = max(map(count_of, loaded)) if clocks else SHORT
        if signs.pins and self.history.may_be_spike(signs, count):
            self.spikes.append((signs.start, signs.end))
        cause = self._judge(count, clocks, loaded) if clocks else self._judge_without_clocks(loaded)
        if cause:
            for register in loaded if loaded and not signs.has_select_tie else self.registers:
                register.spoil(cause)
        if signs.pins or signs.ties or signs.has_brief_level:
            self.signs = Evidence()
        self.first_clock = None
        self.reviewed_clocks += clocks
        self.reviewed_place = self.place
        if clocks or self.kind == LATCH:
            self.may_be_cut = False
        if self.violations:
            self.violations_due = self.place
        self._stop_waiting()
        if self.words:
            self._show_words(not cause)
        self._show_results(not cause)

    def _judge(self, count: int, clocks: int, loaded: "list[Register]") -> "str | None":
        signs, history, first_clock = self.signs, self.history, self.first_clock or 0
        if count == RIGHT and not signs.pins and not signs.ties:
            history.add(None, signs, count, clocks, False)
            return None
        is_end = self.kind == END
        # A capture starts among the clocks, or in a pause between two bytes.
        starts_inside = self.may_be_cut and (first_clock <= self._rest() or clocks % 8 == 0)
        is_cut = count >= FITTING and (is_end or starts_inside)
        long_ones = [register for register in loaded if register.clocks > register.expected]
        has_multiple = self.kind != OPEN and any(each.clocks % each.expected == 0 for each in long_ones)
        may_lack_latch = (signs.narrow_latch and has_multiple) or (
            is_end and long_ones and (history.had_narrow_latch or history.narrow_latch_is_usual())
        )
        review = Review(count, clocks, is_cut, bool(may_lack_latch))
        cause = history.verdict(signs, review)
        if cause == SPIKE:
            self.report.warn_spike(signs.start, signs.end, signs.pins)
        elif cause and cause != ORDER:
            self.report.warn_lost_edges(first_clock, self.place, cause, is_cut)
        history.add(cause or history.inherited(signs, count), signs, count, clocks, bool(cause) and is_cut)
        return history.cause

    def _judge_without_clocks(self, loaded: "list[Register]") -> "str | None":
        signs, data_moved = self.signs, self.last_data_edge > self.reviewed_place
        if signs.ties and any(count_of(register) != RIGHT for register in loaded):
            cause = ORDER
        elif loaded or self.kind == END:
            return None
        elif self.history.clock_may_have_vanished(signs, data_moved, self.kind == LATCH):
            cause = LOST
            start = signs.start if signs.pins else self.reviewed_place
            self.report.warn_lost_edges(start, self.place, cause, False)
            # Packets keep their order, so this one goes among those that wait.
            self.results.insert(self.results_before_place, (self._send_unsure, (self.place,)))
        else:
            return None
        self.history.add(cause, signs, SHORT, 0, False)
        return cause

    def _send_unsure(self, sample: int, _is_sound: bool) -> None:
        self.report.leds.change(sample, sure=False)

    def _show_words(self, is_sound: bool) -> None:
        for start, end, bits, sure in self.words:
            self.report.show_word(start, end, bits, sure and is_sound)
        del self.words[:]

    def _show_results(self, is_sound: bool) -> None:
        results, self.results = self.results, []
        for show, arguments in results:
            show(*(arguments + (is_sound,)))

    def _show_violations(self, now: int) -> None:
        """All samples before `now` are known."""
        signs, waiting, self.violations, self.violations_due = self.signs, self.violations, [], NEVER
        for start, end, texts in waiting:
            if end + _NARROW_IS_KNOWN > now:
                self.violations_due = min(self.violations_due, end + _NARROW_IS_KNOWN)
            elif not (signs.is_lone() and start <= signs.end and signs.start <= end):
                self.report.show(MARGINAL if self._has_spike(start, end) else VIOLATION, start, end, texts)
                continue
            self.violations.append((start, end, texts))

    def _has_spike(self, start: int, end: int) -> bool:
        for first, last in reversed(self.spikes):
            if first <= end:
                return start <= last
        return False
