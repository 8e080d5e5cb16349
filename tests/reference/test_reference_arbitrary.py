"""On arbitrary edges the decoders and the reference agree, and neither fails.

LEDTRACE_EXAMPLES=5000 makes a long run of it.
"""

import os

import pytest
from hypothesis import given, settings
from reference_strategies import MAKERS, arbitrary
from reference_waves import agreed

from ledtrace.reference import Verdict


@pytest.mark.parametrize("chip", MAKERS)
def test_both_readings_agree(chip):
    @settings(max_examples=int(os.environ.get("LEDTRACE_EXAMPLES", "50")))
    @given(arbitrary(chip))
    def agree(wave):
        model = agreed(wave)[0]
        faults = {(a.text.split()[0], a.cls) for a in model.annotations("violation", "marginal")}
        for rule in model.rules:
            assert ((rule.name, "violation") in faults) == bool(rule.violations)
            assert ((rule.name, "marginal") in faults) == bool(rule.marginals)
            assert (rule.verdict == Verdict.VIOLATED) == bool(rule.violations)
            assert (rule.verdict >= Verdict.MARGINAL) == bool(rule.worst and (rule.worst.margin or 0) < 0)
            assert len(rule.values()) == rule.measured

    agree()
