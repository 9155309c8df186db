"""Canonical segmentation: the underlying morphemes, which need not concatenate to the word.

`projection` aligns each example's morphemes with its word, which gives a surface segmentation for the CRF to learn. A
*change* is an edit at one end of a surface morph that restores its morphemes, as `happi` to `happy`; `changes` counts
and proposes them. `candidates` lists a word's k-best surface segmentations with the candidate changes of each morph,
and `canonicaliser` reranks those jointly.
"""
