"""Active learning: choosing the words that are most worth annotating.

A diverse batch is chosen by greedy weighted coverage. Each uncertain position in a word has a few *contexts*: the
symbols after it, before it, and round it. A context's weight is the whole list's uncertainty in it, and is discounted
once a chosen word has it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import Ragged
from morphgpu.text.hashes import mixed

MAX_CANDIDATES = 20_000
_CONTEXTS = [(1, 2, 3), (-2, -1, 0), (0, 1), (-1, 0, 1, 2)]  # steps from the symbol before the place
_MIN_UNCERTAINTY = 0.02
_UNCERTAINTY_POWER = 0.4  # diminishing returns: a second example of a context is worth less than the first
_COUNT_POWER = 0.3  # so that the commonest words lead, but do not fill the sheet
_DISCOUNT = 0.2


def _most_frequent(counts: np.ndarray, seed: int) -> np.ndarray:
    """The rows of the most frequent words, in order. Ties are broken at random, since a list may be sorted."""
    tie_breaks = np.random.default_rng(seed).permutation(len(counts))
    return np.sort(np.lexsort([tie_breaks, -counts])[:MAX_CANDIDATES])


def _greedy_cover(words: Ragged, probabilities: np.ndarray, counts: np.ndarray, k: int) -> list[int]:
    """Up to `k` rows, best first. `probabilities` has the boundary marginal after each symbol."""
    from scipy.sparse import csr_array

    weights = np.maximum(counts, 1) ** _COUNT_POWER
    uncertainty = np.minimum(probabilities, 1 - probabilities)
    places = np.flatnonzero((uncertainty > _MIN_UNCERTAINTY) & (words.remaining() > 1))
    symbols = words.with_values(words.values + 1)
    around = {step: symbols.shifted(step)[places] for step in set(sum(_CONTEXTS, ()))}
    keys = [mixed(kind, *(around[step] for step in steps)) for kind, steps in enumerate(_CONTEXTS)]
    contexts = dense_numbers(np.concatenate(keys))
    row_ids = np.tile(words.row_ids[places], len(_CONTEXTS))
    gains = np.tile(uncertainty[places], len(_CONTEXTS)) * weights[row_ids]

    context_weights = np.bincount(contexts, gains) ** _UNCERTAINTY_POWER
    by_word = csr_array((gains, (row_ids, contexts)), (len(words), len(context_weights)))
    bonus = 1e-9 * weights  # where nothing is uncertain, the most frequent come next
    chosen = []
    for _ in range(min(k, len(words))):
        row = int(np.argmax(by_word @ context_weights + bonus))
        chosen.append(row)
        bonus[row] = -np.inf
        context_weights[by_word.indices[by_word.indptr[row] : by_word.indptr[row + 1]]] *= _DISCOUNT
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
