from typing import TYPE_CHECKING, Any

import click

from morphgpu.errors import InputError, first_few
from morphgpu.progress import note

from . import flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.io.source import Source

_predicted_separator = click.option("--predicted-separator", metavar="MARK", help="As --separator.")


@click.command(cls=Command)
@click.argument("gold")
@click.argument("predicted")
@click.option(
    "--task",
    type=click.Choice(["segment", "inflect", "align", "cognates", "gloss", "match", "lemmatise"]),
    help="In place of a guess from GOLD.",
)
@click.option("--reverse", is_flag=True, help="Score lemmatisation: pair rows by form, and compare lemmas.")
@click.option("--separator", metavar="MARK", help="What splits the gold morphs, in place of a guess.")
@flags.stack(flags.writing, flags.reporting, flags.reading)
@flags.reading_input("predicted", "PREDICTED", _predicted_separator)
@flags.running
@sharing
def evaluate(shared: Shared, gold: str, predicted: str, task: Any, reverse: bool) -> None:
    """Score a result against gold data.

    \b
    Examples:
      morphgpu evaluate gold.tsv morphs.tsv
      morphgpu evaluate checked.txt glossed.txt --report errors.html
      morphgpu evaluate links.csv joined.csv

    Prints name, value.

    GOLD is the main input, which --format, --columns and the like describe.
    """
    from morphgpu.evaluation.scoring import evaluate
    from morphgpu.io.output import columns_of
    from morphgpu.io.schemas.tasks import guess_task

    shared.check([gold, predicted])
    source = shared.open(gold)
    other = shared.open_other(predicted, "predicted")
    task = task or ("inflect" if reverse else guess_task(source, other))
    if task == "match":
        answers, predictions = _read_links(source, other)
    else:
        answers = _some(_read(source, task, reverse), source)
        predictions = _read(other, task, reverse)
    found = evaluate(answers, predictions, task=task, **shared.compute)

    listed = first_few(found.missing, 10)
    if len(found.missing) == found.scores["rows"]:
        cure = f"check the files, --task (it is {task}), --columns and --predicted-columns"
        raise InputError(f"{predicted}: it has no row of {source.name} ({listed}), so nothing can be scored; {cure}")
    if found.missing:
        note(f"{len(found.missing):,} gold rows are missing from {predicted}, and count as wrong: {listed}")
    if found.scores.get("rows_without_boundaries") == found.scores["rows"]:
        note(f"{source.name}: no row's morphs spell its word, so there are no boundaries to score")
    scores = [*found.scores.items(), ("missing", len(found.missing))]
    for tags, tag_scores in found.by_tags.items():
        scores += [(f"{name}[{tags}]", value) for name, value in tag_scores.items()]
    shared.write(["name", "value"], columns_of(scores))
    if shared.report:
        from morphgpu.reports.evaluate import evaluate_page

        shared.write_report(evaluate_page(found))


def _some(answers: list[tuple[Any, ...]], source: "Source") -> list[tuple[Any, ...]]:
    if not answers:
        raise InputError(f"{source.name}: it has no rows to score against")
    return answers


def _read_links(source: "Source", other: "Source") -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
    from morphgpu.io.schemas.whole_tables import link_records, predicted_links

    gold = link_records(source)
    source.report()
    return _some(gold.rows("left", "right", "is_match"), source), predicted_links(other, gold)


def _read_tokens(source: "Source") -> list[tuple[Any, ...]]:
    """Of a treebank, or of the rows of token and lemma that `lemmatise` prints."""
    from morphgpu.io.schemas.pairs import pair_records

    if source.format.read_treebank:
        rows = [token.row for sentence in source.format.read_treebank(source).sentences for token in sentence]
    else:
        rows = pair_records(source, as_typed=True).rows("target", "source")
    source.report()
    return rows


def _read(source: "Source", task: str, reverse: bool) -> list[tuple[Any, ...]]:
    from morphgpu.io.schemas.families import family_records
    from morphgpu.io.schemas.inflections import inflection_records
    from morphgpu.io.schemas.interlinear import read_sentences
    from morphgpu.io.schemas.pairs import alignment_records
    from morphgpu.io.schemas.segmentations import example_records

    if task == "gloss":
        sentences = read_sentences(source)
        source.report()
        return list(sentences)
    if task == "lemmatise":
        return _read_tokens(source)
    if task == "cognates":
        records = family_records(source, with_sets=True).records
        names = ["language", "concept", "form", "set"]
    elif task == "inflect":
        records = inflection_records(source)
        names = ["form", "lemma", "tags"] if reverse else ["lemma", "form", "tags"]
    else:
        records = example_records(source) if task == "segment" else alignment_records(source)
        names = list(records.columns)
    records.source.report()
    return records.rows(*names)
