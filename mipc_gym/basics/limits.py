"""The largest inputs that are accepted. Past them, the work would exhaust an ordinary machine."""

MAX_FILE_BYTES = 200 * 2**20
MAX_ITEMS = 200_000
MAX_PERIODS = 100_000
MAX_CELLS = 20_000_000
MAX_EPISODES = 2_000_000


def check_size(periods: int, items: int) -> None:
    """Raise ``ValueError`` if a problem of this size is past the limits."""
    for count, limit, what in (
        (periods, MAX_PERIODS, "periods"),
        (items, MAX_ITEMS, "items"),
        (periods * items, MAX_CELLS, "items × periods"),
    ):
        if count > limit:
            raise ValueError(f"too large: {count:,} {what}, and the limit is {limit:,}")
