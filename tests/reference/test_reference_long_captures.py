"""The models work a block at a time, which must not show in what they say."""

import os
import random
import sys

import pytest
from reference_strategies import MAKERS
from reference_waves import modelled

CAPTURES = int(os.environ.get("LEDTRACE_EXAMPLES", "12"))


def reading(wave):
    return [
        (
            sorted(model.annotations()),
            list(model.outputs() or ()),
            [(rule.verdict, rule.worst, rule.violations, rule.starts.tolist()) for rule in model.rules],
            [(doubt.cause, doubt.starts.tolist()) for doubt in model.doubts()],
        )
        for model in modelled(wave)
    ]


@pytest.mark.parametrize("chip", ["mic3291", "sempulse", "sc644", "rt8532a", "dm163", "shift_latch"])
def test_the_size_of_a_block_changes_nothing(chip, monkeypatch):
    waves = [MAKERS[chip](random.Random(seed)) for seed in range(CAPTURES)]
    expected = [reading(wave) for wave in waves]
    for name, module in list(sys.modules.items()):
        if name.startswith("ledtrace.reference.") and hasattr(module, "BLOCK"):
            monkeypatch.setattr(module, "BLOCK", 7)
    assert [reading(wave) for wave in waves] == expected
