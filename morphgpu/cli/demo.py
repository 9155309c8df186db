"""A tour on the bundled corpora."""

from time import perf_counter
from typing import Literal

import click

from . import flags
from .shared import Shared, sharing


@click.command()
@flags.running
@sharing
def demo(shared: Shared) -> None:
    """A tour on the bundled corpora."""
    from ..files import corpora

    shared.check([])
    lexicon = corpora.words("spanish.txt")
    _show_neighbours(shared, lexicon)
    _show_morphs(shared, lexicon, "perez", "Pérez's method")
    _show_morphs(shared, lexicon, "auto", "the default method")
    click.echo(f"\nThe data is in {corpora.FOLDER}")


def _show_neighbours(shared: Shared, lexicon: list[str]) -> None:
    from ..similarity import nearest

    queries = ["revista", "corazon", "baca", "kilometro"]
    started = perf_counter()
    indexes, scores = nearest(queries, lexicon, k=4, language="es", **shared.compute)
    seconds = perf_counter() - started
    click.echo(f"The nearest of {len(lexicon):,} Spanish words, by spelling and sound ({seconds:.1f} s)")
    for word, row, values in zip(queries, indexes, scores, strict=True):
        listed = ", ".join(f"{lexicon[index]} {score:.2f}" for index, score in zip(row, values, strict=True))
        click.echo(f"  {word:12}{listed}")


def _show_morphs(shared: Shared, lexicon: list[str], method: Literal["perez", "auto"], title: str) -> None:
    from ..files import corpora
    from ..segment import Segmenter

    taught = corpora.pairs("perez.train.tsv")
    unseen = dict(corpora.pairs("perez.test.tsv"))
    segmenter = Segmenter(method, language="es", **shared.compute).fit([*unseen, *lexicon], taught)
    found = [" ".join(morphs) for morphs in segmenter.segment(list(unseen))]
    right = sum(division == gold for division, gold in zip(found, unseen.values(), strict=True))
    click.echo(f"\nMorphs by {title}, from {len(taught)} examples: {right} of {len(unseen)} unseen words right")
    click.echo("  " + ", ".join(division.replace(" ", "-") for division in found[:6]))
