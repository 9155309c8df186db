"""Pérez's spelling score as array code: find the kept window pairs, then tile those that could win.

Words come as `exact` codes and `folded` ones. Both are (width, *pairs), where the two sides broadcast to the shape of
the pairs: a table or a row. A window pair is *plain* if it has the very same symbols in the same order.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import PAD, Ragged, offsets

_KEY_BITS = 30
_ROWS = 8  # words of the left list in one call


class WindowScores(NamedTuple):
    """One entry a window pair."""

    scores: Array
    letters: Array  # that match with their diacritics
    blocks: Array
    disorder: Array


def letter_keys(folded: np.ndarray) -> np.ndarray:
    """(limbs, width, words) weights whose sums over windows of one size are equal only for equal letter counts.

    Each word counts its own letters in mixed radix, one more than the letter's count; other letters weigh nothing.
    Any other way to reach the same sum has a carry in it, and so more letters than the window holds.
    """
    width, words = folded.shape
    same = (folded[:, None] == folded[None, :]) & (folded != PAD)
    first_use = same.argmax(axis=1)
    radix = same.sum(axis=1) + 1
    heaviest = 2**_KEY_BITS // width  # so that a window's sum cannot wrap round

    weights = np.zeros((width, words), np.int64)
    limbs = np.zeros((width, words), np.int64)
    weight = np.ones(words, np.int64)
    limb = np.zeros(words, np.int64)
    for position in range(width):
        is_new = (first_use[position] == position) & (folded[position] != PAD)
        limb_is_full = is_new & (weight > heaviest)
        limb = limb + limb_is_full
        weight = np.where(limb_is_full, 1, weight)
        weights[position] = weight
        limbs[position] = limb
        weight = np.where(is_new, weight * radix[position], weight)

    weights = np.take_along_axis(weights, first_use, 0) * (folded != PAD)
    limbs = np.take_along_axis(limbs, first_use, 0)
    in_limb = limbs == np.arange(limb.max() + 1)[:, None, None]
    return (weights * in_limb).astype(np.int32)


def window_score(
    xp: Namespace, size: Array, total: Array, letters: Array, blocks: Array, disorder: Array, product: bool
) -> Array:
    """The thesis's two formulas, each as one division of whole numbers, so that equal scores are equal floats."""
    max_disorder = blocks * blocks // 2
    if product:
        numerator = (max_disorder + 1 - disorder) * (letters + 1) * 2 * size
        denominator = (max_disorder + 1) * (size + 1) * total
    else:
        max_disorder = xp.maximum(max_disorder, 1)
        numerator = ((max_disorder - disorder) * size + letters * max_disorder) * total + 2 * size * size * max_disorder
        denominator = 3 * max_disorder * size * total
    return numerator.astype(np.float64) / denominator


