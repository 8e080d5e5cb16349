"""Any shift register with a latch: docs/chips/shift_latch.md."""

from collections.abc import Mapping

from ledtrace.chips import _findings, _names
from ledtrace.chips._profile import Chain, Pin, Profile, Role
from ledtrace.chips._registers import lamps
from ledtrace.chips._values import NO_VALUE, OE_DUTY, Value, verdicts

_STORAGE_CLOCK = "RCK RCLK STCP"


def _options(names: Mapping[str, str], pulses_low: bool) -> dict[str, str]:
    """A 74HC595 latches on a rising edge, as does whatever gets a low pulse. DE is a display enable."""
    is_edge = pulses_low or names.get("le") in _STORAGE_CLOCK.split()
    return {
        **({"latch": "rising"} if is_edge else {}),
        **({"oe_active": "high"} if names.get("oe") == "DE" else {}),
    }


PROFILE = Profile(
    "shift_latch",
    pins=(
        Pin("clk", Role.CLOCK, f"{_names.CLOCK} DOTCLK"),
        Pin("sdi", Role.DATA, _names.DATA),
        Pin("le", Role.LATCH, f"{_names.LATCH} COLLAT"),
        Pin("oe", Role.BLANK, f"{_names.BLANK} DE"),
        Pin("sdo", Role.ECHO, _names.ECHO),
        *_names.ROWS,
        Pin("row_clk", Role.ROW_CLOCK, "ROWCLK ROWCLOCK RCLK"),
        Pin("row_data", Role.ROW_DATA, "ROWDATA RDATA"),
    ),
    chain=Chain("length", 1, longest=8192),
    own_names=f"SRCLK SRCK SHCP DOTCLK COLLAT {_STORAGE_CLOCK}",
    options=_options,
    drives_panel=True,
    findings=_findings.TRANSPARENT_LATCH,
    values={
        **verdicts("fCLK"),
        "bit": NO_VALUE,
        "oe-duty": OE_DUTY,
        "warning": Value(noise=r"^[0-9]+ clocks? (?=with LE high)"),
    },
    final_state=lambda model, ending: lamps(model, ending, "Group", "The highest output is on the left"),
)
