from typing import TYPE_CHECKING, Any

import click

from morphgpu.cognates.methods.options import OPTIONS

from . import conflicts, flags
from .help import Command
from .method_flags import given, method_flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.cognates.alignment import Alignment

_TABLES = ("affinities", "source_affinities", "target_affinities", "bias")


@click.command(cls=Command)
@click.argument("pairs")
@click.option(
    "--method",
    type=click.Choice(["candid", "symbols"]),
    default="candid",
    show_default=True,
    help="candid aligns segments and picks cognates; symbols aligns single sounds.",
)
@click.option("--min", "min_score", type=float, metavar="S", help="Drop the pairs that score under S.")
@click.option("--rules", metavar="FILE", help="Write the rules, with counts and examples.")
@click.option("--save", metavar="FILE", help="Save the model.")
@click.option("--model", metavar="FILE", help="Predict with a saved model: PAIRS then lists source words.")
@flags.stack(flags.writing, flags.reporting)
@flags.group(
    flags.SPELLING,
    click.option("--tokens", is_flag=True, help="The words are already split into symbols by spaces."),
    flags.sounds,
    flags.digraphs("Letters that are one symbol.  [candid: ch,ll,rr,qu,gn,lh,nh]"),
)
@flags.group(
    "Your own tables, for candid",
    click.option("--affinities", metavar="FILE", help="Rows of source symbol, target symbol, true or false."),
    click.option("--source-affinities", metavar="FILE", help="The same within the source language."),
    click.option("--target-affinities", metavar="FILE", help="The same within the target language."),
    click.option("--bias", metavar="FILE", help="Rows of source string, target string, score."),
)
@flags.stack(method_flags(OPTIONS), flags.reading, flags.running)
@sharing
def align(shared: Shared, pairs: str, rules: str | None, **settings: Any) -> None:
    """Align pairs of cognates, and find their sound rules.

    \b
    Examples:
      morphgpu align dictionary.tsv --rules rules.tsv
      morphgpu align cognates.tsv --method symbols --ipa

    Prints source, target, source segments, target segments, score.
    """
    from morphgpu.cognates.alignment import Alignment
    from morphgpu.cognates.correspondences import rule_row
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table

    conflicts.not_with_model(shared, *settings)
    shared.check([pairs, *(settings[name] for name in _TABLES)], [rules])
    if shared.model:
        found = shared.load(Alignment)
        names, batches = _predictions(shared, found, pairs)
    else:
        found = _learn(shared, pairs, settings)
        names, batches = _aligned_pairs(found)
    if shared.save:
        found.save(shared.save)
    if rules:
        write_table(rules, ["rule", "count", "examples"], columns_of(list(map(rule_row, found.rules))))
    shared.write(names, batches)
    if shared.report:
        from morphgpu.reports.align import align_page

        shared.write_report(align_page(found))


def _learn(shared: Shared, path: str, settings: dict[str, Any]) -> "Alignment":
    from morphgpu.cognates.aligner import align, spelling_for
    from morphgpu.io.schemas.pairs import pair_records, read_triples

    for name in filter(settings.get, _TABLES):
        settings[name] = read_triples(shared.open_other(settings[name]), bias=name == "bias")
    spelling = spelling_for(*(settings[name] for name in ("method", "tokens", "digraphs", "ipa", "asjp")))
    listed = pair_records(shared.open(path), spelling.tokens).checked(spelling.encode, "source", "target")
    return align(listed.rows("source", "target"), **given(settings), **shared.compute)


def _aligned_pairs(found: "Alignment") -> tuple[list[str], list[Any]]:
    from morphgpu.io.output import columns_of
    from morphgpu.io.schemas.pairs import show_segments

    names = ["source", "target", "source_segments", "target_segments", "score"]
    rows = [(*words, show_segments(left), show_segments(right), score) for *words, left, right, score in found]
    return names, columns_of(rows)


def _predictions(shared: Shared, found: "Alignment", path: str) -> tuple[list[str], list[Any]]:
    from morphgpu.base.model import fitted_state
    from morphgpu.io.schemas.words import word_records

    words = word_records(shared.open(path)).checked(fitted_state(found).spelling.encode, "word")["word"]
    return ["source", "target"], [[words, found.predict(words)]]
