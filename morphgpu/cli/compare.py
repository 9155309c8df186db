import unicodedata
from typing import Any

import click

from . import flags
from .help import Command
from .shared import Shared, sharing


@click.command(cls=Command)
@click.argument("left", metavar="A")
@click.argument("right", metavar="B")
@flags.stack(flags.formula, flags.spelling, flags.writing, flags.running)
@sharing
def compare(shared: Shared, left: str, right: str, **settings: Any) -> None:
    """Show how the Pérez similarity of two words comes about.

    \b
    Examples:
      morphgpu compare revista revisita
      morphgpu compare baca vaca --language es
    """
    from morphgpu.io.output import columns_of, write_text
    from morphgpu.similarity.measures.perez.comparison import compare

    shared.check([settings["language"]])
    left = unicodedata.normalize("NFC", left)
    right = unicodedata.normalize("NFC", right)
    found = compare(left, right, **settings, **shared.compute)
    totals = [
        ("spelling", left, right, found.spelling),
        ("pronunciation", *found.variants, found.pronunciation),
        ("similarity", left, right, found.score),
    ]
    if shared.output:
        rows = [
            ("window", pair.left, pair.right, pair.score, pair.order, pair.letters, pair.size) for pair in found.windows
        ]
        names = ["part", "left", "right", "score", "order", "letters", "size"]
        no_parts = [float("nan")] * 3
        shared.write(names, columns_of([*rows, *((*row, *no_parts) for row in totals)]))
        return
    lines = [
        f"window\t{pair.left}\t{pair.right}\t{pair.score:.6f}\t"
        f"order {pair.order:.6f}\tletters {pair.letters:.6f}\tsize {pair.size:.6f}\n"
        for pair in found.windows
    ]
    write_text(None, lines + [f"{part}\t{a}\t{b}\t{score:.6f}\n" for part, a, b, score in totals])
