"""--values: what a fresh capture of the same firmware has in common with the recorded one."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Literal

from ledtrace.capture.expectations import Entry, Kind, Recording
from ledtrace.regress.diff import SHOWN, Change
from ledtrace.regress.duties import duty_changes
from ledtrace.regress.violations import violation_changes


@dataclass(frozen=True)
class Reading:
    """What counts of one class. Each class is a sequence of its own, since classes may interleave."""

    compare: Literal["texts", "duties", "rules", "nothing"] = "texts"
    noise: str = ""
    """A pattern for what is no part of the value. An annotation that is all noise is left out."""
    among: str = ""
    """The class whose sequence this one joins, as their order matters."""
    state: bool = False
    """One that is under way when the capture starts shows only when the analyzer was started."""
    pulses: bool = False
    """It shows an enable pin. If that is pulsed, the number and the phase of its pulses are no value."""


_NOTHING = Reading("nothing")
_TIMING = {"violation": Reading("rules"), "marginal": Reading("rules")}
_UNSURE = r" \(unsure\)$|(?<=[0-9A-Za-z])\?"
_ONE_SAMPLE = "^A pulse of one sample.*"
_BLANKED = re.compile(r" \(blanked( by OE)?\)$")

# Any class that is not listed, of any decoder, has its whole text for a value.
READINGS: dict[str, dict[str, Reading]] = {
    "mic3291": {
        **_TIMING,
        "pulse": _NOTHING,
        "mode": Reading(noise=_UNSURE),
        "level": Reading(noise=f"{_UNSURE}|, if no pulse was missed$"),
        "shutdown": Reading(among="level", state=True),
        "warning": Reading(noise=_ONE_SAMPLE),
    },
    "sempulse": {
        **_TIMING,
        **dict.fromkeys(["pulse", "enable", "standby", "off"], _NOTHING),
        "write": Reading(noise=_UNSURE),
        "shutdown": Reading(among="write", state=True),
        "warning": Reading(noise=rf"{_ONE_SAMPLE}|^The capture starts out of step.*| \(or this was data\)$"),
    },
    "sc644": {
        # These follow from the registers and from how far a fade had come.
        **dict.fromkeys(["backlight", "sleep", "main-fade", "sub-fade"], _NOTHING),
        "register": Reading(noise=_UNSURE),
        "ldo": Reading(noise=_UNSURE),
        "reset": Reading(among="register", state=True),
    },
    "dm163": {
        **_TIMING,
        "bit": _NOTHING,
        "reset": Reading(state=True),
        "blank": Reading(state=True, pulses=True),
    },
    "a6282": {
        **_TIMING,
        "bit": _NOTHING,
        "oe-duty": Reading("duties", pulses=True),
        "warning": Reading(noise=r"^[0-9]+ clocks? (?=with LE high)"),
    },
    "rt8532a": {
        **_TIMING,
        **dict.fromkeys(["period", "current"], _NOTHING),
        "duty": Reading("duties"),
        "shutdown": Reading("duties", among="duty"),
        "warning": Reading(noise=r" of \S+ \S+(?= between steady levels)"),
    },
    "led_matrix": {
        "row": Reading(noise=": lit for .*"),
        "frame": Reading(noise=" at .*"),
        "refresh": _NOTHING,
        "ghost": Reading(noise=" for .*"),
    },
}

_WINDOW = 300
"""Values from the first difference on that are aligned. difflib is far too slow for all of them."""


def holds_values(recording: Recording) -> bool:
    """False if -A left nothing that could differ."""
    return any(
        _reading(kind).compare != "nothing" and kind[1] != "marginal" for kind in recording.setup.classes
    )


def value_changes(expected: Recording, found: Recording) -> list[Change]:
    """The first changes of each sequence. Empty if all values are the same."""
    old, new = _sequences(expected), _sequences(found)
    pulsed = _pulsed(expected) & _pulsed(found)
    groups = []
    for kind in sorted(old.keys() | new.keys()):
        before, after = Recording(expected.setup, old[kind]), Recording(found.setup, new[kind])
        match _reading(kind).compare:
            case "texts":
                groups += _text_changes(_texts(before, kind[0] in pulsed), _texts(after, kind[0] in pulsed))
            case "duties":
                latch = kind[0], "latch"
                starts = _first_sample(expected), _first_sample(found)
                groups.append(duty_changes(before, after, starts, (old[latch], new[latch])))
            case "rules":
                groups += violation_changes(before, after)
    groups = sorted(filter(None, groups), key=lambda group: _seconds(group[-1], expected, found))
    return [change for group in groups for change in group]


def _seconds(change: Change, expected: Recording, found: Recording) -> float:
    return change.entry.start / ((found if change.is_new else expected).setup.samplerate or 1)


@lru_cache
def _reading(kind: Kind) -> Reading:
    return READINGS.get(kind[0], {}).get(kind[1], Reading())


def _first_sample(recording: Recording) -> int:
    return math.ceil((recording.setup.options.start_seconds or 0) * (recording.setup.samplerate or 0))


def _sequences(recording: Recording) -> dict[Kind, list[Entry]]:
    sequences: dict[Kind, list[Entry]] = defaultdict(list)
    homes = {}
    for kind in recording.setup.classes:
        among = "violation" if _reading(kind).compare == "rules" else _reading(kind).among
        homes[kind] = sequences[kind[0], among or kind[1]]
    for entry in recording.entries:
        homes[entry.kind].append(entry)
    return sequences


def _pulsed(recording: Recording) -> set[str]:
    """The decoders whose enable pin goes on and off."""
    counts = Counter(entry.kind for entry in recording.entries)
    return {kind[0] for kind, count in counts.items() if count > 1 and _reading(kind).pulses}


def _texts(sequence: Recording, pulsed: bool) -> list[tuple[str, Entry]]:
    """Each value, with the annotation that shows it."""
    first = _first_sample(sequence)
    values = []
    for entry in sequence.entries:
        reading, text = _reading(entry.kind), entry.text
        if (reading.state and entry.start <= first) or (reading.pulses and pulsed):
            continue
        if reading.noise and not (text := re.sub(reading.noise, "", text)):
            continue
        values.append((_BLANKED.sub("", text) if pulsed else text, entry))
    return values


def _text_changes(old: list[tuple[str, Entry]], new: list[tuple[str, Entry]]) -> list[list[Change]]:
    same = 0
    while same < min(len(old), len(new)) and old[same][0] == new[same][0]:
        same += 1
    is_cut = max(len(old), len(new)) > same + _WINDOW
    old, new = old[same : same + _WINDOW], new[same : same + _WINDOW]
    texts = [text for text, _ in old], [text for text, _ in new]
    edits = [edit for edit in _edits(*texts) if edit[0] or edit[1]]
    if is_cut:  # the window's end is no difference
        edits[1:] = [(gone, come) for gone, come in edits[1:] if max(gone.stop, come.stop) < _WINDOW // 2]
    return [
        [Change(old[index][1], False) for index in gone[: SHOWN // 2]]
        + [Change(new[index][1], True) for index in come[: SHOWN // 2]]
        for gone, come in edits
    ]


def _edits(old: list[str], new: list[str]) -> list[tuple[range, range]]:
    """What is gone and what has come in its place."""
    aligned = [
        (range(old_start, old_stop), range(new_start, new_stop))
        for tag, old_start, old_stop, new_start, new_stop in SequenceMatcher(
            None, old, new, False
        ).get_opcodes()
        if tag != "equal"
    ]
    # In a repeating sequence difflib prefers a long match far away to one changed value.
    in_place = [
        (range(index, min(index + 1, len(old))), range(index, min(index + 1, len(new))))
        for index in range(max(len(old), len(new)))
        if old[index : index + 1] != new[index : index + 1]
    ]
    return min(in_place, aligned, key=lambda edits: sum(len(gone) + len(come) for gone, come in edits))
