"""What follows from the reviews of a clocked bus: marks, warnings, doubts and excuses."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ledtrace.reference.evidence import NEVER, Evidence
from ledtrace.reference.model import Cause, Doubt
from ledtrace.reference.review import LOST, MOST_HELD, Reviewer, Schedule
from ledtrace.reference.series import Series
from ledtrace.reference.wires import Flags, Ints, Spans, count_between


class Marks:
    """The reviews that were made, as arrays. Index 0 is a sound one before the capture, and -1 the end's."""

    def __init__(self, schedule: Schedule, evidence: Evidence, clocks: Ints, channels: Sequence[str]) -> None:
        """`channels` has the ids of the pins that can show a spike, in their order, the clock first."""
        self._evidence, self._clocks, self._channels = evidence, clocks, channels
        reviewer = Reviewer(schedule, evidence, clocks)
        self._notable = list(reviewer.walk())
        made = np.delete(np.arange(len(schedule.places)), reviewer.dropped)
        self._at = np.searchsorted(made, [review.at for review in self._notable]) + 1
        self.places = np.append(-1, schedule.places[made])
        self.counts = np.append(0, schedule.clocks[made])
        self._seen = np.append(-1, schedule.sees[made])
        self._seen[self._at] = [review.sees for review in self._notable]
        self._used = self._seen.copy()
        self._used[self._at] = [review.used for review in self._notable]
        self.spoilt = self._flags([bool(review.fault) for review in self._notable])
        self._lost = self._flags([review.fault in LOST for review in self._notable])
        self._spike = self._flags([review.fault == "spike" for review in self._notable])
        self._cut = self._flags([review.cut for review in self._notable])

    def _flags(self, of_notable: list[bool]) -> Flags:
        flags = np.zeros(len(self.places), np.bool_)
        flags[self._at] = of_notable
        return flags

    def review_at(self, places: Ints) -> Ints:
        """The review that has each place, or the one that it gave way to. After the last edge, the end's."""
        return np.searchsorted(self.places[:-1], places)

    @cached_property
    def _new(self) -> Ints:
        return np.diff(self.counts, prepend=0)

    @cached_property
    def _latest(self) -> Ints:
        """For each review, the one that is *before* to the next."""
        return np.maximum.accumulate(np.arange(len(self.places)) * ((self._new > 0) | self.spoilt))

    @property
    def vanished(self) -> Ints:
        """The places at which the chip may have taken new data, though no clock was seen."""
        return self.places[self._lost & (self._new == 0)]

    def shaky(self, reviews: Ints, until: Ints) -> Flags:
        """Whether the evidence since each of these reviews is shaky by the sample `until`."""
        narrow = count_between(self._evidence.of_any, self._used[reviews], until)
        ties = count_between(self._evidence.ties, self.places[reviews], until)
        return self.spoilt[self._latest[reviews]] | (narrow + ties > 0)

    def unsure_words(self, samples: Ints, falls: Ints, sparse: Flags) -> Flags:
        """For each last clock of a word, whether a review marks it.

        `falls` are the clock's falling edges, and `sparse` tells for each clock whether its transfer is so.
        """
        at, falls = self._at, np.append(-1, falls)

        def fall_before(limits: Ints, among: Ints = falls) -> Ints:
            return among[np.maximum(np.searchsorted(among, limits) - 1, 0)]

        def clocks_by(limits: Ints) -> Ints:
            return np.searchsorted(self._clocks, limits, "right")

        shaky = np.array([review.shaky_from for review in self._notable], np.int64)
        brief = np.array([review.brief_from for review in self._notable], np.int64)
        last = fall_before(self._seen[at] + 1)
        calm = np.minimum(shaky, last + 1)
        dense = falls[~np.append(False, sparse)[clocks_by(falls)]]
        # For each review, the words before `first` were shown in time, and those before `stop` are marked.
        first, stop = np.zeros_like(self.places), np.zeros_like(self.places)
        first[at] = np.maximum(fall_before(np.minimum(calm, brief)), fall_before(calm, dense))
        stop[at] = np.where(
            self.spoilt[at], NEVER, last * (clocks_by(last) - self.counts[at - 1] > MOST_HELD)
        )
        review = np.searchsorted(self.counts, clocks_by(samples))
        return (first[review] <= samples) & (samples < stop[review])

    def _windows(self, reviews: Ints) -> Spans:
        return Spans(self._used[reviews - 1], self._seen[reviews])

    def _narrow_spans(self, reviews: Ints) -> Spans:
        """From the start of each one's first narrow level to the end of its last."""
        ends = self._evidence.of_any
        first, stop = (np.searchsorted(ends, bound, "right") for bound in self._windows(reviews))
        return Spans(ends[first] - 1, ends[stop - 1])

    def _spans(self, reviews: Ints) -> Spans:
        clocked = self._new[reviews] > 0
        narrow = ~clocked & (count_between(self._evidence.of_any, *self._windows(reviews)) > 0)
        starts = self.places[reviews - 1]
        starts[clocked] = self._clocks[self.counts[reviews[clocked] - 1]]
        starts[narrow] = self._narrow_spans(reviews[narrow]).starts
        return Spans(starts, self.places[reviews])

    def _narrow_pins(self, reviews: Ints) -> list[Flags]:
        window = self._windows(reviews)
        return [count_between(self._evidence.narrow[pin], *window) > 0 for pin in self._channels]

    def warnings(self) -> Iterator[Series]:
        def word(*narrow: bool) -> str:
            names = ", ".join(pin.upper() for pin, has in zip(self._channels, narrow, strict=True) if has)
            return f"Spike on {names}: check the probes, or filter it out with --glitch"

        own = ~self._flags([review.inherited for review in self._notable])
        latch = self._flags([review.fault == "latch" for review in self._notable])
        edges = self._lost & ~latch
        for which, text in (
            (edges & ~self._cut, ": edges were lost in this transfer"),
            (edges & self._cut, " to rule out lost edges in a transfer that the capture cuts"),
            (latch, ": a latch pulse may have fallen between two samples"),
        ):
            yield Series("warning", *self._spans(np.flatnonzero(which & own)), "Sample rate too low" + text)
        spikes = np.flatnonzero(self._spike & own)
        yield Series("warning", *self._narrow_spans(spikes), word, *self._narrow_pins(spikes))

    def doubts(self, needed_rate: int | None) -> Iterator[Doubt]:
        """A cut transfer raises none if its neighbour shows that the clock can be followed."""
        kept = np.ones(len(self.places), np.bool_)
        end, clocked = len(kept) - 1, np.flatnonzero(self._new)
        for cut in np.flatnonzero(self._cut).tolist():
            neighbours = self._latest[end - 1 : end] if cut == end else clocked[1:2]
            kept[cut] = not any(at and not self.spoilt[at] for at in neighbours)
        causes: tuple[tuple[Cause, Flags, int | None], ...] = (
            ("sample-rate", self._lost, needed_rate),
            ("spike", self._spike, None),
        )
        for cause, which, rate in causes:
            if len(reviews := np.flatnonzero(which & kept)):
                narrow = zip(self._channels, self._narrow_pins(reviews), strict=True)
                channels = tuple(pin for pin, has in narrow if has.any()) or (self._channels[0],)
                yield Doubt(cause, *self._spans(reviews), channels, rate)

    @cached_property
    def _spikes(self) -> Spans:
        return self._narrow_spans(np.flatnonzero(self._flags([review.excuses for review in self._notable])))

    def touch_a_spike(self, spans: Spans) -> Flags:
        """Whether each has a sample in common with a lone spike, which may be the probe's."""
        starts, ends = self._spikes
        return np.searchsorted(starts, spans.ends, "right") > np.searchsorted(ends, spans.starts)


class Unsure:
    """When one register holds a bit in doubt."""

    def __init__(self, size: int, coincident: Ints, counts: Ints, spoilt: Flags) -> None:
        """`counts` is the register's at each review, and `spoilt` whether that review spoils it."""
        self._size, self._coincident = size, coincident
        self._counts = counts
        self._last_spoilt = np.maximum.accumulate(np.where(spoilt, counts, -NEVER))

    def after(self, reviews: Ints, counts: Ints, bits: int = 0) -> Flags:
        """At these counts, once these reviews are made. With `bits`, only so many of the latest count."""
        oldest = counts - (bits or self._size)
        coincident = count_between(self._coincident, oldest - 1, counts - 1)
        return (self._last_spoilt[reviews] > oldest) | (coincident > 0)

    def on_reaching(self, counts: Ints, bits: int) -> Flags:
        """As `after`, in the sample of the clock that makes each count."""
        return self.after(np.searchsorted(self._counts, counts) - 1, counts, bits)
