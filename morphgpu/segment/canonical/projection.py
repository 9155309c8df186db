"""Projecting canonical morphemes onto the word, to get a surface segmentation."""

import unicodedata
from itertools import chain
from typing import NamedTuple

from morphgpu.backends import Backend
from morphgpu.core.ragged import offsets, row_splits_of
from morphgpu.core.strings import group
from morphgpu.errors import InputError, shorten
from morphgpu.rewrite.transducer.alignment import align_examples
from morphgpu.text.segmentations import Example, surface_morphs
from morphgpu.text.symbols import composed, decomposed, encode_decomposed

from .changes import SEPARATOR, lower_case

_MAX_LENGTH = 1000  # alignment is quadratic in this


class Projected(NamedTuple):
    pieces: list[str]  # the surface morphs
    restored: list[str]  # each surface morph's morphemes, joined by SEPARATOR


def _pieces_at(points: str, boundaries: list[int], morphemes: list[str]) -> Projected:
    """Split at a boundary after each morpheme but the last. A morpheme with no letters joins the morph before it."""
    pieces: list[str] = []
    restored: list[list[str]] = []
    first = 0
    for boundary, morpheme in zip([*boundaries, len(points)], morphemes, strict=True):
        while boundary < len(points) and unicodedata.combining(points[boundary]):
            boundary += 1
        if not pieces or (boundary > first and pieces[-1]):
            pieces.append("")
            restored.append([])
        pieces[-1] += points[first:boundary]
        restored[-1].append(morpheme)
        first = boundary
    return Projected(composed(pieces), composed(list(map(SEPARATOR.join, restored))))


def project(examples: list[Example], backend: Backend) -> list[Projected]:
    """Align each word with its morphemes, and put a boundary where each separator falls."""
    for word, morphemes in examples:
        spaced = " ".join(morphemes)
        if SEPARATOR in word + spaced or max(len(word), len(spaced)) > _MAX_LENGTH:
            problem = f"is over {_MAX_LENGTH:,} characters long, or holds a control character"
            raise InputError(f"the example {shorten(word)} {problem}; mend or remove it")
    words = decomposed([word for word, _ in examples])
    written = decomposed([SEPARATOR.join(morphemes) for _, morphemes in examples])
    text = encode_decomposed(lower_case([*words, *written, SEPARATOR])).by_first_use().by_frequency()
    sources, targets = text.words.part(0, 2 * len(words)).split_at(len(words))
    aligned = align_examples(sources, targets, len(text.alphabet), backend)

    read_before = offsets(aligned.source_sizes)[:-1] - sources.row_starts[aligned.row_ids]
    is_mark = targets.values == text.alphabet.index(SEPARATOR)
    boundaries = read_before[aligned.target_sizes > 0][is_mark]
    all_boundaries = group(boundaries.tolist(), row_splits_of(targets.row_ids[is_mark], len(words)))

    found = []
    for (word, morphemes), points, word_boundaries in zip(examples, words, all_boundaries, strict=True):
        pieces = surface_morphs(word, morphemes)
        if pieces and len(pieces) == len(morphemes):
            found.append(Projected(composed(pieces), composed(morphemes)))
        else:
            found.append(_pieces_at(points, word_boundaries, morphemes))
    return found


def pairs_of(examples: list[Projected]) -> list[tuple[str, str]]:
    """Every surface morph with its morphemes, in lower case."""
    pieces, restored = (lower_case(list(chain.from_iterable(side))) for side in zip(*examples, strict=True))
    return list(zip(pieces, restored, strict=True))
