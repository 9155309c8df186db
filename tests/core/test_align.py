import numpy as np
import pytest

from morphgpu.core.align import IMPOSSIBLE, align, align_symbols
from tests.reference import alignment as reference


@pytest.mark.parametrize(("limit", "lone"), [(1, False), (3, True), (1, True)])
def test_the_alignment_op(backend, limit, lone):
    numbers = np.random.default_rng(limit)
    scores, (ns, ms) = (
        numbers.integers(-3, 4, (limit + 1, limit + 1, 7, 7, 30), np.int32),
        numbers.integers(0, 7, (2, 30), np.int32),
    )
    steps, totals = backend.call(align, scores, ns, ms, lone_insertions=lone)
    for pair in range(30):
        expected = reference.best_alignment(
            ns[pair], ms[pair], lambda i, j, a, b: scores[a, b, i, j, pair], limit, lone
        )
        assert (totals[pair], [tuple(step) for step in steps[::-1, :, pair] if step.any()]) == (
            expected or (IMPOSSIBLE, [])
        )


@pytest.mark.parametrize(("size", "pairs"), [(1, 7), (3, 8), (3, 17)])
def test_aligning_symbols(backend, size, pairs):
    numbers = np.random.default_rng(pairs)
    (source, target), (ns, ms) = (
        numbers.integers(0, 3, (2, 3, 6, pairs), np.int32),
        numbers.integers(0, 7, (2, pairs), np.int32),
    )
    table, roles = (numbers.integers(-4, 5, (count, count), np.int32) for count in (size, 3))
    steps, totals = backend.call(align_symbols, source, target, ns, ms, table, roles, 2)
    for pair in range(pairs):
        (one, one_roles, deletions), (other, other_roles, insertions) = source[..., pair], target[..., pair]

        def score(i, j, a, b):
            if not (a and b):
                return deletions[i - 1] if a else insertions[j - 1]
            x, y = one[i - 1], other[j - 1]
            run = i > 1 and j > 1 and (x, one[i - 2]) == (y, other[j - 2])
            return (
                (table[x, y] if size > 1 else table[0, 0] * (x != y))
                + roles[one_roles[i - 1], other_roles[j - 1]]
                + 2 * run
            )

        found = totals[pair], [tuple(step) for step in steps[::-1, :, pair] if step.any()]
        assert found == reference.best_alignment(ns[pair], ms[pair], score, 1, False)
