from pathlib import Path
from time import perf_counter

import click

from . import common
from .common import Shared


@click.command()
@common.running
@common.sharing
def demo(shared: Shared) -> None:
    """A tour on the bundled corpora."""
    from .. import corpora
    from ..segment import Segmenter
    from ..similarity import nearest

    shared.check([])
    lexicon = corpora.words("spanish.txt")
    queries = ["revista", "corazon", "baca", "kilometro"]
    started = perf_counter()
    indexes, scores = nearest(queries, lexicon, k=4, language="es", **shared.compute)
    click.echo(
        f"The nearest of {len(lexicon):,} Spanish words, by spelling and sound ({perf_counter() - started:.1f} s)"
    )
    for word, row, values in zip(queries, indexes, scores, strict=True):
        listed = ", ".join(f"{lexicon[index]} {score:.2f}" for index, score in zip(row, values, strict=True))
        click.echo(f"  {word:12}{listed}")

    taught, unseen = corpora.pairs("perez.train.tsv"), dict(corpora.pairs("perez.test.tsv"))
    for method, title in (("perez", "Pérez's method"), ("auto", "the default method")):
        segmenter = Segmenter(method, language="es", **shared.compute).fit([*unseen, *lexicon], taught)
        found = [" ".join(morphs) for morphs in segmenter.segment(list(unseen))]
        right = sum(division == gold for division, gold in zip(found, unseen.values(), strict=True))
        click.echo(f"\nMorphs by {title}, from {len(taught)} examples: {right} of {len(unseen)} unseen words right")
        click.echo("  " + ", ".join(division.replace(" ", "-") for division in found[:6]))
    click.echo(f"\nThe data is in {Path(corpora.__file__).parent}")
