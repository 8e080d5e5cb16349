"""Which rows make a frame, and ghosting."""

import random
import re
from itertools import pairwise

import pytest
from matrix_board import SHIFT, Board, colours, greys, levels

FILM = [levels(seed, 8) for seed in range(3)]
SHOWN = [greys(picture) for picture in FILM]
WIRINGS = [
    pytest.param({"lines": 3 if binary else 8, "binary": binary, "low": low}, id=f"binary={binary},low={low}")
    for binary in (False, True)
    for low in (False, True)
]


def rows_of(film):
    return [(y, row) for picture in film for y, row in enumerate(picture)]


def blanked(board, y, row):
    board.show(y, row, 400, skew=1)


def shifting_while_lit(board, y, row):
    board.shift(row).off().wait(2).latch().select(y, skew=3).wait(2).on().wait(400)


def all_at_once(board, y, row):
    board.load(row).on().select(y).wait(400)


def a_sample_apart(board, y, row):
    board.load(row).on().select(y, skew=1).wait(400)


def blanked_by_zeros(board, y, row):
    board.on().load([0] * 16).wait(3).select(y, skew=4).load(row).wait(400)


def latched_early(board, y, row):
    board.on().load(row).wait(20).select(y).wait(400)


def switched_early(board, y, row):
    board.on().select(y).load(row).wait(400)


def run(style, film=FILM, **wiring):
    board = Board(**wiring)
    for y, row in rows_of(film):
        style(board, y, row)
    return board


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("style", [blanked, shifting_while_lit, all_at_once, blanked_by_zeros])
def test_a_clean_scan_gives_every_frame_and_no_ghost(style, wiring):
    seen = run(style, **wiring).decode()
    assert seen.frames == SHOWN
    assert not seen.texts["ghost"]


@pytest.mark.parametrize("wiring", WIRINGS)
def test_lines_that_change_a_sample_apart_light_no_other_row(wiring):
    seen = run(a_sample_apart, **wiring).decode()
    assert (seen.frames, seen.texts["ghost"], seen.texts["warning"]) == (SHOWN, [], [])


