"""libsigrokdecode's `wait()`, answered from edges instead of samples."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

Block = tuple[list[int], list[int], int]
"""Samples at which a pin changes, the levels from each on, and the first sample that is not covered."""

_UNCONNECTED = 0xFF
# What each kind of term asks for: the pin's level, and whether it has just changed. None is either.
_TERMS = {"h": (1, None), "l": (0, None), "r": (1, 1), "f": (0, 1), "e": (None, 1), "n": (None, 0)}


class _PinTest:
    def __init__(self) -> None:
        self.level_mask = self.levels = self.change_mask = self.changes = 0
        self.possible = True

    def require(self, pin: int, kind: str, pin_count: int) -> None:
        if kind[:1] not in _TERMS or not 0 <= pin < pin_count:
            self.possible = False
            return
        level, change = _TERMS[kind[0]]
        if level is not None:
            self.level_mask |= 1 << pin
            self.levels |= level << pin
        if change is not None:
            self.change_mask |= 1 << pin
            self.changes |= change << pin

    def passes(self, levels: int, changes: int) -> bool:
        return (
            levels & self.level_mask == self.levels
            and changes & self.change_mask == self.changes
            and self.possible
        )


class _Condition:
    """The host stops at the first term that fails, so the terms before a `skip` gate its count."""

    def __init__(self, terms: dict[Any, Any], pin_count: int) -> None:
        self.gate = test = _PinTest()
        self.rest = _PinTest()
        self.skip = 0
        for key, value in terms.items():
            if isinstance(key, str):
                self.skip, test = value, self.rest
            else:
                test.require(key, value, pin_count)
        if not terms or self.skip < 0:
            self.gate.possible = False

    def first_match(self, levels: int, changes: int, samples: int) -> int | None:
        """The offset of the first match in so many like samples."""
        if not self.gate.passes(levels, changes):
            return None
        offset, self.skip = self.skip, max(0, self.skip - samples)
        return offset if offset < samples and self.rest.passes(levels, changes) else None


class _Matches(dict[tuple[int, int], tuple[bool, ...] | None]):
    """Conditions that can come true only where a pin changes. Maps (levels, changes) to those met, if any."""

    def __init__(self, conditions: list[_Condition]) -> None:
        self._conditions = conditions

    def __missing__(self, key: tuple[int, int]) -> tuple[bool, ...] | None:
        met = tuple(condition.gate.passes(*key) for condition in self._conditions)
        self[key] = found = met if any(met) else None
        return found


@lru_cache(256)
def _matches(listed: tuple[tuple[tuple[Any, Any], ...], ...], pin_count: int) -> _Matches | None:
    if any(isinstance(key, str) or kind[:1] == "n" for terms in listed for key, kind in terms):
        return None
    return _Matches([_Condition(dict(terms), pin_count) for terms in listed])


class Sampler:
    """A position in a capture. As in the host, a `wait()` first looks again at the sample it last matched."""

    def __init__(self, blocks: Iterator[Block], connected: int, pin_count: int) -> None:
        self._blocks = blocks
        self._pin_count = pin_count
        self._samples, self._levels_from, self._end = next(blocks)
        self._next = 1
        self._has_waited = False
        self._wanted: Any = None
        self._matches: _Matches | None = None
        self.sample = 0
        self.levels = self._levels_from[0]
        self.pins_at = lru_cache(1024)(
            lambda levels: tuple(
                levels >> pin & 1 if connected >> pin & 1 else _UNCONNECTED for pin in range(pin_count)
            )
        )

    def wait(self, wanted: Any) -> tuple[bool, ...]:
        """Move to the first sample that meets any condition, and tell which it meets."""
        if wanted != self._wanted or self._matches is None:
            return self._wait_anew(wanted)
        return self._matches[self.levels, 0] or self._next_change_in(self._matches)

    def _wait_anew(self, wanted: Any) -> tuple[bool, ...]:
        wanted = wanted or {"skip": int(self._has_waited)}
        self._has_waited = True
        listed = [wanted] if isinstance(wanted, dict) else wanted
        if not any(listed):
            return ()
        matches = _matches(tuple([tuple(terms.items()) for terms in listed]), self._pin_count)
        if matches is not None:
            # A copy, since a decoder may change its conditions in place.
            self._wanted = dict(wanted) if isinstance(wanted, dict) else list(map(dict, wanted))
            self._matches = matches
            return matches[self.levels, 0] or self._next_change_in(matches)
        conditions = [_Condition(terms, self._pin_count) for terms in listed]
        for start, samples, changes in self._stretches():
            offsets = [condition.first_match(self.levels, changes, samples) for condition in conditions]
            first = min((offset for offset in offsets if offset is not None), default=None)
            if first is not None:
                self.sample = start + first
                return tuple(offset == first for offset in offsets)
        raise EOFError("samples exhausted")

    def _next_change_in(self, matches: _Matches) -> tuple[bool, ...]:
        """Most waits are of this kind, and need no look at the samples between changes."""
        before = self.levels
        while True:
            levels_from = self._levels_from
            for index in range(self._next, len(levels_from)):
                levels = levels_from[index]
                if met := matches[levels, levels ^ before]:
                    self.sample, self.levels, self._next = self._samples[index], levels, index + 1
                    return met
                before = levels
            self.levels, self._next = before, len(levels_from)
            if not self._read_block():
                raise EOFError("samples exhausted")

    def _read_block(self) -> bool:
        if block := next(self._blocks, None):
            self._samples, self._levels_from, self._end = block
            self._next = 0
        return bool(block)

    def remaining_blocks(self) -> Iterator[Block]:
        """Every change after the present sample, for a decoder that wants them all."""
        yield self._samples[self._next :], self._levels_from[self._next :], self._end
        yield from self._blocks

    def _stretches(self) -> Iterator[tuple[int, int, int]]:
        """From the present sample on: a start, a count of like samples, and the pins that change in them."""
        start = self.sample
        while True:
            is_change = self._next < len(self._samples)
            stop = self._samples[self._next] if is_change else self._end
            if stop > start:
                yield start, stop - start, 0
                start = stop
            if is_change:
                before, self.levels = self.levels, self._levels_from[self._next]
                self._next += 1
                yield stop, 1, before ^ self.levels
                start = stop + 1
            elif not self._read_block():
                return
