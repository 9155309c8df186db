import unicodedata

import click

from . import common
from .common import Shared
from .similar import formula_option


@click.command()
@click.argument("left", metavar="A")
@click.argument("right", metavar="B")
@common.stack(formula_option, common.spelling, common.writing, common.running)
@common.sharing
def compare(shared: Shared, left: str, right: str, formula: str, language: str | None, keep_case: bool) -> None:
    """Show how the Pérez similarity of two words comes about."""
    from ..files.output import columns_of, write_text
    from ..similarity import compare

    shared.check([language])
    words = [unicodedata.normalize("NFC", word) for word in (left, right)]
    found = compare(*words, language=language, formula=formula, keep_case=keep_case, **shared.compute)
    totals = [
        ("spelling", *words, found.spelling),
        ("pronunciation", *found.variants, found.pronunciation),
        ("similarity", *words, found.score),
    ]
    if shared.output:
        rows = [
            ("window", pair.left, pair.right, pair.score, pair.order, pair.letters, pair.size) for pair in found.windows
        ]
        names = ["part", "left", "right", "score", "order", "letters", "size"]
        shared.write(names, columns_of(rows + [(*row, *[float("nan")] * 3) for row in totals]))
        return
    lines = [
        f"window\t{pair.left}\t{pair.right}\t{pair.score:.6f}\t"
        f"order {pair.order:.6f}\tletters {pair.letters:.6f}\tsize {pair.size:.6f}\n"
        for pair in found.windows
    ]
    write_text(None, lines + [f"{part}\t{a}\t{b}\t{score:.6f}\n" for part, a, b, score in totals])
