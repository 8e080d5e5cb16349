"""A capture's right answers, and a waveform that has them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from generator.wave import Wave
from ledtrace.api import Annotation
from ledtrace.capture import MemoryCapture


@dataclass(frozen=True)
class Answers:
    """What `stack` must show. Anything marginal is wrong, and so is a warning that is not listed."""

    stack: str
    texts: Mapping[str, Sequence[str]]
    """Every annotation of these classes, in order. A text that ends in `*` gives only the start."""
    breaks: str | None = None
    """The one rule that is violated."""
    in_pieces: bool = False
    """Whether consecutive annotations that say the same count as one."""
    picture: bytes | None = None
    """What every frame of a panel shows: red, green and blue of each pixel, row by row."""

    def mistakes(self, annotations: Sequence[Annotation]) -> list[str]:
        found = []
        for class_id, wanted in {"marginal": [], "warning": [], **self.texts}.items():
            shown = [annotation.text for annotation in annotations if annotation.class_id == class_id]
            shown = _joined(shown) if self.in_pieces else shown
            if len(shown) != len(wanted) or not all(map(_fits, shown, wanted)):
                found.append(f"{class_id}: {shown}, expected {list(wanted)}")
        broken = {each.text.split()[0] for each in annotations if each.class_id == "violation"}
        if broken != ({self.breaks} if self.breaks else set()):
            found.append(f"violates {sorted(broken)}, expected {self.breaks}")
        return found


def _fits(text: str, wanted: str) -> bool:
    return text.startswith(wanted[:-1]) if wanted.endswith("*") else text == wanted


def _joined(texts: Iterable[str]) -> list[str]:
    return [text for text, _ in groupby(re.sub(r" \(\d+ periods\)$", "", text) for text in texts)]


@dataclass(frozen=True)
class Scene:
    name: str
    shows: str
    """Its line in test_captures/README.md."""
    wave: Wave
    rate: int
    answers: Answers

    def capture(self) -> MemoryCapture:
        return self.wave.capture(self.rate)
