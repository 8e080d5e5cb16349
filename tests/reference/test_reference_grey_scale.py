"""Which pulses of LAT are grey-scale commands, after docs/spec/hub75.md."""

import pytest
from reference_waves import MHZ, Wave, agreed, modelled

TICK = "2 clk 2 clk "


def pulses(*shapes, high=""):
    """A pulse for each (other clocks, clocks under LAT). It takes 4 samples for each clock, and 4 more."""
    script = " ".join(f"{TICK * others} 2 lat {TICK * under} 2 lat" for others, under in shapes)
    if high:
        script = script.replace("lat", "", 1)
    return Wave("hub75", MHZ, script + " 9", high)


@pytest.mark.parametrize(
    ("wave", "span"),
    [
        pytest.param(pulses((0, 3), (0, 5)), (2, 40), id="two unlike commands"),
        pytest.param(pulses((15, 1), (0, 3), (0, 3)), None, id="a repeat is no sign"),
        pytest.param(pulses((15, 1), (0, 3), (1, 3)), (70, 104), id="another transfer"),
        pytest.param(pulses((15, 1), (1, 3), (0, 4)), (74, 108), id="other clocks under LAT"),
        pytest.param(pulses((0, 3), (15, 1), (0, 3)), (2, 100), id="only the pulse before counts"),
        pytest.param(pulses((8, 8), (8, 8), (0, 3)), (34, 152), id="two signs outnumber one repeat"),
        pytest.param(pulses((8, 8), (8, 8), (8, 8), (0, 3)), None, id="a long repeat is a plain row"),
        pytest.param(pulses((0, 8), (0, 8), (0, 8), (0, 3)), (2, 124), id="a short repeat is no plain row"),
        pytest.param(pulses((0, 3), (0, 3), (0, 5), high="lat"), (18, 56), id="a cut high is no pulse"),
    ],
)
def test_a_repeat_is_no_command(wave, span):
    [model] = modelled(wave)
    found = [(doubt.starts[0], doubt.ends[0]) for doubt in model.doubts() if doubt.cause == "other-chip"]
    assert found == ([span] if span else [])
    agreed(wave)
