import numpy as np

from morphgpu.cognates.ops.align_rows import match_rows, score_rows, shuffled_pairs
from morphgpu.core import random
from morphgpu.core.align import align_symbols
from tests.reference.alignment import best_alignment


def test_rows_are_aligned_by_their_own_tables(backend):
    numbers = np.random.default_rng(0)
    sides = numbers.integers(0, 3, (3, 6, 9), np.int32)
    lengths = numbers.integers(1, 5, 9, np.int32)
    pairs = np.stack([*numbers.integers(0, 9, (2, 21), np.int32), numbers.integers(0, 2, 21, np.int32)])
    tables = numbers.integers(-4, 9, (2, 3, 3), np.int32)
    roles = numbers.integers(-2, 3, (3, 3), np.int32)
    totals, cells = (backend.call(op, sides, lengths, pairs, tables, roles, width=4) for op in (score_rows, match_rows))

    for pair, (left, right, table) in enumerate(pairs.T):
        (one, one_roles, deletions), (other, other_roles, insertions) = sides[..., left], sides[..., right]

        def score(i, j, a, b):
            if not (a and b):
                return deletions[i - 1] if a else insertions[j - 1]
            return tables[table, one[i - 1], other[j - 1]] + roles[one_roles[i - 1], other_roles[j - 1]]

        total, steps = best_alignment(lengths[left], lengths[right], score, 1, False)
        ends = np.cumsum(steps, axis=0)
        matched = [3 * one[i - 1] + other[j - 1] for step, (i, j) in zip(steps, ends, strict=True) if all(step)]
        assert totals[pair] == total
        assert [cell for cell in cells[::-1, pair] if cell >= 0] == matched


def test_a_table_need_not_be_square(backend):
    """A profile's columns stand against symbols. With one column, its row is still a table."""
    source = np.zeros((3, 2, 1), np.int32)
    target = np.array([[[2], [0]], [[0], [0]], [[-1], [-1]]], np.int32)
    table = np.array([[1, 0, 7]], np.int32)
    lengths = np.array([[1], [2]], np.int32)
    _, totals = backend.call(align_symbols, source, target, *lengths, table, 0 * table, 0)
    assert totals.tolist() == [7 - 1]


def test_shuffling_draws_each_member_evenly_and_by_its_own_pair(backend):
    starts, members = np.array([0, 1, 4, 6]), np.array([50, 40, 30, 20, 10, 0], np.int32)
    groups = np.array([[0, 1, 1], [1, 2, 1]])

    def drawn(groups, seed):
        return backend.call(shuffled_pairs, groups, starts, members, random.keys(seed, 1), draws=600)

    found = drawn(groups, 0)
    for side, pair in np.ndindex(groups.shape):
        group = members[starts[groups[side, pair]] : starts[groups[side, pair] + 1]]
        values, counts = np.unique(found[side, :, pair], return_counts=True)
        assert values.tolist() == sorted(group)
        assert np.abs(counts - 600 / len(group)).max() < 50
    assert 150 < (found[0, :, 2] == found[1, :, 2]).sum() < 250
    assert (drawn(groups[:, ::-1].copy(), 0) == found[..., ::-1]).all()
    assert (drawn(groups, 1) != found).any()
