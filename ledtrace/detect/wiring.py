"""Assigns a shift register's optional pins, by their names where the signals allow, else by the signals."""

from collections.abc import Sequence

from ledtrace.detect import side_pins
from ledtrace.detect.lines import Line
from ledtrace.detect.names import BUS_ROLES
from ledtrace.detect.reading import Choices, Request, named, without
from ledtrace.detect.side_pins import MOST_ROWS, Found, Moments

_ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "a6282": {"oe": ("blank", "enable", "pwm")},
    "dm163": {"rst_b": ("reset",), "en_b": ("blank", "enable"), "gck": ("grey",)},
}
_ROW_PINS = [f"row{number}" for number in range(MOST_ROWS)]
_ORDER_REMARK = "rows numbered in the order that they first turn on"
_ACTIVE_LOW_REMARK = f"{_ORDER_REMARK}, for led_matrix:polarity=active-low"


class SidePins:
    """`lines` are those that the bus leaves over."""

    def __init__(self, request: Request, chip: str, moments: Moments, lines: Sequence[Line]) -> None:
        self._request, self._roles, self._moments, self._lines = request, _ROLES[chip], moments, lines
        self._rows: list[Line] = []
        self._row_remark = _ORDER_REMARK
        self._found = {pin: Found([], []) for pin in self._roles}
        if not len(moments.latches):
            return
        self._rows = side_pins.rows(moments, lines, 1)
        if not self._rows:
            self._rows, self._row_remark = side_pins.rows(moments, lines, 0), _ACTIVE_LOW_REMARK
        rest = without(lines, *self._rows)
        if chip == "a6282":
            self._found["oe"] = side_pins.blanking(moments, rest, True, request.samplerate)
        else:
            self._found["rst_b"] = reset = side_pins.resets(moments, rest)
            self._found["en_b"] = side_pins.blanking(moments, without(rest, *reset.sure), False, None)
            self._found["gck"] = side_pins.grey_clocks(rest, request.samplerate)
        for pin, found in self._found.items():
            if pin != "gck":
                found.possible.extend(request.late(lines, int(pin == "rst_b")))
        if chip == "a6282":
            self._found["oe"].possible.extend(request.late(lines, 1))

    def names_hold(self) -> bool:
        """False if the signals show that a name is on the wrong line."""
        rows = named(self._lines, "row")
        if any(line.hint.role not in ("", "row") for line in self._rows):
            return False
        if self._rows and any(found.sure and named(found.sure, "row") for found in self._found.values()):
            return False
        if self._rows and rows and not set(rows) & set(self._rows):
            return False
        reset = self._found.get("rst_b", Found([], []))
        return not named(reset.sure, "blank", "enable", "grey") or not named(self._lines, "reset")

    def choices(self, trusted: bool, sparing: bool) -> tuple[Choices, str]:
        """If `sparing`, a line without a pin's name is wired only if its signal is beyond doubt."""
        choices: Choices = {}
        known = ("row", "echo", "bank", *(role for roles in self._roles.values() for role in roles))
        labelled = named(self._lines, *known) if trusted else []
        for pin, found in self._found.items():
            by_name = self._by_name(pin) if trusted else []
            sure, possible = without(found.sure, *labelled), without(found.possible, *labelled)
            if sparing:
                possible = named(possible, *BUS_ROLES)
            if by_name:
                is_idle = all(line.idle for line in by_name)
                choices[pin] = [*by_name, *((sure or possible) if is_idle else [])]
            else:
                choices[pin] = Found(sure, possible).choices
        rows, remark = self._row_pins(trusted)
        choices |= {pin: [line] for pin, line in rows.items()}
        return choices, remark

    def _by_name(self, pin: str) -> list[Line]:
        for role in self._roles[pin]:
            lines = named(self._lines, role)
            if pin == "rst_b":  # a test bench's own reset is often active high
                bus = self._moments.bus
                lines = [
                    line for line in lines if line.hint.leaning > 1 or side_pins.may_reset(bus, line, 0.5)
                ]
            if lines:
                exact = [line for line in lines if line.hint.leaning]
                return exact or lines
        return []

    def _row_pins(self, trusted: bool) -> tuple[dict[str, Line], str]:
        rows = named(self._lines, "row") if trusted else []
        numbers = [line.hint.row for line in rows]
        given = any(pin in self._request.given for pin in _ROW_PINS)
        if rows and len(set(numbers)) == len(numbers):
            # ROW1 to ROW8 are counted from 1.
            first = int(min(numbers) > 0 and max(numbers) == MOST_ROWS)
            if max(numbers) - first < MOST_ROWS:
                return {_ROW_PINS[line.hint.row - first]: line for line in rows}, ""
        if given or not 0 < len(self._rows) <= MOST_ROWS:
            return {}, ""
        return dict(zip(_ROW_PINS, self._rows, strict=False)), self._row_remark