@pytest.mark.parametrize("style", [blanked, all_at_once, latched_early, switched_early])
@pytest.mark.parametrize("wiring", WIRINGS[::3])
def test_a_capture_cut_anywhere_gives_only_true_frames(style, wiring):
    board = run(style, **wiring)
    for cut in range(0, board.now // 3, 97):
        assert board.decode(start=cut).frames in (SHOWN, SHOWN[1:])
        assert board.decode(stop=board.now - cut).frames in (SHOWN, SHOWN[:2])


@pytest.mark.parametrize(
    "order",
    [
        (7, 6, 5, 4, 3, 2, 1, 0),
        (0, 2, 4, 6, 1, 3, 5, 7),
        (0, 4, 2, 6, 1, 5, 3, 7),
        (7, 5, 3, 1, 6, 4, 2, 0),
    ],
)
@pytest.mark.parametrize("wiring", WIRINGS[::3])
def test_scan_orders_are_found_from_the_middle(order, wiring):
    board = Board(**wiring)
    for picture in FILM:
        board.scan(picture, order=order)
    assert board.decode().frames == SHOWN
    assert board.decode(start=1500).frames == SHOWN[1:]


def test_an_order_without_a_natural_start_begins_with_the_capture():
    board = Board(8)
    for picture in FILM:
        board.scan(picture, order=(3, 0, 6, 1, 7, 2, 5, 4))
    assert board.decode().frames == SHOWN


def test_one_scan_is_a_frame_and_less_is_none():
    assert Board(8).scan(FILM[0]).decode().frames == SHOWN[:1]
    seen = Board(8).scan(FILM[0][:7]).decode()
    assert not seen.frames
    assert seen.texts["warning"] == [
        "The capture ends in its first scan, after rows 0, 1, 2, 3, 4, 5, 6",
        "No complete frame in the capture",
    ]


@pytest.mark.parametrize("order", [(1, 0), (2, 3, 0, 1), (1, 2, 3, 0, 1, 2)])
def test_parts_of_two_scans_make_a_frame_if_there_is_no_other(order):
    height = max(order) + 1
    seen = Board(height).scan(FILM[0], order=order).decode()
    assert seen.frames == [SHOWN[0][:height]]
    assert seen.texts["warning"] == ["No scan is whole: the frame joins parts of two"]


def test_a_row_that_is_lit_alone_is_annotated():
    assert Board(8).show(3, FILM[0][0], 400).decode().texts["row"] == ["Row 3: lit for 40 µs"]
    assert Board(8).load(FILM[0][0]).select(3).on().wait(400).decode().texts["row"] == ["Row 3"]


def test_a_dm163_panel_that_is_cleared_after_each_row_keeps_its_first_frame():
    board, film = Board(4, chip="dm163", oe=False), [colours(0), colours(1)]
    for y, row in rows_of(film):
        board.select(y).load(row).wait(2000).load([(0, 0, 0)] * 8).wait(3)
    assert board.decode().frames == film


def test_a_dm163_panel_that_starts_cleared_keeps_its_last_frame():
    board, picture = Board(2, chip="dm163", oe=False).load([(0, 0, 0)] * 8), colours(0, 2)
    for y, row in enumerate(picture):
        board.select(y).load(row).wait(2000)
    assert board.decode().frames == [picture]


def test_binary_height_is_the_rows_scanned():
    board = Board(4, binary=True)
    for picture in FILM:
        board.scan(picture[:5])
    assert board.decode().frames == [picture[:5] for picture in SHOWN]


def test_a_connected_row_that_is_never_lit_is_black():
    board = Board(4)
    for picture in FILM:
        board.scan(picture, order=(0, 1, 3))
    assert board.decode().frames == [[*picture[:2], [0] * 16, picture[3]] for picture in SHOWN]


def test_a_scan_that_is_broken_off_is_left_out():
    seen = Board(8).scan(FILM[0]).scan(FILM[1][:6]).scan(FILM[2]).decode()
    assert seen.frames == [SHOWN[0], SHOWN[2]]
    assert seen.texts["warning"] == ["Scan without rows 6, 7: left out"]


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize(
    ("style", "text"),
    [
        (latched_early, "Ghosting: row 2 lit with row 3's data for 2 µs"),
        (switched_early, f"Ghosting: row 3 lit with row 2's data for {SHIFT / 10} µs"),
    ],
)
def test_ghosting_is_named_and_left_out_of_the_picture(style, text, wiring):
    seen = run(style, **wiring).decode()
    assert seen.frames == SHOWN
    assert len(seen.texts["ghost"]) == 23
    assert seen.texts["ghost"].count(text) == 3


@pytest.mark.parametrize("style", [latched_early, switched_early])
def test_identical_rows_are_no_ghosts(style):
    picture = [FILM[0][0]] * 8
    seen = run(style, [picture] * 2, lines=8).decode()
    assert (seen.frames, seen.texts["ghost"]) == ([greys(picture)] * 2, [])


@pytest.mark.parametrize("wiring", WIRINGS[::3])
@pytest.mark.parametrize("early", [0, 20])
def test_a_row_need_not_latch_what_the_last_one_did(wiring, early):
    picture = [FILM[0][y // 3] for y in range(8)]
    board = Board(**wiring)
    for y, row in rows_of([picture] * 2):
        board.wait(SHIFT) if y % 3 else board.load(row)
        board.on().wait(early).select(y).wait(400)
    seen = board.decode()
    assert seen.frames == [greys(picture)] * 2
    assert [text[14] for text in seen.texts["ghost"]] == (list("25725") if early else [])


def test_slow_address_lines_light_rows_in_passing():
    board = Board(3, binary=True)
    for y, row in rows_of(FILM):
        board.load(row).on().select(y, skew=8).wait(400)
    seen = board.decode()
    assert seen.frames == SHOWN
    assert "Ghosting: row 0 lit with another row's data for 800 ns" in seen.texts["ghost"]


def test_an_address_parked_at_zero_while_shifting_is_a_ghost():
    board = Board(3, binary=True)
    for y, row in rows_of(FILM):
        board.on().select(0).load(row).wait(5).select(y).wait(400)
    seen = board.decode()
    assert seen.frames == SHOWN
    assert len(seen.texts["ghost"]) > 30
    assert all(text.startswith("Ghosting: row 0 ") for text in seen.texts["ghost"])


def test_a_glitch_to_another_row_does_not_end_a_turn():
    board = Board(8)
    for y, row in rows_of(FILM):
        board.show(y, row, 200).on().select((y + 3) % 8).wait(1).select(y).wait(200).off()
    seen = board.decode()
    assert (seen.frames, seen.texts["ghost"]) == (SHOWN, [])


def test_rows_that_overlap():
    board = Board(8)
    for y, row in rows_of(FILM):
        board.load(row).on().select(y, (y - 1) % 8).wait(20).select(y).wait(400)
    seen = board.decode(start=SHIFT + 100)
    assert seen.frames == SHOWN[1:]
    assert seen.texts["warning"].count("Rows 2, 3 are on at once") == 3
    assert seen.texts["ghost"].count("Ghosting: row 2 lit with another row's data for 2 µs") == 3


def test_rows_lit_in_pairs_both_show_the_data():
    board = Board(4)
    for y in (0, 1, 0, 1):
        board.load(FILM[0][y]).select(2 * y, 2 * y + 1).on().wait(400).off()
    assert board.decode().frames == [[SHOWN[0][y // 2] for y in range(4)]] * 2


def test_the_wrong_polarity_gives_a_hint_and_no_picture():
    board = run(blanked, lines=8, low=True)
    board.low = False
    seen = board.decode()
    assert not seen.frames
    assert seen.texts["warning"][0].endswith("7 are on at once; check the options polarity and scan")


@pytest.mark.parametrize("style", [blanked, all_at_once, latched_early, switched_early])
@pytest.mark.parametrize("wiring", WIRINGS[::3])
def test_dm163_panels(style, wiring):
    film = [colours(seed, 8) for seed in range(2)]
    seen = run(style, film, chip="dm163", **wiring).decode()
    assert seen.frames == film
    assert len(seen.texts["ghost"]) == (15 if style in (latched_early, switched_early) else 0)


@pytest.mark.parametrize("long_first", [False, True])
def test_a_dm163_row_is_what_was_shown_longest(long_first):
    board, wanted, brief = Board(4, chip="dm163"), colours(0), colours(1)
    for y in (0, 1, 2, 3) * 2:
        for picture, time in [(brief, 100), (wanted, 900)][:: -1 if long_first else 1]:
            board.show(y, picture[y], time)
    seen = board.decode()
    assert (seen.frames, seen.texts["ghost"]) == ([wanted] * 2, [])


def test_colour_order_and_mirroring():
    picture = colours(0)
    board = Board(4, chip="dm163").scan(picture)
    assert board.decode(":order=GBR").frames == [[[(r, g, b) for g, b, r in row] for row in picture]]
    assert board.decode(":mirror=x").frames == [[row[::-1] for row in picture]]
    assert board.decode(":mirror=y").frames == [picture[::-1]]
    assert board.decode(":mirror=xy").frames == [[row[::-1] for row in picture[::-1]]]


@pytest.mark.parametrize(
    ("rate", "row", "refresh"),
    [
        (10_000_000, "Row 0: lit for 46.2 µs", "Refresh rate 2.5 kHz"),
        (None, "Row 0: lit for 462 samples", "Refresh every 4000 samples"),
    ],
)
def test_texts_and_spans(rate, row, refresh):
    seen = Board(8, rate=rate).scan(FILM[0], 462).scan(FILM[1], 462).decode()
    assert (seen.texts["row"][0], seen.texts["refresh"]) == (row, [refresh])
    assert seen.texts["frame"] == ["Frame 1: 16x8", "Frame 2: 16x8"]
    spans = [(start, end) for start, end, kind, _ in seen.annotations if kind.id == "frame"]
    assert spans == [(48, 4010), (4048, 8010)]
    for *_, (longest, *shorter) in seen.annotations:
        assert set(re.findall(r"\d+", " ".join(shorter))) <= set(re.findall(r"\d+", longest))


@pytest.mark.parametrize("seed", range(60))
def test_arbitrary_pins_give_frames_in_order(seed):
    rng = random.Random(seed)
    board = Board(rng.randrange(5), binary=rng.random() < 0.5, rate=rng.choice([None, 1000, 10**7]))
    steps = [
        board.on,
        board.on,
        board.off,
        lambda: board.load(rng.choice([[0] * 16, [1] * 16, FILM[0][0], [1]])),
        lambda: board.select(
            *{rng.randrange(1 << board.lines if board.binary else 4) for _ in "ab"[: rng.randint(1, 2)]}
        ),
    ]
    for _ in range(300):
        rng.choice(steps)().wait(rng.choice([0, 1, 2, 50, 100, 200]))
    spans = [(start, end) for start, end, kind, _ in board.decode().annotations if kind.id == "frame"]
    assert all(before[1] <= after[0] for before, after in pairwise(spans))
