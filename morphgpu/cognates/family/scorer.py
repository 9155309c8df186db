"""Substitution scores at three levels: by sound class, for the family, and for each pair of languages.

As in LexStat (List 2012), each level adds the log-odds of attested against expected correspondences. With few cognates
those are near 0, so the level above prevails.
"""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.core.ragged import Ragged, offsets

from ..scores import class_scores, log_odds, symbol_scores
from ..sounds import CLASS_KINDS, KINDS, TONE, VOWEL, Sounds
from .pairs import AlignedSymbols, Family

_SAME_SOUND = 0.5
_GENERAL_WEIGHT = 0.5
_FAMILY_WEIGHT = 1.4
_LINK_WEIGHT = 3.0
_DISCOUNT = 0.5  # subtracted from each count, so that a pair of words is no evidence for itself
_MAX_SYMBOLS = 256  # with more, a table for each link costs much and has little in it
_CELLS_PER_BATCH = 2**21


def general_table(sounds: Sounds) -> np.ndarray:
    """Sound-class scores (symbols, symbols). Any two vowels may align, but similar ones are better evidence."""
    by_class = class_scores()
    vowels = np.flatnonzero(CLASS_KINDS == VOWEL)
    by_class[np.ix_(vowels, vowels)] = 1 + np.eye(len(vowels))
    silent = np.flatnonzero(CLASS_KINDS >= TONE)
    by_class[silent, silent] = 1
    return symbol_scores(sounds, by_class, np.float32(_SAME_SOUND) * np.eye(len(sounds.kinds), dtype=np.float32))


@dataclass(frozen=True, eq=False)
class FamilyScorer:
    """A scorer with one substitution table for all pairs of languages."""

    table: np.ndarray  # (symbols, symbols)

    @property
    def links_per_block(self) -> int:
        """The most whose tables fit in memory together."""
        return sys.maxsize

    def tables(self, links: range) -> np.ndarray:
        """(links, symbols, symbols), or one table for all."""
        return self.table[None]


@dataclass(frozen=True, eq=False)
class LanguagePairScorer(FamilyScorer):
    """A scorer with a table for each pair of languages. `table` is the family's, to which they back off."""

    family: Family
    matches: Ragged  # for each link, the cells of the table that its cognates align
    shares: np.ndarray  # (languages, symbols) of each symbol among its language's of the same kind
    sizes: np.ndarray  # (links, KINDS) the matches within each kind
    family_odds: np.ndarray  # (symbols, symbols) observed over expected in the family; 0 across kinds

    @classmethod
    def of(cls, family: Family, general: np.ndarray, blocks: Iterable[AlignedSymbols]) -> Self:
        kinds = family.sequences.sounds.kinds
        are_alike = kinds[:, None] == kinds
        sizes = np.zeros((family.link_count, KINDS), np.int32)
        observed = np.zeros(general.shape, np.int64)
        cells = [np.zeros(0, np.int32)]
        for block in blocks:
            links, block_cells = (column[are_alike.reshape(-1)[block.cells]] for column in block)
            np.add.at(sizes, (links, kinds[block_cells // len(kinds)]), 1)
            observed += np.bincount(block_cells, minlength=general.size).reshape(general.shape)
            cells.append(block_cells)
        matches = Ragged(np.concatenate(cells), offsets(sizes.sum(axis=1)))
        shares = _shares(family)

        expected = _expected_matches(family, shares, sizes) * are_alike
        per_word = 2 / max(len(shares) - 1, 2)  # a word is counted again with each other language
        family_wide = log_odds(per_word * (observed + observed.T), per_word * (expected + expected.T))
        table = np.where(are_alike, _GENERAL_WEIGHT * general + _FAMILY_WEIGHT * family_wide, general)
        return cls(table, family, matches, shares, sizes, np.exp(family_wide) * are_alike)

    @property
    def links_per_block(self) -> int:
        return super().links_per_block if len(self.table) > _MAX_SYMBOLS else _CELLS_PER_BATCH // self.table.size

    def tables(self, links: range) -> np.ndarray:
        if len(self.table) > _MAX_SYMBOLS:
            return super().tables(links)
        matches = self.matches.part(links.start, links.stop)
        cells = matches.row_ids * self.table.size + matches.values
        observed = np.bincount(cells, minlength=len(links) * self.table.size).astype(np.float32)
        observed = np.maximum(observed - _DISCOUNT, 0).reshape(len(links), *self.table.shape)

        left, right = self.shares[self.family.linked[:, links]]
        left = left * self.sizes[links][:, self.family.sequences.sounds.kinds].astype(np.float32)
        expected = left[:, :, None] * right[:, None] * self.family_odds
        return self.table + _LINK_WEIGHT * log_odds(observed, expected)


def _shares(family: Family) -> np.ndarray:
    words, kinds = family.sequences.words, family.sequences.sounds.kinds
    counts = np.zeros((family.languages.max() + 1, len(kinds)), np.float32)
    np.add.at(counts, (family.languages[words.row_ids], words.values), 1)
    by_kind = counts @ np.eye(KINDS, dtype=np.float32)[kinds]
    return counts / np.maximum(by_kind, 1)[:, kinds]


def _expected_matches(family: Family, shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(symbols, symbols): the matches of all the links, if each language's sounds of a kind were shuffled."""
    from scipy.sparse import csr_array

    kinds = family.sequences.sounds.kinds
    expected = np.zeros((len(kinds), len(kinds)))
    for kind in range(KINDS):
        between = csr_array((sizes[:, kind], tuple(family.linked)), (len(shares), len(shares)))
        expected[kinds == kind] = csr_array(shares[:, kinds == kind].T) @ (between @ shares)
    return expected
