"""Tells grey-scale drivers from plain shift registers on a HUB75 connector, after docs/spec/hub75.md."""

import numpy as np

from ledtrace.reference.wires import Ints, Pins, edges_to, pulses

WORD = 16
"""Clocks. A grey-scale driver takes words of this many, and a command is shorter."""
LEAST_COMMAND = 3
"""Clocks under LAT. A plain panel's DMA driver has one, which sampling can make two."""
LEAST_SIGNS = 2


def recognised(pins: Pins, clocks: Ints) -> tuple[int, int] | None:
    """The samples from the first sign to the fall of LAT that settles it, or None for a plain panel."""
    lat, oe = pins.wire("lat"), pins.wire("oe").edges
    rises, falls = pulses(lat, 1)
    begins = np.append(0, edges_to(lat, 0))[lat.initial :][: len(rises)]
    first, stop = np.searchsorted(clocks, begins), np.searchsorted(clocks, falls)
    transfer, under = stop - first, stop - np.searchsorted(clocks, rises, "right")
    rested = (rises - begins > 1) | (begins == 0)
    repeat = (np.diff(under, prepend=-1) == 0) & (np.diff(transfer, prepend=-1) == 0)
    command = (under >= LEAST_COMMAND) & (under < WORD) & (transfer - under < WORD) & rested & ~repeat
    data_latch = (under == 1) & (transfer >= WORD)
    first_oe, stop_oe = np.searchsorted(oe, begins), np.searchsorted(oe, falls)
    busy_oe = data_latch & (stop_oe - first_oe >= transfer)
    if np.count_nonzero(command | busy_oe) < LEAST_SIGNS:
        return None
    data_latches, plain_rows = np.cumsum(data_latch), np.cumsum((transfer >= WORD) & ~command & ~data_latch)

    def oe_is_a_clock(at: int) -> bool:
        edges, ticks = oe[first_oe[at] : stop_oe[at]], clocks[first[at] : stop[at]]
        return int(edges[-1] - edges[0]) * len(ticks) <= int(ticks[-1] - ticks[0]) * len(edges)

    signs: list[int] = []
    commands: set[int] = set()
    for at in np.flatnonzero(command | data_latch | (under >= WORD)).tolist():
        if under[at] >= WORD:
            signs, commands = [], set()
        elif command[at]:
            signs.append(at)
            commands.add(int(under[at]))
        elif busy_oe[at] and oe_is_a_clock(at):
            signs.append(at)
        unlike = max(commands, default=0) - min(commands, default=0) >= 2
        outnumber_rows = data_latches[at] + len(signs) > plain_rows[at]
        if len(signs) >= LEAST_SIGNS and (unlike or data_latches[at]) and outnumber_rows:
            return int(rises[signs[0]]), int(falls[at])
    return None
