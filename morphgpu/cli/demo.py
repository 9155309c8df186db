"""A tour of every task, on the bundled corpora."""

from collections.abc import Iterable
from time import perf_counter
from typing import Any, Literal

import click

from morphgpu.progress import silence

from . import flags
from .help import Command
from .shared import Shared, sharing

Compute = dict[str, Any]


@click.command(cls=Command)
@flags.running
@sharing
def demo(shared: Shared) -> None:
    """Show every task on the bundled data.

    \b
    Examples:
      morphgpu demo
      morphgpu demo --backend numpy
    """
    from morphgpu.io import corpora

    shared.check([])
    compute = shared.compute
    lexicon = corpora.words("spanish.txt")
    with silence():
        _show_neighbours(lexicon, compute)
        _show_duplicates(compute)
        _show_morphs(lexicon, "perez", "Pérez's method", compute)
        _show_morphs(lexicon, "auto", "the default method", compute)
        _show_glosses(compute)
        _show_forms(compute)
        _show_new_words(lexicon, compute)
        _show_cognates(compute)
        _show_rules(compute)
    click.echo(f"The data is in {corpora.FOLDER}")


def _show(command: str, title: str, lines: Iterable[str]) -> None:
    click.echo("\n  ".join([f"{click.style(command, bold=True)}: {title}", *lines]) + "\n")


def _show_neighbours(lexicon: list[str], compute: Compute) -> None:
    from morphgpu.similarity.functions import nearest

    queries = ["revista", "corazon", "baca", "kilometro"]
    started = perf_counter()
    with silence():
        indexes, scores = nearest(queries, lexicon, k=4, language="es", **compute)
    title = f"The nearest of {len(lexicon):,} Spanish words, by spelling and sound ({perf_counter() - started:.1f} s)"
    lines = []
    for word, row, values in zip(queries, indexes, scores, strict=True):
        listed = ", ".join(f"{lexicon[index]} {score:.2f}" for index, score in zip(row, values, strict=True))
        lines.append(f"{word:12}{listed}")
    _show("similar", title, lines)


def _show_duplicates(compute: Compute) -> None:
    from morphgpu.io import corpora
    from morphgpu.io.readers import read_words
    from morphgpu.similarity.groups import group_words

    names = read_words(corpora.path("universities.csv"), columns="Name")
    firsts = group_words(names, measure="osa", fold="marks,punctuation,order", min_score=0.9, **compute)
    lines = [f"{name} = {names[first]}" for name, first in zip(names, firsts, strict=True) if name != names[first]]
    _show("similar --groups", "Duplicates in a table of names", lines[:4])


def _show_morphs(lexicon: list[str], method: Literal["perez", "auto"], title: str, compute: Compute) -> None:
    from morphgpu.io import corpora
    from morphgpu.segment.segmenter import Segmenter

    examples = corpora.pairs("perez.train.tsv")
    unseen = corpora.pairs("perez.test.tsv")
    words = [word for word, _ in unseen]
    segmenter = Segmenter(method, language="es", **compute).fit([*words, *lexicon], examples)
    right = f"{round(segmenter.score(unseen) * len(unseen))} of {len(unseen)} unseen words right"
    found = ", ".join(map("-".join, segmenter.segment(words[:6])))
    _show("segment", f"Morphs by {title}, from {len(examples)} examples: {right}", [found])


def _show_glosses(compute: Compute) -> None:
    from morphgpu.gloss.glosser import Glosser
    from morphgpu.io import corpora
    from morphgpu.io.readers import read_interlinear

    examples, text = (read_interlinear(corpora.path(f"turkish.{kind}.txt")) for kind in ("glossed", "toolbox"))
    [found] = Glosser(**compute).fit(examples).gloss(text[1:2])
    _show(
        "gloss",
        f"A new Turkish sentence, from {len(examples)} glossed ones",
        [found.text, found.morph_line, found.gloss_line],
    )


def _show_forms(compute: Compute) -> None:
    from morphgpu.inflect.inflector import Inflector
    from morphgpu.io import corpora
    from morphgpu.io.readers import read_inflections

    examples = read_inflections(corpora.path("spanish.verbs.tsv"))
    tables = Inflector(**compute).fit(examples).paradigms(["nadar", "beber"])
    lines = [", ".join(cell.form for cell in table) for table in tables]
    _show("inflect --paradigm", f"The forms of new verbs, from {len(examples)} examples", lines)


def _show_new_words(lexicon: list[str], compute: Compute) -> None:
    from morphgpu.generation.generator import generate

    listed = [word for word in lexicon if word.startswith("des")]
    known = set(lexicon)
    found = list(generate(listed[::2], max_rules=3, prefixes=False, **compute))
    right = [f"{word}, from {source}" for word, source, _ in found if word in known]
    _show("generate", f"From half a list, {len(found)} new words, of which the other half has {len(right)}", right[:3])


def _show_cognates(compute: Compute) -> None:
    from morphgpu.cognates.family.sets import cognate_sets
    from morphgpu.io import corpora
    from morphgpu.io.readers import read_cognates

    found = cognate_sets(read_cognates(corpora.path("polynesian.csv")), ipa=True, **compute)
    words = [word for word in found if word.concept == "skin"]
    lines = [
        f"{word.language:10}set {word.set}  {' '.join(sound or '-' for sound in word.alignment)}" for word in words
    ]
    _show("cognates", "The words for skin in four Polynesian languages", lines)


def _show_rules(compute: Compute) -> None:
    from morphgpu.cognates.aligner import align
    from morphgpu.io import corpora

    rules = align(corpora.pairs("broza.es-fr.tsv"), **compute).rules
    changes = sorted((rule for rule in rules if rule.source != rule.target), key=lambda rule: -rule.support)
    _show("align", "Sound correspondences from Spanish to French", [f"{rule} ({rule.support})" for rule in changes[:3]])
