"""The decoders' cache, which must not grow with the capture or the chain."""

import runpy

import pytest
from decoder_bench import ROOT

Memo = runpy.run_path(str(ROOT / "decoders/common/ledlib/memo.py"))["Memo"]


@pytest.mark.parametrize("bits", [16, 16_384])
def test_it_keeps_under_a_million_bits_however_long_the_chain(bits):
    memo = Memo(lambda key: int(key, 2))
    for number in range(10_000):
        assert memo[f"{number:0{bits}b}"] == number
        assert len(memo) <= 4096 and len(memo) * bits < 10**6


def test_a_repeated_key_is_computed_once():
    asked = []
    memo = Memo(asked.append)
    for key in ("01", 2, "01", 2):
        memo[key]
    assert asked == ["01", 2]
