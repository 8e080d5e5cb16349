"""Judges a capture's timing with the reference, and confirms the decoders' annotations against it."""

from ledtrace.check.compare import Difference
from ledtrace.check.result import Conclusion, Result
from ledtrace.check.running import check_file, check_job

__all__ = ["Conclusion", "Difference", "Result", "check_file", "check_job"]
