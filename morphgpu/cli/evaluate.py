from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, first_few
from ..progress import note
from . import flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    from ..files.source import ReadOptions


@click.command()
@click.argument("gold")
@click.argument("predicted")
@click.option("--task", type=click.Choice(["segment", "inflect", "align"]), help="In place of a guess from GOLD.")
@click.option("--reverse", is_flag=True, help="Score lemmatisation: pair rows by form, and compare lemmas.")
@click.option("--separator", metavar="MARK", help="What splits the gold morphs, in place of a guess.")
@flags.stack(flags.writing, flags.reporting, flags.reading, flags.running)
@sharing
def evaluate(shared: Shared, gold: str, predicted: str, task: Any, reverse: bool) -> None:
    """Score a result against gold data. Prints name, value.

    --format, --sheet, --columns and --header describe GOLD.
    """
    from ..evaluation import evaluate
    from ..files.output import columns_of
    from ..files.tasks import guess_task

    shared.check([gold, predicted])
    if task is None and gold == "-" and not reverse:
        raise InputError("the task cannot be guessed from standard input; give --task")
    task = task or ("inflect" if reverse else guess_task(gold, shared.reading))
    answers = _read(gold, shared.reading, task, reverse)
    if not answers:
        raise InputError(f"{gold}: it has no rows to score against")
    found = evaluate(answers, _read(predicted, shared.reading_others, task, reverse), task=task, **shared.compute)

    if found.missing:
        listed = first_few(found.missing, 10)
        note(f"{len(found.missing):,} gold rows are missing from {predicted}, and count as wrong: {listed}")
    scores = [*found.scores.items(), ("missing", len(found.missing))]
    for tags, own in found.by_tags.items():
        scores += [(f"{name}[{tags}]", value) for name, value in own.items()]
    shared.write(["name", "value"], columns_of(scores))
    if shared.report:
        from ..reports.evaluate import evaluate_page

        shared.write_report(evaluate_page(found))


def _read(path: str, options: "ReadOptions", task: str, reverse: bool) -> list[tuple[Any, ...]]:
    from ..files.examples import read_examples
    from ..files.inflections import read_inflections
    from ..files.pairs import read_alignments

    if task == "inflect":
        records = read_inflections(path, options, extra_columns=True)
        names = ["form", "lemma", "tags"] if reverse else ["lemma", "form", "tags"]
    else:
        records = read_examples(path, options) if task == "segment" else read_alignments(path, options)
        names = list(records.columns)
    records.source.report()
    return records.rows(*names)
