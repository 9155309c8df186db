"""Interlinear glossing: from glossed examples to the morphs and glosses of new sentences.

A word's candidate segmentations are those in the training set, or else the canonical segmenter's k best. `passage`
encodes sentences as arrays, and `glossary` holds the training counts. `candidates` lists each morph's candidate glosses
with their features; an out-of-vocabulary morph may take one from the free `translation`. `training` fits the reranker
by cross-validation, and `glosser` is the estimator.
"""
