from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import click

from morphgpu.errors import InputError, first_few, plural
from morphgpu.inflect.methods import METHODS, OPTIONS
from morphgpu.progress import note, silence

from . import conflicts, flags
from .help import Command
from .method_flags import given, method_flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.inflect.inflector import Inflector
    from morphgpu.inflect.state import Inflection
    from morphgpu.io.records import Records


@click.command(cls=Command)
@click.argument("queries")
@flags.learning
@flags.method(METHODS)
@flags.stack(flags.writing, flags.reporting)
@flags.group(
    "Other questions",
    click.option(
        "--paradigm", is_flag=True, help="Fill each lemma's whole table. Tags such as V choose among its cells."
    ),
    click.option("--analyse", is_flag=True, help="The queries are bare forms; find their lemmas and tags."),
    click.option(
        "--reverse", is_flag=True, help="The queries are forms; find their lemmas. For a text, see `lemmatise`."
    ),
)
@flags.group(
    "More about each answer",
    click.option("--best", type=click.IntRange(1), metavar="K", help="Up to K answers for each query, with scores."),
    click.option("--confidence", is_flag=True, help="Add the probability that each form is right. This trains again."),
    click.option("--explain", is_flag=True, help="Add the rules or actions that were applied."),
)
@flags.group(
    flags.SPELLING,
    flags.language,
    click.option(
        "--max-length", type=click.IntRange(1), metavar="N", help="The most symbols in a word.  [default: 128]"
    ),
)
@flags.stack(method_flags(OPTIONS), flags.reading, flags.reading_examples, flags.running, flags.seeding, flags.scaling)
@sharing
def inflect(
    shared: Shared,
    queries: str,
    paradigm: bool,
    analyse: bool,
    reverse: bool,
    best: int | None,
    confidence: bool,
    explain: bool,
    max_length: int | None,
    **settings: Any,
) -> None:
    """Inflect by example.

    \b
    Examples:
      morphgpu inflect queries.tsv --examples forms.tsv
      morphgpu inflect lemmas.txt --examples forms.tsv --paradigm --report tables.html
      morphgpu inflect words.txt --examples forms.tsv --analyse --best 3

    Prints lemma, form, and tags where given.

    A query is a lemma, or a lemma and tags.
    """
    from morphgpu.inflect.inflector import LONGEST_ALLOWED, Inflector, within_limit
    from morphgpu.io.formats.conllu import is_conllu_name
    from morphgpu.io.schemas.inflections import query_records
    from morphgpu.io.schemas.words import looks_like_prose

    conflicts.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE or --model FILE")
    conflicts.one_of(paradigm=paradigm, best=best, confidence=confidence)
    conflicts.none_with({"paradigm": paradigm}, analyse=analyse, reverse=reverse, explain=explain)
    conflicts.none_with({"analyse": analyse}, reverse=reverse, explain=explain, confidence=confidence)
    method = METHODS.get(settings["method"])
    trains_long = bool(shared.examples and method and method.model.trains_long)
    applying = replace(shared, checkpoint=None) if trains_long else shared
    conflicts.not_with_scaling(applying, paradigm=paradigm, analyse=analyse, confidence=confidence)
    conflicts.not_with_model(shared, *settings)
    gives_lemmas_alone = not (paradigm or best or confidence or explain or shared.report)
    shared.check([queries, settings["language"]], may_write_treebank=gives_lemmas_alone)
    if shared.model:
        inflector = shared.load(Inflector)
    else:
        inflector = Inflector(reverse=reverse, **given(settings), **shared.compute)
    inflector.max_length = min(max_length or inflector.max_length, LONGEST_ALLOWED)
    limit = partial(within_limit, max_length=inflector.max_length)
    source = shared.open(queries)
    if looks_like_prose(source):
        cure = "put one word on each line, or for lemmas use `morphgpu lemmatise`"
        note(f"{source.name} looks like running text, but each line is read as one query; {cure}")
    asks_for_lemmas = analyse or reverse or inflector.reverse
    fills_treebank = is_conllu_name(shared.output)
    if fills_treebank and not (asks_for_lemmas and source.format.read_treebank):
        raise InputError(f"{shared.output}: only the lemmas of a treebank are written as CoNLL-U; choose out.tsv")
    asked = query_records(source, asks_for_lemmas).checked(limit, "word")
    _train(shared, inflector, reverse, limit)
    if confidence:
        inflector.calibrate()
    if shared.save:
        inflector.save(shared.save)

    if fills_treebank:
        _fill_treebank(shared, inflector, asked, analyse)
    elif paradigm:
        _write_paradigms(shared, inflector, asked["word"], asked["tags"])
    elif analyse:
        _write_analyses(shared, inflector, asked["word"], best)
    else:
        _write_forms(shared, inflector, asked["word"], asked["tags"], best, confidence, explain)


