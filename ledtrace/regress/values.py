"""--values: what a fresh capture of the same firmware has in common with the recorded one."""

import math
import re
from collections import Counter, defaultdict
from difflib import SequenceMatcher

from ledtrace import chips
from ledtrace.capture.expectations import Entry, Kind, Recording
from ledtrace.regress.diff import SHOWN, Change
from ledtrace.regress.duties import duty_changes
from ledtrace.regress.marks import unmarked
from ledtrace.regress.violations import violation_changes

_BLANKED = re.compile(r" \(blanked( by OE)?\)$")

_WINDOW = 300
"""Values from the first difference on that are aligned. difflib is far too slow for all of them."""


def holds_values(recording: Recording) -> bool:
    """False if -A left nothing that could differ."""
    classes = (kind for kind in recording.setup.classes if kind[1] != "marginal")
    return any(chips.value_of(*kind).compare != "nothing" for kind in classes)


def value_changes(expected: Recording, found: Recording) -> list[Change]:
    """The first changes of each sequence, if any. A text that cannot be read raises `UnreadableText`."""
    old, new = _sequences(expected), _sequences(found)
    pulsed = _pulsed(expected) & _pulsed(found)
    groups = []
    for kind in sorted(old.keys() | new.keys()):
        before, after = Recording(expected.setup, old[kind]), Recording(found.setup, new[kind])
        match chips.value_of(*kind).compare:
            case "texts":
                groups += _text_changes(_texts(before, kind[0] in pulsed), _texts(after, kind[0] in pulsed))
            case "duties":
                latch = kind[0], "latch"
                starts = _first_sample(expected), _first_sample(found)
                groups.append(duty_changes(before, after, starts, (old[latch], new[latch])))
            case "rules":
                groups += violation_changes(before, after, chips.value_of(*kind).in_runs)
    groups = sorted(filter(None, groups), key=lambda group: _seconds(group[-1], expected, found))
    return [change for group in groups for change in group]


def _seconds(change: Change, expected: Recording, found: Recording) -> float:
    return change.entry.start / ((found if change.is_new else expected).setup.samplerate or 1)


def _first_sample(recording: Recording) -> int:
    return math.ceil((recording.setup.options.start_seconds or 0) * (recording.setup.samplerate or 0))


def _sequences(recording: Recording) -> dict[Kind, list[Entry]]:
    sequences: dict[Kind, list[Entry]] = defaultdict(list)
    homes = {}
    for kind in recording.setup.classes:
        homes[kind] = sequences[kind[0], chips.value_of(*kind).among or kind[1]]
    for entry in recording.entries:
        homes[entry.kind].append(entry)
    return sequences


def _pulsed(recording: Recording) -> set[str]:
    """The decoders whose enable pin goes on and off."""
    counts = Counter(entry.kind for entry in recording.entries)
    return {kind[0] for kind, count in counts.items() if count > 1 and chips.value_of(*kind).pulses}


def _texts(sequence: Recording, pulsed: bool) -> list[tuple[str, Entry]]:
    """Each value, with the annotation that shows it."""
    first = _first_sample(sequence)
    values = []
    for entry in sequence.entries:
        value, text = chips.value_of(*entry.kind), unmarked(entry)
        if (value.state and entry.start <= first) or (value.pulses and pulsed):
            continue
        if text := re.sub(value.noise, "", text) if value.noise else text:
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
