"""Choosing the words that are most worth a linguist's time: doubtful, frequent, and unlike one another.

A doubtful place in a word has a few *contexts*: the symbols after it, before it, and round it. A context matters as
much as the doubt that the whole list has in it. Words are picked one by one for their contexts, which then matter less.
"""

import numpy as np

from ..ops.numbering import dense_numbers
from ..text.hashes import mixed
from ..text.words import Words

MOST_CANDIDATES = 20_000
_CONTEXTS = [(1, 2, 3), (-2, -1, 0), (0, 1), (-1, 0, 1, 2)]  # steps from the symbol before the place
_LEAST_DOUBT = 0.02
_DOUBT_POWER = 0.4  # a second example of a context teaches less than the first
_COUNT_POWER = 0.3  # so that the commonest words lead, but do not fill the sheet
_LEFT_AFTER_ONE = 0.2


def candidates(counts: np.ndarray, seed: int) -> np.ndarray:
    """The rows of the commonest words, in order. Chance settles ties, as a list may be sorted."""
    luck = np.random.default_rng(seed).permutation(len(counts))
    return np.sort(np.lexsort([luck, -counts])[:MOST_CANDIDATES])


def most_telling(words: Words, probabilities: np.ndarray, counts: np.ndarray, k: int) -> list[int]:
    """Up to `k` rows, best first. There is the probability of a cut after each symbol."""
    from scipy.sparse import csr_array

    weights = np.maximum(counts, 1) ** _COUNT_POWER
    doubts = np.minimum(probabilities, 1 - probabilities)
    places = np.flatnonzero((doubts > _LEAST_DOUBT) & (words.remaining() > 1))
    symbols = words.holding(words.symbols + 1)
    around = {step: symbols.beside(step)[places] for step in set(sum(_CONTEXTS, ()))}
    keys = [mixed(kind, *(around[step] for step in steps)) for kind, steps in enumerate(_CONTEXTS)]
    contexts = dense_numbers(np.concatenate(keys))
    owners = np.tile(words.owners[places], len(_CONTEXTS))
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
