"""Every kind of finding, and which of the others it explains."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Finding:
    """A likely cause. Samples count from the time window's start, times in texts from the file's."""

    id: str
    count: int
    start: int
    end: int
    """With `start`, the first of the `count` occurrences."""
    text: str
    """What was seen, and its likely cause."""
    fix: str
    channels: tuple[str, ...]
    """The ids of the pins whose waveform shows it."""


class Kind(NamedTuple):
    id: str
    hides: tuple[str, ...] = ()
    """The ids of its symptoms, which come later in `KINDS`."""
    finder: str = ""
    """The module that looks for it, if that is not named after the id."""

    @property
    def module(self) -> str:
        return f"{__package__}.{self.finder or self.id.replace('-', '_')}"


_COUNTS = ("glitch", "chain-length")
PICTURE_IDS = ("oe-polarity", "lit-while-shifting", "ghosting", "flicker")
_FIRMWARE = ("clock-phase", "early-latch", "shared-bus", *_COUNTS, *PICTURE_IDS, "interrupted", "wrong-delay")
IDS = (*_FIRMWARE, "capture-noise", "sample-rate", "other-chip")

KINDS = (
    Kind("capture-noise"),
    Kind("other-chip", hides=IDS),
    Kind("sample-rate", hides=IDS),
    Kind("early-latch", hides=("shared-bus", *_COUNTS, "lit-while-shifting", "ghosting")),
    Kind("shared-bus", hides=(*_COUNTS, "lit-while-shifting", "ghosting")),
    Kind("clock-phase"),
    Kind("glitch", hides=("capture-noise",)),
    Kind("chain-length"),
    Kind("wrong-delay", hides=("interrupted", "other-chip")),
    Kind("interrupted", hides=("other-chip",)),
    Kind("other-chip", hides=IDS, finder="misfit"),
    Kind("oe-polarity", hides=PICTURE_IDS),
    Kind("lit-while-shifting", hides=("ghosting",)),
    Kind("ghosting"),
    Kind("flicker"),
    Kind("capture-noise", finder="lone_spikes"),
)
"""In the order in which they are tried."""
