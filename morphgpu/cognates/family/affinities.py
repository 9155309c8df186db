"""How strongly two sounds correspond: in general, across the family, and between two of its languages.

Each level adds what the cognates so far show beyond chance, so with few cognates the level above it stands.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..scores import class_scores, surprise, symbol_scores
from ..sounds import CLASS_KINDS, KINDS, TONE, VOWEL, Sounds
from .pairs import Family, Matches, rows_of

_SAME_SOUND = 0.5
_GENERAL_WEIGHT = 0.5
_FAMILY_WEIGHT = 1.4
_LINK_WEIGHT = 3.0
_OWN_SHARE = 0.5  # taken from each count, since a pair of words should not vouch for itself
_MOST_SYMBOLS = 256  # with more, a table for each link costs much and has little in it
_CELLS_AT_ONCE = 2**21


def general_table(sounds: Sounds) -> np.ndarray:
    """(symbols, symbols). Any vowel may be aligned with any other, but like ones say more of kinship."""
    by_class = class_scores()
    vowels = np.flatnonzero(CLASS_KINDS == VOWEL)
    by_class[np.ix_(vowels, vowels)] = 1 + np.eye(len(vowels))
    silent = np.flatnonzero(CLASS_KINDS >= TONE)
    by_class[silent, silent] = 1
    return symbol_scores(sounds, by_class, np.float32(_SAME_SOUND) * np.eye(len(sounds.kinds), dtype=np.float32))


@dataclass(frozen=True, eq=False)
class Affinities:
    """As this is made, it has the general table alone."""

    table: np.ndarray  # (symbols, symbols)

    def blocks(self, link_count: int) -> list[range]:
        """The links, in parts whose tables fit in memory."""
        return [range(link_count)]

    def tables(self, links: range) -> np.ndarray:
        """(links, symbols, symbols), or one table for all."""
        return self.table[None]


@dataclass(frozen=True, eq=False)
class LearntAffinities(Affinities):
    """Here `table` is the family's."""

    family: Family
    matches: Matches
    shares: np.ndarray  # (languages, symbols) of each symbol among its language's of the same kind
    sizes: np.ndarray  # (links, KINDS) the matches within each kind
    over_chance: np.ndarray  # (symbols, symbols) in the family; 0 across kinds, where nothing is learnt

    @classmethod
    def of(cls, family: Family, general: np.ndarray, matches: Matches) -> Self:
        kinds = family.sounded.sounds.kinds
        are_alike = kinds[:, None] == kinds
        matches = Matches(*(column[are_alike.reshape(-1)[matches.cells]] for column in matches))
        match_kinds = kinds[matches.cells // len(kinds)]
        sizes = np.bincount(matches.links * KINDS + match_kinds, minlength=family.link_count * KINDS).reshape(-1, KINDS)
        shares = _shares(family)

        seen = np.bincount(matches.cells, minlength=general.size).reshape(general.shape)
        expected = _by_chance(family, shares, sizes) * are_alike
        per_word = 2 / max(len(shares) - 1, 2)  # a word is counted again with each other language
        family_wide = surprise(per_word * (seen + seen.T), per_word * (expected + expected.T))
        table = np.where(are_alike, _GENERAL_WEIGHT * general + _FAMILY_WEIGHT * family_wide, general)
        return cls(table, family, matches, shares, sizes, np.exp(family_wide) * are_alike)

    def blocks(self, link_count: int) -> list[range]:
        if len(self.table) > _MOST_SYMBOLS:
            return super().blocks(link_count)
        step = _CELLS_AT_ONCE // self.table.size
        return [range(first, min(first + step, link_count)) for first in range(0, link_count, step)]

    def tables(self, links: range) -> np.ndarray:
        if len(self.table) > _MOST_SYMBOLS:
            return super().tables(links)
        own = rows_of(links, self.matches.links)
        cells = (self.matches.links[own] - links.start) * self.table.size + self.matches.cells[own]
        seen = np.bincount(cells, minlength=len(links) * self.table.size).astype(np.float32)
        seen = np.maximum(seen - _OWN_SHARE, 0).reshape(len(links), *self.table.shape)

        left, right = self.shares[self.family.linked[:, links]]
        left = left * self.sizes[links][:, self.family.sounded.sounds.kinds].astype(np.float32)
        expected = left[:, :, None] * right[:, None] * self.over_chance
        return self.table + _LINK_WEIGHT * surprise(seen, expected)


def _shares(family: Family) -> np.ndarray:
    words, kinds = family.sounded.words, family.sounded.sounds.kinds
    counts = np.zeros((family.languages.max() + 1, len(kinds)), np.float32)
    np.add.at(counts, (family.languages[words.row_ids], words.values), 1)
    by_kind = counts @ np.eye(KINDS, dtype=np.float32)[kinds]
    return counts / np.maximum(by_kind, 1)[:, kinds]


def _by_chance(family: Family, shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(symbols, symbols): the matches of all the links, if each language's sounds of a kind were shuffled."""
    from scipy.sparse import csr_array

    kinds = family.sounded.sounds.kinds
    expected = np.zeros((len(kinds), len(kinds)))
    for kind in range(KINDS):
        between = csr_array((sizes[:, kind], tuple(family.linked)), (len(shares), len(shares)))
        expected[kinds == kind] = csr_array(shares[:, kinds == kind].T) @ (between @ shares)
    return expected