def _train(shared: Shared, inflector: "Inflector", reverse: bool, limit: Callable[[list[str]], object]) -> None:
    from morphgpu.io.schemas.inflections import inflection_records

    if shared.examples:
        rows = []
        for source in shared.open_examples():
            examples = inflection_records(source).checked(limit, "lemma", "form")
            if not examples:
                raise InputError(f"{source.name}: it has no examples; give rows of lemma, form and perhaps tags")
            rows += examples.rows("lemma", "form", "tags")
        inflector.fit(rows, checkpoint=shared.checkpoint)
    elif reverse and not inflector.reverse:
        note(f"{shared.model} inflects, so its examples are being learnt again in reverse; --save keeps the result")
        inflector.reverse = True
        inflector.fit(inflector.examples, checkpoint=shared.checkpoint)


def _fill_treebank(shared: Shared, inflector: "Inflector", asked: "Records", analyse: bool) -> None:
    from morphgpu.io.formats.conllu import with_lemmas
    from morphgpu.io.output import write_text

    if analyse:
        lemmas = [analyses[0].lemma if analyses else "" for analyses in inflector.analyse(asked["word"], k=1)]
    else:
        with shared.scale() as scale:
            lemmas = inflector.inflect(asked["word"], asked["tags"], **scale)
    write_text(shared.output, [with_lemmas(asked.source, asked.lines, lemmas)])


def _write_forms(
    shared: Shared,
    inflector: "Inflector",
    words: list[str],
    tags: list[str],
    best: int | None,
    confidence: bool,
    explain: bool,
) -> None:
    columns: dict[str, list[Any]]
    with shared.scale() as scale:
        if best or explain or shared.report:
            found = inflector.best(words, tags, k=best or 1, **scale)
            columns = _scored_columns(words, tags, found)
        else:
            columns = {"query": words, "result": inflector.inflect(words, tags, **scale), "tags": tags}
    columns["lemma"] = columns["result" if inflector.reverse else "query"]
    columns["form"] = columns["query" if inflector.reverse else "result"]
    if confidence:
        with silence():  # tags that were never seen have had their note
            columns["confidence"] = inflector.confidences(words, tags)
    optional = {"tags": any(tags), "steps": explain, "score": bool(best), "confidence": confidence}
    names = ["lemma", "form", *filter(optional.get, optional)]
    shared.write(names, [[columns[name] for name in names]])
    if shared.report:
        from morphgpu.reports.inflect import inflect_page

        shared.write_report(inflect_page(inflector, words, tags, [options[0] for options in found]))


def _write_paradigms(shared: Shared, inflector: "Inflector", lemmas: list[str], tags: list[str]) -> None:
    from morphgpu.io.output import columns_of

    tables = inflector.paradigms(lemmas, tags)
    if empty := [f"{lemma} {bundle}" for lemma, bundle, cells in zip(lemmas, tags, tables, strict=True) if not cells]:
        note(f"no training example has the tags of {len(empty):,} of the queries: {first_few(empty, 5)}")
    rows = [(lemma, cell.form, cell.tags) for lemma, cells in zip(lemmas, tables, strict=True) for cell in cells]
    shared.write(["lemma", "form", "tags"], columns_of(rows))
    if shared.report:
        from morphgpu.reports.inflect import paradigm_page

        shared.write_report(paradigm_page(inflector, lemmas, tables))


def _write_analyses(shared: Shared, inflector: "Inflector", forms: list[str], best: int | None) -> None:
    from morphgpu.io.output import columns_of

    found = inflector.analyse(forms, k=best or 1)
    if unanalysed := [form for form, (first, *_) in zip(forms, found, strict=True) if not first.lemma]:
        have = plural("form has", len(unanalysed), "forms have")
        note(f"{len(unanalysed):,} {have} no analysis, and so an empty lemma: {first_few(unanalysed, 5)}")
    analyses = [(form, analysis) for form, candidates in zip(forms, found, strict=True) for analysis in candidates]
    if best:
        rows = [(lemma, form, tags, score) for form, (lemma, tags, score) in analyses]
        shared.write(["lemma", "form", "tags", "score"], columns_of(rows))
    else:
        shared.write(["lemma", "form", "tags"], columns_of([(one.lemma, form, one.tags) for form, one in analyses]))
    if shared.report:
        from morphgpu.reports.inflect import analysis_page

        shared.write_report(analysis_page(forms, found))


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
