"""Dividing words into morphs.

`segmenter` takes strings in and gives strings back. A method is a `model.Model`, named in `methods`, and is one file
or one folder. It only supplies span scores: the split lattice gives the best division, and `divisions` all the rest.
"""
