"""Edit trees (Chrupała 2008): what turns a form into its lemma, in a shape that carries over to other forms.

The longest substring that the two share is the stem. A tree is kept flat, as what stands either side of the stem in
each, with `COPY` for a letter that is carried over. With ? for that, "häuser" to "haus" is ("?ä", "er", "?a", "").
"""

import re
from collections.abc import Iterator
from difflib import Match, SequenceMatcher
from typing import NamedTuple

import numpy as np

from morphgpu.core.ragged import PAD, Ragged, offsets, ranges
from morphgpu.core.strings import to_points

COPY = "\0"
_MAX_AFFIX = 16  # a tree with a longer prefix or suffix serves only the forms that it was seen with
_MAX_ALIGNED = 128  # letters; aligning is quadratic


class EditTree(NamedTuple):
    form_prefix: str
    form_suffix: str
    lemma_prefix: str
    lemma_suffix: str


IDENTITY = EditTree("", "", "", "")
SUPPLETION = EditTree(COPY * (_MAX_AFFIX + 1), "", "", "")  # it fits no form, and also stands for any new tree
IDENTITY_NUMBER, OTHER_NUMBER = 0, 1  # of those two


def _outwards(blocks: list[Match], stem: Match) -> Iterator[Match]:
    """Of the blocks on one side of the stem, nearest first, those that are copied. A far single letter is chance."""
    inner = stem
    for block in blocks:
        left, right = sorted([inner, block])
        gap = max(right.a - left.a, right.b - left.b) - left.size
        if block.size > 1 or gap <= 1:
            inner = block
            yield block


def edit_tree(form: str, lemma: str) -> EditTree:
    if form.startswith(lemma):
        return EditTree("", form[len(lemma) :], "", "") if COPY not in form else SUPPLETION
    if max(len(form), len(lemma)) > _MAX_ALIGNED or COPY in form + lemma:
        return SUPPLETION
    *blocks, _ = SequenceMatcher(None, form, lemma, autojunk=False).get_matching_blocks()
    if not blocks:
        return SUPPLETION
    stem = max(blocks, key=lambda block: block.size)
    place = blocks.index(stem)
    for in_form, in_lemma, size in (*_outwards(blocks[:place][::-1], stem), *_outwards(blocks[place + 1 :], stem)):
        form = form[:in_form] + COPY * size + form[in_form + size :]
        lemma = lemma[:in_lemma] + COPY * size + lemma[in_lemma + size :]
    return EditTree(form[: stem.a], form[stem.a + stem.size :], lemma[: stem.b], lemma[stem.b + stem.size :])


def is_well_formed(tree: EditTree) -> bool:
    form_prefix, form_suffix, lemma_prefix, lemma_suffix = (part.count(COPY) for part in tree)
    return tree == SUPPLETION or (form_prefix, form_suffix) == (lemma_prefix, lemma_suffix)


class _Slice(NamedTuple):
    """A piece of a lemma: of the form, or of the trees' own letters. An end may count from the form's end."""

    is_of_form: bool
    first: int
    is_first_from_end: bool
    last: int
    is_last_from_end: bool


