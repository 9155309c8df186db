"""Choosing the words that are most worth a linguist's time: doubtful, frequent, and unlike one another.

A doubtful place in a word has a few *contexts*: the symbols after it, before it, and round it. A context matters as
much as the doubt that the whole list has in it. Words are picked one by one for their contexts, which then matter less.
"""

from collections.abc import Callable, Sequence

import numpy as np

from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import Ragged
from morphgpu.text.hashes import mixed

MOST_CANDIDATES = 20_000
_CONTEXTS = [(1, 2, 3), (-2, -1, 0), (0, 1), (-1, 0, 1, 2)]  # steps from the symbol before the place
_LEAST_DOUBT = 0.02
_DOUBT_POWER = 0.4  # a second example of a context teaches less than the first
_COUNT_POWER = 0.3  # so that the commonest words lead, but do not fill the sheet
_LEFT_AFTER_ONE = 0.2


def _most_frequent(counts: np.ndarray, seed: int) -> np.ndarray:
    """The rows of the commonest words, in order. Chance settles ties, as a list may be sorted."""
    luck = np.random.default_rng(seed).permutation(len(counts))
    return np.sort(np.lexsort([luck, -counts])[:MOST_CANDIDATES])


def _greedy_cover(words: Ragged, probabilities: np.ndarray, counts: np.ndarray, k: int) -> list[int]:
    """Up to `k` rows, best first. There is the probability of a cut after each symbol."""
    from scipy.sparse import csr_array

    weights = np.maximum(counts, 1) ** _COUNT_POWER
    doubts = np.minimum(probabilities, 1 - probabilities)
    places = np.flatnonzero((doubts > _LEAST_DOUBT) & (words.remaining() > 1))
    symbols = words.with_values(words.values + 1)
    around = {step: symbols.shifted(step)[places] for step in set(sum(_CONTEXTS, ()))}
    keys = [mixed(kind, *(around[step] for step in steps)) for kind, steps in enumerate(_CONTEXTS)]
    contexts = dense_numbers(np.concatenate(keys))
    owners = np.tile(words.row_ids[places], len(_CONTEXTS))
    stakes = np.tile(doubts[places], len(_CONTEXTS)) * weights[owners]

    matters = np.bincount(contexts, stakes) ** _DOUBT_POWER
    by_word = csr_array((stakes, (owners, contexts)), (len(words), len(matters)))
    bonus = 1e-9 * weights  # where nothing is in doubt, the commonest come next
    chosen = []
    for _ in range(min(k, len(words))):
        row = int(np.argmax(by_word @ matters + bonus))
        chosen.append(row)
        bonus[row] = -np.inf
        matters[by_word.indices[by_word.indptr[row] : by_word.indptr[row + 1]]] *= _LEFT_AFTER_ONE
    return chosen


def most_uncertain(words: Ragged, probabilities: np.ndarray, annotated: Ragged, k: int) -> np.ndarray:
    """Uncertainty sampling: the rows of the k distinct words, not yet annotated, with the most expected errors."""
    expected_errors = np.bincount(words.row_ids, np.minimum(probabilities, 1 - probabilities), len(words))
    firsts, _ = words.unique()
    pool = firsts[words.find_in(annotated)[firsts] < 0]
    return pool[np.argsort(-expected_errors[pool], kind="stable")[:k]]


def diverse_batch(
    words: Ragged,
    counts: Sequence[float] | None,
    annotated: Ragged,
    marginals: Callable[[np.ndarray], np.ndarray],
    k: int,
    seed: int,
) -> list[int]:
    """Up to k rows, most useful first. `marginals(rows)` gives the boundary probability after each of their symbols."""
    firsts, inverse = words.unique()
    totals = np.bincount(inverse, counts)
    pool = np.flatnonzero(words.find_in(annotated)[firsts] < 0)
    pool = pool[_most_frequent(totals[pool], seed)]
    if not len(pool):
        return []
    rows = firsts[pool]
    return rows[_greedy_cover(words.take(rows), marginals(rows), totals[pool], k)].tolist()
