"""Range checks for options, since hosts check only their type."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any  # novermin

MOST_CHIPS = 1024
MOST_BITS = 8 * MOST_CHIPS
MOST_COLUMNS = MOST_SCANS = 4096
_COUNTS = {
    "chips": (1, MOST_CHIPS),
    "length": (1, MOST_BITS),
    "width": (0, MOST_COLUMNS),
    "scans": (0, MOST_SCANS),
}

# Far beyond any real part, and far from where float arithmetic on the value would overflow.
_SMALLEST, _LARGEST = 1e-9, 1e12

CHIPS = {"id": "chips", "desc": "Chips in the chain", "default": 1}
VDD = {"id": "vdd", "desc": "Supply voltage (V)", "default": "5.0", "values": ("5.0", "3.3")}


def _requirement(declared: "Mapping[str, Any]", value: "Any") -> "str | None":
    """What the option must be, if `value` is not that."""
    if "values" in declared:
        allowed = declared["values"]
        return None if value in allowed or "%s.0" % value in allowed else "one of " + ", ".join(allowed)
    if declared["id"] in _COUNTS:
        least, most = _COUNTS[declared["id"]]
        return None if least <= value <= most else "from %d to %d" % (least, most)
    # A quantity whose default is 0 may be left out that way.
    if declared["default"] == 0 and value <= 0:
        return None if value == 0 else "0 or more"
    if value <= 0:
        return "over 0"
    return None if _SMALLEST <= value <= _LARGEST else "from %g to %g" % (_SMALLEST, _LARGEST)


def first_error(declarations: "Sequence[Mapping[str, Any]]", values: "Mapping[str, Any]") -> "str | None":
    for declared in declarations:
        value = values[declared["id"]]
        requirement = _requirement(declared, value)
        if requirement:
            shown = "%g" % value if isinstance(value, float) else value
            return "Option %s must be %s, not %s" % (declared["id"], requirement, shown)
    return None
