from typing import Any

import click

from morphgpu.similarity.measures import MEASURES, describe_measures

from . import flags
from .help import Command
from .shared import Shared, sharing

_RANK = "count is a spelling corrector's order: the fewest edits, then the commonest word."
_FOLD = "Ignore any of: case, marks, punctuation, order (of an entry's words)."

_comparing = flags.stack(
    click.option(
        "--measure",
        type=click.Choice(list(MEASURES)),
        default="perez",
        show_default=True,
        help=describe_measures(),
    ),
    click.option("--fold", metavar="A,B", help=_FOLD),
)
_spelling = flags.group(
    flags.SPELLING,
    flags.spelling,
    flags.formula,
    click.option("--max-length", type=int, metavar="N", help="Allow N symbols in a word.  [default: 128]"),
)
_memory = click.option(
    "--memory",
    type=float,
    metavar="MIB",
    help="The host's budget for tiles and the index: 256 by default. A GPU goes by its own free memory.",
)
_choosing = flags.stack(
    click.option("--top", type=click.IntRange(1), metavar="K", help="Each word's K best neighbours.  [default: 10]"),
    click.option("--min", "min_score", type=float, metavar="S", help="The pairs that score at least S."),
    click.option("--max-distance", type=click.IntRange(0), metavar="D", help="The pairs within D edits."),
    click.option("--rank", type=click.Choice(["score", "count"]), default="score", help=_RANK),
    click.option("--include-self", is_flag=True, help="Let a word be its own neighbour."),
    click.option("--distance", is_flag=True, help="Give the number of edits in place of the score."),
    click.option("--once", is_flag=True, help="Print each pair once, and not from both ends."),
)
_tables = flags.group(
    "Tables and duplicates",
    click.option("--rows", is_flag=True, help="Every row counts, repeats too, and is printed with its id."),
    click.option("--id", "id_column", metavar="COLUMN", help="The column of ids, in place of line numbers."),
    click.option("--against-id", metavar="COLUMN", help="As --id, for the --against list."),
    click.option("--groups", is_flag=True, help="Print each word with the first member of its group of duplicates."),
    click.option("--chain", is_flag=True, help="Join a group through any path of pairs that pass."),
    click.option("--allow-missing", is_flag=True, help="As --rows, and a row may have no word. It matches nothing."),
    click.option("--keep-columns", is_flag=True, help="As --rows, with your own columns and headings."),
)
_other_jobs = flags.group(
    "Other jobs",
    click.option("--pairs", is_flag=True, help="Score the two words of each row."),
    click.option("--matrix", metavar="OUT.npy", help="Every score, as a NumPy matrix; -o lists its rows' words."),
    click.option("--order", is_flag=True, help="The words in a chain of like words, one a line."),
)


@click.command(cls=Command)
@click.argument("words")
@click.option("--against", metavar="WORDS", help="Look for neighbours in this list instead.")
@click.option("--model", metavar="FILE", help="Look for neighbours in this saved index.")
@click.option("--save", metavar="FILE", help="Save an index of the words.")
@flags.stack(_comparing, _choosing, flags.writing, flags.reporting, _tables, _other_jobs, _spelling)
@flags.stack(flags.reading, flags.reading_input("against", "the --against list"))
@flags.stack(flags.running, flags.group(flags.RUNNING, _memory), flags.scaling)
@sharing
def similar(shared: Shared, **options: Any) -> None:
    """Find similar words.

    \b
    Examples:
      morphgpu similar words.txt --top 5
      morphgpu similar names.csv --groups --measure osa --min 0.9 --keep-columns -o groups.xlsx
      morphgpu similar new.txt --against known.txt --measure osa --max-distance 2

    Prints word, neighbour, score. To join two tables, see match; and to correct spelling, correct.
    """
    from .similar_jobs import Similar

    Similar(shared, **options).run()