class EditTrees:
    """Finds the trees that fit some forms, and applies them. Forms are rows of code points."""

    def __init__(self, trees: list[EditTree]) -> None:
        self.trees = trees
        self.keeps_beginning = np.array([not (tree.form_prefix + tree.lemma_prefix).strip(COPY) for tree in trees])
        self.keeps_end = np.array([not (tree.form_suffix + tree.lemma_suffix).strip(COPY) for tree in trees])
        self.keeps_beginning[OTHER_NUMBER] = self.keeps_end[OTHER_NUMBER] = False
        letters = "".join("".join(tree) for tree in trees).replace(COPY, "")
        self._letters = np.unique(to_points(letters)).astype(np.int32)
        affixes = [(tree.form_prefix, tree.form_suffix[::-1]) for tree in trees]
        self._by_side = [self._fitting(list(side)) for side in zip(*affixes, strict=True)]
        sizes = np.array([list(map(len, pair)) for pair in affixes])
        shortest = np.where(sizes.max(axis=1) > _MAX_AFFIX, np.inf, sizes.sum(axis=1) + 1)
        self._by_length = np.packbits(np.arange(2 * _MAX_AFFIX + 2)[:, None] >= shortest, axis=1)
        slices = [list(self._slices_of(tree)) if tree != SUPPLETION else [] for tree in trees]
        self._slice_splits = offsets(list(map(len, slices)))
        self._slices = np.array([piece for pieces in slices for piece in pieces], np.int64).T

    def __len__(self) -> int:
        return len(self.trees)

    def _numbers(self, points: np.ndarray) -> np.ndarray:
        """Among the trees' letters; one more than the last for any other."""
        places = np.searchsorted(self._letters, points)
        return np.where(np.append(self._letters, [PAD])[places] == points, places, len(self._letters))

    def _fitting(self, affixes: list[str]) -> np.ndarray:
        """(positions, letters + 1, trees / 8): a bit for each tree that allows a letter so far from a word's edge."""
        width = min(max(map(len, affixes)), _MAX_AFFIX)
        padded = to_points("".join(affix[:width].ljust(width, COPY) for affix in affixes))
        wanted = padded.reshape(len(affixes), width).T[:, None]
        letters = np.append(self._letters, [PAD])[:, None]
        return np.packbits((wanted == letters) | (wanted == ord(COPY)), axis=2)

    def _slices_of(self, tree: EditTree) -> Iterator[_Slice]:
        def affix(in_form: str, in_lemma: str, first: int, is_from_end: bool) -> Iterator[_Slice]:
            copied = (first + match.start() for match in re.finditer(COPY, in_form))
            for letter in in_lemma:
                if letter == COPY:
                    position = next(copied)
                    yield _Slice(True, position, is_from_end, position + 1, is_from_end)
                else:
                    number = int(self._letters.searchsorted(ord(letter)))
                    yield _Slice(False, number, False, number + 1, False)

        yield from affix(tree.form_prefix, tree.lemma_prefix, 0, False)
        yield _Slice(True, len(tree.form_prefix), False, -len(tree.form_suffix), True)
        yield from affix(tree.form_suffix, tree.lemma_suffix, -len(tree.form_suffix), True)

    def matches(self, forms: Ragged, is_allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the tree of every fit, in order, among the trees that are allowed."""
        fits = self._by_length[np.minimum(forms.lengths, len(self._by_length) - 1)] & np.packbits(is_allowed)
        numbered = forms.with_values(self._numbers(forms.values))
        for by_position, words in zip(self._by_side, (numbered, numbered.reversed()), strict=True):
            letters = words.padded(np.arange(len(words)), len(by_position))  # PAD reads the row of other letters
            for by_letter, column in zip(by_position, letters, strict=True):
                fits &= by_letter[column]
        rows, byte_places = np.nonzero(fits)
        found, bits = np.nonzero(np.unpackbits(fits[rows, byte_places][:, None], axis=1))
        return rows[found], 8 * byte_places[found] + bits

    def apply(self, forms: Ragged, rows: np.ndarray, trees: np.ndarray) -> Ragged:
        """The lemma that each tree makes of a row that it fits."""
        counts = np.diff(self._slice_splits)[trees]
        is_of_form, first, is_first_from_end, last, is_last_from_end = self._slices[
            :, ranges(self._slice_splits[trees], counts)
        ]
        rows = np.repeat(rows, counts)
        lengths = forms.lengths[rows]
        first = first + is_first_from_end * lengths
        last = last + is_last_from_end * lengths
        sources = np.concatenate([self._letters, forms.values])
        starts = first + is_of_form * (len(self._letters) + forms.row_splits[rows])
        return Ragged(sources.take(ranges(starts, last - first)), offsets(last - first)[offsets(counts)])
