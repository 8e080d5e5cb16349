"""sigrok protocol decoders for LED driver chips, and the library that runs and checks them.

The public names, beside those below:

ledtrace.capture    Capture, Changes, Edges, MemoryCapture, Signal, find_captures, write_sr
ledtrace.check      check_file, check_job, Conclusion, Difference, Result
ledtrace.detect     complete
ledtrace.diagnose   diagnose, Finding, IDS, PICTURE_IDS
ledtrace.reference  run, model_class, rule_names, CHIPS, Annotation, Doubt, Limit, Model, Outputs, Rule,
                    Series, Verdict, Worst
"""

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


def __dir__() -> list[str]:
    """So that `help` and completion know the names that are not imported yet."""
    return sorted({*globals(), *__all__})
