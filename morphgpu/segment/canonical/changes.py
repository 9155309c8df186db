"""Edits that restore surface morphs to canonical morphemes: counting them in the examples, and proposing them."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import dense_numbers, first_indexes, number_pairs
from morphgpu.core.ragged import ranges, run_numbers, run_positions
from morphgpu.text.hashes import Hashed, Tally, joined, mixed
from morphgpu.text.prefixes import common_prefix_length

SEPARATOR = "\x1f"  # separates the morphemes of one surface morph
AT_END, AT_PLAIN_END, AT_START = SIDES = range(3)  # the second first strips the accents from the whole morph
_AFFIX_LIMIT = 5  # changes are indexed by a morph's prefix or suffix, of fewer letters than this
_WHOLE = 1000  # and by the whole morph
_ALWAYS_PROPOSED = 3  # so many of an affix's most frequent changes are always proposed
_SHORTEST_STEM = 3  # a shorter one would match a known morpheme by chance
_MAX_CHECKED = 60  # up to so many are proposed if they give a known morpheme or a listed word


def _respelt(strings: Sequence[str], respell: Callable[[str], str]) -> list[str]:
    table = {ord(point): respell(point) for point in set("".join(strings))}
    return [string.translate(table) for string in strings]


def lower_case(strings: Sequence[str]) -> list[str]:
    """Lower-case code point by code point, so that lengths do not change."""
    return _respelt(strings, lambda point: point.lower()[0].replace("ς", "σ"))


def _bare(point: str) -> str:
    parts = unicodedata.normalize("NFD", point)
    return parts[0] if all(map(unicodedata.combining, parts[1:])) else point


def strip_accents(strings: Sequence[str]) -> list[str]:
    return _respelt(strings, _bare)


class Change(NamedTuple):
    side: int
    old: str
    new: str

    @staticmethod
    def between(piece: str, restored: str) -> "Change":
        """The smallest edit. One at the start, or one that strips accents, must keep at least two letters."""
        (unaccented,) = strip_accents([piece])
        at_end = common_prefix_length([piece, restored])
        at_plain_end = common_prefix_length([unaccented, restored])
        at_start = common_prefix_length([piece[::-1], restored[::-1]])
        if at_start > max(at_plain_end, at_end, 1) + 1:
            return Change(AT_START, piece[:-at_start], restored[:-at_start])
        if at_plain_end > max(at_end, 1):
            return Change(AT_PLAIN_END, unaccented[at_plain_end:], restored[at_plain_end:])
        return Change(AT_END, piece[at_end:], restored[at_end:])

    def applied_to(self, piece: str) -> str:
        """The letters that stay keep their case."""
        if self.side == AT_START:
            return self.new + piece[len(self.old) :]
        kept = piece[: len(piece) - len(self.old)]
        restored = (strip_accents([kept])[0] if self.side == AT_PLAIN_END else kept) + self.new
        return restored[:-1] + "ς" if self.new.endswith("σ") else restored


NO_CHANGE = Change(AT_END, "", "")


class SurfaceMorphs:
    """Distinct surface morphs, in lower case."""

    def __init__(self, strings: list[str]) -> None:
        self.strings = strings
        self.spelt = Hashed(strings)
        self.plain = Hashed(strip_accents(strings))

    def edges(self, side: int, size: int) -> np.ndarray:
        spelling = self.plain if side == AT_PLAIN_END else self.spelt
        letters = spelling.beginnings(size) if side == AT_START else spelling.endings(size)
        return mixed(side, letters, np.full(len(letters), size))


class Proposals(NamedTuple):
    """Candidate changes, sorted by surface morph."""

    pieces: np.ndarray
    changes: np.ndarray
    results: np.ndarray  # hashed
    stems: np.ndarray  # the first morpheme of each result, hashed

    def take(self, kept: np.ndarray) -> "Proposals":
        return Proposals(*(column[kept] for column in self))


class Inventory:
    """Counts of surface morphs, changes and morphemes in the training set. `listed` holds the word list."""

    def __init__(self, pairs: Counter[tuple[str, str]], listed: Tally) -> None:
        self.listed = listed
        pieces, restored = map(list, zip(*pairs, strict=True))
        counts = np.array(list(pairs.values()))
        observed = list(map(Change.between, pieces, restored))
        numbers = {change: number for number, change in enumerate(dict.fromkeys([NO_CHANGE, *observed]))}
        self.changes = list(numbers)
        sides, olds, news = zip(*self.changes, strict=True)
        self._sides = np.array(sides)
        self._olds, self._news = Hashed(olds), Hashed(news)
        self._stem_ends = np.array([len(new.partition(SEPARATOR)[0]) for new in news])
        self.keys = mixed(0, self._sides, self._olds.whole, self._news.whole)  # the same in any inventory

        known = SurfaceMorphs(pieces)
        self.piece_counts = Tally.of(known.spelt.whole, counts)
        self.pair_counts = Tally.of(mixed(0, known.spelt.whole, Hashed(restored).whole), counts)
        morphemes = SEPARATOR.join(restored).split(SEPARATOR)
        morpheme_counts = np.repeat(counts, [joined_morphemes.count(SEPARATOR) + 1 for joined_morphemes in restored])
        self.morpheme_counts = Tally.of(Hashed(morphemes).whole, morpheme_counts)
        self._index_edges(known, np.array(list(map(numbers.__getitem__, observed))))

    def _index_edges(self, known: SurfaceMorphs, changes: np.ndarray) -> None:
        """Index changes by prefix and suffix, most frequent first. A change goes under each that covers it."""
        edges, filed = [], []
        for side in SIDES:
            for size in (*range(_AFFIX_LIMIT), _WHOLE):
                is_covered = (self._sides[changes] == side) & (self._olds.lengths[changes] <= size)
                edges.append(known.edges(side, size)[is_covered])
                filed.append(changes[is_covered])
        keys, numbers = np.unique(np.concatenate(edges), return_inverse=True)
        cells, counts = np.unique(numbers * len(self.changes) + np.concatenate(filed), return_counts=True)
        row_ids, cell_changes = np.divmod(cells, len(self.changes))
        self._filed = cell_changes[np.lexsort([-counts, row_ids])]
        sizes = np.bincount(row_ids)
        self._edge_firsts, self._edge_sizes = Tally(keys, np.cumsum(sizes) - sizes), Tally(keys, sizes)

    def _outcomes(self, pieces: SurfaceMorphs, rows: np.ndarray, changes: np.ndarray) -> Proposals:
        sides = self._sides[changes]
        kept = pieces.spelt.lengths[rows] - self._olds.lengths[changes]
        as_spelt, as_plain = (spelling.beginnings(kept, rows) for spelling in (pieces.spelt, pieces.plain))
        cores = np.where(sides == AT_PLAIN_END, as_plain, as_spelt)
        results = joined(cores, kept, self._news.whole[changes])
        stems = joined(cores, kept, self._news.beginnings(self._stem_ends[changes], changes))
        from_start = joined(self._news.whole[changes], self._news.lengths[changes], pieces.spelt.endings(kept, rows))
        results, stems = np.where(sides == AT_START, from_start, [results, stems])
        return Proposals(rows, changes, results, stems)

    def _by_edge(self, pieces: SurfaceMorphs, side: int, size: int) -> Proposals:
        """The most frequent changes for one prefix or suffix of each morph, and any that give a known stem."""
        lengths = pieces.spelt.lengths
        edges = pieces.edges(side, size)
        sizes = np.minimum(self._edge_sizes[edges], np.where(lengths >= _SHORTEST_STEM, _MAX_CHECKED, _ALWAYS_PROPOSED))
        if side == AT_PLAIN_END:
            sizes *= pieces.plain.whole != pieces.spelt.whole
        proposals = self._outcomes(pieces, run_numbers(sizes), self._filed[ranges(self._edge_firsts[edges], sizes)])

        is_informative = size == _WHOLE or side == AT_END or (side == AT_PLAIN_END and size > 0)
        is_common = (run_positions(sizes) < _ALWAYS_PROPOSED) & is_informative
        is_known = (self.morpheme_counts[proposals.stems] > 0) | (self.listed[proposals.stems] > 0)
        keeps_enough = lengths[proposals.pieces] - self._olds.lengths[proposals.changes] >= _SHORTEST_STEM - 1
        return proposals.take((is_common | (is_known & keeps_enough)) & (proposals.stems != 0))  # 0 is the empty string

    def propose(self, pieces: SurfaceMorphs) -> Proposals:
        """For each morph, the identity and then other changes, all with distinct results."""
        every = np.arange(len(pieces.strings))
        found = [self._outcomes(pieces, every, np.zeros_like(every))]
        found += [
            self._by_edge(pieces, side, size) for side in SIDES for size in (_WHOLE, *reversed(range(_AFFIX_LIMIT)))
        ]
        proposals = Proposals(*map(np.concatenate, zip(*found, strict=True)))
        distinct = first_indexes(number_pairs(proposals.pieces, dense_numbers(proposals.results)))
        return proposals.take(distinct[np.lexsort([distinct, proposals.pieces[distinct]])])
