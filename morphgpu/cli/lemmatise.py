from itertools import chain
from typing import TYPE_CHECKING, Any

import click

from morphgpu.errors import InputError

from . import conflicts, flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from collections.abc import Iterable

    from morphgpu.io.source import Source
    from morphgpu.lemmatise.lemmatiser import Lemmatiser


@click.command(cls=Command)
@click.argument("input")
@flags.learning
@click.option("--dictionary", metavar="FILE", help="Words that exist, best of all lemmas. They are favoured.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write here: .conllu, .tsv, .csv, .jsonl, .xlsx or .parquet, perhaps with .gz.",
)
@flags.stack(flags.language, flags.reading, flags.reading_examples, flags.reading_input("dictionary", "the dictionary"))
@flags.running
@sharing
def lemmatise(shared: Shared, input: str, dictionary: str | None, language: str | None) -> None:
    """Give each word of a text its lemma. `lemmatize` is the same.

    \b
    Examples:
      morphgpu lemmatise story.txt --examples train.conllu --save lemmas.model
      morphgpu lemmatise test.conllu --model lemmas.model -o filled.conllu

    Prints token, lemma; or for CoNLL-U, the same file with its lemmas filled.

    INPUT is running text, CoNLL-U, or rows of form and tags. The examples are CoNLL-U, or rows of lemma, form and
    perhaps tags.
    """
    from morphgpu.io.running_text import open_text_or_source
    from morphgpu.io.source import Source

    conflicts.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE or --model FILE")
    conflicts.not_with_model(shared, "dictionary", "language")
    shared.check([input, dictionary, language], may_write_treebank=True)
    opened = open_text_or_source(input, shared.reading)
    if isinstance(opened, Source):
        _lemmatise_tokens(shared, opened, dictionary, language)
    else:
        _lemmatise_text(shared, opened, _lemmatiser(shared, dictionary, language))


def _lemmatiser(shared: Shared, dictionary: str | None, language: str | None) -> "Lemmatiser":
    from morphgpu.lemmatise.lemmatiser import Lemmatiser

    if shared.model:
        lemmatiser = shared.load(Lemmatiser)
    else:
        lemmatiser = Lemmatiser(language=language, **shared.compute)
        sentences = list(chain.from_iterable(map(_examples, shared.open_examples())))
        lemmatiser.fit(sentences, _dictionary(shared, dictionary) if dictionary else None)
    if shared.save:
        lemmatiser.save(shared.save)
    return lemmatiser


def _examples(source: "Source") -> list[list[Any]]:
    from morphgpu.io.schemas.treebanks import training_sentences

    sentences = training_sentences(source)
    source.report()
    if not any(token.lemma for token in chain.from_iterable(sentences)):
        raise InputError(f"{source.name}: it has no lemmas; give a lemmatised treebank, or rows of lemma and form")
    return [[token.row for token in sentence] for sentence in sentences]


def _dictionary(shared: Shared, path: str) -> dict[str, int]:
    from morphgpu.io.records import totals_of
    from morphgpu.io.schemas.words import word_records

    listed = word_records(shared.open_other(path, "dictionary")).checked(len, "word")
    return totals_of(listed["word"], listed["count"])


def _lemmatise_tokens(shared: Shared, source: "Source", dictionary: str | None, language: str | None) -> None:
    from morphgpu.io.formats.conllu import is_conllu_name, with_lemmas
    from morphgpu.io.output import write_text
    from morphgpu.io.results import names_table
    from morphgpu.io.schemas.treebanks import query_sentences

    sentences = query_sentences(source)
    source.report()
    found = _lemmatiser(shared, dictionary, language).lemmatise([[token.row for token in row] for row in sentences])
    tokens = list(chain.from_iterable(sentences))
    lemmas = list(chain.from_iterable(found))
    if source.format.read_treebank and not names_table(shared.output):
        write_text(shared.output, [with_lemmas(source, [token.line for token in tokens], lemmas)])
    elif is_conllu_name(shared.output):
        raise InputError(f"{shared.output}: {source.name} is a table, with no sentences; choose a name such as out.tsv")
    else:
        shared.write(["token", "lemma"], [[[token.form for token in tokens], lemmas]])


def _lemmatise_text(shared: Shared, pieces: "Iterable[str]", lemmatiser: "Lemmatiser") -> None:
    from morphgpu.io.formats.conllu import is_conllu_name, new_sentences
    from morphgpu.io.output import write_text
    from morphgpu.lemmatise.lemmatiser import stream_lemmas

    found = stream_lemmas(lemmatiser, pieces)
    if is_conllu_name(shared.output):
        write_text(shared.output, new_sentences((part.forms, part.lemmas, part.sentence_splits) for part in found))
    else:
        shared.write(["token", "lemma"], ([part.forms, part.lemmas] for part in found))
