"""How the user wants a capture read."""

from dataclasses import dataclass
from fractions import Fraction

from ledtrace.capture.units import parse_duration, parse_rate
from ledtrace.errors import UsageError

_FASTEST = 10**15


@dataclass(frozen=True)
class ReadOptions:
    """The reading options in the user's own words, so that they can be stored as typed.

    Words that mean nothing raise UsageError here, before any file is opened.
    """

    samplerate: str | None = None
    """--samplerate, such as `24MHz`."""
    start: str | None = None
    """--from, such as `12ms`, counted from the file's first instant."""
    stop: str | None = None
    """--to, counted likewise."""
    invert: tuple[str, ...] = ()
    """--invert: names of channels."""
    glitch: str | None = None
    """--glitch, such as `50ns`: shorter pulses are dropped."""

    def __post_init__(self) -> None:
        _, start, stop, _ = self.hertz, self.start_seconds, self.stop_seconds, self.glitch_seconds
        if stop is not None and stop <= (start or 0):
            raise UsageError(
                f"--to {self.stop} is not after --from {self.start or 0}. Example: --from 12ms --to 15ms"
            )

    @property
    def hertz(self) -> int | None:
        if self.samplerate is None:
            return None
        rate = parse_rate(self.samplerate)
        if not rate or rate > _FASTEST:
            raise UsageError(
                f"--samplerate: '{self.samplerate}' is not a rate from 1 Hz to 1 PHz. "
                "Example: --samplerate 24MHz"
            )
        return rate

    @property
    def start_seconds(self) -> Fraction | None:
        return _seconds("--from", self.start, "12ms")

    @property
    def stop_seconds(self) -> Fraction | None:
        return _seconds("--to", self.stop, "1.5s")

    @property
    def glitch_seconds(self) -> Fraction | None:
        return _seconds("--glitch", self.glitch, "50ns")


def _seconds(flag: str, words: str | None, example: str) -> Fraction | None:
    if words is None:
        return None
    seconds = parse_duration(words)
    if seconds is None:
        raise UsageError(
            f"{flag}: '{words}' is not a time of 0 or more with a unit (s, ms, us, ns or ps). "
            f"Example: {flag} {example}"
        )
    return seconds
