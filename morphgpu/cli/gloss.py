from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from morphgpu.errors import InputError, plural
from morphgpu.progress import note

from . import conflicts, flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.gloss.glosser import Glosser
    from morphgpu.io.interlinear.model import Sentence


@click.command(cls=Command)
@click.argument("text")
@flags.learning
@click.option("-o", "--output", metavar="FILE", help="Write here, in the format that TEXT has.")
@click.option("--glossary", metavar="FILE", help="Write the morphs of the examples, with their glosses and counts.")
@flags.stack(flags.reporting, flags.reading, flags.reading_examples, flags.running, flags.seeding)
@sharing
def gloss(shared: Shared, text: str, glossary: str | None, seed: int) -> None:
    """Fill the morph and gloss lines of an interlinear text.

    \b
    Examples:
      morphgpu gloss story.txt --examples glossed.txt -o story.glossed.txt
      morphgpu gloss session.eaf --examples texts.flextext -o session.glossed.eaf --report session.html

    Prints it in the format that it came in.

    TEXT is backslashed, Toolbox, FLEx or ELAN; or plain, with a sentence on each line. What it has already stays.
    """
    from morphgpu.gloss.glosser import Glosser, conventions_of
    from morphgpu.io.output import columns_of, open_output
    from morphgpu.io.results import write_table
    from morphgpu.io.schemas.interlinear import open_round_trip

    conflicts.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE, which may be TEXT too, or --model FILE")
    conflicts.not_with_model(shared, "seed")
    shared.check([text], [glossary])
    source = shared.open(text)
    round_trip = open_round_trip(source)
    source.report()
    glosser = shared.load(Glosser) if shared.model else _train(shared, round_trip.sentences, seed)

    glossed = glosser.gloss(round_trip.sentences)
    with open_output(shared.output) as file:
        file.write(round_trip.filled(glossed, conventions_of(glosser)))
    note(_summary(round_trip.sentences, glossed))
    if glossary:
        write_table(glossary, ["morph", "gloss", "count"], columns_of(glosser.glossary))
    if shared.report:
        from morphgpu.reports.gloss import gloss_page

        shared.write_report(gloss_page(glossed, glosser.glossary))


def _train(shared: Shared, text: Sequence["Sentence"], seed: int) -> "Glosser":
    from morphgpu.gloss.glosser import Glosser, keep_conventions
    from morphgpu.io.interlinear.conventions import Conventions
    from morphgpu.io.interlinear.model import Sentence, Word
    from morphgpu.io.schemas.interlinear import read_sentences

    examples: list[Sentence] = []
    names = []
    conventions = Conventions()
    for source in shared.open_examples():
        sentences = read_sentences(source, for_glossing=True)
        if unapproved := sum(word.is_guess for sentence in sentences for word in sentence.words):
            source.remark(f"left out {unapproved:,} guessed {plural('word', unapproved)} that nobody has approved")
        source.report()
        examples += sentences
        conventions = conventions.merged(source.log.conventions)
        names.append(source.name)
    bare = [Sentence(sentence.text, tuple(Word(word.form) for word in sentence.words)) for sentence in text]
    try:
        glosser = Glosser(seed=seed, **shared.compute).fit(examples + bare)
    except InputError as error:
        raise InputError(f"{', '.join(names)}: {error}") from None
    keep_conventions(glosser, conventions)
    if shared.save:
        glosser.save(shared.save)
    return glosser


def _summary(given: Sequence["Sentence"], glossed: Sequence["Sentence"]) -> str:
    from morphgpu.io.interlinear.model import is_doubtful

    before, after = ([word for sentence in version for word in sentence.words] for version in (given, glossed))
    predictions = [prediction for word, prediction in zip(before, after, strict=True) if prediction != word]
    if not predictions:
        return "no word lacks a gloss, so nothing was changed"
    unknown = sum(prediction.confidence == 0 for prediction in predictions)
    doubtful = sum(map(is_doubtful, predictions)) - unknown
    total = f"{len(predictions):,} {plural('word', len(predictions))}"
    return f"glossed {total}: {unknown:,} with an unknown morph (???), and {doubtful:,} more in doubt"
