from typing import Any

import click

from . import common
from .common import Shared

_TABLES = ("affinities", "source_affinities", "target_affinities", "bias")


def _method_options() -> dict[str, type]:
    from ..cognates.aligner import OPTIONS

    return OPTIONS


@click.command(cls=common.with_method_flags(_method_options))
@click.argument("pairs")
@click.option("--method", type=click.Choice(["candid", "symbols"]), default="candid", show_default=True)
@click.option("--tokens", is_flag=True, help="The words are already split into symbols by spaces.")
@click.option("--digraphs", metavar="A,B", help="Letters that are one symbol.  [candid: ch,ll,rr,qu,gn,lh,nh]")
@click.option("--min", "min_score", type=float, metavar="S", help="Drop the pairs that score under S.")
@click.option("--rules", metavar="FILE", help="Write the rules, with counts and examples.")
@click.option("--affinities", metavar="FILE", help="Rows of source symbol, target symbol, true or false.")
@click.option("--source-affinities", metavar="FILE", help="The same within the source language.")
@click.option("--target-affinities", metavar="FILE", help="The same within the target language.")
@click.option("--bias", metavar="FILE", help="Rows of source string, target string, score.")
@click.option("--save", metavar="FILE", help="Save the model.")
@click.option("--model", metavar="FILE", help="Predict with a saved model: PAIRS then lists source words.")
@common.stack(common.writing, common.reporting, common.reading, common.running)
@common.sharing
def align(shared: Shared, pairs: str, rules: str | None, **settings: Any) -> None:
    """Align cognates and find their sound correspondences.

    Prints source, target, source segments, target segments, score.
    """
    from ..cognates import Alignment, align
    from ..cognates.aligner import spelling_for
    from ..files.output import columns_of, write_table
    from ..files.pairs import read_pairs, read_triples, show_segments
    from ..files.word_lists import read_words

    common.not_with_model(shared, *settings)
    shared.check([pairs, *(settings[name] for name in _TABLES)], [rules])
    batches: list[Any]
    if shared.model:
        found = shared.load(Alignment)
        words = read_words(pairs, shared.reading).checked(found._spelling.encode, "word")["word"]
        names, batches = ["source", "target"], [[words, found.predict(words)]]
    else:
        if settings["digraphs"] is not None:
            settings["digraphs"] = settings["digraphs"].replace(",", " ").split()
        for name in filter(settings.get, _TABLES):
            settings[name] = read_triples(settings[name], shared.reading_others, name == "bias")
        spelling = spelling_for(settings["method"], settings["tokens"], settings["digraphs"])
        listed = read_pairs(pairs, shared.reading, spelling.tokens).checked(spelling.encode, "source", "target")
        found = align(
            list(zip(listed["source"], listed["target"], strict=True)), **common.given(settings), **shared.compute
        )
        names = ["source", "target", "source_segments", "target_segments", "score"]
        batches = columns_of(
            [
                (source, target, show_segments(left), show_segments(right), score)
                for source, target, left, right, score in found
            ]
        )
    if shared.save:
        found.save(shared.save)
    if rules:
        rows = [(str(rule), rule.support, ", ".join(map(" ~ ".join, rule.examples))) for rule in found.rules]
        write_table(rules, ["rule", "count", "examples"], columns_of(rows))
    shared.write(names, batches)
    if shared.report:
        from ..reports import align_page

        shared.write_report(align_page(found))
