"""The SC644: docs/chips/sc644.md."""

from ledtrace.chips._display import Quantity
from ledtrace.chips._profile import Profile
from ledtrace.chips._values import NO_VALUE, QUESTION_MARK, Value


def _quantities(count: int, full_ma: float | None) -> list[Quantity]:
    return [Quantity(f"BL{n + 1}", "mA", full_ma or 0, slice(n, n + 1)) for n in range(count)]


PROFILE = Profile(
    "sc644",
    stacks_on="sempulse",
    nouns={"register": "register value"},
    values={
        # These follow from the registers and from how far a fade had come.
        **dict.fromkeys(["backlight", "sleep", "main-fade", "sub-fade"], NO_VALUE),
        "reset": Value(among="register", state=True),
    },
    marks=QUESTION_MARK,
    quantities=_quantities,
)
