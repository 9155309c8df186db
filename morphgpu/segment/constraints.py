"""What the user knows beforehand: morphs that exist, and words to leave whole."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.core.numbering import find_keys
from morphgpu.core.ragged import Ragged, Tile
from morphgpu.text.hashes import Hashed, mixed
from morphgpu.text.inputs import as_strings

from .model import FitContext

_HYPHENS = "-="  # as in -ing, un- and =ga
_ANYWHERE, _NOT_FIRST, _NOT_LAST, _INSIDE = range(4)  # by the hyphens that a morph is written with
_BONUS = 0.5  # in logs
_SHORT = 2  # symbols. Past that the bonus grows as a square, since a long morph is seldom there by chance
_MAX_BONUS = 24.0
_MIN_MEAN_LENGTH = 2.5  # of known morphs that spell a word; shorter ones would spell any


def _encoded(strings: Iterable[str], context: FitContext) -> Ragged:
    return context.language.encode(list(strings), context.keep_case, limit=None).in_alphabet(context.alphabet).words


@dataclass(frozen=True)
class Constraints:
    known: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()

    @classmethod
    def of(cls, known: Iterable[str] | None, whole: Iterable[str] | None) -> Self:
        morphs = as_strings(() if known is None else known, "known")
        words = as_strings(() if whole is None else whole, "whole")
        return cls(tuple(sorted(set(morphs))), tuple(sorted(set(words))))

    def __bool__(self) -> bool:
        return bool(self.known or self.whole)

    def whole_and_free(self, words: Ragged, context: FitContext) -> tuple[np.ndarray, np.ndarray]:
        """Whether each word is listed as whole; and whether it is itself a known morph, and not written as an affix."""
        free = [morph for morph in self.known if morph == morph.strip(_HYPHENS)]
        return words.find_in(_encoded(self.whole, context)) >= 0, words.find_in(_encoded(free, context)) >= 0


def _fewest_morphs(is_morph: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """That spell each word, or inf. `is_morph` is (start, last, word)."""
    width, _, words = is_morph.shape
    fewest = np.zeros((width + 1, words))  # for the first so many symbols
    for last in range(width):
        fewest[last + 1] = np.where(is_morph[: last + 1, last], fewest[: last + 1] + 1, np.inf).min(axis=0)
    return fewest[lengths, np.arange(words)]


class KnownMorphs:
    """Finds some morphs in the words."""

    def __init__(self, known: Iterable[str], words: Ragged, context: FitContext) -> None:
        written = [morph for morph in known if morph.strip(_HYPHENS)]
        morphs = _encoded((morph.strip(_HYPHENS) for morph in written), context)
        places = [_NOT_FIRST * (morph[0] in _HYPHENS) + _NOT_LAST * (morph[-1] in _HYPHENS) for morph in written]
        self._keys = np.unique(mixed(0, Hashed(morphs).whole, np.array(places, np.int64)))
        self._places = sorted(set(places))
        self._longest = morphs.longest
        self._words = Hashed(words)

    def bonuses(self, tile: Tile) -> np.ndarray:
        """(start, last, word). A word that a few known morphs spell can have no others."""
        positions = np.arange(tile.width)
        sizes = positions - positions[:, None] + 1
        fits = ((sizes > 0) & (sizes <= self._longest))[:, :, None] & (positions[:, None] < tile.lengths)
        starts, lasts, columns = np.nonzero(fits)
        hashes = self._words.substrings(starts, sizes[starts, lasts], tile.rows[columns])
        own_places = _NOT_FIRST * (starts > 0) + _NOT_LAST * (lasts < tile.lengths[columns] - 1)
        is_known = np.zeros(len(hashes), bool)
        for place in self._places:
            is_found, _ = find_keys(self._keys, mixed(0, hashes, np.full(len(hashes), place)))
            is_known |= is_found & (own_places & place == place)
        bonuses = np.zeros(fits.shape, np.float32)
        for_length = np.maximum(sizes[starts, lasts] - _SHORT, 0) ** 2
        bonuses[fits] = is_known * np.minimum(_BONUS + for_length, _MAX_BONUS)
        is_spelt = _fewest_morphs(bonuses > 0, tile.lengths) * _MIN_MEAN_LENGTH <= tile.lengths
        return np.where(is_spelt & (bonuses == 0), np.float32(-np.inf), bonuses)


def only_whole(tile: Tile, is_whole: np.ndarray) -> np.ndarray:
    """(start, last, word): -inf for every span of these columns' words but the whole, and otherwise 0."""
    positions = np.arange(tile.width)[:, None]
    is_whole_word = (positions[:, None] == 0) & (positions == tile.lengths - 1)
    return np.where(is_whole & ~is_whole_word, np.float32(-np.inf), np.float32(0))
