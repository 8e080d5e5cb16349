"""What checking one capture found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ledtrace.check.compare import Difference
from ledtrace.errors import Exit
from ledtrace.job import Job
from ledtrace.reference import Model, Rule, Verdict
from ledtrace.reference.wires import Pins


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

    @property
    def status(self) -> Exit:
        if self.cross_check and (self.cross_check.error or self.cross_check.differences):
            return Exit.DECODER_FAULT
        return Exit.FAILED if self.nothing_decoded or any(map(self.fails, self.rules)) else Exit.OK

    def position(self, sample: int) -> int:
        return sample + self.job.capture.offset

    def time(self, sample: int) -> float | None:
        """In seconds from the start of the file."""
        return self.position(sample) / self.pins.samplerate if self.pins.samplerate else None
