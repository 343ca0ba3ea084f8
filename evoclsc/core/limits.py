"""Stated limits, well above real use: past them comes a refusal, not an out-of-memory kill."""

from evoclsc.core.errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 2 << 30
MAX_NESTING = 64
MAX_LANES = 10_000_000
MAX_GRID_CELLS = 100_000
MAX_POPULATION = 1_000_000
MAX_POPULATION_KEYS = 500_000_000


def require_lanes(count: int) -> None:
    """Refuse a network with too many possible lanes (each part of a lane counts as one)."""
    if count > MAX_LANES:
        raise InputError(
            f"the network has {count:,} possible lanes, over the limit of {MAX_LANES:,}: "
            "use fewer nodes or parts, for instance by merging customers into zones"
        )


def require_population(members: int, keys: int, copies: int = 1) -> None:
    """Refuse a population that would not fit in memory, where each key takes `copies` places."""
    most = min(MAX_POPULATION, MAX_POPULATION_KEYS // keys) // copies
    if members > most:
        advice = f"a population of at most {most:,}, or " if most >= 2 else ""
        raise InputError(
            f"a population of {members:,} with {keys:,} keys each is over the limit "
            f"({MAX_POPULATION // copies:,} members, {MAX_POPULATION_KEYS // copies:,} keys in "
            f"all): use {advice}fewer keys"
        )
