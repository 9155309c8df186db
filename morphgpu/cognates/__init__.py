"""Cognates and sound correspondences: Broza's Candid, and a fast symbol aligner."""

from .aligner import align
from .alignment import Alignment

__all__ = ["Alignment", "align"]
