"""What checking one capture found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ledtrace.check import choices
from ledtrace.check.compare import Difference
from ledtrace.diagnose import Finding
from ledtrace.errors import Exit
from ledtrace.job import Job
from ledtrace.reference import Doubt, Model, Rule, Verdict
from ledtrace.reference.wires import Pins


class Conclusion(str, Enum):
    """The word that `check` ends with."""

    PASS = "pass"
    NOT_JUDGED = "not judged"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"
    ERROR = "error"
    """The file could not be checked."""
    DECODER_FAULT = "decoder fault"


class WarningGroup(NamedTuple):
    """The warnings with one text. The span is the first one's."""

    decoder: str
    text: str
    occurrences: int
    start: int
    end: int


@dataclass(frozen=True)
class CrossCheck:
    """What running the decoders showed."""

    engine: str
    compared: int
    """How many annotations the chip decoders gave."""
    differences: list[Difference]
    error: str | None = None
    """How a decoder failed. Nothing is compared then."""


@dataclass(frozen=True)
class Result:
    """Samples count from the start of the time window: `position` and `time` place them in the file."""

    job: Job
    pins: Pins
    """The edges of the connected channels."""
    models: list[Model]
    """The reference's reading for each chip decoder, bottom first."""
    cross_check: CrossCheck | None
    """None if the reference ran alone."""
    warnings: list[WarningGroup]
    """The commonest texts of each kind, in order of time."""
    warning_count: int
    ignored: frozenset[str] = frozenset()
    strict: bool = False
    other_edges: Mapping[str, int] = field(default_factory=dict)
    """If nothing decoded: the edge count of each channel that has edges and is not connected."""
    findings: list[Finding] = field(default_factory=list)
    """Likely causes of a fault, without those that were waived."""
    fail_on: frozenset[str] = frozenset()

    @property
    def rules(self) -> list[Rule]:
        return [rule for model in self.models for rule in model.rules]

    @property
    def decoded(self) -> dict[str, int]:
        return {cls: count for model in self.models for cls, count in model.decoded().items()}

    @property
    def nothing_decoded(self) -> bool:
        return not any(self.decoded.values())

    @property
    def not_compared(self) -> list[str]:
        """The stack's decoders that have no reference."""
        return [stage.decoder.id for stage in self.job.stack.stages[len(self.models) :]]

    def fails(self, rule: Rule) -> bool:
        threshold = Verdict.MARGINAL if self.strict else Verdict.VIOLATED
        return rule.verdict >= threshold and rule.name not in self.ignored

    def fails_on(self, finding: Finding) -> bool:
        return not self.fail_on.isdisjoint((finding.id, choices.ALL_FINDINGS))

    @cached_property
    def doubts(self) -> list[Doubt]:
        """Why the reading cannot be relied on."""
        return [doubt for model in self.models for doubt in model.doubts()]

    @property
    def unsure(self) -> int:
        """How many of the values in `decoded` carry a mark."""
        return sum(model.unsure() for model in self.models)

    @property
    def is_judged(self) -> bool:
        return any(rule.verdict is not Verdict.NOT_EXERCISED for rule in self.rules)

    @property
    def fails_as_inconclusive(self) -> bool:
        return bool(self.doubts) and choices.INCONCLUSIVE not in self.ignored

    @property
    def fails_as_not_judged(self) -> bool:
        return choices.NOT_JUDGED in self.fail_on and not self.is_judged

    @cached_property
    def conclusion(self) -> Conclusion:
        if self.cross_check and (self.cross_check.error or self.cross_check.differences):
            return Conclusion.DECODER_FAULT
        # That nothing was decoded is no fault of the firmware's where a doubt explains it.
        is_empty = self.nothing_decoded and not self.fails_as_inconclusive
        if is_empty or any(map(self.fails, self.rules)) or any(map(self.fails_on, self.findings)):
            return Conclusion.FAIL
        if self.doubts:
            return Conclusion.INCONCLUSIVE
        return Conclusion.PASS if self.is_judged else Conclusion.NOT_JUDGED

    @property
    def status(self) -> Exit:
        if self.conclusion is Conclusion.DECODER_FAULT:
            return Exit.DECODER_FAULT
        failed = self.conclusion is Conclusion.FAIL or self.fails_as_inconclusive or self.fails_as_not_judged
        return Exit.FAILED if failed else Exit.OK

    @property
    def is_clean(self) -> bool:
        return self.conclusion is Conclusion.PASS and not self.findings

    def position(self, sample: int) -> int:
        return sample + self.job.capture.offset

    def time(self, sample: int) -> float | None:
        """In seconds from the start of the file."""
        return self.position(sample) / self.pins.samplerate if self.pins.samplerate else None
