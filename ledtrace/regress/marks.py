"""What tells of the capture and not of the firmware: marks of doubt, and the warnings behind them."""

import re
from collections import Counter
from functools import lru_cache

from ledtrace import chips
from ledtrace.capture.expectations import Entry
from ledtrace.regress.diff import Change

_UNSURE = r" \(unsure\)"
_WARNS_OF_DOUBT = re.compile("Sample rate too low|Spike|Out of step|A pulse of one sample")


@lru_cache
def _marks(decoder: str) -> re.Pattern[str]:
    return re.compile("|".join(filter(None, (_UNSURE, chips.profile(decoder).marks))))


def unmarked(entry: Entry) -> str:
    """Its text without marks. Empty for a warning of doubt."""
    decoder, class_id = entry.kind
    if class_id == "warning" and _WARNS_OF_DOUBT.match(entry.text):
        return ""
    return _marks(decoder).sub("", entry.text)


def without_new_marks(changes: list[Change]) -> list[Change]:
    """A release that learns of a reason for doubt must not fail the expectations of an earlier one."""
    gone = {_when_sure(entry): entry for entry, is_new in changes if not is_new}
    excused: Counter[Change] = Counter()
    for change in (change for change in changes if change.is_new):
        old = gone.get(sure := _when_sure(change.entry))
        if not sure.text:
            excused[change] += 1
        elif old and _mark_length(old) < _mark_length(change.entry):
            excused.update([change, Change(gone.pop(sure), False)])
    return list((Counter(changes) - excused).elements())


def _when_sure(entry: Entry) -> Entry:
    (decoder, class_id), text = entry.kind, unmarked(entry)
    class_id, text = chips.profile(decoder).when_sure.get(text, (class_id, text))
    return entry._replace(kind=(decoder, class_id), text=text)


def _mark_length(entry: Entry) -> int:
    return len(entry.text) - len(unmarked(entry))
