"""The public `match`."""

from collections.abc import Sequence
from typing import Any, TypeVar

from morphgpu.docstrings import documented
from morphgpu.errors import InputError
from morphgpu.hints import MeasureName
from morphgpu.io.atomic import PathLike
from morphgpu.progress import note
from morphgpu.runtime.execution import DaskClient, Execution
from morphgpu.text.folding import FoldLike
from morphgpu.text.inputs import as_list
from morphgpu.text.languages import LanguageLike

from .linking import MatchOptions, Side, check_pairing, joined_names, link
from .tables import Frame, frames

Table = TypeVar("Table")
Names = str | Sequence[str]


def _listed(names: Any) -> list[Any]:
    if names is None:
        return []
    return [names] if isinstance(names, str | int) else as_list(names, "the columns")


def _side(frame: Frame, on: list[Any], block: list[Any], prefix: str) -> Side:
    return Side(
        [frame.column(name, f"{prefix}on") for name in on], [frame.column(name, f"{prefix}block") for name in block]
    )


@documented()
def match(
    left: Table,
    right: Table,
    *,
    on: Names,
    right_on: Names | None = None,
    weights: Sequence[float] | None = None,
    k: int = 1,
    min_score: float | None = None,
    one_to_one: bool = False,
    block: Names | None = None,
    right_block: Names | None = None,
    measure: MeasureName | None = None,
    language: LanguageLike = None,
    keep_case: bool = False,
    fold: FoldLike = (),
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Table:
    """Join two tables by names that need not be spelt alike: a fuzzy left join.

    Parameters
    ----------
    left
        A pandas or Polars `DataFrame`, or an Arrow `Table`. Each of its rows comes back, in order.
    right
        The table in which to look, of the same kind.
    on
        The column to compare, or several.
    right_on
        The right table's names for those. None is `on`.
    weights
        One for each of those columns. None makes them equal.
    k
        The most matches of each left row.
    one_to_one
        Whether no right row may be used twice.
    block
        A column, or several, in which two rows must agree to be compared at all. None compares all.
    right_block
        The right table's names for those. None is `block`.
    measure
        One measure to use alone. None blends "ngram" with "osa", and ignores case, marks, punctuation and the order of
        words; `keep_case` and `fold` do not apply to it.

    Returns
    -------
    DataFrame or Table
        The left table's columns, the right table's, and `score`. A right name that the left has too gains `_right`. A
        row with no match has nulls there, for which pandas' integers and truth values become its nullable types.

    Examples
    --------
    >>> import pandas
    >>> ours = pandas.DataFrame({"name": ["Brindle Works", "Quay Optics"]})
    >>> theirs = pandas.DataFrame({"name": ["Tarn Foods", "WORKS, BRINDLE"], "staff": [40, 7]})
    >>> morphgpu.match(ours, theirs, on="name")
                name      name_right  staff  score
    0  Brindle Works  WORKS, BRINDLE      7    1.0
    1    Quay Optics             NaN   <NA>    NaN
    """
    options = MatchOptions(k, min_score, one_to_one, weights, measure, language, keep_case, fold)
    execution = Execution(backend, threads, client, checkpoint)
    ours, theirs = frames(left, right)
    compared, blocking = _listed(on), _listed(block)
    right_compared, right_blocking = _listed(right_on) or compared, _listed(right_block) or blocking
    if not compared:
        raise InputError("on names no column; give the one that has the names")
    check_pairing("on", compared, right_compared)
    check_pairing("block", blocking, right_blocking)
    sides = _side(ours, compared, blocking, ""), _side(theirs, right_compared, right_blocking, "right_")
    links = link(*sides, options, execution)
    note(links.summary())
    names, score_name = joined_names(ours.names, theirs.names)
    return ours.assemble(links.left, dict(zip(names, theirs.take(links.right), strict=True)), score_name, links.scores)
