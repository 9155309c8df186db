import sys
import unicodedata
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from morphgpu.errors import InputError, MorphgpuError, plural
from morphgpu.progress import note

from . import conflicts, flags
from .examples import read_segmented
from .help import Command
from .method_flags import given
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.io.journal import Journal
    from morphgpu.segment.teacher import Teacher


@click.command(cls=Command)
@click.argument("words", required=False)
@flags.learning
@click.option("--review", is_flag=True, help="Start with the words most worth checking, one at a time.")
@click.option("--export", metavar="FILE", help="At the end, write all the examples as a table.")
@flags.group(
    "Method",
    click.option(
        "--method", type=click.Choice(["auto", "crf", "perez", "perez-genetic"]), default="auto", help="As for segment."
    ),
    click.option("--positions/--no-positions", default=None, help="Whether Pérez's method uses positions."),
)
@flags.stack(flags.spelling, flags.symbols, flags.reading, flags.reading_segmented, flags.running, flags.seeding)
@sharing
def teach(
    shared: Shared,
    words: str | None,
    review: bool,
    export: str | None,
    method: Any,
    positions: bool | None,
    **settings: Any,
) -> None:
    """Teach segmentations one by one, and ask for others.

    \b
    Examples:
      morphgpu teach words.txt --review --save morphs.model
      morphgpu teach --model morphs.model --export examples.tsv

    =viv-ir teaches, and a bare word asks. Given a list of WORDS, the default method learns from it too, and ?
    proposes its least certain words. --save may name the same file as --model. With --save, each example is kept on
    the disk as it is typed, and a run that was cut short goes on from there.
    """
    from morphgpu.io.records import totals_of
    from morphgpu.io.schemas.words import word_records
    from morphgpu.segment.segmenter import Segmenter, encoder_of
    from morphgpu.segment.teacher import Teacher

    replace(shared, model=None).check([words, "-"], [export])
    conflicts.not_with_model(shared, "method", "positions", *settings)
    if review and not sys.stdin.isatty():
        raise InputError("--review needs a terminal; `morphgpu segment --review FILE` writes a sheet to fill in")
    options = given({"positions": positions})
    segmenter = shared.load(Segmenter) if shared.model else Segmenter(method, **settings, **options, **shared.compute)
    listed = word_records(shared.open(words)).checked(encoder_of(segmenter).words, "word") if words else None
    teacher = Teacher(segmenter, None if listed is None else totals_of(listed["word"], listed["count"]))
    teacher.add(read_segmented(shared, segmenter).rows)
    journal = _open_journal(shared.save, export, teacher)
    mistakes = 0
    try:
        if sys.stdin.isatty():
            from .terminal import Terminal

            Terminal(teacher, partial(_respond, teacher), partial(_export, teacher)).run(review)
        else:
            mistakes = _converse(teacher)
    finally:  # Ctrl-C saves too. If the saving is cut short, the journal stays
        if export:
            _export(teacher, export)
        if shared.save and teacher.examples:
            teacher.fitted(teacher.examples).save(shared.save)
        if journal:
            journal.remove()
    if mistakes:
        raise click.exceptions.Exit(2)


def _open_journal(model: str | None, export: str | None, teacher: "Teacher") -> "Journal | None":
    """Beside the file that will keep the examples."""
    from morphgpu.io.atomic import is_special
    from morphgpu.io.journal import Journal, journal_path

    kept = [path for path in (model, export) if path and path != "-" and not is_special(path)]
    if not kept:
        if sys.stdin.isatty():
            note("these examples will not be kept; --save FILE or --export FILE keeps them")
        return None
    journal = Journal(journal_path(kept[0]))
    if count := teacher.keep_in(journal):
        note(f"{journal.path}: going on from {count:,} {plural('example', count)} that a run left unsaved")
    return journal


def _export(teacher: "Teacher", path: str) -> None:
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table

    rows = dict.fromkeys((word, " ".join(morphs)) for word, morphs in reversed(teacher.examples))
    write_table(path, ["word", "morphs"], columns_of(list(reversed(rows))))


def _converse(teacher: "Teacher") -> int:
    """With piped input. Gives the number of lines that were refused."""
    mistakes = 0
    for number, line in enumerate(iter(sys.stdin.buffer.readline, b""), 1):
        try:
            _respond(teacher, unicodedata.normalize("NFC", line.decode("utf-8-sig", "replace")))
        except MorphgpuError as error:
            click.echo(f"error: standard input, line {number}: {getattr(error, 'problem', error)}", err=True)
            mistakes += 1
    return mistakes


def _respond(teacher: "Teacher", line: str) -> None:
    from morphgpu.io.sniff.encoding import is_unusable

    if "\ufffd" in line or (sys.stdin.isatty() and is_unusable(line)):
        raise InputError("this is not UTF-8; set the terminal or the file to UTF-8")
    for item in line.split():
        if item.startswith("="):
            teacher.teach(item[1:])
        elif item == "?":
            click.echo(" ".join(teacher.propose()))
        else:
            click.echo(f"{item}\t{' '.join(teacher.ask(item))}")
