"""Writing a result table, in the format of the extension that comes before any for compression."""

from collections.abc import Iterable, Sequence

from .atomic import plain_suffix
from .formats.delimited import TSV
from .output import Batch
from .registry import BY_OUTPUT_EXTENSION


def write_table(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool = False) -> None:
    """`names` are the keys in JSON Lines, and with `headed` the first row of the others. A NaN is an empty cell."""
    write = BY_OUTPUT_EXTENSION.get(plain_suffix(path or ""), TSV).write_table
    assert write
    write(path, names, batches, headed)


def names_table(path: str | None) -> bool:
    return plain_suffix(path or "") in BY_OUTPUT_EXTENSION


def check_table_output(path: str | None) -> None:
    """Find before any work that its format needs a package which is not installed."""
    if check := BY_OUTPUT_EXTENSION.get(plain_suffix(path or ""), TSV).check_writer:
        check(path)
