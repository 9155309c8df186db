from typing import Any

import click

from . import common
from .common import Shared

_COUNT = click.IntRange(1)


@click.command()
@click.argument("words")
@click.option("--rules", metavar="FILE", help="Write the rules, with their support and an example.")
@click.option("--min-support", type=_COUNT, default=3, show_default=True, help="The word pairs that a rule needs.")
@click.option("--min-stem", type=_COUNT, default=3, show_default=True, help="The symbols that such a pair must share.")
@click.option("--max-affix", type=_COUNT, default=6, show_default=True, help="The most symbols that a rule changes.")
@click.option("--max-rules", type=_COUNT, default=100, show_default=True, help="How many of the best rules to use.")
@click.option("--prefixes/--no-prefixes", default=True, help="Also learn rules that change a word's beginning.")
@common.stack(common.spelling, common.writing, common.reading, common.running)
@common.sharing
def generate(shared: Shared, words: str, rules: str | None, **settings: Any) -> None:
    """Predict words that a list lacks. Prints new word, source word, rule."""
    from ..files.output import columns_of, write_table
    from ..files.word_lists import read_words
    from ..generation import generate
    from ..languages import load_language

    shared.check([words, settings["language"]], [rules])
    language = load_language(settings["language"])
    listed = read_words(words, shared.reading).checked(lambda strings: language.encode(strings, True), "word")
    found = generate(listed["word"], **settings, **shared.compute)
    if rules:
        rows = [(rule.rule, rule.support, " ↔ ".join(rule.example)) for rule in found.rules]
        write_table(rules, ["rule", "support", "example"], columns_of(rows))
    shared.write(["word", "source", "rule"], found._batches())
