"""Datasheet limits, and the verdicts on intervals that were measured in samples.

An interval of n samples truly lasted between n - 1 and n + 1 of them. It is a violation if all of
that range is out of spec, and marginal if n is, but some of the range is not.
"""

from . import units
from .memo import Memo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Ratio = tuple[int, int]  # novermin
    Show = Callable[[str, int, int, list[str]], None]  # novermin

# The verdicts are named as the annotation classes that show them.
MARGINAL = "marginal"
VIOLATION = "violation"

# Stand-ins for "no such edge yet" and "no such limit", beyond any real sample number.
LONG_AGO = -(1 << 80)
NEVER = 1 << 90

# An analyzer's crystal may be off by one part in this many (200 ppm). Limits on a frequency allow for it.
CRYSTAL_PARTS = 5000


class Limit:
    """A row of a datasheet's timing table: the shortest and longest legal interval, in seconds."""

    def __init__(self, symbol: str, shortest: "Ratio", longest: "Ratio | None", as_frequency: bool) -> None:
        self.symbol = symbol
        self.shortest = shortest
        self.longest = longest
        self.as_frequency = as_frequency


def duration(symbol: str, minimum: int, maximum: "int | None" = None) -> Limit:
    """A limit on a time, in nanoseconds."""
    return Limit(symbol, (minimum, units.SECOND), (maximum, units.SECOND) if maximum else None, False)


def frequency(symbol: str, minimum: "int | None", maximum: int) -> Limit:
    """A limit on a frequency, in hertz. A maximum of 0 is none."""
    return Limit(symbol, (1, maximum) if maximum else (0, 1), (1, minimum) if minimum else None, True)


def reach(nanoseconds: int, rate: int) -> int:
    """The fewest samples that may have lasted this long."""
    return nanoseconds * rate // units.SECOND


def verdict_texts(symbol: str, form: "Callable[..., str]", value: "Ratio", limit: "Ratio") -> "list[str]":
    """The texts for a `value` beyond its `limit`, both written by `form`."""
    limit_text = form(*limit)
    decimals = 3
    excess = value[0] * limit[1] - limit[0] * value[1]
    # Just under a limit of 1 ms, a value rounds to it in the smaller unit.
    just_under_one = limit_text.startswith("1 ") and 0 < -1000 * excess < limit[0] * value[1]
    as_the_limit = (limit_text, "1000 ") if just_under_one else limit_text
    while form(value[0], value[1], decimals).startswith(as_the_limit):
        decimals += 1
    measured = "%s %s" % (symbol, form(value[0], value[1], decimals))
    return [("%s > %s max" if excess > 0 else "%s < %s min") % (measured, limit_text), measured, symbol, "!"]


def with_remark(texts: "list[str]", remark: str) -> "list[str]":
    return [texts[0] + remark] + texts if remark else texts


class Rule:
    """Judges intervals against a limit, in samples. With no sample rate, every interval meets it."""

    def __init__(self, limit: Limit, rate: int, show: "Show") -> None:
        self.limit = limit
        self.rate = rate
        self.show = show
        self.texts = Memo(self.mean_texts)
        # Whether its two edges may come in the other order. In one sample, they then prove nothing.
        self.has_legal_reverse = False
        parts, error = CRYSTAL_PARTS, int(limit.as_frequency)
        top, bottom = limit.shortest
        self.least = -(-top * rate // bottom)  # the fewest samples that meet the minimum
        self.reach = top * rate * (parts - error) // (bottom * parts)  # the fewest that do not violate it
        self.most = self.overrun = NEVER
        if rate and limit.longest:
            top, bottom = limit.longest
            self.most = top * rate // bottom  # the most samples that meet the maximum
            self.overrun = (
                -(-top * rate * (parts + error) // (bottom * parts)) + 1
            )  # the fewest that violate it

    def verdict(self, samples: int) -> "str | None":
        if self.least <= samples <= self.most:
            return None
        if not samples and self.has_legal_reverse:
            return MARGINAL
        return MARGINAL if self.reach <= samples < self.overrun else VIOLATION

    def judge(self, start: int, end: int, remark: str = "") -> bool:
        """Show the verdict on an interval unless it is met, and tell whether it is a violation."""
        if self.least <= end - start <= self.most:
            return False
        verdict = self.verdict(end - start)
        if verdict:
            self.show(verdict, start, end, with_remark(self.texts[end - start], remark))
        return verdict == VIOLATION

    def mean_texts(self, samples: int, intervals: int = 1) -> "list[str]":
        limit = self.limit
        bound = limit.longest if limit.longest and samples > self.most * intervals else limit.shortest
        value = (samples, self.rate * intervals)
        if limit.as_frequency:
            return verdict_texts(limit.symbol, units.hertz, value[::-1], bound[::-1])
        return verdict_texts(limit.symbol, units.seconds, value, bound)


def rules_for(limits: "tuple[Limit, ...]", rate: int, show: "Show") -> "dict[str, Rule]":
    return {limit.symbol: Rule(limit, rate, show) for limit in limits}
