"""An A6282's grey levels, on panels and strips."""

import random

import numpy as np
import pytest
from matrix_board import SHIFT, Board, above, colours, greys, levels, plane

FILM = [levels(seed, most=15) for seed in range(3)]
SHOWN = [greys(picture, 15) for picture in FILM]

# The words that a row shows for one picture, with their weights.
MODULATIONS = {
    "planes up": lambda row: [(plane(row, bit), 1 << bit) for bit in range(4)],
    "planes down": lambda row: [(plane(row, bit), 1 << bit) for bit in (3, 2, 1, 0)],
    "pwm": lambda row: [(above(row, count), 1) for count in range(15)],
    "pwm down": lambda row: [(above(row, 14 - count), 1) for count in range(15)],
}
each_modulation = pytest.mark.parametrize("modulation", MODULATIONS.values(), ids=MODULATIONS)
each_gating = pytest.mark.parametrize("by_oe", [True, False], ids=["by OE", "by dwell"])


def run(film, modulation, by_oe, whole_scans, lines=2):
    board = Board(lines, binary=True, oe=by_oe)
    for picture in film:
        slots = [
            (slot, y, *word) for y, row in enumerate(picture) for slot, word in enumerate(modulation(row))
        ]
        for _, y, word, weight in sorted(slots) if whole_scans else slots:
            if by_oe:
                board.show(y, word, 50 * weight)
            else:
                board.load(word).select(y).wait(50 * weight - SHIFT)
    return board


@each_modulation
@each_gating
@pytest.mark.parametrize("whole_scans", [False, True], ids=["in a turn", "over scans"])
@pytest.mark.parametrize("count", [2, 3])
def test_levels_are_proportional(modulation, by_oe, whole_scans, count):
    seen = run(FILM[:count], modulation, by_oe, whole_scans).decode()
    assert (seen.frames, seen.texts["ghost"], seen.texts["warning"]) == (SHOWN[:count], [], [])


