"""How alike words are: Pérez's measure and the edit measures, in bulk.

search, index, groups, comparison   the public functions
lists       the questions that some queries can ask of a list, under a `measure` and a `request`
job         one such question as a job, and its answer a stripe of rows at a time
lexicon     the list made ready on a backend: its index, which hands on only the pairs that can still matter
tiles       the scan of every pair, for whatever the index cannot settle or would not repay
engines     which ops do each of those for each kind of measure
"""

from .comparison import compare
from .groups import group_words
from .index import Index
from .search import nearest, order_words, pair_scores, similar_pairs, similarity_matrix

__all__ = [
    "Index",
    "compare",
    "group_words",
    "nearest",
    "order_words",
    "pair_scores",
    "similar_pairs",
    "similarity_matrix",
]
