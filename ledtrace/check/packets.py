"""A decoder's `led` packets against the reference's outputs, as they stream by."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import Any

from ledtrace.check.compare import Difference
from ledtrace.reference import Annotation, Model, Outputs

CLASS = "led packet"

State = Mapping[str, Any]
_LISTED_OUTPUTS = 16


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

    def add(self, sample: int, state: State) -> None:
        if sample != self._sample:
            self._settle(sample)
        self._sample, self._state = sample, state

    def differences(self) -> list[Difference]:
        self._settle(None)
        return [self._difference] if self._difference else []

    def _settle(self, until: int | None) -> None:
        """Hold the latest state against all that the reference expects from its sample to `until`."""
        sample = self._sample
        while not self._difference:
            while self._upcoming and self._upcoming.sample <= sample:
                self._holding, self._upcoming = self._upcoming, next(self._expected, None)
            self._compare(sample)
            if not self._upcoming or (until is not None and self._upcoming.sample >= until):
                return
            sample = self._upcoming.sample

    def _compare(self, sample: int) -> None:
        if not self._holding:
            return
        _, values, drive, enabled, rows, sure, more = self._holding
        expected = {"values": values, "drive": drive, "enabled": enabled, "rows": rows, "sure": sure, **more}
        expected["full_ma"] = self._full_ma
        if expected.items() <= self._state.items():
            return
        for key, value in expected.items():
            if not _equal(shown := self._state.get(key, "missing"), value):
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
