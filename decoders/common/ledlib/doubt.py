"""Whether a transfer can be relied on, from its count of clocks and the signs that sampling left in it.

docs/spec/clocked.md defines the terms, and its table of verdicts is `History.verdict`.
"""

from .register import Register

# A count of clocks, from the least alarming to the most. FITTING is short, and whole chips.
RIGHT, WHOLE, OVER, FITTING, SHORT = range(5)
# Why a transfer is spoilt. MISSED_LATCH is a kind of LOST.
LOST, MISSED_LATCH, SPIKE, ORDER = "lost", "missed latch", "spike", "order"

# A clock whose levels all have this many samples is safely sampled. Shorter levels are brief.
SAFE_SAMPLES = 4
# A spike in the middle of a level of three samples makes three narrow levels, and none makes more.
SPIKE_LEVELS = 3
# Where pulses are so short that some are lost, more than one in this many of the others is narrow.
_NARROW_SHARE = 4
# A clock that aliases to levels of two samples or more shows at most one of this many pulses.
_ALIAS_SHARE = 3


def count_of(register: Register) -> int:
    if register.clocks == register.expected:
        return RIGHT
    if register.clocks < register.expected:
        return FITTING if register.fitting_chips() else SHORT
    return WHOLE if register.fitting_chips() else OVER


class Evidence:
    """The signs since the last review. A narrow level is one sample long."""

    def __init__(self) -> None:
        self.narrow_clock = self.narrow_data = self.narrow_latch = 0
        # The pins with a narrow level, and the span of all those levels.
        self.pins = self.start = self.end = 0
        self.has_brief_level = self.clock_took_narrow_data = self.has_select_tie = False
        self.ties = 0

    def is_lone(self) -> bool:
        """Whether there are narrow levels, and one spike can have made them all."""
        return bool(self.pins) and self.end - self.start <= SPIKE_LEVELS


class Review:
    """What a verdict goes by besides the evidence. `clocks` are those since the last review."""

    def __init__(self, count: int, clocks: int, is_cut: bool, may_lack_latch: bool) -> None:
        self.count = count
        self.clocks = clocks
        self.is_cut = is_cut
        self.may_lack_latch = may_lack_latch


class History:
    """What the earlier reviews have shown."""

    def __init__(self, registers: "list[Register]") -> None:
        self.registers = registers
        # The cause that spoilt the review before, if any.
        self.cause = None  # type: str | None
        self.was_cut = self.had_narrow_latch = self.is_confirmed = False
        self.right_counts = self.narrow_latches = 0
        # The new clocks of the review before, and the clock's narrow levels in it.
        self.clocks = self.narrow_clock = 0

    def narrow_latch_is_usual(self) -> bool:
        return _NARROW_SHARE * self.narrow_latches > self.right_counts

    def may_be_spike(self, signs: Evidence, count: int) -> bool:
        """Whether the narrow levels may be the probe's, so that they prove no violation."""
        if not signs.is_lone() or self.cause not in (None, ORDER):
            return False
        if count > WHOLE:
            return True
        # The count vouches for a narrow clock, and for a narrow latch that is no surprise.
        if signs.narrow_latch:
            return not self.narrow_latch_is_usual() and (self.is_confirmed or bool(signs.narrow_clock))
        return not signs.narrow_clock

    def may_be_alias(self, signs: Evidence) -> bool:
        if self.is_confirmed or not signs.has_brief_level:
            return False
        return any(0 < _ALIAS_SHARE * register.clocks <= register.expected for register in self.registers)

    def clock_may_have_vanished(self, signs: Evidence, data_moved: bool, is_latch: bool) -> bool:
        """For a transfer in which no clock was seen."""
        if signs.narrow_data and not signs.is_lone():
            return True
        return (data_moved and self.narrow_clock > 0) or (is_latch and self.narrow_clock > self.clocks)

    def verdict(self, signs: Evidence, review: Review) -> "str | None":
        """The cause that the transfer's own signs give, or None."""
        count, clock, data = review.count, signs.narrow_clock, signs.narrow_data
        is_lone, is_short = signs.is_lone(), count >= FITTING
        # Whole chips that have never been the right number point to the option, not to the latch pulse.
        is_shorter_chain = count == FITTING and not self.is_confirmed and not clock
        has_stray_latch = signs.narrow_latch and not (self.narrow_latch_is_usual() or is_shorter_chain)
        if is_lone and signs.clock_took_narrow_data and not is_short and not clock:
            return SPIKE
        if is_lone and clock and has_stray_latch:
            return SPIKE
        if count == RIGHT:
            return ORDER if signs.ties > 1 or (signs.ties and self.cause == ORDER) else None
        if review.may_lack_latch:
            return MISSED_LATCH
        if is_lone and (
            has_stray_latch or (clock and (count == OVER or review.is_cut or review.clocks == 1))
        ):
            return SPIKE
        if is_short and clock + data:
            return LOST
        was_narrow = self.narrow_clock and not self.cause
        if count == SHORT and not review.is_cut and (was_narrow or self.may_be_alias(signs)):
            return LOST
        if count == OVER and clock:
            return SPIKE if _NARROW_SHARE * clock < review.clocks else LOST
        if data > SPIKE_LEVELS:
            return LOST
        if has_stray_latch:
            return SPIKE
        return ORDER if signs.ties else None

    def inherited(self, signs: Evidence, count: int) -> "str | None":
        """A wrong count after a spoilt transfer is likely to have the same cause."""
        still_narrow = self.cause in (LOST, MISSED_LATCH) and not self.was_cut and signs.narrow_clock
        return self.cause if count in (OVER, SHORT) or (still_narrow and count != RIGHT) else None

    def add(self, cause: "str | None", signs: Evidence, count: int, clocks: int, was_cut: bool) -> None:
        self.clocks, self.narrow_clock = clocks, signs.narrow_clock
        self.cause, self.was_cut, self.had_narrow_latch = cause, was_cut, bool(signs.narrow_latch)
        if count <= WHOLE and not cause:
            self.is_confirmed = True
        if count == RIGHT and not cause:
            self.right_counts += 1
            self.narrow_latches += bool(signs.narrow_latch)
