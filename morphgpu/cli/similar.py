from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ..progress import note
from . import conflicts, flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    import numpy as np

    from ..similarity.lists import Lists
    from ..similarity.measure import Measure
    from ..text.symbols import Text


@click.command()
@click.argument("words")
@click.option("--against", metavar="WORDS", help="Look for neighbours in this list instead.")
@click.option("--measure", type=click.Choice(["perez", "levenshtein"]), default="perez", show_default=True)
@flags.formula
@click.option("--top", type=click.IntRange(1), metavar="K", help="Each word's K best neighbours.  [default: 10]")
@click.option("--min", "least", type=float, metavar="S", help="Every pair that scores at least S.")
@click.option("--matrix", metavar="OUT.npy", help="Every score, as a float32 matrix; -o lists its rows' words.")
@click.option("--order", is_flag=True, help="The words in a chain of like words, one a line.")
@click.option("--include-self", is_flag=True, help="Let a word be its own neighbour.")
@click.option("--memory", type=float, default=256, metavar="MIB", show_default=True, help="The budget for tiles.")
@flags.stack(flags.spelling, flags.writing, flags.reporting, flags.reading, flags.running, flags.scaling)
@sharing
def similar(
    shared: Shared,
    words: str,
    against: str | None,
    measure: str,
    formula: str,
    top: int | None,
    least: float | None,
    matrix: str | None,
    order: bool,
    include_self: bool,
    memory: float,
    language: str | None,
    keep_case: bool,
) -> None:
    """Find similar words. Prints word, neighbour, score."""
    from ..jobs.execution import Execution
    from ..reports.similar import NeighbourLog, similar_page
    from ..similarity.lists import Lists
    from ..similarity.measure import Measure
    from ..text.languages import load_language

    conflicts.one_of(top=top, min=least, matrix=matrix, order=order)
    conflicts.not_with_scaling(shared, order=order)
    conflicts.one_of(order=order, against=against)
    shared.check([words, against, language], [matrix])
    chosen = Measure(measure, load_language(language), formula, keep_case)
    read = partial(_read_distinct, shared, measure=chosen, note_repeats=bool(matrix))
    left, left_text = read(words)
    right, right_text = (left, None) if against is None else read(against)

    log = None
    with shared.scale() as scale:
        lists = Lists(left_text, right_text, chosen, memory, Execution(**shared.compute, **scale))
        if matrix:
            lists.matrix(matrix)
            shared.write(["word"], [[left.tolist()]] if shared.output else [])
        elif order:
            left = left[lists.order()]
            shared.write(["word"], [[left.tolist()]])
        else:
            found = _found_pairs(lists, top or 10, least, include_self)
            batches = ((left[rows].tolist(), right[columns].tolist(), scores) for rows, columns, scores in found)
            log = NeighbourLog()
            shared.write(["word", "neighbour", "score"], log.watch(batches) if shared.report else batches)
    if shared.report:
        shared.write_report(similar_page(chosen, left, log))


def _read_distinct(shared: Shared, path: str, measure: "Measure", note_repeats: bool) -> "tuple[np.ndarray, Text]":
    """The words as they were typed, and as symbols."""
    import numpy as np

    from ..files.word_lists import read_words

    listed = read_words(path, shared.reading)
    text = listed.encoded(measure.encode, "word")
    typed = np.array(listed["word"], object)
    firsts, _ = text.words.distinct()
    repeats = len(typed) - len(firsts)
    if repeats and note_repeats:
        note(f"{path}: {repeats:,} repeated words count once, at their first place")
    return (typed[firsts], text.take(firsts)) if repeats else (typed, text)


def _found_pairs(lists: "Lists", top: int, least: float | None, include_self: bool) -> Iterator[tuple[Any, ...]]:
    """Batches of (rows, columns, scores)."""
    if least is not None:
        yield from lists.at_least(least, include_self)
        return
    first = 0
    for columns, scores in lists.top(top, include_self):
        is_found = columns >= 0
        rows, _ = is_found.nonzero()
        yield first + rows, columns[is_found], scores[is_found]
        first += len(columns)
