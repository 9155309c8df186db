from typing import Any

import click

from morphgpu.similarity.measures import MEASURES

from . import flags
from .help import Command
from .shared import Shared, sharing

_MEASURE = "One measure alone. The default blends ngram with osa, and ignores case, marks, punctuation and word order."

_columns = flags.stack(
    click.option("--on", metavar="A,B", help="The column to compare, or several.  [default: the one of names]"),
    click.option("--right-on", metavar="A,B", help="RIGHT's headings for those, if they differ."),
    click.option("--weights", metavar="W,W", help="One for each of those columns.  [default: equal]"),
    click.option("--block", metavar="COLUMN", help="Compare only the rows that agree in this column, or in several."),
    click.option("--right-block", metavar="COLUMN", help="RIGHT's heading for that, if it differs."),
)
_choosing = flags.stack(
    click.option("--min", "min_score", type=float, metavar="S", help="A match must score at least S."),
    click.option("--top", type=click.IntRange(1), default=1, metavar="K", help="Up to K matches for each row."),
    click.option("--one-to-one", is_flag=True, help="Use no row of RIGHT twice."),
)
_labels = flags.group(
    "Choosing --min",
    click.option(
        "--examples", "labels", metavar="FILE", help="Rows of left id, right id, from which to suggest --min."
    ),
    click.option("--id", "id_column", metavar="COLUMN", help="LEFT's column of those ids, in place of a guess."),
    click.option("--right-id", metavar="COLUMN", help="And RIGHT's."),
)
_spelling = flags.group(
    flags.SPELLING,
    click.option("--measure", type=click.Choice(list(MEASURES)), help=_MEASURE),
    click.option("--fold", metavar="A,B", help="With --measure, ignore any of: case, marks, punctuation, order."),
    flags.spelling,
)


@click.command(cls=Command)
@click.argument("left")
@click.argument("right")
@flags.stack(_columns, _choosing, flags.writing, flags.reporting, _labels, _spelling)
@flags.stack(flags.reading, flags.reading_input("right", "RIGHT"), flags.reading_examples, flags.running, flags.scaling)
@sharing
def match(shared: Shared, **options: Any) -> None:
    """Join two tables by like names: a fuzzy join.

    \b
    Examples:
      morphgpu match ours.csv theirs.csv --on name -o joined.xlsx --report matches.html
      morphgpu match ours.csv theirs.parquet --on name,street --weights 2,1 --block postcode --min 0.7 --one-to-one

    Prints a header, and then each row of LEFT, its best row of RIGHT, and score. A row with no match has empty cells.
    """
    from .match_job import Match

    Match(shared, **options).run()
