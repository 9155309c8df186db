"""A toy measure: the share of the query that the other word starts with. It is not symmetric, and has no index."""

import numpy as np

from morphgpu.core.ragged import PAD
from morphgpu.similarity.measures.base import Measure, Scorer
from morphgpu.similarity.ops.scanner import Scanner


def prefix_scores(queries, rows, words, columns):
    """For `rows` and `columns` that broadcast against each other."""
    width = max(queries.longest, words.longest)
    left = queries.padded(rows.ravel(), width).reshape(width, *rows.shape)
    right = words.padded(columns.ravel(), width).reshape(width, *columns.shape)
    shared = np.cumprod((left == right) & (left != PAD), axis=0).sum(axis=0)
    return (shared / queries.lengths[rows]).astype(np.float32)


class PrefixScanner(Scanner):
    def __init__(self, backend, words, block_width):
        super().__init__(backend, len(words), block_width)
        self.words = words

    def tile(self, queries, first, rows, block, cutoffs, query):
        rows = np.minimum(first + np.arange(rows), len(queries) - 1)
        columns = np.arange(block * self.block_width, min((block + 1) * self.block_width, self.size))
        return self.backend.put(prefix_scores(queries, rows[:, None], self.words, columns[None]))


class PrefixScorer(Scorer):
    def scanner(self, block_width):
        return PrefixScanner(self.backend, self.words, block_width)

    def score_pairs(self, queries):
        rows = np.arange(len(queries))
        return prefix_scores(queries, rows, self.words, rows)


class Prefix(Measure):
    is_symmetric = False

    def scorer(self, words, alphabet, backend):
        return PrefixScorer(self, words, alphabet, backend)
