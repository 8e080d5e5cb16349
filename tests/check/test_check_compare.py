from types import SimpleNamespace

import pytest

from ledtrace.check.compare import Comparison
from ledtrace.reference import Series

LATCHES = [("latch", 10, 20, "Latch C0DE"), ("latch", 30, 40, "Latch 1234")]


def differences(shown, expected=LATCHES):
    comparison = Comparison()
    for cls, start, end, *texts in shown:
        comparison.add("chip", cls, start, end, texts)
    series = [Series(cls, [start], [end], text) for cls, start, end, text in expected]
    found = comparison.against([SimpleNamespace(id="chip", series=lambda: series)])
    return [(d.kind, d.shown and d.shown[1:], d.expected and d.expected[1:]) for d in found]


def test_order_does_not_matter():
    assert differences(LATCHES[::-1]) == []


def test_a_dropped_annotation_is_missing():
    assert differences(LATCHES[:1]) == [("missing", None, LATCHES[1])]
    assert [kind for kind, *_ in differences([])] == ["missing", "missing"]


@pytest.mark.parametrize("extra", [LATCHES[0], ("unheard-of", 10, 20, "Hello")])
def test_a_repeated_or_unknown_annotation_is_extra(extra):
    assert differences([*LATCHES, extra]) == [("extra", extra, None)]


@pytest.mark.parametrize(
    "wrong",
    [
        ("latch", 10, 20, "Latch 7B03"),
        ("latch", 10, 21, "Latch C0DE"),
        ("latch", 11, 21, "Latch C0DE"),
        ("latch", 9, 19, "Latch 606F"),
        ("word", 10, 20, "Latch C0DE"),
    ],
)
def test_two_readings_of_one_thing_are_paired(wrong):
    assert differences([wrong, LATCHES[1]]) == [("different", wrong, LATCHES[0])]


def test_a_marginal_is_paired_with_the_violation_of_its_rule():
    expected = [("violation", 5, 5, "th1 0 ns < 10 ns min"), ("violation", 5, 5, "tsu0 0 ns < 10 ns min")]
    shown = [("marginal", *annotation[1:]) for annotation in expected]
    assert sorted(differences(shown, expected)) == [
        ("different", *pair) for pair in zip(shown, expected, strict=True)
    ]


def test_annotations_that_only_touch_are_not_paired():
    found = differences([("latch", 20, 30, "Latch 0000"), LATCHES[1]])
    assert [kind for kind, *_ in found] == ["missing", "extra"]


def test_a_shorter_text_may_show_no_other_number():
    assert differences([(*LATCHES[0], "C0DE", "L"), (*LATCHES[1], "1234")]) == []
    assert differences([LATCHES[0], (*LATCHES[1], "123")]) == [
        ("short-text", ("latch", 30, 40, "123"), LATCHES[1])
    ]
