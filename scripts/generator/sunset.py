"""A picture for a colour panel: the sun going down between hills, over water. Whole numbers only."""

from itertools import pairwise

Colour = tuple[int, int, int]

WIDTH, HEIGHT = 64, 32
_HORIZON = 21
_SUN_X, _SUN_Y, _SUN_RADIUS = 36, 15, 9

_SKY = {0: (12, 8, 60), 7: (70, 18, 112), 13: (190, 40, 120), 17: (250, 90, 80), _HORIZON: (255, 160, 60)}
_SUN = {_SUN_Y - _SUN_RADIUS: (255, 250, 170), _SUN_Y: (255, 215, 60), _HORIZON: (255, 170, 30)}
_WATER = {_HORIZON: (130, 45, 120), 25: (40, 36, 120), HEIGHT: (4, 22, 66)}
_STARS = {(3, 2), (11, 5), (18, 1), (25, 4), (44, 2), (52, 5), (57, 1), (62, 4)}
# Each ridge's colour, and its height over the horizon at some columns. The farthest comes first.
_RIDGES = (
    ((84, 24, 100), {0: 6, 5: 8, 13: 12, 20: 6, 23: 5, 29: 0, 43: 0, 50: 6, 55: 9, 60: 6, WIDTH: 7}),
    ((30, 12, 58), {0: 9, 3: 8, 10: 3, 15: 5, 24: 0, 49: 0, 57: 4, WIDTH: 3}),
)


def _between(points: dict[int, int], at: int) -> int:
    low, high = next(pair for pair in pairwise(points) if at < pair[1])
    return points[low] + (2 * (points[high] - points[low]) * (at - low) + high - low) // (2 * (high - low))


def _shade(colours: dict[int, Colour], at: int) -> Colour:
    red, green, blue = (_between({y: colour[part] for y, colour in colours.items()}, at) for part in range(3))
    return red, green, blue


def _pixel(x: int, y: int) -> Colour:
    if y >= _HORIZON:
        depth = y - _HORIZON
        glitters = abs(x - _SUN_X + depth * 2 % 3 - 1) <= (8 - depth // 2) // (1 + depth % 2 * 2)
        return (255 - 9 * depth, 190 - 12 * depth, 60 + 4 * depth) if glitters else _shade(_WATER, y)
    for colour, heights in reversed(_RIDGES):
        if _HORIZON - y <= _between(heights, x):
            return colour
    if (x - _SUN_X) ** 2 + (y - _SUN_Y) ** 2 < _SUN_RADIUS * (_SUN_RADIUS - 1) + 3:
        return _shade(_SUN, y)
    return (225, 225, 255) if (x, y) in _STARS else _shade(_SKY, y)


def picture() -> list[list[Colour]]:
    return [[_pixel(x, y) for x in range(WIDTH)] for y in range(HEIGHT)]
