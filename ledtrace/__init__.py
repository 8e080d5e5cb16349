"""sigrok protocol decoders for LED driver chips, and the library that runs and checks them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledtrace.api import Annotation, decode
    from ledtrace.capture import ReadOptions, open_capture
    from ledtrace.errors import CaptureError, DecoderError, LedtraceError, UsageError

__version__ = "0.1.0"
__all__ = [
    "Annotation",
    "CaptureError",
    "DecoderError",
    "LedtraceError",
    "ReadOptions",
    "UsageError",
    "decode",
    "open_capture",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts without numpy."""
    if name in __all__:
        for module in ("errors", "capture", "api"):
            if found := getattr(import_module(f"ledtrace.{module}"), name, None):
                return found
    raise AttributeError(f"module 'ledtrace' has no attribute '{name}'")
