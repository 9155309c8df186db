from collections.abc import Iterator
from typing import Any

import click

from . import common
from .common import Shared

_HEAT_MAP_WORDS = 30

formula_option = click.option(
    "--formula", type=click.Choice(["average", "product"]), default="average", help="Pérez's formula."
)


@click.command()
@click.argument("words")
@click.option("--against", metavar="WORDS", help="Look for neighbours in this list instead.")
@click.option("--measure", type=click.Choice(["perez", "levenshtein"]), default="perez", show_default=True)
@formula_option
@click.option("--top", type=click.IntRange(1), metavar="K", help="Each word's K best neighbours.  [default: 10]")
@click.option("--min", "least", type=float, metavar="S", help="Every pair that scores at least S.")
@click.option("--matrix", metavar="OUT.npy", help="Every score, as a float32 matrix; -o lists its rows' words.")
@click.option("--order", is_flag=True, help="The words in a chain of like words, one a line.")
@click.option("--include-self", is_flag=True, help="Let a word be its own neighbour.")
@click.option("--memory", type=float, default=256, metavar="MIB", show_default=True, help="The budget for tiles.")
@common.stack(common.spelling, common.writing, common.reporting, common.reading, common.running, common.scaling)
@common.sharing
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
    import numpy as np

    from ..files.word_lists import read_words
    from ..jobs import Execution
    from ..languages import load_language
    from ..progress import note
    from ..similarity.measure import Measure
    from ..similarity.search import Lists

    common.one_of(top=top, min=least, matrix=matrix, order=order)
    common.not_with_scaling(shared, order=order)
    common.one_of(order=order, against=against)
    shared.check([words, against, language], [matrix])
    chosen = Measure(measure, load_language(language), formula, keep_case)

    def read(path: str) -> Any:
        listed = read_words(path, shared.reading).checked(chosen.encode, "word")["word"]
        distinct = np.array(listed, object)[chosen.language.encode(listed, keep_case).words.distinct()[0]]
        if matrix and len(distinct) < len(listed):
            note(f"{path}: {len(listed) - len(distinct):,} repeated words count once, at their first place")
        return distinct

    left = read(words)
    right = left if against is None else read(against)

    def batches(lists: Lists) -> Iterator[Any]:
        if least is not None:
            for rows, columns, scores in lists.at_least(least, include_self):
                yield left[rows].tolist(), right[columns].tolist(), scores
            return
        first = 0
        for columns, scores in lists.top(top or 10, include_self):
            rows, found = np.nonzero(columns >= 0)[0], columns >= 0
            yield left[first + rows].tolist(), right[columns[found]].tolist(), scores[found]
            first += len(columns)

    with shared.scale() as scale:
        lists = Lists(left, None if against is None else right, chosen, memory, Execution(**shared.compute, **scale))
        names, results = ["word", "neighbour", "score"], batches(lists)
        if matrix:
            lists.matrix(matrix)
            names, results = ["word"], iter([[left.tolist()]] if shared.output else [])
        elif order:
            left = left[lists.order()]
            names, results = ["word"], iter([[left.tolist()]])
        if shared.report:
            _write_with_report(shared, names, results, left, chosen)
        else:
            shared.write(names, results)


def _write_with_report(shared: Shared, names: list[str], results: Iterator[Any], words: Any, measure: Any) -> None:
    from ..reports import NeighbourLog, similar_page
    from ..similarity import nearest, order_words, similarity_matrix

    log, sample = NeighbourLog(), words[:_HEAT_MAP_WORDS]
    options = {
        "measure": measure.name,
        "language": measure.language,
        "formula": measure.formula,
        "keep_case": measure.keep_case,
    }
    shared.write(names, log.watch(results) if len(names) > 1 else results)
    if len(names) == 1:  # the run listed no neighbours, so find some for the first words
        indexes, scores = nearest(sample, words, **options)
        list(log.watch([(sample.repeat(indexes.shape[1]), words[indexes.ravel()], scores.ravel())]))
    sample = sample[order_words(sample, **options)]
    shared.write_report(similar_page(measure.name, len(words), log, sample, similarity_matrix(sample, **options)))
