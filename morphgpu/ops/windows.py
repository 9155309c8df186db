"""Pérez's spelling score as array code: find the kept window pairs, then tile those that could win."""

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..words import PAD, Words

_KEY_BITS = 30
_ROWS = 8  # words of the left list in one call


def letter_keys(folded: np.ndarray) -> np.ndarray:
    """(limbs, width, words) weights whose sums over windows of one size are equal only for equal letter counts.

    Each word counts its own letters in mixed radix, one more than the letter's count; other letters weigh nothing.
    Any other way to reach the same sum has a carry in it, and so more letters than the window holds.
    """
    same = (folded[:, None] == folded[None, :]) & (folded != PAD)
    first, radix = same.argmax(axis=1), same.sum(axis=1) + 1
    weight, limb = np.ones(folded.shape[1], np.int64), np.zeros(folded.shape[1], np.int64)
    weights, limbs = np.zeros(folded.shape, np.int64), np.zeros(folded.shape, np.int64)
    # A window's sum, at most its length times the greatest weight, must not wrap round.
    most = 2**_KEY_BITS // len(folded)
    for position in range(len(folded)):
        new = (first[position] == position) & (folded[position] != PAD)
        full = new & (weight > most)
        limb, weight = limb + full, np.where(full, 1, weight)
        weights[position], limbs[position] = weight, limb
        weight = np.where(new, weight * radix[position], weight)
    weights = np.take_along_axis(weights, first, 0) * (folded != PAD)
    limbs = np.take_along_axis(limbs, first, 0)
    return (weights * (limbs == np.arange(limb.max() + 1)[:, None, None])).astype(np.int32)


def _score(
    xp: Namespace, k: Array, total: Array, letters: Array, blocks: Array, disorder: Array, product: bool
) -> Array:
    """One division of whole numbers, so that equal scores are equal floats."""
    most = blocks * blocks // 2
    if product:
        return ((most + 1 - disorder) * (letters + 1) * 2 * k).astype(np.float64) / ((most + 1) * (k + 1) * total)
    most = xp.maximum(most, 1)
    return (((most - disorder) * k + letters * most) * total + 2 * k * k * most).astype(np.float64) / (
        3 * most * k * total
    )


