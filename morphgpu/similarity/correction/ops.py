"""The best of each misspelling's candidates: by the kernel in noisy_channel.h, or with no kernels, on the host."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.core.numbering import find_keys
from morphgpu.core.ragged import Ragged
from morphgpu.core.top_k import unpack

REWRITE_LETTERS = kernels.constant("REWRITE_LETTERS")
CODE_BITS = kernels.constant("REWRITE_CODE_BITS")
SIDE_BITS = REWRITE_LETTERS * CODE_BITS
EDGE_CODE = kernels.constant("EDGE_CODE")
BAND = kernels.constant("CHANNEL_BAND")
_UNREACHED = kernels.constant("UNREACHED")
_EDGE = np.array([-2, -2, 0, EDGE_CODE], np.int32)
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_CANDIDATE_SECONDS = 2e-6
_PAIRS_PER_TILE = 2**14


class EditCosts(NamedTuple):
    """As the kernel's."""

    substitution: int
    vowel_substitution: int
    mark_substitution: int
    omission: int
    vowel_omission: int
    undoubling: int
    insertion: int
    doubling: int
    transposition: int
    first_letter: int


class Costs(NamedTuple):
    edits: EditCosts
    rewrite_keys: np.ndarray  # rising
    rewrite_costs: np.ndarray


class Spellings(NamedTuple):
    letters: np.ndarray  # (alphabet, 4) the kernel's `Letter` for each symbol
    words: Ragged


def _hash_table(keys: np.ndarray, costs: np.ndarray) -> dict[str, Any]:
    """The kernel's `RewriteTable`. Most look-ups miss, so it is kept sparse."""
    bits = len(keys).bit_length() + 3
    sizes = {"rewrite_bits": bits, "least_rewrite_cost": int(costs.min(initial=_UNREACHED))}
    table_keys, table_costs = np.zeros(2**bits, np.int64), np.zeros(2**bits, np.int32)
    cells = (keys.view(np.uint64) * _HASH_MULTIPLIER >> np.uint64(64 - bits)).view(np.int64)
    while len(keys):
        is_free = table_keys[cells] == 0
        table_keys[cells[is_free]] = keys[is_free]
        is_placed = table_keys[cells] == keys
        table_costs[cells[is_placed]] = costs[is_placed]
        keys, costs, cells = keys[~is_placed], costs[~is_placed], (cells[~is_placed] + 1) % 2**bits
    return {"rewrite_keys": table_keys, "rewrite_costs": table_costs} | sizes


class _Side(NamedTuple):
    """(positions, pairs) each, from the first edge mark on. Past the last they repeat it."""

    symbol: np.ndarray
    base: np.ndarray
    is_vowel: np.ndarray
    code: np.ndarray
    sizes: np.ndarray  # (pairs,) with the marks

    @classmethod
    def of(cls, spellings: Spellings, rows: np.ndarray) -> "_Side":
        lengths = spellings.words.lengths[rows]
        symbols = np.pad(
            spellings.words.padded(rows, int(lengths.max())), [(1, 1 + REWRITE_LETTERS), (0, 0)], constant_values=-1
        )
        symbol, base, is_vowel, code = np.vstack([spellings.letters, _EDGE]).T[:, symbols]
        return cls(symbol, base, is_vowel > 0, code.astype(np.int64), lengths + 2)

    def key(self, first: int, count: int) -> np.ndarray:
        shifts = CODE_BITS * np.arange(count)[::-1, None]
        return (self.code[first : first + count] << shifts).sum(axis=0)


