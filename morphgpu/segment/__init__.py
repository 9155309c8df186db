"""Dividing words into morphs. Each method is a file; each supplies span scores to the split lattice."""

from .entropy import entropy_tables
from .segmenter import Segmenter

__all__ = ["Segmenter", "entropy_tables"]
