"""Truecasing for inflection: where capitals do not affect it, a word is inflected in lower case and gets them back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from morphgpu.text.case import Casing, Shape, shape_of
from morphgpu.text.likeness import explains_forms
from morphgpu.text.symbols import characters_in

SHAPES: tuple[Shape, ...] = ("title", "capitals", "mixed")
_USUAL = 0.1  # a share of the examples that is more than a few odd ones


def _has_capitals(words: Sequence[str]) -> bool:
    characters = characters_in(words)
    return characters.lower() != characters


@dataclass(frozen=True)
class Capitals:
    casing: Casing
    ignored: tuple[str, ...] = ()  # the shapes of word that are lower-cased

    @classmethod
    def of(cls, casing: Casing, sources: list[str], targets: list[str], bundles: np.ndarray) -> Self:
        """A shape matters if its examples do not just keep it, or inflect otherwise than lower-case words do."""
        if not _has_capitals(sources):
            return cls(casing, SHAPES)
        shapes = list(map(shape_of, sources))
        if shapes.count("mixed") > _USUAL * len(shapes):  # capitals are letters of their own, as in a transliteration
            return cls(casing)
        rows = defaultdict(list)
        for row, shape in enumerate(shapes):
            rows[shape].append(row)

        def is_kept(shape: Shape) -> bool:
            pairs = [(sources[row], targets[row]) for row in rows[shape]]
            changed = sum(casing.like(source, casing.lower(target)) != target for source, target in pairs)
            return changed <= 2 * _USUAL * len(pairs)

        def sets_apart(shape: Shape) -> bool:
            """In the largest bundle."""
            in_bundle = bundles == np.bincount(bundles).argmax()
            with_shape, lower = (list(compress(rows[kind], in_bundle[rows[kind]])) for kind in (shape, "small"))
            if min(len(with_shape), len(lower)) < max(2, _USUAL * (len(with_shape) + len(lower))):
                return False
            words = ([casing.lower(column[row]) for row in sorted(with_shape + lower)] for column in (sources, targets))
            return explains_forms([shapes[row] for row in sorted(with_shape + lower)], *words)

        return cls(casing, tuple(shape for shape in SHAPES if is_kept(shape) and not sets_apart(shape)))

    def rows_to_lower(self, words: Sequence[str]) -> list[int]:
        if not (self.ignored and _has_capitals(words)):
            return []
        return [row for row, shape in enumerate(map(shape_of, words)) if shape in self.ignored]

    def lowered(self, words: list[str], rows: list[int]) -> list[str]:
        lower = list(words)
        for row in rows:
            lower[row] = self.casing.lower(words[row])
        return lower
