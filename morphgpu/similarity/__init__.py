"""How alike words are: Pérez's measure and normalised Levenshtein, in bulk."""

from .comparison import compare
from .search import nearest, order_words, similar_pairs, similarity_matrix

__all__ = ["compare", "nearest", "order_words", "similar_pairs", "similarity_matrix"]