@each_modulation
@each_gating
@pytest.mark.parametrize("shape", ["in a turn", "over scans", "strip"])
def test_a_cut_frame_is_left_out(modulation, by_oe, shape):
    height = 1 if shape == "strip" else 4
    board = run([FILM[0][:height]] * 3, modulation, by_oe, shape != "in a turn", 2 * (height > 1))
    third = board.now // 3
    for cut in range(third // 9, third, third // 7):
        for start, stop in ((cut, None), (0, board.now - cut), (cut, board.now - third + cut)):
            frames = board.decode(start=start, stop=stop).frames
            assert frames and frames == [SHOWN[0][:height]] * len(frames), (start, stop)


@each_modulation
@each_gating
def test_a_modulated_strip(modulation, by_oe):
    board = run([picture[:1] for picture in FILM], modulation, by_oe, True, lines=0)
    assert board.decode().frames == [picture[:1] for picture in SHOWN]


def test_pwm_whose_first_scans_are_the_same():
    picture = [[(0, 5, 15)[(x + y) % 3] for x in range(16)] for y in range(4)]
    seen = run([picture] * 2, MODULATIONS["pwm"], True, True).decode()
    assert seen.frames == [greys(picture, 15)] * 2
    assert seen.texts["frame"][0] == "Frame 1: 16x4 from 15 scans at 1.894 kHz"


@each_gating
@pytest.mark.parametrize("lines", [0, 2])
def test_one_cycle_of_pwm_is_enough(by_oe, lines):
    picture = FILM[0][: 1 << lines]
    assert run([picture], MODULATIONS["pwm"], by_oe, True, lines).decode().frames == [greys(picture, 15)]


@pytest.mark.parametrize("count", [2, 4])
def test_one_cycle_of_bit_planes_is_enough(count):
    most = 2**count - 1
    picture = levels(0, most=most)
    board = run([picture], lambda row: MODULATIONS["planes up"](row)[:count], True, True)
    assert board.decode().frames == [greys(picture, most)]


@pytest.mark.parametrize("ratio", [3, 4])
def test_planes_need_not_double(ratio):
    board = Board()
    for _ in range(3):
        board.show(0, bits(0b0101), 100).show(0, bits(0b0110), 100 * ratio)
    assert board.decode().frames == [greys([[1, ratio, 1 + ratio] + [0] * 13], 1 + ratio)] * 3


def test_the_option_sets_the_scans_to_a_frame():
    board = run(
        FILM, lambda row: [(plane(row, bit), 1) for bit in range(4) for _ in range(1 << bit)], True, True
    )
    assert board.decode(":scans=15").frames == SHOWN
    assert len(run(FILM, MODULATIONS["pwm"], True, True).decode(":scans=1").frames) == 45


@pytest.mark.parametrize("ghost", ["early", "stale"])
def test_ghosting_among_bit_planes(ghost):
    board = Board(4, oe=False)
    for picture in FILM:
        for y, row in enumerate(picture):
            for bit in range(4):
                board.shift(plane(row, bit))
                if ghost == "stale":
                    board.select(y).wait(0 if bit else 10).latch()
                else:
                    board.latch().wait(0 if bit else 10).select(y)
                board.wait((400 << bit) - SHIFT)
    seen = board.decode()
    assert len(seen.texts["ghost"]) == 11
    assert np.abs(np.array(seen.frames) - SHOWN).max() <= 1


@pytest.mark.parametrize("padded", [True, False])
def test_rows_with_less_oe_time_are_darker(padded):
    board, picture = Board(4), levels(0)
    for y in (0, 1, 2, 3) * 2:
        board.show(y, picture[y], 100 * (y + 1)).wait(100 * (3 - y) * padded)
    wanted = greys([[bit * (y + 1) for bit in row] for y, row in enumerate(picture)], 4)
    assert board.decode().frames == [wanted] * 2


@pytest.mark.parametrize("times", [(400, 390, 410, 395), (400, 400, 400, 1500), (1000, 1300, 900, 1150)])
def test_uneven_turns_leave_a_plain_panel_white(times):
    board, picture = Board(4), levels(0)
    for y in (0, 1, 2, 3) * 2:
        board.show(y, picture[y], times[y])
    assert board.decode().frames == [greys(picture)] * 2


def bits(number):
    return [number >> bit & 1 for bit in range(16)]


ANIMATIONS = {
    "counter": [bits(number) for number in range(40)],
    "bar": [bits((1 << length) - 1) for length in range(17)],
    "chaser": [bits(1 << step % 4) for step in range(20)],
    "two pictures": [bits(0x00FF), bits(0x0FF0)] * 5,
    "flashes": [bits(word) for number in range(1, 9) for word in (number, 0)],
    "one flash": [bits(word) for word in (0, 0, 0xFF, 0xFF, 0, 0)],
    "still": [bits(0xC0DE)] * 300,
}


@pytest.mark.parametrize("words", ANIMATIONS.values(), ids=ANIMATIONS)
def test_an_animation_is_not_taken_for_grey(words):
    strip, panel = Board(oe=False), Board(2)
    for word in words:
        strip.load(word).wait(500)
        panel.scan([word, word])
    assert strip.decode().frames == [greys([word]) for word in words]
    assert panel.decode().frames == [greys([word, word]) for word in words]


def test_words_held_for_any_time_are_each_a_frame():
    for seed in range(40):
        rng, board, words = random.Random(seed), Board(oe=False), levels(seed, 12)
        for word in words:
            board.load(word).wait(rng.randint(100, 2000))
        assert board.decode().frames == [greys([word]) for word in words], seed


def test_a_bar_that_shrinks_slowly_enough_to_see_is_not_grey():
    board, words = Board(oe=False), ANIMATIONS["bar"][::-1]
    for word in words:
        board.load(word).wait(board.rate // 100)
    assert board.decode().frames == [greys([word]) for word in words]


def test_slow_blinking_is_not_grey():
    board, words = Board(oe=False), [bits(0xFFFF), bits(0)] * 4
    for word in words:
        board.load(word).wait(board.rate // 10)
    assert board.decode().frames == [greys([word]) for word in words]


def test_a_strip_is_dimmed_by_a_free_running_oe():
    board = Board().load(bits(0x00FF))
    for lit in [1000] * 5 + [800] * 10 + [200] * 10 + [1000] * 5:
        board.on().wait(lit).off().wait(1000 - lit)
    assert board.decode().frames == [[[grey] * 8 + [0] * 8] for grey in (255, 204, 51, 255)]


def test_blanking_for_the_next_word_does_not_dim_a_strip():
    board, words = Board(), levels(0)
    for word in words:
        board.show(0, word, 50)
    assert board.decode().frames == [greys([word]) for word in words]


def test_a_dm163_strip_is_its_latches_whatever_en_b_does():
    board, rows = Board(chip="dm163"), colours(0)
    for row in rows:
        board.load(row)
        for _ in range(5):
            board.on().wait(30).off().wait(70)
    assert board.decode().frames == [[row] for row in rows]


def test_frames_do_not_wait_for_the_end_of_the_capture():
    """PulseView never tells of it. The last frame has to wait, since its last row may be lit again."""
    still = Board(4)
    for _ in range(10):
        still.scan(levels(0), still.rate // 400)
    assert still.decode().frames_before_the_end == 9
    for whole_scans in (False, True):
        assert run(FILM, MODULATIONS["pwm"], True, whole_scans).decode().frames_before_the_end == 2
    assert Board(4, chip="dm163").scan(colours(0)).scan(colours(1)).decode().frames_before_the_end == 1
