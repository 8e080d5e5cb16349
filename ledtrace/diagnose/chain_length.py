"""Transfers that steadily have another length than the chain."""

from collections.abc import Iterator

import numpy as np

from ledtrace.capture.units import counted
from ledtrace.diagnose.case import Case, Evidence
from ledtrace.diagnose.transfers import Transfers
from ledtrace.reference.shift import MOST_CHIPS
from ledtrace.reference.wires import Ints

STEADY_SHARE = 0.7
# A latch after every few clocks walks a pattern along the chain on purpose.
MOST_WALKED = 4


def find(case: Case) -> Iterator[Evidence]:
    for transfers in reversed(case.banks):
        usual, size = transfers.usual, transfers.size
        wrong = transfers.judged & (transfers.lengths == usual)
        if usual == size or wrong.sum() < STEADY_SHARE * transfers.judged.sum():
            continue
        chain = case.profile.chain
        if not chain or usual <= min(MOST_WALKED, size // 2) or (usual > size and case.profile.is_connector):
            continue
        yield _evidence(case, transfers, np.flatnonzero(wrong), chain.option)
        return


def _evidence(case: Case, transfers: Transfers, wrong: Ints, option: str) -> Evidence:
    usual, size, unit = transfers.usual, transfers.size, transfers.unit
    spans, out = transfers.spans.pick(wrong), abs(usual - size)
    amount = counted(out, "bit") if out % 8 else counted(out // 8, "byte")
    send = f"send {amount} {'fewer' if usual > size else 'more'} before each latch"
    given = f"{option}={size // unit}"
    text = (
        f"{counted(len(wrong), 'transfer')} {'has' if len(wrong) == 1 else 'have'} "
        f"{counted(usual, 'clock')}, {case.first_at(spans)}, but {given} takes {size:,}. "
    )
    if usual % unit or (unit > 1 and usual // unit > MOST_CHIPS):
        effect = "the first bits fall off the end" if usual > size else "old bits stay at the far end"
        text += (
            f"No chain has that length, so the firmware's count is probably out by {amount}, and {effect}."
        )
        fix = f"If {given} is right, {send}."
    else:
        text += f"The chain is probably {'longer' if usual > size else 'shorter'} than ledtrace was told."
        fix = f"Give {option}={usual // unit}; or, if the board has {given}, {send}."
    return case.evidence(spans, text, fix, case.clocked.clock_pin, case.clocked.latch_pin)
