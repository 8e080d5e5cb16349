"""The DM163: docs/chips/dm163.md."""

from typing import TYPE_CHECKING

from ledtrace.chips import _findings, _names
from ledtrace.chips._display import Ending, Quantity, Tiles, total_current
from ledtrace.chips._profile import Chain, Pin, Profile, Role
from ledtrace.chips._registers import hex_text, last_fields, last_latch
from ledtrace.chips._values import NO_VALUE, Value, verdicts

if TYPE_CHECKING:
    from ledtrace.reference.clocked import ClockedModel


def _quantities(count: int, full_ma: float | None) -> list[Quantity]:
    # Bank 0 is mostly loaded before a capture starts, which leaves the drive unknown.
    return [*total_current(count, full_ma), Quantity("Mean of bank 1", "of 255", 1 / count, field="values")]


_PIXELS_A_CHIP = 8


def _final_state(model: "ClockedModel", ending: Ending) -> list[Tiles]:
    if not any(model.decoded().values()):
        return []
    banks = []
    for register in model.registers:
        values = [hex_text(bits) for bits in last_fields(register)]
        banks.append([" ".join(values[at : at + 3]) for at in range(0, len(values), 3)])
    tiles = [
        (f"Chip {chip}", [(f"Bank {n}", pixels[at : at + _PIXELS_A_CHIP]) for n, pixels in enumerate(banks)])
        for chip, at in enumerate(range(0, len(banks[0]), _PIXELS_A_CHIP))
    ]
    caption = (
        f"The banks as latched at {last_latch(model, ending)}, in hex."
        " IOUT0 is first, each three are a pixel, and ? is unknown."
    )
    return [Tiles(caption + ending.blanking, tiles, "banks")]


PROFILE = Profile(
    "dm163",
    pins=(
        Pin("dck", Role.CLOCK, _names.CLOCK),
        Pin("sin", Role.DATA, _names.DATA),
        Pin("lat_b", Role.LATCH, _names.LATCH),
        Pin("selbk", Role.BANK, "SELBK SB SLB SEL BANK BANKSEL SELBANK"),
        Pin("rst_b", Role.RESET, "RST RSTB RESET"),
        Pin("en_b", Role.BLANK, _names.BLANK),
        Pin("gck", Role.GREY_CLOCK, "GCK GCLK GSCLK GSCK"),
        Pin("sout", Role.ECHO, _names.ECHO),
        *_names.ROWS,
    ),
    chain=Chain("chips", 192, low_bank_bits=144),
    own_names="LATB SELBK SB SLB RSTB",
    drives_panel=True,
    findings=_findings.CLOCKED,
    nouns={"bank0": "bank 0 load", "bank1": "bank 1 load"},
    values={
        **verdicts("fDCK", "fGCK"),
        "bit": NO_VALUE,
        "reset": Value(state=True),
        "blank": Value(state=True, pulses=True),
    },
    quantities=_quantities,
    final_state=_final_state,
)
