"""What an engine hands over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ledtrace.engine.library import AnnotationClass

RawAnnotation = tuple[int, int, AnnotationClass, tuple[str, ...]]
"""Start, end, class and texts, longest first. A bare tuple, since captures have millions.

Samples count from the start of the time window: add `Capture.offset` before showing them.
"""


@dataclass(frozen=True)
class Listener:
    on_annotations: Callable[[list[RawAnnotation]], None]
    """Gets them in batches, in the order in which the decoders put them."""
    shown: frozenset[AnnotationClass] | None = None
    """The classes that are wanted; None for all."""
    on_packet: Callable[[str, int, int, Any], None] | None = None
    """Gets a decoder's id, a span and each Python packet. The embedded engine only."""
    on_binary: Callable[[str, str, int, int, bytes], None] | None = None
    """Gets a decoder's id, a binary class's id, a span and the data. The embedded engine only."""

    def wants(self, kind: AnnotationClass) -> bool:
        return self.shown is None or kind in self.shown
