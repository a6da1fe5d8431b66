"""The limit on the memory of one sentence's chart and forest, checked before each allocation."""

from nlp_parsers.errors import LimitError

MEMORY_LIMIT = 2**31
_MEGABYTE = 2**20


def check_memory(needed: int, limit: int, length: int) -> None:
    if needed > limit:
        raise LimitError(
            f"this sentence of {length:,} tokens needs at least {needed / _MEGABYTE:,.1f} MB, and the memory "
            f"limit is {limit / _MEGABYTE:,.1f} MB; split the sentence or raise the limit"
        )


def more_rows(rows: int, row_bytes: int, used: int, limit: int, length: int) -> int:
    """A larger size for a full table, given that all the tables now take `used` bytes."""
    check_memory(used + (rows // 4 + 1) * row_bytes, limit, length)
    # Take at most half of what is left, since another table may be the next to fill.
    return rows + max(rows // 4 + 1, min(3 * rows, (limit - used) // (2 * row_bytes)))
