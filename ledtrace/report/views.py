"""The parts of the page that hold a plot, as data that can come from another process."""

from dataclasses import dataclass

from markupsafe import Markup

from ledtrace.check.wording import Cells
from ledtrace.chips._display import Tile
from ledtrace.diagnose import Finding


@dataclass(frozen=True)
class RuleView:
    cells: Cells
    meaning: str
    tone: str
    """The class that colours it."""
    rank: tuple[bool, int]
    """The greatest is shown first."""
    channels: str = ""
    histogram: Markup | None = None
    waveform: Markup | None = None


@dataclass(frozen=True)
class FindingView:
    finding: Finding
    title: str
    tone: str
    channels: str
    waveform: Markup


@dataclass(frozen=True)
class Views:
    findings: list[FindingView]
    rules: list[RuleView]
    timelines: list[Markup]
    timeline_keys: list[str]
    """Which of `unsure` and `unknown` they show."""
    ends_blanked: bool
    last_output: Tile | None
