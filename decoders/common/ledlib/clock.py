"""A clock's frequency, judged by the period and over runs of periods.

One period is in doubt by a sample, but so are many in a row. Where the limit is no whole number of
samples, a run therefore proves what none of its periods can.
"""

from .timing import CRYSTAL_PARTS, MARGINAL, NEVER, VIOLATION, Rule, with_remark

# The fewest periods in a row that make a clock at its limit. Fewer are stray pulses.
_STEADY_PERIODS = 3


def _is_too_fast(rule: Rule, samples: int, periods: int) -> bool:
    """Whether these periods break the limit, wherever the samples fell and however slow the crystal is."""
    return periods * rule.rate * (CRYSTAL_PARTS - 1) >= (samples + 1) * rule.limit.shortest[1] * CRYSTAL_PARTS


class _Run:
    """Periods within a sample of the limit. Shortfalls count in 1/`hertz` samples, so they are integers."""

    def __init__(self, start: int) -> None:
        self.start = self.end = start
        # The stretch that ends with the latest period and falls short the most, and the worst so far.
        self.shortfall = self.periods = self.samples = 0
        self.worst = (0, 0, 0)

    def add(self, end: int, samples: int, shortfall: int) -> None:
        if self.shortfall <= 0:
            self.shortfall = self.periods = self.samples = 0
        self.shortfall += shortfall
        self.periods += 1
        self.samples += samples
        if shortfall > 0:
            self.end = end
        if self.shortfall > self.worst[0]:
            self.worst = (self.shortfall, self.samples, self.periods)


class _Sequence:
    """Periods that a clock at the limit could have. Judges the borderline ones, which need a slow crystal."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.end = self.steady = 0
        self.waiting = []  # type: list[tuple[int, int]]
        # The start of the latest borderline period, and the periods from there on.
        self.since = None  # type: int | None
        self.periods = 0

    def add(self, start: int, end: int, is_borderline: bool) -> None:
        if start != self.end:
            self.close()
        self.end = end
        self.steady += 1
        self.periods += 1
        if is_borderline:
            self.waiting.append((start, end))
            if self.since is not None and _is_too_fast(self.rule, end - self.since, self.periods):
                self.close()
            self.since, self.periods = start, 1
        if self.waiting and self.steady >= _STEADY_PERIODS:
            self._show(MARGINAL)

    def close(self) -> None:
        self._show(VIOLATION)
        self.steady, self.periods, self.since = 0, 0, None

    def _show(self, verdict: str) -> None:
        for start, end in self.waiting:
            self.rule.show(verdict, start, end, self.rule.texts[end - start])
        self.waiting = []


class ClockPeriods:
    """Judges periods. The caller may skip any of `watched` samples or more that is not too long."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.hertz = rule.limit.shortest[1]
        self.run = None  # type: _Run | None
        # Only a limit of very nearly a whole number of samples has borderline periods.
        self.sequence = _Sequence(rule) if rule.least and rule.reach < rule.rate // self.hertz else None
        self.watched = self.always_watched = rule.least + bool(self.sequence)

    def judge(self, start: int, end: int) -> None:
        rule = self.rule
        if not rule.least:
            return
        samples = end - start
        shortfall = rule.rate - samples * self.hertz
        if abs(shortfall) < self.hertz:
            if shortfall > 0 and not self.run:
                self.run = _Run(start)
            if self.run:
                self.run.add(end, samples, shortfall)
        elif shortfall > 0 and samples >= rule.reach:
            self._end_run()
        else:
            self.split()
            rule.judge(start, end)
            return
        if self.sequence:
            self.sequence.add(start, end, shortfall >= self.hertz)
        self.watched = NEVER if self.run or (self.sequence and self.sequence.waiting) else self.always_watched

    def split(self) -> None:
        """Show the verdicts that wait for further periods."""
        if self.run:
            self._end_run()
        if self.sequence and self.sequence.periods:
            self.sequence.close()
        self.watched = self.always_watched

    def _end_run(self) -> None:
        run, self.run = self.run, None
        if run:
            _, samples, periods = run.worst
            remark = ", over %d periods" % periods if periods > 1 else ""
            verdict = VIOLATION if _is_too_fast(self.rule, samples, periods) else MARGINAL
            self.rule.show(
                verdict, run.start, run.end, with_remark(self.rule.mean_texts(samples, periods), remark)
            )
