from typing import TYPE_CHECKING

import click

from morphgpu.errors import InputError, plural
from morphgpu.progress import note

from . import flags
from .help import Command
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.similarity.correction.corrector import Corrector


@click.command(cls=Command)
@click.argument("words")
@click.option("--dictionary", metavar="FILE", required=True, help="The right words, best with their counts.")
@click.option("--typos", metavar="FILE", help="Rows of misspelling, correction, to learn from.")
@click.option("--text", is_flag=True, help="WORDS is running text; print it with its words corrected.")
@click.option(
    "--max-distance", type=click.IntRange(1, 3), default=3, metavar="D", help="The most edits in a correction, up to 3."
)
@flags.stack(flags.writing, flags.language, flags.reading)
@flags.stack(flags.reading_input("dictionary", "the dictionary"), flags.reading_input("typos", "the typos"))
@flags.running
@sharing
def correct(
    shared: Shared, words: str, dictionary: str, typos: str | None, text: bool, max_distance: int, language: str | None
) -> None:
    """Correct spelling.

    \b
    Examples:
      morphgpu correct words.txt --dictionary counts.tsv
      morphgpu correct essay.txt --text --dictionary counts.tsv --typos known.tsv -o corrected.txt

    Prints word, correction. A word stays as it is if the dictionary has it, or has nothing near it.
    """
    from morphgpu.io.schemas.words import looks_like_prose, word_records

    shared.check([words, dictionary, typos, language])
    if text:
        _refuse_table_output(shared.output)
        return _correct_text(shared, words, _corrector(shared, dictionary, typos, max_distance, language))
    source = shared.open(words)
    if looks_like_prose(source):
        note(f"{source.name} looks like running text, and not like a list of words; if it is, give --text")
    typed = word_records(source).checked(len, "word")["word"]
    corrected = _corrector(shared, dictionary, typos, max_distance, language).correct(typed)
    shared.write(["word", "correction"], [[typed, corrected]])
    changed = sum(map(str.__ne__, typed, corrected))
    note(f"corrected {changed:,} of {len(typed):,} {plural('word', len(typed))}")


def _refuse_table_output(path: str | None) -> None:
    from morphgpu.io.atomic import plain_suffix
    from morphgpu.io.registry import BY_OUTPUT_EXTENSION

    if path and plain_suffix(path) in BY_OUTPUT_EXTENSION.keys() - {".tsv", ".csv"}:
        raise InputError(f"{path}: --text gives plain text; choose a name such as corrected.txt")


def _corrector(
    shared: Shared, dictionary: str, typos: str | None, max_distance: int, language: str | None
) -> "Corrector":
    from morphgpu.io.records import totals_of
    from morphgpu.io.schemas.pairs import typo_records
    from morphgpu.io.schemas.words import word_records
    from morphgpu.similarity.correction.corrector import Corrector, check_dictionary

    listed = word_records(shared.open_other(dictionary, "dictionary")).checked(check_dictionary, "word")
    if not len(listed):
        raise InputError(f"{listed.source.name}: it has no words; give a list of the right ones")
    counts = totals_of(listed["word"], listed["count"])
    corrector = Corrector(counts, max_distance=max_distance, language=language, **shared.compute)
    if typos is None:
        return corrector
    examples = typo_records(shared.open_other(typos, "typos"))
    examples.source.report()
    try:
        return corrector.fit(examples.rows("source", "target"))
    except InputError as error:
        raise InputError(f"{examples.source.name}: {error}") from None


def _correct_text(shared: Shared, path: str, corrector: "Corrector") -> None:
    from morphgpu.io.output import write_text
    from morphgpu.io.streams import stream_text

    write_text(shared.output, map(corrector.correct_text, stream_text(path, shared.reading.encoding)))
