"""Morphological segmentation.

`segmenter` takes strings in and gives strings back. A method is a `SegmentationModel`, listed in `methods`. It only
supplies span scores: the lattice in `core` gives the best segmentation, and `decoding` all the rest.
"""