def _longest_pairs(xp: Namespace, keys: Array, folded: Array, other_folded: Array) -> Array:
    """(position, other position, *pairs): the size of the longest window pair that starts there."""
    width, other_width = len(folded), len(other_folded)
    size_type = np.int8 if max(width, other_width) < 128 else np.int16
    equal = folded[:, None] == other_folded
    other_keys = (equal * keys[:, :, None]).max(axis=1)  # (limbs, other position, *pairs)
    keys = xp.concatenate([keys, xp.zeros_like(keys)], axis=1)
    other_keys = xp.concatenate([other_keys, xp.zeros_like(other_keys)], axis=1)
    capacity = (folded != PAD).sum(axis=0) - xp.arange(width)[:, None, None]

    def grow(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        """Every window of both words takes one more symbol."""
        sums, other_sums, longest = state
        sums = sums + xp.window(keys, step, width, 1)
        other_sums = other_sums + xp.window(other_keys, step, other_width, 1)
        wanted = xp.where(step < capacity, sums, -1)
        is_pair = wanted[0][:, None] == other_sums[0]
        for limb in range(1, len(keys)):
            is_pair = is_pair & (wanted[limb][:, None] == other_sums[limb])
        size = xp.asarray(step + 1).astype(size_type)
        return sums, other_sums, xp.maximum(longest, is_pair.astype(size_type) * size)

    none = xp.zeros((width, other_width, *other_keys.shape[2:]), size_type)
    start = xp.zeros_like(keys[:, :width]), xp.zeros_like(other_keys[:, :other_width]), none
    _, _, longest = xp.loop(0, min(width, other_width), grow, start)
    return longest


@op(batched=("other_folded", "other_exact"))
def kept_windows(
    xp: Namespace, keys: Array, folded: Array, exact: Array, other_folded: Array, other_exact: Array
) -> tuple[Array, Array]:
    """(position, other position, *pairs): the size of the kept pair there, or 0; and whether it is plain."""
    longest = _longest_pairs(xp, keys, folded, other_folded)
    width, other_width, *words = longest.shape

    def visit(cell: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        """`reach` is the longest window here that lies within a pair that starts here or earlier on both sides.
        `runs` counts the very same symbols from here on, and so is filled from the other corner."""
        reach, runs = state
        i, j = cell // other_width, cell % other_width
        inherited = xp.maximum(xp.maximum(reach[i, j], reach[i, j + 1]), reach[i + 1, j]) - 1
        reach = xp.set_at(reach, (i + 1, j + 1), xp.maximum(inherited, longest[i, j]))
        i, j = width - 1 - i, other_width - 1 - j
        runs = xp.set_at(runs, (i, j), (runs[i + 1, j + 1] + 1) * (exact[i] == other_exact[j]))
        return reach, runs

    bordered = (width + 1, other_width + 1, *words)
    start = xp.zeros(bordered, longest.dtype), xp.zeros(bordered, longest.dtype)
    reach, runs = xp.loop(0, width * other_width, visit, start)
    earlier = xp.maximum(xp.maximum(reach[:-1, :-1], reach[:-1, 1:]), reach[1:, :-1])
    kept = longest * (longest >= earlier)
    return kept, runs[:-1, :-1] >= kept


@op(batched=("other_folded", "other_exact"))
def plain_scores(
    xp: Namespace, keys: Array, folded: Array, exact: Array, other_folded: Array, other_exact: Array, *, product: bool
) -> tuple[Array, Array]:
    """The best score of a plain window, for each pair; and the sizes of the other windows that may beat it,
    shaped as in `kept_windows`."""
    kept, is_plain = xp.run(kept_windows, keys, folded, exact, other_folded, other_exact)
    plain_size = (kept * is_plain).max(axis=(0, 1)).astype(np.int64)
    total = xp.maximum((folded != PAD).sum(axis=0) + (other_folded != PAD).sum(axis=0), 1)
    size = xp.maximum(plain_size, 1)
    best = xp.where(plain_size > 0, window_score(xp, size, total, size, xp.ones_like(size), 0, product), 0.0)

    least_permuted = plain_size + 1
    if not product:
        # A window of k <= 3 that is not plain loses 1 / k, and gains 2 * (k - plain_size) / total. That fails only
        # if two forms of one letter can trade places, as in aá and áa.
        has_twins = ((folded[:, None] == folded) & (exact[:, None] != exact)).any(axis=(0, 1))
        short_ones_lose = (plain_size > 0) & (total >= 12) & ~has_twins
        least_permuted = xp.where(short_ones_lose, xp.maximum(least_permuted, 4), least_permuted)
    return best, kept * (~is_plain & (kept >= least_permuted.astype(kept.dtype)))


def _tile_greedily(xp: Namespace, lower: Array, higher: Array) -> tuple[Array, Array]:
    """Greedy string tiling (Wise 1993): the blocks and disorder of windows (width, pairs). Ties go by `lower`."""
    width, count = lower.shape
    inside = lower != PAD
    pair = xp.arange(count)
    position = xp.arange(width)[:, None]

    def take_block(_: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        equal, partners, opens_higher = state

        def extend(step: Array, runs: Array) -> Array:
            row = width - 1 - step
            return xp.set_at(runs, (row, slice(0, width)), (runs[row + 1, 1:] + 1) * equal[row])

        runs = xp.loop(0, width, extend, xp.zeros((width + 1, width + 1, count), np.int16))
        runs = runs[:width, :width].reshape(width * width, count)
        best = runs.argmax(axis=0)  # the first of the longest is the leftmost in one window, then in the other
        size = runs[best, pair]
        in_lower, in_higher = best // width, best % width
        free_lower = (position < in_lower) | (position >= in_lower + size)
        free_higher = (position < in_higher) | (position >= in_higher + size)
        return (
            equal & free_lower[:, None] & free_higher[None, :],
            xp.where((position == in_lower) & (size > 0), in_higher, partners),
            opens_higher | ((position == in_higher) & (size > 0)),
        )

    equal = (lower[:, None] == higher[None, :]) & inside
    partners = xp.full((width, count), -1, np.int64)  # where a block that starts here in `lower` starts in `higher`
    start = equal, partners, xp.zeros_like(inside)
    _, partners, opens_higher = xp.loop(0, inside.sum(axis=0).max(), take_block, start)
    opens_lower = partners >= 0
    lower_ranks = xp.cumsum(opens_lower, axis=0)
    higher_ranks = xp.take_along_axis(xp.cumsum(opens_higher, axis=0), xp.maximum(partners, 0), axis=0)
    return opens_lower.sum(axis=0), (xp.abs(lower_ranks - higher_ranks) * opens_lower).sum(axis=0)


def _letters_in_common(xp: Namespace, exact: Array, other_exact: Array) -> Array:
    position = xp.arange(len(exact))
    so_far = (position[:, None] >= position)[:, :, None]
    occurrence = ((exact[:, None] == exact[None, :]) & so_far).sum(axis=1)
    in_other = (exact[:, None] == other_exact[None, :]).sum(axis=1)
    return ((exact != PAD) & (occurrence <= in_other)).sum(axis=0)


@op(batched=("folded", "exact", "other_folded", "other_exact", "total"))
def tile_windows(
    xp: Namespace, folded: Array, exact: Array, other_folded: Array, other_exact: Array, total: Array, *, product: bool
) -> WindowScores:
    """Score window pairs, given as (width, pairs) codes. `total` (pairs,) is their two words' lengths together."""
    pair = xp.arange(folded.shape[1])
    first_difference = (folded != other_folded).argmax(axis=0)
    other_is_lower = folded[first_difference, pair] > other_folded[first_difference, pair]
    lower = xp.where(other_is_lower, other_folded, folded)
    higher = xp.where(other_is_lower, folded, other_folded)
    blocks, disorder = _tile_greedily(xp, lower, higher)
    letters = _letters_in_common(xp, exact, other_exact)
    size = (folded != PAD).sum(axis=0)
    return WindowScores(window_score(xp, size, total, letters, blocks, disorder, product), letters, blocks, disorder)


def fold_codes(codes: np.ndarray, folds: np.ndarray) -> np.ndarray:
    return np.append(folds, [PAD]).astype(np.int32)[codes]


def score_windows(
    backend: Backend, windows: Ragged, others: Ragged, totals: np.ndarray, folds: np.ndarray, product: bool
) -> WindowScores:
    """`tile_windows` for windows of any sizes."""
    found = np.zeros((len(WindowScores._fields), len(windows)))
    for rows, exact, _ in windows.tiles(backend.width_for, lambda width: backend.capacity(4 * width * width)):
        other = others.padded(rows, len(exact))
        codes = fold_codes(exact, folds), exact, fold_codes(other, folds), other
        found[:, rows] = backend.call(tile_windows, *codes, totals[rows], product=product)
    return WindowScores(*found)


def row_side(exact: np.ndarray, folds: np.ndarray, axis: int) -> tuple[np.ndarray, ...]:
    """The first three arguments of `kept_windows`, from codes (width, words). The other words run along `axis`."""
    folded = fold_codes(exact, folds)
    return tuple(np.expand_dims(array, axis) for array in (letter_keys(folded), folded, exact))


def column_side(exact: np.ndarray, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return fold_codes(exact, folds)[:, None], exact[:, None]


def _permuted_windows(sizes: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """(5, windows) from the second result of `plain_scores`: the two words, the two starts, and the size."""
    cells = np.unravel_index(np.flatnonzero(sizes != 0), sizes.shape)
    first, other_first, *pair = cells
    rows, columns = (np.broadcast_to(words, sizes.shape[2:])[*pair] for words in (rows, columns))
    return np.stack([rows, columns, first, other_first, sizes[cells]])


def _score_permuted(
    backend: Backend, left: Ragged, right: Ragged, permuted: np.ndarray, folds: np.ndarray, product: bool
) -> np.ndarray:
    row, column, first, other_first, size = permuted
    windows = left.slices(left.row_splits[row] + first, size)
    others = right.slices(right.row_splits[column] + other_first, size)
    totals = left.lengths[row].astype(np.int64) + right.lengths[column]
    return score_windows(backend, windows, others, totals, folds, product).scores


def spelling_scores(backend: Backend, left: Ragged, right: Ragged, folds: np.ndarray, product: bool) -> np.ndarray:
    """(left, right) float64 spelling scores."""
    scores = np.zeros((len(left), len(right)))
    waiting: list[np.ndarray] = []  # windows that may beat a plain one, to be tiled many at a time

    def tile_waiting() -> None:
        rows, columns, *_ = permuted = np.concatenate(waiting, axis=1)
        np.maximum.at(scores, (rows, columns), _score_permuted(backend, left, right, permuted, folds, product))
        waiting.clear()

    def column_capacity(width: int) -> int:
        return backend.capacity(_ROWS * width * max(width, backend.width_for(left.longest)))

    column_tiles = list(right.tiles(backend.width_for, column_capacity))
    for rows, width in left.buckets(backend.width_for, lambda _: _ROWS):
        rows = backend.filled_out(rows)
        row_words = backend.put(row_side(left.padded(rows, width), folds, axis=-1))
        for columns, codes, _ in column_tiles:
            best, sizes = backend.call(plain_scores, *row_words, *column_side(codes, folds), product=product)
            scores[np.ix_(rows, columns)] = best
            waiting.append(_permuted_windows(sizes, rows[:, None], columns))
        if sum(found.size for found in waiting) > backend.tile_bytes:
            tile_waiting()
    if waiting:
        tile_waiting()
    return scores


def row_spelling_scores(backend: Backend, left: Ragged, right: Ragged, folds: np.ndarray, product: bool) -> np.ndarray:
    """The float64 spelling score of each row's two words."""
    scores = np.zeros(len(left))
    by_longer = Ragged(left.values, offsets(np.maximum(left.lengths, right.lengths)))  # only its lengths are read
    for rows, width in by_longer.buckets(backend.width_for, lambda width: backend.capacity(width * width)):
        rows = backend.filled_out(rows)
        sides = *row_side(left.padded(rows, width), folds, axis=-2), *column_side(right.padded(rows, width), folds)
        (scores[rows],), sizes = backend.call(plain_scores, *sides, product=product)
        pair_rows, *_ = permuted = _permuted_windows(sizes, rows, rows)
        np.maximum.at(scores, pair_rows, _score_permuted(backend, left, right, permuted, folds, product))
    return scores
