"""Capture files of every format as channel names, a time base and edges.

The names are imported on first use, so that a command that reads no capture does not wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledtrace.capture.folders import find_captures
    from ledtrace.capture.memory import MemoryCapture
    from ledtrace.capture.model import Capture, Changes, Edges, Signal
    from ledtrace.capture.opening import open_capture
    from ledtrace.capture.options import ReadOptions
    from ledtrace.capture.sr_writer import write_sr

__all__ = [
    "Capture",
    "Changes",
    "Edges",
    "MemoryCapture",
    "ReadOptions",
    "Signal",
    "find_captures",
    "open_capture",
    "write_sr",
]

_MODULES = {
    "Capture": "model",
    "Changes": "model",
    "Edges": "model",
    "MemoryCapture": "memory",
    "ReadOptions": "options",
    "Signal": "model",
    "find_captures": "folders",
    "open_capture": "opening",
    "write_sr": "sr_writer",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    """So that `help` and completion know the names that are not imported yet."""
    return sorted({*globals(), *__all__})
