"""Sizes past which a file is refused. Reading within them takes under 2 GiB of memory."""

CHANNELS = 1 << 18
"""Channels in a file. Each bit of a VCD's vectors is one."""
COLUMNS = 1024
"""Channels in a logic analyzer's file."""
TITLE_LINES = 2000
"""Above a CSV's rows."""
LINE_BYTES = 1 << 20
SCOPE_CHARACTERS = 1024
"""In the name of a VCD's scope or variable."""
HEADER_BYTES = 16 << 20
GAPS = 100_000
"""Chunks in a Logic 2 binary file."""
EDGES_IN_MEMORY = 50_000_000
EDGES_IN_2_GIB = 10_000_000
"""So many can be checked in 2 GiB with any decoder and traffic. More are tried, as most need less."""
CONVERTED_BYTES = 2 << 30
"""Samples written to a .sr, before compression."""
SAMPLES = 1 << 62
"""Sample numbers, and their differences, fit in 64 bits."""
SECONDS = 10**9
"""The span of times that a rate is inferred from."""


def past(figure: str, limit: str, way_out: str) -> str:
    """The one wording of a limit: what the file has, what is allowed, and what to do."""
    return f"{figure}, past the limit of {limit}. {way_out}"


def too_many_channels(count: int, limit: int = COLUMNS) -> str:
    return past(f"it has {count:,} channels", f"{limit:,} channels", "Save only the channels in use.")


def too_large(what: str, size: int, limit: int, way_out: str) -> str:
    return past(f"{what} has {size:,} bytes", f"{limit >> 20} MiB", way_out)


def too_many_edges(count: int) -> str:
    if count > EDGES_IN_MEMORY:
        limit = f"{EDGES_IN_MEMORY:,} that are held in memory"
    else:
        limit = f"{EDGES_IN_2_GIB:,} that are sure to fit in 2 GiB, and there was no room for them"
    return past(f"the channels in use have {count:,} edges", limit, "Take a part with --from and --to.")
