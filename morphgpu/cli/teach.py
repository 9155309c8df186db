import sys
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, MorphgpuError, plural
from ..progress import note
from . import conflicts, flags
from .method_flags import given
from .segment import read_divided
from .shared import Shared, sharing

if TYPE_CHECKING:
    from ..files.journal import Journal
    from ..segment.teacher import Teacher

HELP = "=viv-ir teaches a division; a bare word asks for one; ? proposes words to teach; Ctrl-D ends."


@click.command()
@click.argument("words", required=False)
@click.option("--method", type=click.Choice(["auto", "crf", "perez", "perez-genetic"]), default="auto")
@click.option("--positions/--no-positions", default=None, help="Whether Pérez's method uses positions.")
@flags.stack(flags.reading_examples, flags.separating, flags.spelling, flags.symbols, flags.seeding)
@flags.stack(flags.reading, flags.running)
@sharing
def teach(shared: Shared, words: str | None, method: Any, positions: bool | None, **settings: Any) -> None:
    """Teach divisions one by one, and ask for others.

    =viv-ir teaches, and a bare word asks. Given a list of WORDS, the default method learns from it too, and ?
    proposes its least certain words. --save may name the same file as --model. With --save, each lesson is kept on
    the disk as it is typed, and a run that was cut short goes on from there.
    """
    from ..files.word_lists import word_records
    from ..segment.segmenter import Segmenter, encoder_of
    from ..segment.teacher import Teacher

    replace(shared, model=None).check([words, "-"])
    conflicts.not_with_model(shared, "method", "positions", *settings)
    options = given({"positions": positions})
    segmenter = shared.load(Segmenter) if shared.model else Segmenter(method, **settings, **options, **shared.compute)
    listed = word_records(shared.open(words)).checked(encoder_of(segmenter).words, "word")["word"] if words else None
    teacher = Teacher(segmenter, listed)
    if shared.examples:
        teacher.add(read_divided(shared, segmenter).rows("word", "morphs"))
    journal = _open_journal(shared.save, teacher)
    try:
        mistakes = _converse(teacher, journal)
    finally:  # Ctrl-C saves too. If the saving is cut short, the journal stays
        if shared.save and teacher.examples:
            teacher.segmenter.save(shared.save)
        if journal:
            journal.remove()
    if mistakes and not sys.stdin.isatty():
        raise click.exceptions.Exit(2)


def _open_journal(model: str | None, teacher: "Teacher") -> "Journal | None":
    """Beside the model that will be saved. What an earlier run left in it is taught again."""
    from ..files.atomic import is_special
    from ..files.journal import Journal, journal_path

    if model is None or is_special(model):
        if sys.stdin.isatty():
            note("these lessons will not be kept; --save FILE keeps them")
        return None
    journal = Journal(journal_path(model))
    if lessons := journal.read():
        note(f"{journal.path}: going on from {len(lessons):,} {plural('lesson', len(lessons))} that a run left unsaved")
        teacher.add([lesson for lesson in lessons if lesson not in teacher.examples])
    return journal


def _converse(teacher: "Teacher", journal: "Journal | None") -> int:
    """Gives the number of lines that were refused."""
    mistakes = 0
    for number, line in enumerate(_lines(), 1):
        try:
            _respond(teacher, journal, unicodedata.normalize("NFC", line).strip())
        except MorphgpuError as error:
            click.echo(f"error: standard input, line {number}: {getattr(error, 'problem', error)}", err=True)
            mistakes += 1
    return mistakes


def _lines() -> Iterator[str]:
    if sys.stdin.isatty():
        click.echo(HELP, err=True)
    while True:
        if sys.stdin.isatty():
            click.echo("> ", nl=False, err=True)
        if not (line := sys.stdin.buffer.readline()):
            return
        yield line.decode("utf-8-sig", "replace")


def _respond(teacher: "Teacher", journal: "Journal | None", line: str) -> None:
    if "\ufffd" in line:
        raise InputError("this is not UTF-8; set the terminal or the file to UTF-8")
    for item in line.split():
        if item.startswith("="):
            lesson = teacher.teach(item[1:])
            if journal:
                journal.add(lesson)
        elif item == "?":
            click.echo(" ".join(teacher.propose()))
        else:
            click.echo(f"{item}\t{' '.join(teacher.ask(item))}")
