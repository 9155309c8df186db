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
@click.option("--glossary", metavar="FILE", help="Write the morphs that were taught, with their glosses and counts.")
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
    from morphgpu.gloss.glosser import Glosser
    from morphgpu.io.output import columns_of, open_output
    from morphgpu.io.results import write_table
    from morphgpu.io.schemas.interlinear import open_draft

    conflicts.one_of(examples=shared.examples, model=shared.model)
    if not (shared.examples or shared.model):
        raise InputError("there is nothing to learn from; give --examples FILE, which may be TEXT too, or --model FILE")
    conflicts.not_with_model(shared, "seed")
    shared.check([text], [glossary])
    source = shared.open(text)
    draft = open_draft(source)
    source.report()
    glosser = shared.load(Glosser) if shared.model else _train(shared, draft.sentences, seed)

    glossed = glosser.gloss(draft.sentences)
    with open_output(shared.output) as file:
        file.write(draft.filled(glossed))
    note(_summary(draft.sentences, glossed))
    if glossary:
        write_table(glossary, ["morph", "gloss", "count"], columns_of(glosser.glossary))
    if shared.report:
        from morphgpu.reports.gloss import gloss_page

        shared.write_report(gloss_page(glossed, glosser.glossary))


def _train(shared: Shared, text: Sequence["Sentence"], seed: int) -> "Glosser":
    from morphgpu.gloss.glosser import Glosser
    from morphgpu.io.interlinear.model import Sentence, Word
    from morphgpu.io.schemas.interlinear import read_sentences

    examples: list[Sentence] = []
    names = []
    for source in shared.open_examples():
        own = read_sentences(source)
        if guesses := sum(word.is_guess for sentence in own for word in sentence.words):
            source.remark(f"left out {guesses:,} guessed {plural('word', guesses)} that nobody has approved")
        source.report()
        examples += own
        names.append(source.name)
    bare = [Sentence(own.text, tuple(Word(word.form) for word in own.words)) for own in text]
    try:
        glosser = Glosser(seed=seed, **shared.compute).fit(examples + bare)
    except InputError as error:
        raise InputError(f"{', '.join(names)}: {error}") from None
    if shared.save:
        glosser.save(shared.save)
    return glosser


def _summary(given: Sequence["Sentence"], glossed: Sequence["Sentence"]) -> str:
    from morphgpu.io.interlinear.model import is_doubtful

    before, after = ([word for sentence in own for word in sentence.words] for own in (given, glossed))
    guesses = [guess for word, guess in zip(before, after, strict=True) if guess != word]
    if not guesses:
        return "no word lacks a gloss, so nothing was changed"
    unknown = sum(guess.confidence == 0 for guess in guesses)
    doubtful = sum(map(is_doubtful, guesses)) - unknown
    total = f"{len(guesses):,} {plural('word', len(guesses))}"
    return f"glossed {total}: {unknown:,} with an unknown morph (???), and {doubtful:,} more in doubt"
