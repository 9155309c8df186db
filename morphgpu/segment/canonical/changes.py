"""The changes that restore pieces to morphemes: those that the examples show, and which may suit a new piece."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import dense_numbers, first_places, number_pairs
from morphgpu.core.ragged import ranges, run_numbers, run_positions
from morphgpu.text.hashes import Hashed, Tally, joined, mixed

BETWEEN = "\x1f"  # the morphemes of one piece
AT_END, AT_PLAIN_END, AT_START = SIDES = range(3)  # the second takes the accents off the whole piece first
_EDGES = 5  # changes are looked up by the letters at a piece's edge: from none, up to one fewer than this
_WHOLE = 1000  # and by the whole piece
_COMMONEST = 3  # the changes of an edge that are always proposed
_SHORTEST_STEM = 3  # a shorter one is known by chance
_CHECKED = 60  # and those that are proposed if they give a known morpheme or a listed word


def _respelt(strings: Sequence[str], respell: Callable[[str], str]) -> list[str]:
    table = {ord(point): respell(point) for point in set("".join(strings))}
    return [string.translate(table) for string in strings]


def small(strings: Sequence[str]) -> list[str]:
    """Point for point, so that lengths stay."""
    return _respelt(strings, lambda point: point.lower()[0].replace("ς", "σ"))


def _bare(point: str) -> str:
    parts = unicodedata.normalize("NFD", point)
    return parts[0] if all(map(unicodedata.combining, parts[1:])) else point


def plain(strings: Sequence[str]) -> list[str]:
    return _respelt(strings, _bare)


class Change(NamedTuple):
    side: int
    old: str
    new: str

    @staticmethod
    def between(piece: str, restored: str) -> "Change":
        """The one that rewrites least. A change at the start, or of the accents, must keep two letters or more."""
        (unaccented,) = plain([piece])
        at_end = len(commonprefix([piece, restored]))
        at_plain_end = len(commonprefix([unaccented, restored]))
        at_start = len(commonprefix([piece[::-1], restored[::-1]]))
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
        restored = (plain([kept])[0] if self.side == AT_PLAIN_END else kept) + self.new
        return restored[:-1] + "ς" if self.new.endswith("σ") else restored


NO_CHANGE = Change(AT_END, "", "")


class Pieces:
    """Distinct pieces, in small letters."""

    def __init__(self, strings: list[str]) -> None:
        self.strings = strings
        self.spelt = Hashed(strings)
        self.plain = Hashed(plain(strings))

    def edges(self, side: int, size: int) -> np.ndarray:
        spelling = self.plain if side == AT_PLAIN_END else self.spelt
        letters = spelling.beginnings(size) if side == AT_START else spelling.endings(size)
        return mixed(side, letters, np.full(len(letters), size))


class Proposals(NamedTuple):
    """Changes for some pieces, sorted by piece."""

    pieces: np.ndarray
    changes: np.ndarray
    results: np.ndarray  # hashed
    stems: np.ndarray  # the first morpheme of each result, hashed

    def take(self, kept: np.ndarray) -> "Proposals":
        return Proposals(*(column[kept] for column in self))


class Inventory:
    """What some examples show of pieces, changes and morphemes. `listed` has the words of the list."""

    def __init__(self, pairs: Counter[tuple[str, str]], listed: Tally) -> None:
        self.listed = listed
        pieces, restored = map(list, zip(*pairs, strict=True))
        counts = np.array(list(pairs.values()))
        taught = list(map(Change.between, pieces, restored))
        numbers = {change: number for number, change in enumerate(dict.fromkeys([NO_CHANGE, *taught]))}
        self.changes = list(numbers)
        sides, olds, news = zip(*self.changes, strict=True)
        self._sides = np.array(sides)
        self._olds, self._news = Hashed(olds), Hashed(news)
        self._stem_ends = np.array([len(new.partition(BETWEEN)[0]) for new in news])
        self.keys = mixed(0, self._sides, self._olds.whole, self._news.whole)  # the same in any inventory

        known = Pieces(pieces)
        self.piece_counts = Tally.of(known.spelt.whole, counts)
        self.pair_counts = Tally.of(mixed(0, known.spelt.whole, Hashed(restored).whole), counts)
        morphemes = BETWEEN.join(restored).split(BETWEEN)
        uses = np.repeat(counts, [own.count(BETWEEN) + 1 for own in restored])
        self.morpheme_counts = Tally.of(Hashed(morphemes).whole, uses)
        self._index_edges(known, np.array(list(map(numbers.__getitem__, taught))))

    def _index_edges(self, known: Pieces, changes: np.ndarray) -> None:
        """Each edge's changes, commonest first. A change is filed under every edge that covers what it rewrites."""
        edges, filed = [], []
        for side in SIDES:
            for size in (*range(_EDGES), _WHOLE):
                is_covered = (self._sides[changes] == side) & (self._olds.lengths[changes] <= size)
                edges.append(known.edges(side, size)[is_covered])
                filed.append(changes[is_covered])
        keys, numbers = np.unique(np.concatenate(edges), return_inverse=True)
        cells, counts = np.unique(numbers * len(self.changes) + np.concatenate(filed), return_counts=True)
        owners, own = np.divmod(cells, len(self.changes))
        self._filed = own[np.lexsort([-counts, owners])]
        sizes = np.bincount(owners)
        self._edge_firsts, self._edge_sizes = Tally(keys, np.cumsum(sizes) - sizes), Tally(keys, sizes)

    def _outcomes(self, pieces: Pieces, rows: np.ndarray, changes: np.ndarray) -> Proposals:
        sides = self._sides[changes]
        kept = pieces.spelt.lengths[rows] - self._olds.lengths[changes]
        as_spelt, as_plain = (spelling.beginnings(kept, rows) for spelling in (pieces.spelt, pieces.plain))
        cores = np.where(sides == AT_PLAIN_END, as_plain, as_spelt)
        results = joined(cores, kept, self._news.whole[changes])
        stems = joined(cores, kept, self._news.beginnings(self._stem_ends[changes], changes))
        from_start = joined(self._news.whole[changes], self._news.lengths[changes], pieces.spelt.endings(kept, rows))
        results, stems = np.where(sides == AT_START, from_start, [results, stems])
        return Proposals(rows, changes, results, stems)

    def _by_edge(self, pieces: Pieces, side: int, size: int) -> Proposals:
        """The commonest changes under one edge of each piece, and any others that give a known stem."""
        lengths = pieces.spelt.lengths
        edges = pieces.edges(side, size)
        sizes = np.minimum(self._edge_sizes[edges], np.where(lengths >= _SHORTEST_STEM, _CHECKED, _COMMONEST))
        if side == AT_PLAIN_END:
            sizes *= pieces.plain.whole != pieces.spelt.whole
        own = self._outcomes(pieces, run_numbers(sizes), self._filed[ranges(self._edge_firsts[edges], sizes)])

        is_telling = size == _WHOLE or side == AT_END or (side == AT_PLAIN_END and size > 0)
        is_common = (run_positions(sizes) < _COMMONEST) & is_telling
        is_known = (self.morpheme_counts[own.stems] > 0) | (self.listed[own.stems] > 0)
        keeps_enough = lengths[own.pieces] - self._olds.lengths[own.changes] >= _SHORTEST_STEM - 1
        return own.take((is_common | (is_known & keeps_enough)) & (own.stems != 0))  # 0 is the empty string

    def propose(self, pieces: Pieces) -> Proposals:
        """For each piece, no change and then some others, all with different results."""
        every = np.arange(len(pieces.strings))
        found = [self._outcomes(pieces, every, np.zeros_like(every))]
        found += [self._by_edge(pieces, side, size) for side in SIDES for size in (_WHOLE, *reversed(range(_EDGES)))]
        proposals = Proposals(*map(np.concatenate, zip(*found, strict=True)))
        distinct = first_places(number_pairs(proposals.pieces, dense_numbers(proposals.results)))
        return proposals.take(distinct[np.lexsort([distinct, proposals.pieces[distinct]])])
