"""Each span's best match among the taught morphs: its similarity to one, times that morph's factor at its position."""

from typing import NamedTuple

import numpy as np

from ...backends import Array
from ...ops.finds import Finds
from ...ops.numbering import dense_numbers
from ...ops.perez_division import best_match
from ...ops.wanted import Wanted
from ...progress import track
from ...similarity.lexicon import Lexicon
from ...similarity.tiles import Scan
from ...text.spoken import Spoken
from ...text.words import Words, offsets, ranges, run_starts

_STRINGS_AT_ONCE = 4096
_ROUNDING = np.float32(1 - 1e-6)


class Placed(NamedTuple):
    """The distinct (substring, position) among all the spans of some words, sorted by substring. Each is an *item*."""

    strings: Words
    positions: np.ndarray
    string_of: np.ndarray  # (items,) into `strings`
    position_of: np.ndarray  # (items,) into `positions`


class _Matches(Finds):
    """The best match so far of each item of some strings. No factor is over 1, so a string's floor is its worst."""

    def __init__(self, string_of: np.ndarray, position_of: np.ndarray, factors: np.ndarray) -> None:
        self._starts = run_starts(string_of)
        self._position_of = position_of
        self._factors = factors
        self.scores = np.zeros(len(string_of), np.float32)
        self._is_hopeless = factors.max(axis=1)[position_of] == 0
        strings = len(self._starts) - 1
        super().__init__(np.zeros(strings, np.float32), np.full(strings, -1))
        self._all_floors = self.floors
        self._raise_floors()

    def _raise_floors(self) -> None:
        self._all_floors[:] = np.minimum.reduceat(np.maximum(self.scores, self._is_hopeless), self._starts[:-1])

    def _items(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How many items each pair's string has; those items; and the pair's morph's factor for each."""
        firsts = self._starts[self._first_row + rows]
        counts = self._starts[self._first_row + rows + 1] - firsts
        items = ranges(firsts, counts)
        return counts, items, self._factors[self._position_of[items], np.repeat(columns, counts)]

    def floors_of(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        counts, items, factors = self._items(rows, columns)
        needed = np.divide(self.scores[items], factors, out=np.full(len(items), 2, np.float32), where=factors > 0)
        return np.minimum.reduceat(needed, offsets(counts)[:-1]) * _ROUNDING

    def _keep(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        counts, items, factors = self._items(rows, columns)
        np.maximum.at(self.scores, items, np.repeat(merits, counts) * factors)
        self._raise_floors()


def _by_scan(
    lexicon: Lexicon, strings: Spoken, string_of: np.ndarray, position_of: np.ndarray, factors: Array
) -> np.ndarray:
    scan = Scan(lexicon, strings)
    rows = scan.rows
    scores = np.zeros(len(string_of), np.float32)
    for first in range(0, len(strings), rows):
        (similarity,) = scan.stripe(first, min(first + rows, len(strings)))
        similarity = np.resize(similarity, (rows, lexicon.size))  # one shape, for a backend that compiles
        items = slice(*np.searchsorted(string_of, [first, first + rows]))
        scores[items] = lexicon.backend.call(
            best_match, similarity, factors, string_of[items] - first, position_of[items]
        )
    return scores


def best_matches(placed: Placed, factors: np.ndarray, lexicon: Lexicon, alphabet: list[str]) -> np.ndarray:
    """Each item's score. `factors` is (positions, morphs). A substring meets the morphs once, wherever it stands."""
    backend = lexicon.backend
    factors_there = backend.put(factors)
    wanted = Wanted(k=1)
    index = lexicon.index(len(placed.strings), wanted, _STRINGS_AT_ONCE)

    def match(first: int) -> np.ndarray:
        strings = lexicon.engine.queries(placed.strings.part(first, first + _STRINGS_AT_ONCE), alphabet)
        items = slice(*np.searchsorted(placed.string_of, [first, first + _STRINGS_AT_ONCE]))
        string_of = placed.string_of[items] - first
        position_of = placed.position_of[items]
        if not index:
            return _by_scan(lexicon, strings, string_of, position_of, factors_there)
        matches = _Matches(string_of, position_of, factors)
        is_unsettled = index.propose(strings, wanted, matches)
        if is_unsettled.any():
            own = is_unsettled[string_of]
            rest = strings.take(np.flatnonzero(is_unsettled))
            matches.scores[own] = _by_scan(
                lexicon, rest, dense_numbers(string_of[own]), position_of[own], factors_there
            )
        return matches.scores

    firsts = range(0, len(placed.strings), _STRINGS_AT_ONCE)
    found = track(backend.map(match, firsts), "matching morphs", len(firsts))
    return np.concatenate([np.zeros(0, np.float32), *found])
