"""Finding each example's morphemes in its word."""

import unicodedata
from itertools import chain
from typing import NamedTuple

from morphgpu.backends import Backend
from morphgpu.core.ragged import offsets, run_starts
from morphgpu.core.strings import group
from morphgpu.errors import InputError, shorten
from morphgpu.rewrite.transducer.alignment import align_examples
from morphgpu.text.divisions import Example, own_pieces
from morphgpu.text.symbols import composed, decomposed, encode_decomposed

from .changes import BETWEEN, small

_LONGEST = 1000  # aligning takes the square of this


class Projected(NamedTuple):
    pieces: list[str]  # they spell the word
    restored: list[str]  # each piece's morphemes, joined by BETWEEN


def _pieces_at(points: str, cuts: list[int], morphemes: list[str]) -> Projected:
    """There is a cut after each morpheme but the last. One that is left no letters joins the piece before it."""
    pieces: list[str] = []
    restored: list[list[str]] = []
    first = 0
    for cut, morpheme in zip([*cuts, len(points)], morphemes, strict=True):
        while cut < len(points) and unicodedata.combining(points[cut]):
            cut += 1
        if not pieces or (cut > first and pieces[-1]):
            pieces.append("")
            restored.append([])
        pieces[-1] += points[first:cut]
        restored[-1].append(morpheme)
        first = cut
    return Projected(composed(pieces), composed(list(map(BETWEEN.join, restored))))


def project(examples: list[Example], backend: Backend) -> list[Projected]:
    """Each word is aligned with its morphemes, and is cut where a mark between two of those falls."""
    for word, morphemes in examples:
        spaced = " ".join(morphemes)
        if BETWEEN in word + spaced or max(len(word), len(spaced)) > _LONGEST:
            problem = f"is over {_LONGEST:,} characters long, or holds a control character"
            raise InputError(f"the example {shorten(word)} {problem}; mend or remove it")
    words = decomposed([word for word, _ in examples])
    written = decomposed([BETWEEN.join(morphemes) for _, morphemes in examples])
    text = encode_decomposed(small([*words, *written, BETWEEN])).by_first_use().by_frequency()
    sources, targets = text.words.part(0, 2 * len(words)).split_at(len(words))
    aligned = align_examples(sources, targets, len(text.alphabet), backend)

    read_before = offsets(aligned.source_sizes)[:-1] - sources.row_starts[aligned.owners]
    is_mark = targets.values == text.alphabet.index(BETWEEN)
    cuts = read_before[aligned.target_sizes > 0][is_mark]
    all_cuts = group(cuts.tolist(), run_starts(targets.row_ids[is_mark], len(words)))

    found = []
    for (word, morphemes), points, own in zip(examples, words, all_cuts, strict=True):
        pieces = own_pieces(word, morphemes)
        if pieces and len(pieces) == len(morphemes):
            found.append(Projected(composed(pieces), composed(morphemes)))
        else:
            found.append(_pieces_at(points, own, morphemes))
    return found


def pairs_of(examples: list[Projected]) -> list[tuple[str, str]]:
    """Every piece with its morphemes, in small letters."""
    pieces, restored = (small(list(chain.from_iterable(side))) for side in zip(*examples, strict=True))
    return list(zip(pieces, restored, strict=True))
