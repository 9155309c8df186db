from typing import Any

import click

from ..errors import InputError
from . import common
from .common import Shared


def _method_options() -> dict[str, type]:
    from ..inflect.methods import MODELS

    return {name: kind.Options for name, kind in MODELS.items()}


@click.command(cls=common.with_method_flags(_method_options))
@click.argument("queries")
@click.option("--method", default="auto", metavar="M", help="transducer (the default), astra or tasr.")
@click.option("--reverse", is_flag=True, help="Lemmatise: the queries are forms.")
@click.option("--best", type=click.IntRange(1), metavar="K", help="Up to K forms for each query, with scores.")
@click.option("--explain", is_flag=True, help="Add the rules or actions that were applied.")
@click.option("--max-length", type=click.IntRange(1), metavar="N", help="The most symbols in a word.  [default: 128]")
@common.stack(common.reading_examples, common.seeding, common.writing, common.reporting)
@common.stack(common.reading, common.running, common.scaling)
@common.sharing
def inflect(
    shared: Shared,
    queries: str,
    reverse: bool,
    best: int | None,
    explain: bool,
    max_length: int | None,
    **settings: Any,
) -> None:
    """Inflect by example. Prints lemma, form, and tags where given.

    A query is a lemma, or a lemma and tags.
    """
    from ..files.inflections import read_inflections, read_queries
    from ..files.output import columns_of
    from ..inflect import Inflector
    from ..progress import note

    common.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE or --model FILE")
    common.not_with_model(shared, *settings)
    shared.check([queries])
    inflector = (
        shared.load(Inflector)
        if shared.model
        else Inflector(reverse=reverse, **common.given(settings), **shared.compute)
    )
    inflector.max_length = max_length or inflector.max_length
    asked = read_queries(queries, shared.reading, reverse or inflector.reverse).checked(inflector._check, "word")
    if shared.examples:
        rows = read_inflections(shared.examples, shared.reading_examples).checked(inflector._check, "lemma", "form")
        if not rows:
            raise InputError(f"{rows.source.name}: it has no examples; give rows of lemma, form and perhaps tags")
        inflector.fit(list(zip(rows["lemma"], rows["form"], rows["tags"], strict=True)))
    elif reverse and not inflector.reverse:
        note(f"{shared.model} inflects, so its examples are being learnt again in reverse; --save keeps the result")
        inflector.reverse = True
        inflector.fit(inflector.examples)
    if shared.save:
        inflector.save(shared.save)
    words, tags = asked["word"], asked["tags"]
    names = ["form", "lemma"] if inflector.reverse else ["lemma", "form"]
    with shared.scale() as scale:
        if best or explain or shared.report:
            found = inflector.best(words, tags, k=best or 1, **scale)
            listed = [
                (word, form, bundle, steps, score)
                for word, bundle, options in zip(words, tags, found, strict=True)
                for form, score, steps in options
            ]
            columns = (columns_of(listed) or [[[]] * 5])[0]
        else:
            columns = [words, inflector.inflect(words, tags, **scale), tags, [], []]
    result = dict(zip([*names, "tags", "steps", "score"], columns, strict=True))
    wanted = ["lemma", "form", *["tags"] * any(tags), *["steps"] * explain, *["score"] * bool(best)]
    shared.write(wanted, [[result[name] for name in wanted]])
    if shared.report:
        from ..reports import inflect_page

        shared.write_report(inflect_page(inflector, words, tags, [options[0] for options in found]))
