import os
import sys

import numpy as np
import pytest

from ledtrace.capture import Signal
from ledtrace.check.second_core import on_second_core
from ledtrace.reference.wires import Pins


def pins(edges):
    return Pins({"clk": Signal(0, np.arange(1, edges + 1))}, edges + 1, None)


def test_only_a_long_capture_is_worth_another_process():
    for edges, elsewhere in (100, False), (300_000, sys.platform == "linux"):
        with on_second_core(os.getpid, pins(edges)) as process:
            assert (process() != os.getpid()) == elsewhere


def test_work_that_dies_there_is_done_here():
    here = os.getpid()
    with on_second_core(lambda: "done" if os.getpid() == here else os._exit(1), pins(300_000)) as result:
        assert result() == "done"
    with on_second_core(lambda: 1 / 0, pins(300_000)) as result, pytest.raises(ZeroDivisionError):
        result()
