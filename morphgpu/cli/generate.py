from functools import partial
from typing import Any

import click

from . import flags
from .help import Command
from .shared import Shared, sharing

_count_option = partial(click.option, type=click.IntRange(1), metavar="N", show_default=True)


@click.command(cls=Command)
@click.argument("words")
@click.option("--rules", metavar="FILE", help="Write the rules, with their support and an example.")
@flags.writing
@flags.group(
    "Which rules are learnt",
    _count_option("--min-support", default=3, help="The word pairs that a rule needs."),
    _count_option("--min-stem", default=3, help="The symbols that such a pair must share."),
    _count_option("--max-affix", default=6, help="The most symbols that a rule changes."),
    _count_option("--max-rules", default=100, help="How many of the best rules to use."),
    click.option("--prefixes/--no-prefixes", default=True, help="Also learn rules that change a word's beginning."),
)
@flags.stack(flags.spelling, flags.reading, flags.running)
@sharing
def generate(shared: Shared, words: str, rules: str | None, **settings: Any) -> None:
    """Predict words that a list lacks.

    \b
    Examples:
      morphgpu generate words.txt
      morphgpu generate words.txt --min-support 10 --rules rules.tsv

    Prints new word, source word, rule.
    """
    from morphgpu.generation.generator import generate, in_columns
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table
    from morphgpu.io.schemas.words import word_records
    from morphgpu.text.languages import load_language

    shared.check([words, settings["language"]], [rules])
    language = load_language(settings["language"])
    listed = word_records(shared.open(words)).checked(partial(language.encode, keep_case=True), "word")
    found = generate(listed["word"], **settings, **shared.compute)
    if rules:
        rows = [(rule.rule, rule.support, " ↔ ".join(rule.example)) for rule in found.rules]
        write_table(rules, ["rule", "support", "example"], columns_of(rows))
    shared.write(["word", "source", "rule"], in_columns(found))
