from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..progress import note
from . import conflicts, flags
from .method_flags import given, with_method_flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    from ..inflect import Inflector
    from ..inflect.inflector import Inflection


def _method_options() -> dict[str, type]:
    from ..inflect.methods import MODELS

    return {name: kind.Options for name, kind in MODELS.items()}


@click.command(cls=with_method_flags(_method_options))
@click.argument("queries")
@click.option("--method", default="auto", metavar="M", help="transducer (the default), astra or tasr.")
@click.option("--reverse", is_flag=True, help="Lemmatise: the queries are forms.")
@click.option("--best", type=click.IntRange(1), metavar="K", help="Up to K forms for each query, with scores.")
@click.option("--explain", is_flag=True, help="Add the rules or actions that were applied.")
@click.option("--max-length", type=click.IntRange(1), metavar="N", help="The most symbols in a word.  [default: 128]")
@flags.stack(flags.reading_examples, flags.language, flags.seeding, flags.writing, flags.reporting)
@flags.stack(flags.reading, flags.running, flags.scaling)
@sharing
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
    from ..files.inflections import query_records
    from ..inflect.inflector import LONGEST_ALLOWED, Inflector, within_limit

    conflicts.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE or --model FILE")
    conflicts.not_with_model(shared, *settings)
    shared.check([queries, settings["language"]])
    if shared.model:
        inflector = shared.load(Inflector)
    else:
        inflector = Inflector(reverse=reverse, **given(settings), **shared.compute)
    inflector.max_length = min(max_length or inflector.max_length, LONGEST_ALLOWED)
    limit = partial(within_limit, max_length=inflector.max_length)
    asked = query_records(shared.open(queries), reverse or inflector.reverse).checked(limit, "word")
    _train(shared, inflector, reverse, limit)

    words, tags = asked["word"], asked["tags"]
    with shared.scale() as scale:
        if best or explain or shared.report:
            found = inflector.best(words, tags, k=best or 1, **scale)
            columns = _scored_columns(words, tags, found)
        else:
            columns = {"query": words, "result": inflector.inflect(words, tags, **scale), "tags": tags}
    columns["lemma"] = columns["result" if inflector.reverse else "query"]
    columns["form"] = columns["query" if inflector.reverse else "result"]
    is_wanted = {"lemma": True, "form": True, "tags": any(tags), "steps": explain, "score": bool(best)}
    names = list(filter(is_wanted.get, is_wanted))
    shared.write(names, [[columns[name] for name in names]])
    if shared.report:
        from ..reports.inflect import inflect_page

        shared.write_report(inflect_page(inflector, words, tags, [options[0] for options in found]))


def _train(shared: Shared, inflector: "Inflector", reverse: bool, limit: Callable[[list[str]], object]) -> None:
    from ..files.inflections import inflection_records

    if shared.examples:
        source = shared.open_other(shared.examples, "examples")
        examples = inflection_records(source).checked(limit, "lemma", "form")
        if not examples:
            raise InputError(f"{examples.source.name}: it has no examples; give rows of lemma, form and perhaps tags")
        inflector.fit(examples.rows("lemma", "form", "tags"))
    elif reverse and not inflector.reverse:
        note(f"{shared.model} inflects, so its examples are being learnt again in reverse; --save keeps the result")
        inflector.reverse = True
        inflector.fit(inflector.examples)
    if shared.save:
        inflector.save(shared.save)


def _scored_columns(words: list[str], tags: list[str], found: "list[list[Inflection]]") -> dict[str, list[Any]]:
    rows = [row for row, options in enumerate(found) for _ in options]
    inflections = list(chain.from_iterable(found))
    return {
        "query": [words[row] for row in rows],
        "tags": [tags[row] for row in rows],
        "result": [inflection.form for inflection in inflections],
        "steps": [inflection.steps for inflection in inflections],
        "score": [inflection.score for inflection in inflections],
    }
