"""The failures that ledtrace explains in one message, and the exit status of each."""

from enum import IntEnum


class Exit(IntEnum):
    """Exit statuses. A batch ends with the highest one that any file earned."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    DECODER_FAULT = 3


class LedtraceError(Exception):
    """A failure whose message is complete enough to show without a traceback."""

    exit_status = Exit.BAD_INPUT


class UsageError(LedtraceError):
    """A wrong decoder, channel, option or argument."""


class CaptureError(LedtraceError):
    """A capture that cannot be read or written. The message names the file and the cause."""


class DecoderError(LedtraceError):
    """A decoder that raised, or a host that complained."""

    exit_status = Exit.DECODER_FAULT
