"""Cognates and sound correspondences.

`aligner` takes pairs of strings to one of two methods: Broza's `candid`, or the quick `by_symbols`. Both start from
the classes in `sounds`. The result is an `alignment.Alignment`, whose rules `correspondences` draws out.
"""

from .aligner import align
from .alignment import Alignment

__all__ = ["Alignment", "align"]