def _steps(costs: Costs, word: _Side, typo: _Side, i: int, j: int) -> list[tuple[int, int, np.ndarray]]:
    """From cell (i, j): the letters read of each word, and what that costs each pair."""
    edits = costs.edits
    steps = [(1, 1, np.where(word.symbol[i] == typo.symbol[j], 0, _UNREACHED))]

    def add_edit(read: int, written: int, is_allowed: np.ndarray, cost: Any) -> None:
        steps.append((read, written, np.where(is_allowed, cost + edits.first_letter * (i == 1), _UNREACHED)))

    if i and j:
        can_read, can_write = i < word.sizes - 1, j < typo.sizes - 1
        is_inside = (i < word.sizes) & (j < typo.sizes)
        omission = np.where(word.is_vowel[i], edits.vowel_omission, edits.omission)
        add_edit(1, 0, can_read & is_inside, np.where(word.symbol[i] == word.symbol[i - 1], edits.undoubling, omission))
        add_edit(
            0, 1, can_write & is_inside, np.where(typo.symbol[j] == word.symbol[i - 1], edits.doubling, edits.insertion)
        )
        substitution = np.where(word.is_vowel[i] & typo.is_vowel[j], edits.vowel_substitution, edits.substitution)
        add_edit(
            1, 1, can_read & can_write, np.where(word.base[i] == typo.base[j], edits.mark_substitution, substitution)
        )
        is_swapped = (word.symbol[i] == typo.symbol[j + 1]) & (word.symbol[i + 1] == typo.symbol[j])
        add_edit(2, 2, can_read & can_write & is_swapped, edits.transposition)
    for read, written in product(range(REWRITE_LETTERS + 1), repeat=2) if len(costs.rewrite_keys) else ():
        is_known, places = find_keys(costs.rewrite_keys, word.key(i, read) << SIDE_BITS | typo.key(j, written))
        steps.append((read, written, np.where(is_known, costs.rewrite_costs.take(places, mode="clip"), _UNREACHED)))
    return steps


def _channel_costs(costs: Costs, word: _Side, typo: _Side) -> np.ndarray:
    """A step past a word's end is harmless, since no path comes back from there."""
    height, width = int(word.sizes.max()) + 1, int(typo.sizes.max()) + 1
    cells = np.full((height + REWRITE_LETTERS, 2 * BAND + 1, len(word.sizes)), _UNREACHED, np.int64)  # by j - i
    cells[0, BAND] = 0
    for i in range(height):
        for j in range(max(i - BAND, 0), min(i + BAND + 1, width)):
            for read, written, cost in _steps(costs, word, typo, i, j):
                if abs(offset := j + written - i - read) <= BAND:
                    reached = cells[i + read, offset + BAND]
                    np.minimum(reached, cells[i, j - i + BAND] + cost, out=reached)
    return cells[word.sizes, typo.sizes - word.sizes + BAND, np.arange(len(word.sizes))]


class Ranker:
    """A dictionary and its costs, on a backend."""

    def __init__(self, backend: Backend, dictionary: Spellings, prior_costs: np.ndarray, costs: Costs) -> None:
        self._backend = backend
        self._dictionary = dictionary
        self._prior_costs = prior_costs
        self._costs = costs
        if backend.has_kernels:
            tables = {"letters": dictionary.letters, "symbols": dictionary.words.values}
            tables |= {"starts": dictionary.words.row_splits, "prior_costs": prior_costs}
            tables |= {"edit_costs": np.array(costs.edits, np.int32)}
            tables |= _hash_table(costs.rewrite_keys, costs.rewrite_costs)
            self.tables = dict(zip(tables, backend.put(tuple(tables.values())), strict=True))

    def best(self, typos: Spellings, candidates: np.ndarray) -> np.ndarray:
        """A column or -1 for each misspelling. `candidates` has their top k keys, each within BAND edits."""
        backend = self._backend
        if not backend.has_kernels:
            return self._best_on_host(typos, unpack(candidates)[0])
        count, k = candidates.shape
        with backend.scope():
            own = backend.put((typos.letters, typos.words.values, typos.words.row_splits, candidates))
            best = backend.xp.empty(count, np.int64)
            backend.launch(
                "best_corrections", count, *own, k, **self.tables, best=best, item_seconds=k * _CANDIDATE_SECONDS
            )
            return backend.get(best)

    def _best_on_host(self, typos: Spellings, columns: np.ndarray) -> np.ndarray:
        totals = np.full(columns.shape, _UNREACHED, np.int64)
        rows, ranks = np.nonzero(columns >= 0)
        by_length = np.argsort(typos.words.lengths[rows], kind="stable")
        for first in range(0, len(rows), _PAIRS_PER_TILE):
            tile = by_length[first : first + _PAIRS_PER_TILE]
            cells = rows[tile], ranks[tile]
            sides = _Side.of(self._dictionary, columns[cells]), _Side.of(typos, rows[tile])
            totals[cells] = self._prior_costs[columns[cells]] + _channel_costs(self._costs, *sides)
        return columns[np.arange(len(columns)), totals.argmin(axis=1)]
