"""A decoder's `led` packets against the reference's outputs, as they stream by."""

from collections.abc import Iterator, Mapping
from math import isclose
from operator import itemgetter
from typing import Any

from ledtrace.check.compare import Difference
from ledtrace.engine.batching import Batched
from ledtrace.reference import Annotation, Model, Outputs

CLASS = "led packet"

State = Mapping[str, Any]
_LISTED_OUTPUTS = 16
_AFTER_ALL = 1 << 63
# All but `sample` and `more`.
_FIELDS = Outputs._fields[1:-1]
_fields_of = itemgetter(*_FIELDS)


class PacketComparison:
    """Of several packets in one sample the last counts, and one that changes nothing does not.

    It stops at the first difference, since a packet holds the whole state and the next would repeat it.
    """

    def __init__(self, model: Model, outputs: Iterator[Outputs]) -> None:
        self._model = model
        self._expected = outputs
        self._upcoming = next(outputs, None)
        self._holding: Outputs | None = None
        self._full_ma = model.full_ma
        self._state: State = {}
        self._sample = 0
        self._difference: Difference | None = None
        self._packets = Batched(self._hold)
        self.add = self._packets.add

    def _hold(self, until: int, following: State) -> None:
        """Holds the state before this one against all that the reference expects while it lasted."""
        sample, state, holding, upcoming = self._sample, self._state, self._holding, self._upcoming
        while sample != until and not self._difference:
            while upcoming and upcoming.sample <= sample:
                holding, upcoming = upcoming, next(self._expected, None)
            if holding and not self._is_same(state, holding):
                self._compare(sample, state, holding)
            sample = upcoming.sample if upcoming and upcoming.sample < until else until
        self._sample, self._state, self._holding, self._upcoming = until, following, holding, upcoming

    def differences(self) -> list[Difference]:
        self._packets.flush()
        self._hold(_AFTER_ALL, {})
        return [self._difference] if self._difference else []

    def _is_same(self, state: State, outputs: Outputs) -> bool:
        """The quick test that nearly all packets pass."""
        try:
            same = _fields_of(state) == outputs[1:-1] and state["full_ma"] == self._full_ma
        except KeyError:
            return False
        return same and outputs.more.items() <= state.items()

    def _compare(self, sample: int, state: State, outputs: Outputs) -> None:
        expected = {
            **dict(zip(_FIELDS, outputs[1:-1], strict=True)),
            **outputs.more,
            "full_ma": self._full_ma,
        }
        for key, value in expected.items():
            if not _equal(shown := state.get(key, "missing"), value):
                readings = (
                    Annotation(self._model.id, CLASS, sample, sample, text)
                    for text in _texts(key, shown, value)
                )
                self._difference = Difference("different", *readings)
                return


def _equal(shown: Any, expected: Any) -> bool:
    """The two programs may round a share differently."""
    if shown == expected:
        return True
    if isinstance(shown, tuple) and isinstance(expected, tuple):
        return len(shown) == len(expected) and all(map(_equal, shown, expected))
    return isinstance(shown, float) and isinstance(expected, float) and isclose(shown, expected)


def _texts(key: str, shown: Any, expected: Any) -> list[str]:
    """A long chain's outputs are listed from the first that differs."""
    if not (isinstance(shown, tuple) and isinstance(expected, tuple)) or len(shown) != len(expected):
        return [f"{key} = {value}" for value in (shown, expected)]
    first = list(map(_equal, shown, expected)).index(False)
    stop = min(first + _LISTED_OUTPUTS, len(shown))
    return [f"{key}[{first}:{stop}] = {value[first:stop]}" for value in (shown, expected)]
