"""A capture as the reading options change it: relabelled, cut to a window, inverted, without glitches."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ledtrace.capture.blocks import differing, merge, publish, settle
from ledtrace.capture.model import Capture, Changes, Samples, has_bit, with_flips
from ledtrace.capture.names import listed
from ledtrace.capture.options import ReadOptions
from ledtrace.capture.units import counted, duration_text, rate_text
from ledtrace.errors import UsageError


class AdjustedCapture(Capture):
    def __init__(self, source: Capture, options: ReadOptions) -> None:
        self._source = source
        self._options = options
        self.path, self.format, self.details = source.path, source.format, source.details
        self.channels, self.aliases, self.notes = source.channels, source.aliases, source.notes
        self.samplerate = options.hertz or source.samplerate
        if self.samplerate and source.samplerate and self.samplerate != source.samplerate:
            self.note(
                f"The samples are read as taken at {rate_text(self.samplerate)}, not at the file's "
                f"{rate_text(source.samplerate)}: every time is scaled."
            )
        self.offset = self._samples("--from", options.start_seconds) or 0
        stop = self._samples("--to", options.stop_seconds)
        self.length = min(stop or source.length, source.length) - self.offset
        if self.length <= 0:
            lasts = duration_text(Fraction(source.length, self.samplerate or 1))
            raise UsageError(
                f"{self.path}: --from and --to leave no sample. They count from the capture's first "
                f"instant, and it lasts {lasts}."
            )
        self._inverted = {source.channel_index(name) for name in options.invert}
        self._shortest = min(self._samples("--glitch", options.glitch_seconds) or 0, self.length)
        self._dropped: dict[int, int] = {}

    def _samples(self, flag: str, seconds: Fraction | None) -> int | None:
        if seconds is None:
            return None
        if not self.samplerate:
            raise UsageError(
                f"{self.path}: {flag} needs a sample rate, and the file has none. Give --samplerate."
            )
        return math.ceil(seconds * self.samplerate)

    def changes(self, channels: Sequence[int]) -> Iterator[Changes]:
        mask = sum(1 << bit for bit, index in enumerate(channels) if index in self._inverted)
        blocks = (
            Changes(samples, levels ^ levels.dtype.type(mask), end)
            for samples, levels, end in _window(self._source.changes(channels), self.offset, self.length)
        )
        return publish(
            self, blocks if self._options.glitch is None else settle(self._deglitch(blocks, channels))
        )

    def _deglitch(self, blocks: Iterable[Changes], channels: Sequence[int]) -> Iterator[Changes]:
        filters = [_GlitchFilter(self._shortest) for _ in channels]
        level, start = None, 0
        for block, flips in with_flips(blocks):
            level = int(block.levels[0]) if level is None else level
            # An edge is kept only once enough samples have followed it.
            sure = block.end if block.end == self.length else max(block.end - max(self._shortest - 1, 0), 0)
            edges = [own.feed(block.samples[has_bit(flips, bit)], sure) for bit, own in enumerate(filters)]
            samples, levels = merge(level, edges, start)
            if block.end == self.length:
                self._report({index: own.dropped // 2 for index, own in zip(channels, filters, strict=True)})
            yield Changes(samples, levels, sure)
            level, start = int(levels[-1]), sure

    def _report(self, dropped: dict[int, int]) -> None:
        self._dropped |= dropped
        each = [f"{count:,} on {self.channels[index]}" for index, count in self._dropped.items() if count]
        total = counted(sum(self._dropped.values()), "pulse")
        width = duration_text(self._options.glitch_seconds or Fraction())
        where = f": {listed(each)}" if each else ""
        self.note(f"--glitch dropped {total} shorter than {width}{where}.", replacing="--glitch")


def _window(blocks: Iterable[Changes], offset: int, length: int) -> Iterator[Changes]:
    started = False
    held = None
    for samples, levels, end in blocks:
        samples = samples - offset
        first, stop = np.searchsorted(samples, (1, length))
        held = levels[first - 1 : first] if first else held
        if end <= offset or held is None:
            continue
        samples, levels = samples[first:stop], levels[first:stop]
        if not started:
            samples, levels, started = np.concatenate(([0], samples)), np.concatenate((held, levels)), True
        yield Changes(samples, levels, min(end - offset, length))
        if end - offset >= length:
            return


class _GlitchFilter:
    """For one channel: a level counts from its edge on, if it then lasts `shortest` samples."""

    def __init__(self, shortest: int) -> None:
        self._shortest = shortest
        self._undecided: Samples = np.empty(0, np.int64)
        self.dropped = 0
        """Edges. While it is odd, the output differs from the input."""

    def feed(self, edges: Samples, sure: int) -> Samples:
        """The edges kept. The last one waits for the next call unless it is before `sure`."""
        edges = np.concatenate((self._undecided, edges))
        decided = len(edges) - int(len(edges) > 0 and edges[-1] >= sure)
        lasting = np.flatnonzero(np.append(np.diff(edges) >= self._shortest, True)[:decided])
        # Edge i leads away from the output's level if i and the edges dropped so far add up even.
        away = np.concatenate(([0], (lasting + self.dropped + 1) & 1))
        kept: Samples = edges[lasting[differing(away)[1:] - 1]]
        self.dropped += decided - len(kept)
        self._undecided = edges[decided:]
        return kept
