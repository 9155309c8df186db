from typing import Any

import click

from ..errors import InputError, first_few
from . import common
from .common import Shared


@click.command()
@click.argument("gold")
@click.argument("predicted")
@click.option("--task", type=click.Choice(["segment", "inflect", "align"]), help="In place of a guess from GOLD.")
@click.option("--reverse", is_flag=True, help="Score lemmatisation: pair rows by form, and compare lemmas.")
@click.option("--separator", metavar="MARK", help="What splits the gold morphs, in place of a guess.")
@common.stack(common.writing, common.reporting, common.reading, common.running)
@common.sharing
def evaluate(shared: Shared, gold: str, predicted: str, task: str | None, reverse: bool) -> None:
    """Score a result against gold data. Prints name, value.

    --format, --sheet, --columns and --header describe GOLD.
    """
    from ..evaluation import evaluate
    from ..files.examples import read_examples
    from ..files.inflections import read_inflections
    from ..files.output import columns_of
    from ..files.pairs import read_alignments
    from ..files.source import ReadOptions
    from ..files.tasks import guess_task
    from ..progress import note

    shared.check([gold, predicted])
    if task is None and gold == "-" and not reverse:
        raise InputError("the task cannot be guessed from standard input; give --task")
    task = task or ("inflect" if reverse else guess_task(gold, shared.reading))

    def read(path: str, options: ReadOptions) -> Any:
        if task == "inflect":
            rows, names = (
                read_inflections(path, options, extra_columns=True),
                ["form", "lemma"] if reverse else ["lemma", "form"],
            )
            names.append("tags")
        else:
            rows = (read_examples if task == "segment" else read_alignments)(path, options)
            names = list(rows.columns)
        rows.source.report()
        return list(zip(*map(rows.__getitem__, names), strict=True))

    if not (answers := read(gold, shared.reading)):
        raise InputError(f"{gold}: it has no rows to score against")
    found = evaluate(
        answers,
        read(predicted, shared.reading_others),
        task=task,
        **shared.compute,
    )
    if found.missing:
        listed = first_few(found.missing, 10)
        note(f"{len(found.missing):,} gold rows are missing from {predicted}, and count as wrong: {listed}")
    scores = [*found.scores.items(), ("missing", len(found.missing))]
    scores += [(f"{name}[{tags}]", value) for tags, own in found.by_tags.items() for name, value in own.items()]
    shared.write(["name", "value"], columns_of(scores))
    if shared.report:
        from ..reports import evaluate_page

        shared.write_report(evaluate_page(found))
