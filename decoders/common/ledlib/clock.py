"""A clock's frequency, judged by the period and over runs of periods.

One period is in doubt by a sample, but so are many in a row. Where the limit is no whole number of
samples, a run therefore proves what none of its periods can.
"""

from .timing import MARGINAL, NEVER, VIOLATION, Rule, with_remark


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


class ClockPeriods:
    """Judges periods. The caller may skip any of `watched` samples or more that is not too long."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.hertz = rule.limit.shortest[1]
        self.run = None  # type: _Run | None
        self.watched = rule.least

    def judge(self, start: int, end: int) -> None:
        rule = self.rule
        samples = end - start
        shortfall = rule.rate - samples * self.hertz
        if not rule.rate or abs(shortfall) >= self.hertz:
            self.split()
            rule.judge(start, end)
            return
        if shortfall > 0 and not self.run:
            self.run = _Run(start)
            self.watched = NEVER
        if self.run:
            self.run.add(end, samples, shortfall)

    def split(self) -> None:
        """End the open run, if any, and show its verdict."""
        run, self.run = self.run, None
        if not run:
            return
        self.watched = self.rule.least
        shortfall, samples, periods = run.worst
        remark = ", over %d periods" % periods if periods > 1 else ""
        texts = with_remark(self.rule.mean_texts(samples, periods), remark)
        self.rule.show(VIOLATION if shortfall >= self.hertz else MARGINAL, run.start, run.end, texts)