@op(3, 4)
def kept_windows(
    xp: Namespace, keys: Array, folded: Array, exact: Array, other_folded: Array, other_exact: Array
) -> tuple[Array, Array]:
    """The size of the kept window pair at each (position, other position, word, other word), or 0; and if it is plain.

    A plain pair has the very same symbols in the same order.
    """
    n, m = len(folded), len(other_folded)
    small = np.int8 if max(n, m) < 128 else np.int16
    equal = folded[:, None, :, None] == other_folded[None, :, None, :]
    weights = (equal * keys[:, :, None, :, None]).max(axis=1)
    # The keys of the row's windows and of the column's grow by one symbol at each step.
    keys = xp.concatenate([keys, xp.zeros_like(keys)], axis=1)
    weights = xp.concatenate([weights, xp.zeros_like(weights)], axis=1)
    room = (folded != PAD).sum(axis=0) - xp.arange(n)[:, None]

    def grow(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        own, other, longest = state
        own, other = own + xp.window(keys, step, n, 1), other + xp.window(weights, step, m, 1)
        wanted = xp.where(step < room, own, -1)
        pair = wanted[0][:, None, :, None] == other[0]
        for limb in range(1, len(keys)):
            pair = pair & (wanted[limb][:, None, :, None] == other[limb])
        return own, other, xp.maximum(longest, pair.astype(small) * xp.asarray(step + 1).astype(small))

    shape = (n, m, *weights.shape[2:])
    start = (xp.zeros_like(keys[:, :n]), xp.zeros_like(weights[:, :m]), xp.zeros(shape, small))
    longest = xp.loop(0, min(n, m), grow, start)[2]

    # `reach` is the longest window here that lies within a pair that starts here or earlier on both sides.
    def inherit(cell: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        (reach, runs), i, j = state, cell // m, cell % m
        earlier = xp.maximum(xp.maximum(reach[i, j], reach[i, j + 1]), reach[i + 1, j]) - 1
        a, b = n - 1 - i, m - 1 - j  # runs of the very same symbols are counted from the other corner
        run = (runs[a + 1, b + 1] + 1) * (exact[a][:, None] == other_exact[b])
        return xp.set_at(reach, (i + 1, j + 1), xp.maximum(earlier, longest[i, j])), xp.set_at(runs, (a, b), run)

    bordered = (n + 1, m + 1, *shape[2:])
    reach, runs = xp.loop(0, n * m, inherit, (xp.zeros(bordered, small), xp.zeros(bordered, small)))
    kept = longest * (longest >= xp.maximum(xp.maximum(reach[:n, :m], reach[:n, 1:]), reach[1:, :m]))
    return kept, runs[:n, :m] >= kept


@op(3, 4)
def plain_scores(
    xp: Namespace, keys: Array, folded: Array, exact: Array, other_folded: Array, other_exact: Array, *, product: bool
) -> tuple[Array, Array]:
    """The best score of a plain window for each pair of words, and the sizes of the other windows that may beat it."""
    kept, plain = xp.run(kept_windows, keys, folded, exact, other_folded, other_exact)
    size = (kept * plain).max(axis=(0, 1)).astype(np.int64)
    total = xp.maximum((folded != PAD).sum(axis=0)[:, None] + (other_folded != PAD).sum(axis=0), 1)
    k = xp.maximum(size, 1)
    best = xp.where(size > 0, _score(xp, k, total, k, xp.ones_like(k), 0, product), 0.0)
    # By the average formula a window of k <= 3 that is not plain loses 1 / k, and gains 2 * (k - size) / total. That
    # fails only if two forms of one letter can trade places, as in aá and áa.
    least = size + 1
    if not product:
        twins = ((folded[:, None] == folded) & (exact[:, None] != exact)).any(axis=(0, 1))
        least = xp.where((size > 0) & (total >= 12) & ~twins[:, None], xp.maximum(least, 4), least)
    return best, kept * (~plain & (kept >= least.astype(kept.dtype)))


@op(0, 1, 2, 3, 4)
def tile_windows(
    xp: Namespace, folded: Array, exact: Array, other_folded: Array, other_exact: Array, total: Array, *, product: bool
) -> tuple[Array, Array, Array, Array]:
    """Score, letters in common, blocks and disorder of window pairs, given as (width, pairs) codes."""
    width, count = folded.shape
    inside, pair, place = folded != PAD, xp.arange(count), xp.arange(width)[:, None]
    differ = (folded != other_folded).argmax(axis=0)
    swap = folded[differ, pair] > other_folded[differ, pair]
    lower, higher = xp.where(swap, other_folded, folded), xp.where(swap, folded, other_folded)

    def take_block(_: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        equal, partners, opens = state

        def extend(step: Array, runs: Array) -> Array:
            row = width - 1 - step
            return xp.set_at(runs, (row, slice(0, width)), (runs[row + 1, 1:] + 1) * equal[row])

        runs = xp.loop(0, width, extend, xp.zeros((width + 1, width + 1, count), np.int16))
        runs = runs[:width, :width].reshape(width * width, count)
        best = runs.argmax(axis=0)  # the first of the longest is the leftmost in one window, then in the other
        size, a, b = runs[best, pair], best // width, best % width
        free_a, free_b = (place < a) | (place >= a + size), (place < b) | (place >= b + size)
        partners = xp.where((place == a) & (size > 0), b, partners)
        return equal & free_a[:, None] & free_b[None, :], partners, opens | ((place == b) & (size > 0))

    k = inside.sum(axis=0)
    start = (lower[:, None] == higher[None, :]) & inside, xp.full((width, count), -1, np.int64), xp.zeros_like(inside)
    _, partners, opens = xp.loop(0, k.max(), take_block, start)
    starts = partners >= 0
    ranks = xp.take_along_axis(xp.cumsum(opens, axis=0), xp.maximum(partners, 0), axis=0)
    disorder, blocks = (xp.abs(xp.cumsum(starts, axis=0) - ranks) * starts).sum(axis=0), starts.sum(axis=0)
    copy = ((exact[:, None] == exact[None, :]) & (place <= place.T).T[:, :, None]).sum(axis=1)
    letters = (inside & (copy <= (exact[:, None] == other_exact[None, :]).sum(axis=1))).sum(axis=0)
    return _score(xp, k, total, letters, blocks, disorder, product), letters, blocks, disorder


def fold_codes(codes: np.ndarray, folds: np.ndarray) -> np.ndarray:
    return np.append(folds, PAD).astype(np.int32)[codes]


def score_windows(
    backend: Backend, windows: Words, others: Words, totals: np.ndarray, folds: np.ndarray, product: bool
) -> np.ndarray:
    """(4, pairs): the results of `tile_windows` for windows of any sizes."""
    found = np.zeros((4, len(windows)))
    for rows, exact, _ in windows.tiles(backend.width_for, lambda width: backend.capacity(4 * width * width)):
        other = others.padded(rows, len(exact))
        codes = fold_codes(exact, folds), exact, fold_codes(other, folds), other
        found[:, rows] = backend.call(tile_windows, *codes, totals[rows], product=product)
    return found


def spelling_scores(backend: Backend, left: Words, right: Words, folds: np.ndarray, product: bool) -> np.ndarray:
    """(left, right) float64 spelling scores."""
    scores = np.zeros((len(left), len(right)))
    waiting: list[np.ndarray] = []

    def settle() -> None:
        row, column, first, other_first, size = np.concatenate(waiting, axis=1)
        windows = left.pieces(left.starts[row] + first, size)
        others = right.pieces(right.starts[column] + other_first, size)
        totals = left.lengths[row].astype(np.int64) + right.lengths[column]
        np.maximum.at(scores, (row, column), score_windows(backend, windows, others, totals, folds, product)[0])
        waiting.clear()

    columns = list(
        right.tiles(
            backend.width_for,
            lambda width: backend.capacity(_ROWS * width * max(width, backend.width_for(left.longest))),
        )
    )
    for rows, width in left.buckets(backend.width_for, lambda _: _ROWS):
        rows = np.resize(rows, backend.count_for(len(rows)))
        exact = left.padded(rows, width)
        folded = fold_codes(exact, folds)
        own = backend.put((letter_keys(folded), folded, exact))
        for other in columns:
            best, sizes = backend.call(plain_scores, *own, fold_codes(other.codes, folds), other.codes, product=product)
            scores[np.ix_(rows, other.rows)] = best
            first, other_first, row, column = places = np.unravel_index(np.flatnonzero(sizes != 0), sizes.shape)
            waiting.append(np.stack([rows[row], other.rows[column], first, other_first, sizes[places]]))
        if sum(found.size for found in waiting) > backend.tile_bytes:
            settle()
    if waiting:
        settle()
    return scores
