"""Each span's best match among the taught morphs: its similarity to one, times that morph's factor at its position."""

from typing import NamedTuple

import numpy as np

from ...backends import Array
from ...ops.finds import ScaledFinds
from ...ops.numbering import dense_numbers
from ...ops.perez_division import best_match
from ...ops.wanted import Wanted
from ...progress import track
from ...similarity.lexicon import Lexicon
from ...similarity.tiles import Scan
from ...text.spoken import Spoken
from ...text.words import Words

_STRINGS_AT_ONCE = 8192


class Placed(NamedTuple):
    """The distinct (substring, position) among all the spans of some words, sorted by substring. Each is an *item*."""

    strings: Words
    positions: np.ndarray
    string_of: np.ndarray  # (items,) into `strings`
    position_of: np.ndarray  # (items,) into `positions`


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
        matches = ScaledFinds(string_of, position_of, factors)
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
