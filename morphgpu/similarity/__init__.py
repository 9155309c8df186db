"""How alike words are: Pérez's measure and normalised Levenshtein, in bulk.

A `measure.Measure` turns strings into words and picks their scorer. `lists` asks the questions, `tiles` has the one
loop that answers them, and `search` and `comparison` are the public functions.
"""

from .comparison import compare
from .search import nearest, order_words, similar_pairs, similarity_matrix

__all__ = ["compare", "nearest", "order_words", "similar_pairs", "similarity_matrix"]
